/** Finds the existing objects that statements name. */
import { SqlError, unsupported } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import {
  findRelation,
  findSchema,
  rangeVarName,
  requireSchemaOf,
  schemasFor,
} from '../../planner/names/relations.ts';
import { resolveTypeName, typeByOid } from '../../planner/names/types.ts';
import type {
  Node,
  ObjectType,
  ObjectWithArgs,
  RangeVar,
  RoleSpec,
  TypeName,
} from '../../planner/syntax/nodes.ts';
import {
  type Database,
  DATABASE_OWNER_OID,
  type ForeignServer,
  type Oid,
  type Relation,
  type Role,
  type Routine,
  type Schema,
  type SchemaObject,
  type Table,
  type UserType,
} from '../../storage/schema/objects.ts';
import type { LockMode } from '../../storage/store.ts';
import { EXTENSIONS } from '../catalog/extensions.ts';
import { kindName } from '../catalog/kinds.ts';
import { inputTypesOf } from '../catalog/names.ts';
import { findRole } from '../catalog/predefined-roles.ts';
import { requireOwner, requireSchemaUsage } from '../catalog/privileges.ts';
import type { SchemaChange } from './schema-change.ts';
import { itemsOf, nodeOf, nodesOf, objectTypeWords, stringsOf } from './syntax.ts';

const UNDEFINED_OBJECT_CODES = new Set(['42P01', '42704', '42883', '3F000', '3D000']);

/** For IF EXISTS: with `skips`, a missing object is a notice and gives undefined. */
export function unlessMissing<T>(
  change: SchemaChange,
  skips: boolean | undefined,
  find: () => T,
): T | undefined {
  try {
    return find();
  } catch (error) {
    if (!(error instanceof SqlError && UNDEFINED_OBJECT_CODES.has(error.code))) throw error;
    change.failOrSkip(error, skips);
    return undefined;
  }
}

export function owned<Found extends SchemaObject | undefined>(change: SchemaChange, object: Found): Found {
  if (object) requireOwner(change.session, object);
  return object;
}

export function relationNamed(
  change: SchemaChange,
  parts: readonly string[],
  noun: string = 'relation',
): Relation {
  requireSchemaOf(change.env, parts);
  const relation = findRelation(change.env, parts);
  if (!relation) {
    const name = noun === 'relation' ? parts.slice(-2).join('.') : parts.at(-1);
    throw new SqlError(noun === 'index' ? '42704' : '42P01', `${noun} "${name}" does not exist`);
  }
  if (relation.kind === 'computed') {
    throw new SqlError('42501', `permission denied: "${relation.name}" is a system catalog`);
  }
  requireSchemaUsage(change.session, relation);
  return relation;
}

export function wrongKind(object: SchemaObject, expected: string, hint?: string): SqlError {
  const article = /^[aeiou]/.test(expected) ? 'an' : 'a';
  return new SqlError('42809', `"${object.name}" is not ${article} ${expected}`, { hint });
}

export function asTable(relation: Relation): Table {
  if (relation.kind !== 'table' || relation.materialized || relation.foreign)
    throw wrongKind(relation, 'table');
  return relation;
}

/** Finds and locks a relation that the current role owns. */
export function openOwnedRelation(change: SchemaChange, name: RangeVar, mode: LockMode): Task<Relation> {
  return change.locked(mode, () => owned(change, relationNamed(change, rangeVarName(name))));
}

export function schemaNamed(change: SchemaChange, name: string): Schema {
  const oid = findSchema(change.env, name);
  if (oid === undefined) throw new SqlError('3F000', `schema "${name}" does not exist`);
  const schema = change.catalog.find(oid);
  if (schema?.kind !== 'schema')
    throw new SqlError('42501', `permission denied: "${name}" is a system schema`);
  return schema;
}

export function databaseNamed({ catalog }: SchemaChange, name: string): Database {
  const database = catalog.named('database', 0, name);
  if (!database) throw new SqlError('3D000', `database "${name}" does not exist`);
  return database;
}

function extensionNamed({ catalog, session }: SchemaChange, name: string): SchemaObject {
  if (EXTENSIONS.get(name)?.oid) throw unsupported(`changing the built-in extension "${name}"`);
  const extension = catalog.named('extension', session.database, name);
  if (!extension) throw new SqlError('42704', `extension "${name}" does not exist`);
  return extension;
}

export function serverNamed({ catalog, session }: SchemaChange, name: string): ForeignServer {
  const server = catalog.named('server', session.database, name);
  if (!server) throw new SqlError('42704', `server "${name}" does not exist`);
  return server;
}

export function roleNamed({ catalog }: SchemaChange, name: string): Role {
  const role = catalog.named('role', 0, name);
  if (!role) throw new SqlError('42704', `role "${name}" does not exist`);
  return role;
}

export function roleOf(change: SchemaChange, spec: RoleSpec): Role {
  const { catalog, session } = change;
  if (spec.roletype === 'ROLESPEC_CSTRING') return roleNamed(change, spec.rolename ?? '');
  if (spec.roletype === 'ROLESPEC_PUBLIC') return roleNamed(change, 'public');
  return catalog.get(
    'role',
    spec.roletype === 'ROLESPEC_SESSION_USER' ? session.sessionRole : session.currentRole,
  );
}

/** Only a schema can belong to pg_database_owner, or grant to it. */
export function holderOf(change: SchemaChange, spec: RoleSpec, isSchema: boolean): Role {
  const role = findRole(change.catalog, spec.rolename ?? '');
  return isSchema && role?.oid === DATABASE_OWNER_OID ? role : roleOf(change, spec);
}

