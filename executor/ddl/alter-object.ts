/** What can be done to most kinds of object: RENAME, SET SCHEMA, OWNER TO and COMMENT. */
import { SqlError, unsupported } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import { rangeVarName } from '../../planner/names/relations.ts';
import type {
  AlterObjectSchemaStmt,
  AlterOwnerStmt,
  CommentStmt,
  Node,
  ObjectType,
  RangeVar,
  RenameStmt,
} from '../../planner/syntax/nodes.ts';
import { isRelation } from '../../storage/schema/catalog.ts';
import type { Oid, SchemaObject, ViewColumn } from '../../storage/schema/objects.ts';
import { EXTENSIONS } from '../catalog/extensions.ts';
import { kindName } from '../catalog/kinds.ts';
import { routineName } from '../catalog/names.ts';
import { requirePrivilege } from '../catalog/privileges.ts';
import { claimDatabaseName, requireNoOtherSessions } from './databases.ts';
import {
  holderOf,
  objectNamed,
  owned,
  partNamed,
  relationNamed,
  requireRelationType,
  schemaNamed,
  typeNamed,
  unlessMissing,
} from './lookup.ts';
import { claimRelationName } from './naming.ts';
import { attachedRelations, changeOwner } from './ownership.ts';
import { renameRole, requireRoleAuthority } from './roles.ts';
import { findOverload } from './routines.ts';
import type { SchemaChange } from './schema-change.ts';
import { claimSchemaName } from './schemas.ts';
import { itemsOf, nodeOf, stringsOf } from './syntax.ts';
import { columnExists, noSuchColumn } from './table/column-lookup.ts';
import { requireFreeConstraintName } from './table/constraint-basics.ts';
import { moveType } from './type-names.ts';

function refuseDerivedType(object: SchemaObject): void {
  if (object.kind !== 'type') return;
  if (object.definition.form === 'array')
    throw new SqlError('42809', `cannot alter array type ${object.name}`);
  if (object.definition.form === 'row') {
    throw new SqlError('42809', `${object.name} is a table's row type`, { hint: 'Use ALTER TABLE instead.' });
  }
}

/** ALTER TABLE and ALTER INDEX take any relation. */
function subjectOf(
  change: SchemaChange,
  type: ObjectType | undefined,
  node: { relation?: RangeVar; object?: Node },
): SchemaObject {
  const object = objectNamed(change, type, node.object ?? { RangeVar: node.relation ?? {} });
  if (type !== 'OBJECT_TABLE' && type !== 'OBJECT_INDEX') requireRelationType(object, type);
  refuseDerivedType(object);
  return owned(change, object);
}

/** Gives something that lives in a schema another name or schema. */
function* move(change: SchemaChange, object: SchemaObject, parent: Oid, name: string): Task<void> {
  if (
    isRelation(object) ||
    (object.kind === 'type' &&
      object.definition.form === 'composite' &&
      change.catalog.relationNamed(parent, name))
  ) {
    yield* claimRelationName(change, parent, name);
  }
  if (object.kind === 'type') return yield* moveType(change, object.oid, parent, name);
  if (object.kind === 'routine') {
    yield* change.claimName(parent, name);
    if (findOverload(change, parent, name, object)) {
      const [signature, schema] = [
        routineName(change.env, { ...object, name }),
        change.catalog.get('schema', parent).name,
      ];
      throw new SqlError('42723', `function ${signature} already exists in schema "${schema}"`);
    }
  }
  yield* change.save({ ...object, parent, name });
  if ('rowType' in object) yield* moveType(change, object.rowType, parent, name);
}

function columnsOf(object: SchemaObject): readonly (ViewColumn & { hidden?: boolean })[] {
  if ('columns' in object && object.kind !== 'trigger') return object.columns;
  if (object.kind === 'type' && object.definition.form === 'composite') return object.definition.columns;
  throw new SqlError('42809', `"${object.name}" is not a table, view or composite type`);
}

