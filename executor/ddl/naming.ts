/** Where new objects go, and the names that PostgreSQL would give them. */
import { SqlError } from '../../common/errors.ts';
import { splitIdentifiers, truncateName } from '../../common/identifiers.ts';
import type { Task } from '../../common/task.ts';
import { findSchema, rangeVarName, schemaName } from '../../planner/names/relations.ts';
import type { RangeVar } from '../../planner/syntax/nodes.ts';
import type { Catalog } from '../../storage/schema/catalog.ts';
import type { Oid, Schema } from '../../storage/schema/objects.ts';
import { requirePrivilege } from '../catalog/privileges.ts';
import type { SchemaChange } from './schema-change.ts';

export const MAX_NAME_BYTES = 63;

export interface Place {
  readonly schema: Schema;
  readonly name: string;
}

function namedSchema(change: SchemaChange, parts: readonly string[]): Oid {
  const { catalog, env } = change;
  if (parts.length > 3) {
    throw new SqlError('42601', `improper qualified name (too many dotted names): ${parts.join('.')}`);
  }
  if (parts.length === 3 && parts[0] !== catalog.get('database', env.database).name) {
    throw new SqlError('0A000', `cross-database references are not implemented: "${parts.join('.')}"`);
  }
  const name = parts[parts.length - 2];
  const oid = name === 'pg_temp' ? change.session.ensureTemporarySchema() : findSchema(env, name);
  if (oid === undefined) throw new SqlError('3F000', `schema "${name}" does not exist`);
  return oid;
}

export function currentSchema({ catalog, env }: SchemaChange): Oid {
  const oid = env.searchPath.find(
    (candidate) => candidate !== env.temporarySchema && catalog.find(candidate),
  );
  if (oid === undefined) throw new SqlError('3F000', 'no schema has been selected to create in');
  return oid;
}

function searchesTemporaryFirst({ session }: SchemaChange): boolean {
  return splitIdentifiers(session.setting('search_path'), ',')?.[0] === 'pg_temp';
}

function schemaToCreateIn(change: SchemaChange, parts: readonly string[], temporary: boolean): Schema {
  const { session } = change;
  let oid: Oid;
  if (parts.length > 1) oid = namedSchema(change, parts);
  else
    oid =
      temporary || searchesTemporaryFirst(change) ? session.ensureTemporarySchema() : currentSchema(change);
  const schema = change.catalog.find(oid);
  if (schema?.kind !== 'schema') {
    const name = `${schemaName(change.catalog, oid)}.${parts.at(-1)}`;
    throw new SqlError('42501', `permission denied to create "${name}"`, {
      detail: 'System catalog modifications are currently disallowed.',
    });
  }
  if (!schema.temporary) {
    if (temporary) throw new SqlError('42P16', 'cannot create temporary relation in non-temporary schema');
    requirePrivilege(session, schema, 'CREATE');
  } else if (oid === change.env.temporarySchema) {
    requirePrivilege(session, change.catalog.get('database', session.database), 'TEMPORARY');
  } else {
    throw new SqlError('42P16', 'cannot create relations in temporary schemas of other sessions');
  }
  return schema;
}

/** Resolves the schema of a new object, checks the right to create in it, and claims the name. */
export function* placeFor(
  change: SchemaChange,
  parts: readonly string[],
  temporary: boolean = false,
): Task<Place> {
  const name = parts[parts.length - 1];
  const schema = yield* change.locked('access share', () => schemaToCreateIn(change, parts, temporary));
  yield* change.claimName(schema.oid, name);
  return { schema, name };
}

export function relationExists(name: string): SqlError {
  return new SqlError('42P07', `relation "${name}" already exists`);
}

/** Undefined when IF NOT EXISTS finds the name taken. */
export function* placeForRelation(
  change: SchemaChange,
  relation: RangeVar,
  ifNotExists: boolean | undefined,
): Task<Place | undefined> {
  const place = yield* placeFor(change, rangeVarName(relation), relation.relpersistence === 't');
  if (!isRelationNameTaken(change.catalog, place.schema.oid, place.name)) return place;
  change.failOrSkip(relationExists(place.name), ifNotExists);
  return undefined;
}

/** A composite type has an entry among the relations too. */
function isRelationNameTaken(catalog: Catalog, schema: Oid, name: string): boolean {
  const isComposite = catalog.named('type', schema, name)?.definition.form === 'composite';
  return isComposite || catalog.relationNamed(schema, name) !== undefined;
}

export function* claimRelationName(change: SchemaChange, schema: Oid, name: string): Task<void> {
  yield* change.claimName(schema, name);
  if (isRelationNameTaken(change.catalog, schema, name)) throw relationExists(name);
}

/** `table_columns_label`, shortening the longer of the first two parts until it fits. */
function joinedName(table: string, columns: readonly string[], label: string): string {
  const middle = columns.join('_');
  const room = MAX_NAME_BYTES - label.length - (middle ? 2 : 1);
  let [first, second] = [Buffer.byteLength(table), Buffer.byteLength(middle)];
  while (first + second > room) {
    if (first > second) first--;
    else second--;
  }
  return [truncateName(table, first), truncateName(middle, second), label].filter(Boolean).join('_');
}

function* candidateNames(table: string, columns: readonly string[], label: string): Generator<string, never> {
  for (let attempt = 0; ; attempt++) yield joinedName(table, columns, `${label}${attempt || ''}`);
}

function isConstraintNameTaken(catalog: Catalog, schema: Oid, name: string): boolean {
  return catalog
    .everyNamed(name)
    .some(({ kind, parent }) => kind === 'constraint' && catalog.find(parent)?.parent === schema);
}

/** Claims a free name for an index or a sequence. */
export function* chooseRelationName(
  change: SchemaChange,
  table: { parent: Oid; name: string },
  columns: readonly string[],
  label: string,
): Task<string> {
  const candidates = candidateNames(table.name, columns, label);
  const isTaken = (name: string): boolean =>
    isRelationNameTaken(change.catalog, table.parent, name) ||
    isConstraintNameTaken(change.catalog, table.parent, name);
  for (;;) {
    const name = candidates.next().value;
    if (isTaken(name)) continue;
    yield* change.claimName(table.parent, name);
    if (!isTaken(name)) return name;
  }
}

export function chooseConstraintName(
  catalog: Catalog,
  owner: { parent: Oid; name: string },
  columns: readonly string[],
  label: string,
): string {
  const candidates = candidateNames(owner.name, columns, label);
  for (;;) {
    const name = candidates.next().value;
    if (!isConstraintNameTaken(catalog, owner.parent, name)) return name;
  }
}
