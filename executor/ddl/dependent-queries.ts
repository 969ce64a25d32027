import { SqlError } from '../../common/errors.ts';
import type { PlanningEnvironment } from '../../planner/environment.ts';
import { planStoredQuery } from '../../planner/planner.ts';
import { dependentsOf } from '../../storage/schema/dependencies.ts';
import type { Oid, SchemaObject } from '../../storage/schema/objects.ts';
import { describeAddress } from '../catalog/names.ts';
import { queryOf } from '../catalog/relation-entries.ts';
import type { SchemaChange } from './schema-change.ts';

/** Why an object's query no longer does what its definition says. */
function faultOf(env: PlanningEnvironment, object: SchemaObject): string | undefined {
  const query = object.kind === 'assertion' ? object.violations : queryOf(object);
  if (!query) return undefined;
  try {
    const results = planStoredQuery(env, query).columns ?? [];
    if (object.kind !== 'view' && object.kind !== 'table') return undefined;
    const isSame =
      results.map(({ type }) => type.oid).join() === object.columns.map(({ type }) => type.oid).join();
    return isSame ? undefined : 'Its columns would change.';
  } catch (error) {
    if (error instanceof SqlError) return `Its query would fail: ${error.message}.`;
    throw error;
  }
}

/**
 * Refuses a change that breaks a view or an assertion. Dependencies record the columns that a query names, but it
 * may also rely on a table's period or history, so the queries over the relation are planned again.
 */
export function checkDependentQueries({ env, catalog }: SchemaChange, relation: Oid): void {
  const reached = new Set([relation]);
  for (const oid of reached) {
    for (const { dependent } of dependentsOf(catalog, { oid })) {
      const object = catalog.find(dependent.oid);
      if (!object || reached.has(object.oid) || (object.kind !== 'assertion' && !queryOf(object))) continue;
      reached.add(object.oid);
      const detail = faultOf(env, object);
      if (!detail) continue;
      const [altered, user] = [relation, object.oid].map((each) => describeAddress(env, { oid: each }));
      throw new SqlError('2BP01', `cannot alter ${altered} because ${user} depends on it`, {
        detail,
        hint: `Drop ${user} first, and create it again afterwards.`,
      });
    }
  }
}