function withColumnChange(
  object: SchemaObject,
  name: string,
  changes: { name?: string; comment?: string },
): SchemaObject {
  const changed = <Column extends ViewColumn>(columns: readonly Column[]): Column[] =>
    columns.map((column) => (column.name === name ? { ...column, ...changes } : column));
  if (object.kind === 'view') return { ...object, columns: changed(object.columns) };
  if (object.kind === 'type')
    return { ...object, definition: { form: 'composite', columns: changed(columnsOf(object)) } };
  if (object.kind !== 'table') return object;
  const { validTime } = object;
  const sharesName = validTime?.name === name;
  return {
    ...object,
    columns: changed(object.columns),
    validTime: sharesName ? { ...validTime, name: changes.name ?? name } : validTime,
  };
}

function hasColumn(object: SchemaObject, name: string): boolean {
  return columnsOf(object).some((column) => column.name === name && !column.hidden);
}

function* renameColumn(change: SchemaChange, object: SchemaObject, from: string, to: string): Task<void> {
  if (!hasColumn(object, from)) throw new SqlError('42703', `column "${from}" does not exist`);
  const isPeriodName = object.kind === 'table' && object.validTime?.name === to;
  if (isPeriodName || columnsOf(object).some(({ name }) => name === to)) throw columnExists(object, to);
  yield* change.save(withColumnChange(object, from, { name: to }));
}

/** A key and its index always have one name. */
function* renameObject(change: SchemaChange, object: SchemaObject, name: string): Task<void> {
  const { catalog } = change;
  const constraint = object.kind === 'index' ? catalog.constraintOf(object) : object;
  if (constraint?.kind === 'constraint') {
    const whole = catalog.find(constraint.parent);
    if (whole?.kind === 'table' || whole?.kind === 'type') requireFreeConstraintName(change, whole, name);
    const index = 'index' in constraint.rule ? catalog.get('index', constraint.rule.index) : undefined;
    if (index) yield* move(change, index, index.parent, name);
    return void (yield* change.save({ ...constraint, name }));
  }
  if (object.kind === 'trigger' && catalog.named('trigger', object.parent, name)) {
    throw new SqlError(
      '42710',
      `trigger "${name}" for relation "${change.table(object.parent).name}" already exists`,
    );
  }
  if (object.kind === 'schema') yield* claimSchemaName(change, name);
  if (object.kind === 'database') {
    if (object.oid === change.session.database)
      throw new SqlError('0A000', 'current database cannot be renamed');
    yield* claimDatabaseName(change, name, 'rename');
    yield* requireNoOtherSessions(change, object, false);
  }
  yield* move(change, object, object.parent, name);
}

function objectToRename(change: SchemaChange, node: RenameStmt): SchemaObject {
  const { renameType: type, subname = '', relation = {} } = node;
  switch (type) {
    case 'OBJECT_COLUMN':
    case 'OBJECT_TABCONSTRAINT':
    case 'OBJECT_TRIGGER':
      return owned(change, relationNamed(change, rangeVarName(relation)));
    case 'OBJECT_ATTRIBUTE':
      return owned(
        change,
        typeNamed(change, { names: rangeVarName(relation).map((sval) => ({ String: { sval } })) }),
      );
    case 'OBJECT_DOMCONSTRAINT':
      return subjectOf(change, 'OBJECT_DOMAIN', node);
    case 'OBJECT_SCHEMA':
    case 'OBJECT_DATABASE':
      return subjectOf(change, type, { object: { String: { sval: subname } } });
    default:
      return subjectOf(change, type, node);
  }
}

