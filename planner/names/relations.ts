import { atLocation, SqlError } from '../../common/errors.ts';
import type { Catalog } from '../../storage/schema/catalog.ts';
import { BUILT_IN_SCHEMAS, type Oid, type Relation } from '../../storage/schema/objects.ts';
import type { ComputedRelation, PlanningEnvironment } from '../environment.ts';
import type { Node, RangeVar } from '../syntax/nodes.ts';

export const PG_CATALOG: Oid = 11;

/** The texts of a list of String nodes; a star is `*`. */
export function nameParts(nodes: readonly Node[] | undefined): string[] {
  return (nodes ?? []).map((node) => ('String' in node ? (node.String.sval ?? '') : '*'));
}

export function rangeVarName(name: RangeVar): string[] {
  return [name.catalogname, name.schemaname, name.relname].filter((part) => part !== undefined);
}

export function findSchema(env: PlanningEnvironment, name: string): Oid | undefined {
  if (name === 'pg_temp') return env.temporarySchema;
  return BUILT_IN_SCHEMAS.get(name) ?? env.catalog.named('schema', env.database, name)?.oid;
}

export function schemaName(catalog: Catalog, oid: Oid): string {
  for (const [name, builtIn] of BUILT_IN_SCHEMAS) if (builtIn === oid) return name;
  return catalog.get('schema', oid).name;
}

/** The schemas in which a possibly qualified name may be, in order. Empty if it names a missing one. */
export function schemasFor(env: PlanningEnvironment, parts: readonly string[]): readonly Oid[] {
  if (parts.length === 1) return env.searchPath;
  if (parts.length > 3) {
    throw new SqlError('42601', `improper qualified name (too many dotted names): ${parts.join('.')}`);
  }
  if (parts.length === 3 && parts[0] !== env.catalog.find(env.database)?.name) {
    throw new SqlError('0A000', `cross-database references are not implemented: "${parts.join('.')}"`);
  }
  const schema = findSchema(env, parts[parts.length - 2]);
  return schema === undefined ? [] : [schema];
}

/** Fails with 3F000 if the name is qualified by a schema that does not exist. */
export function requireSchemaOf(env: PlanningEnvironment, parts: readonly string[]): void {
  if (parts.length > 1 && schemasFor(env, parts).length === 0) {
    throw new SqlError('3F000', `schema "${parts[parts.length - 2]}" does not exist`);
  }
}

export function findRelation(
  env: PlanningEnvironment,
  parts: readonly string[],
): Relation | ComputedRelation | undefined {
  const name = parts[parts.length - 1];
  for (const schema of schemasFor(env, parts)) {
    const relation = env.catalog.relationNamed(schema, name) ?? env.systemRelation({ schema, name });
    if (relation) return relation;
  }
  return undefined;
}

export function resolveRelation(env: PlanningEnvironment, name: RangeVar): Relation | ComputedRelation {
  const relation = atLocation(name.location, () => findRelation(env, rangeVarName(name)));
  if (!relation) throw missingRelation(name);
  return relation;
}

export function missingRelation(name: RangeVar): SqlError {
  const shown = rangeVarName(name).slice(-2).join('.');
  return new SqlError('42P01', `relation "${shown}" does not exist`, { location: name.location });
}