export function typeNamed(change: SchemaChange, name: TypeName): UserType {
  const { type } = resolveTypeName(change.env, name);
  const object = change.catalog.find(type.oid);
  if (object?.kind !== 'type')
    throw new SqlError(
      '2BP01',
      `cannot change type ${type.displayName} because it is required by the database system`,
    );
  requireSchemaUsage(change.session, object);
  return object;
}

export function domainNamed(change: SchemaChange, name: TypeName): UserType {
  const type = typeNamed(change, name);
  if (type.definition.form !== 'domain') throw wrongKind(type, 'domain');
  return type;
}

export function hasInputTypes(routine: Routine, types: readonly Oid[]): boolean {
  return inputTypesOf(routine).join() === types.join();
}

export function routineNamed(change: SchemaChange, name: ObjectWithArgs, noun: string): Routine {
  const { catalog, env } = change;
  const parts = stringsOf(name.objname);
  requireSchemaOf(change.env, parts);
  const candidates = schemasFor(env, parts)
    .flatMap((schema) => catalog.allNamed(schema, parts[parts.length - 1]))
    .filter((object) => object.kind === 'routine')
    .filter((routine) => !name.args_unspecified || noun === 'routine' || kindName(routine) === noun);
  const types = nodesOf('TypeName', name.objargs).map((type) => resolveTypeName(env, type).type.oid);
  if (name.args_unspecified && new Set(candidates.map((routine) => inputTypesOf(routine).join())).size > 1) {
    throw new SqlError('42725', `${noun} name "${parts.join('.')}" is not unique`, {
      hint: `Specify the argument list to select the ${noun} unambiguously.`,
    });
  }
  const routine = candidates.find((candidate) => name.args_unspecified || hasInputTypes(candidate, types));
  const signature = `${parts.join('.')}(${types.map((oid) => typeByOid(catalog, oid).displayName).join(', ')})`;
  if (!routine) {
    const unnamed = `could not find a ${noun} named "${parts.join('.')}"`;
    throw new SqlError('42883', name.args_unspecified ? unnamed : `${noun} ${signature} does not exist`);
  }
  if (noun !== 'routine' && kindName(routine) !== noun)
    throw new SqlError('42809', `${signature} is not a ${noun}`);
  requireSchemaUsage(change.session, routine);
  return routine;
}

export function partNamed<Kind extends 'constraint' | 'trigger'>(
  { catalog }: SchemaChange,
  kind: Kind,
  whole: SchemaObject,
  name: string,
): Extract<SchemaObject, { kind: Kind }> {
  const part = catalog.named(kind, whole.oid, name);
  if (part) return part;
  const noun = whole.kind === 'type' ? 'domain' : 'table';
  throw new SqlError('42704', `${kind} "${name}" for ${noun} "${whole.name}" does not exist`);
}

function nameOf(node: Node): string[] {
  return stringsOf('List' in node ? node.List.items : [node]);
}

function typeNameOf(node: Node): TypeName {
  return nodeOf('TypeName', node) ?? { names: itemsOf(node) };
}

export const RELATION_TYPES: ReadonlySet<ObjectType | undefined> = new Set<ObjectType>([
  'OBJECT_TABLE',
  'OBJECT_VIEW',
  'OBJECT_MATVIEW',
  'OBJECT_FOREIGN_TABLE',
  'OBJECT_INDEX',
  'OBJECT_SEQUENCE',
]);

/** The object of DROP, COMMENT, GRANT and the generic ALTER forms. The caller checks a relation's kind. */
export function objectNamed(change: SchemaChange, type: ObjectType | undefined, node: Node): SchemaObject {
  const noun = objectTypeWords(type).toLowerCase();
  if (RELATION_TYPES.has(type)) {
    return relationNamed(change, 'RangeVar' in node ? rangeVarName(node.RangeVar) : nameOf(node));
  }
  switch (type) {
    case 'OBJECT_SCHEMA':
      return schemaNamed(change, nameOf(node)[0]);
    case 'OBJECT_ROLE':
      return roleNamed(change, nameOf(node)[0]);
    case 'OBJECT_DATABASE':
      return databaseNamed(change, nameOf(node)[0]);
    case 'OBJECT_FOREIGN_SERVER':
      return serverNamed(change, nameOf(node)[0]);
    case 'OBJECT_EXTENSION':
      return extensionNamed(change, nameOf(node)[0]);
    case 'OBJECT_TYPE':
      return typeNamed(change, typeNameOf(node));
    case 'OBJECT_DOMAIN':
      return domainNamed(change, typeNameOf(node));
    case 'OBJECT_FUNCTION':
    case 'OBJECT_PROCEDURE':
    case 'OBJECT_ROUTINE':
      return routineNamed(change, nodeOf('ObjectWithArgs', node) ?? {}, noun);
    case 'OBJECT_TRIGGER':
    case 'OBJECT_TABCONSTRAINT': {
      const parts = nameOf(node);
      const table = relationNamed(change, parts.slice(0, -1));
      return partNamed(
        change,
        type === 'OBJECT_TRIGGER' ? 'trigger' : 'constraint',
        table,
        parts[parts.length - 1],
      );
    }
    case 'OBJECT_DOMCONSTRAINT': {
      const [domain, name] = itemsOf(node);
      return partNamed(change, 'constraint', domainNamed(change, typeNameOf(domain)), nameOf(name)[0]);
    }
    default:
      throw unsupported(`this command on an object of type ${objectTypeWords(type)}`);
  }
}

/** Refuses, say, a view where the statement says TABLE. */
export function requireRelationType(object: SchemaObject, type: ObjectType | undefined, hint?: string): void {
  const noun = objectTypeWords(type).toLowerCase();
  if (RELATION_TYPES.has(type) && kindName(object) !== noun) throw wrongKind(object, noun, hint);
}
