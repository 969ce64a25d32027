import { atLocation, SqlError, unsupported } from '../../common/errors.ts';
import {
  arrayType,
  builtinType,
  builtinTypeNamed,
  compositeType,
  domainType,
  enumType,
} from '../../common/types/index.ts';
import type { Field, SqlType } from '../../common/types/type.ts';
import { isUnsupportedType } from '../../common/types/unsupported.ts';
import type { Catalog } from '../../storage/schema/catalog.ts';
import type { Oid, TableColumn, UserType, ViewColumn } from '../../storage/schema/objects.ts';
import type { PlanningEnvironment } from '../environment.ts';
import type { Node, TypeName } from '../syntax/nodes.ts';
import { findRelation, nameParts, PG_CATALOG, requireSchemaOf, schemasFor } from './relations.ts';

export interface ModifiedType {
  readonly type: SqlType;
  /** -1 for none. */
  readonly typmod: number;
}

const userTypes = new WeakMap<Catalog, Map<Oid, SqlType>>();

export function typeByOid(catalog: Catalog, oid: Oid): SqlType {
  const builtIn = builtinType(oid);
  if (builtIn) return builtIn;
  let known = userTypes.get(catalog);
  if (!known) userTypes.set(catalog, (known = new Map()));
  let type = known.get(oid);
  if (!type) {
    const definition = catalog.find(oid);
    if (definition?.kind !== 'type') throw new SqlError('42704', `type with OID ${oid} does not exist`);
    known.set(oid, (type = buildType(catalog, definition)));
  }
  return type;
}

function buildType(catalog: Catalog, { oid, name, arrayOid, definition }: UserType): SqlType {
  const identity = { oid, name, arrayOid };
  const fieldsOf = (columns: readonly (TableColumn | ViewColumn)[]): Field[] =>
    columns
      .filter((column) => !('hidden' in column && column.hidden))
      .map(({ name, type }) => ({ name, type: typeByOid(catalog, type.oid), typmod: type.typmod }));
  switch (definition.form) {
    case 'enum':
      return enumType({ ...identity, labels: definition.labels });
    case 'domain':
      return domainType({ ...identity, base: typeByOid(catalog, definition.base.oid) });
    case 'composite':
      return compositeType({ ...identity, fields: fieldsOf(definition.columns) });
    case 'array':
      return arrayType(typeByOid(catalog, definition.element));
    case 'row': {
      const relation = catalog.find(definition.relation);
      return compositeType({
        ...identity,
        fields: relation?.kind === 'table' || relation?.kind === 'view' ? fieldsOf(relation.columns) : [],
      });
    }
  }
}

export function arrayTypeFor(catalog: Catalog, element: SqlType): SqlType {
  if (element.arrayOid === 0) {
    throw new SqlError('42704', `could not find array type for data type ${element.displayName}`);
  }
  const isAnonymousRecord = element.kind === 'pseudo' && element.fields !== undefined;
  return isAnonymousRecord ? arrayType(element) : typeByOid(catalog, element.arrayOid);
}

export function findType(env: PlanningEnvironment, parts: readonly string[]): SqlType | undefined {
  const name = parts[parts.length - 1];
  for (const schema of schemasFor(env, parts)) {
    const builtIn = schema === PG_CATALOG ? builtinTypeNamed(name) : undefined;
    if (builtIn) return builtIn;
    const defined = env.catalog.named('type', schema, name);
    if (defined) return typeByOid(env.catalog, defined.oid);
  }
  return undefined;
}

export function resolveTypeName(
  env: PlanningEnvironment,
  name: TypeName,
  find: (parts: readonly string[]) => SqlType | undefined = (parts) => findType(env, parts),
): ModifiedType {
  return atLocation(name.location, () => {
    const parts = nameParts(name.names);
    if (name.pct_type) return typeOfColumn(env, parts);
    const type = find(parts);
    if (!type) {
      requireSchemaOf(env, parts);
      if (isUnsupportedType(parts[parts.length - 1])) throw unsupported(`type ${parts.join('.')}`);
      throw new SqlError('42704', `type "${parts.join('.')}${name.arrayBounds ? '[]' : ''}" does not exist`);
    }
    const typmod = name.typmods ? typmodOf(type, name.typmods) : -1;
    return {
      type: name.arrayBounds && type.kind !== 'array' ? arrayTypeFor(env.catalog, type) : type,
      typmod,
    };
  });
}

function typmodOf(type: SqlType, nodes: readonly Node[]): number {
  if (!type.modifier) throw new SqlError('42601', `type modifier is not allowed for type "${type.name}"`);
  const numbers = nodes.map((node) => {
    if ('A_Const' in node && node.A_Const.ival) return node.A_Const.ival.ival ?? 0;
    const text = 'A_Const' in node ? (node.A_Const.sval?.sval ?? node.A_Const.fval?.fval) : undefined;
    if (text !== undefined && /^-?\d{1,9}$/.test(text)) return Number(text);
    throw new SqlError('22P02', 'type modifiers must be integer constants');
  });
  return type.modifier.fromArguments(numbers);
}

/** `table.column%TYPE` */
function typeOfColumn(env: PlanningEnvironment, parts: readonly string[]): ModifiedType {
  const [table, name] = [parts.slice(0, -1), parts[parts.length - 1]];
  const relation = table.length > 0 ? findRelation(env, table) : undefined;
  if (relation?.kind !== 'table' && relation?.kind !== 'view') {
    throw new SqlError('42P01', `relation "${table.join('.')}" does not exist`);
  }
  const column = relation.columns.find((candidate) => candidate.name === name);
  if (!column) throw new SqlError('42703', `column "${name}" of relation "${relation.name}" does not exist`);
  return { type: typeByOid(env.catalog, column.type.oid), typmod: column.type.typmod };
}