export function* rename(change: SchemaChange, node: RenameStmt): Task<void> {
  const { renameType: type, subname = '', newname = '' } = node;
  if (type === 'OBJECT_ROLE') return yield* renameRole(change, subname, newname);
  const object = yield* change.locked('access exclusive', () =>
    unlessMissing(change, node.missing_ok, () => objectToRename(change, node)),
  );
  if (!object) return;
  if (type === 'OBJECT_COLUMN' || type === 'OBJECT_ATTRIBUTE')
    return yield* renameColumn(change, object, subname, newname);
  const partKind = type === 'OBJECT_TRIGGER' ? 'trigger' : type?.endsWith('CONSTRAINT') && 'constraint';
  yield* renameObject(change, partKind ? partNamed(change, partKind, object, subname) : object, newname);
}

export function* setSchema(change: SchemaChange, node: AlterObjectSchemaStmt): Task<void> {
  const object = yield* change.locked('access exclusive', () =>
    unlessMissing(change, node.missing_ok, () => subjectOf(change, node.objectType, node)),
  );
  if (!object) return;
  const schema = yield* change.locked('access share', () => schemaNamed(change, node.newschema ?? ''));
  if (schema.oid === object.parent) return;
  if (object.kind === 'extension') return void (yield* change.save({ ...object, schema: schema.oid }));
  if (schema.temporary || change.catalog.get('schema', object.parent).temporary) {
    throw new SqlError('0A000', 'cannot move objects into or out of temporary schemas');
  }
  requirePrivilege(change.session, schema, 'CREATE');
  if (object.kind === 'index') throw new SqlError('42809', `cannot change schema of index "${object.name}"`);
  if (object.kind === 'sequence' && object.ownedBy) {
    throw new SqlError('0A000', 'cannot move an owned sequence into another schema');
  }
  for (const { oid } of [object, ...attachedRelations(change.catalog, object)]) {
    const moved = yield* change.locked('access exclusive', () => change.catalog.find(oid));
    if (moved) yield* move(change, moved, schema.oid, moved.name);
  }
}

export function* setOwner(change: SchemaChange, node: AlterOwnerStmt): Task<void> {
  const object = yield* change.locked('exclusive', () => subjectOf(change, node.objectType, node));
  yield* changeOwner(change, object, holderOf(change, node.newowner ?? {}, object.kind === 'schema'));
}

function commentSubject(
  change: SchemaChange,
  { objtype, object: name = { List: {} } }: CommentStmt,
): SchemaObject {
  if (objtype === 'OBJECT_COLUMN') {
    const parts = stringsOf(itemsOf(name));
    if (parts.length < 2) throw new SqlError('42601', 'column name must be qualified');
    const composite = unlessFailing(() => typeNamed(change, { names: itemsOf(name).slice(0, -1) }));
    return owned(
      change,
      composite?.definition.form === 'composite' ? composite : relationNamed(change, parts.slice(0, -1)),
    );
  }
  const object = objectNamed(change, objtype, name);
  requireRelationType(object, objtype);
  if (object.kind !== 'role') return owned(change, object);
  requireRoleAuthority(change, object, 'comment on');
  return object;
}

function unlessFailing<T>(find: () => T): T | undefined {
  try {
    return find();
  } catch (error) {
    if (error instanceof SqlError) return undefined;
    throw error;
  }
}

export function* comment(change: SchemaChange, node: CommentStmt): Task<void> {
  const text = node.comment || undefined;
  // Old dumps restate the comment of a built-in extension.
  const extension =
    node.objtype === 'OBJECT_EXTENSION' && EXTENSIONS.get(nodeOf('String', node.object)?.sval ?? '');
  if (extension && extension.oid && extension.comment === text) return;
  const object = yield* change.locked('share update exclusive', () => commentSubject(change, node));
  if (node.objtype !== 'OBJECT_COLUMN') return void (yield* change.save({ ...object, comment: text }));
  if (object.kind === 'index' || object.kind === 'sequence')
    throw unsupported(`COMMENT ON COLUMN of a ${kindName(object)}`);
  const name = stringsOf(itemsOf(node.object)).at(-1) ?? '';
  if (!hasColumn(object, name)) throw noSuchColumn(object, name);
  yield* change.save(withColumnChange(object, name, { comment: text }));
}
