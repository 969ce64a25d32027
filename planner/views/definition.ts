/** A materialized view's query, in the form from which changes to its rows are derived. */
import { createHash } from 'node:crypto';
import type { Signature } from '../../common/signature.ts';
import type { Table } from '../../storage/schema/objects.ts';
import type { Access, PlanningEnvironment } from '../environment.ts';
import { normalize } from '../optimizer/index.ts';
import type { ColumnFactory } from '../plan/build.ts';
import type { Expr } from '../plan/expr.ts';
import type { Plan, Scan } from '../plan/plan.ts';
import { subplansOf } from '../plan/substitute.ts';
import { exprsOf, someExpr } from '../plan/walk.ts';
import { bindStoredQuery } from '../stored.ts';

export interface ViewDefinition {
  /** As bound, and then with the rewrites that depend on no statistics. */
  readonly bound: Plan;
  readonly plan: Plan;
  readonly columns: ColumnFactory;
  readonly tables: readonly Table[];
  readonly accesses: readonly Access[];
  /** Its rows can change only when its tables do, and those keep the history that says how. */
  readonly followsTables: boolean;
}

export function bindDefinition(view: Table, env: PlanningEnvironment): ViewDefinition {
  const { query, binding } = bindStoredQuery(env, view.materialized!.query);
  const plan = normalize(query.plan, env, binding.columns);
  return {
    bound: query.plan,
    plan,
    columns: binding.columns,
    tables: tablesOf(query.plan),
    accesses: binding.accesses,
    followsTables: followsTables(plan),
  };
}

function tablesOf(plan: Plan): Table[] {
  return [...(plan.kind === 'scan' ? [plan.table] : []), ...subplansOf(plan).flatMap(tablesOf)];
}

function followsTables(plan: Plan): boolean {
  if (plan.kind === 'scan' && !readsOnlyThePresent(plan)) return false;
  const calls: readonly { signature: Signature }[] =
    plan.kind === 'expand' ? plan.calls : plan.kind === 'aggregate' ? plan.aggregates : [];
  if (calls.some(({ signature }) => signature.volatility !== 'immutable')) return false;
  return (
    !exprsOf(plan).some((expr) => someExpr(expr, driftsByItself)) && subplansOf(plan).every(followsTables)
  );
}

function driftsByItself(expr: Expr): boolean {
  const signature =
    expr.kind === 'call' ? expr.signature : expr.kind === 'quantified' ? expr.operator : undefined;
  return expr.kind === 'present' || (signature !== undefined && signature.volatility !== 'immutable');
}

/** A version's end is NULL while it is current, and would read otherwise in the past. */
function readsOnlyThePresent({ table, systemTime, columns }: Scan): boolean {
  const end = table.columns.find((column) => column.systemTime === 'to')?.number;
  return (
    table.versioned && !systemTime && !columns.some(({ source }) => source === 'system to' || source === end)
  );
}

/**
 * Differs if the same changes could mean something else: after ALTER TABLE, a replaced view or function, or a literal
 * read in another time zone. It also says which tables were empty, since history can be imported into those.
 */
export function fingerprintOf(
  plan: Plan,
  env: PlanningEnvironment,
  wasEmpty: (table: Table) => boolean,
): string {
  const text = JSON.stringify(plan, (field, value: unknown) => {
    if (typeof value === 'bigint' || typeof value === 'number')
      return Object.is(value, -0) ? '-0' : String(value);
    if (typeof value !== 'object' || value === null) return value;
    if (field === 'table') {
      const table = value as Table;
      return [table.tree, table.shape, table.nextSlot, table.validTime, wasEmpty(table)];
    }
    if (field === 'signature' || field === 'operator') {
      const { name, oid } = value as Signature;
      return [name, oid && env.catalog.find(oid)];
    }
    return field === 'type' && 'oid' in value ? value.oid : value;
  });
  return createHash('sha256').update(text).digest('base64');
}
