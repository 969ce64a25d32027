/** Binds one SELECT, in the order in which its clauses take effect. */
import { SqlError } from '../../../common/errors.ts';
import { INT8 } from '../../../common/types/index.ts';
import {
  conjunctsOf,
  constant,
  filter,
  isVolatile,
  passThrough,
  project,
  sameExpr,
} from '../../plan/build.ts';
import type { Column, Expr, SortKey } from '../../plan/expr.ts';
import type { Assignment, LockTarget, Plan, SetCall } from '../../plan/plan.ts';
import { mapExprs, referencesOf } from '../../plan/walk.ts';
import type { Node, SelectStmt } from '../../syntax/nodes.ts';
import { defineWindow, sameWindow } from '../expressions/windows.ts';
import { bindFrom } from '../from/index.ts';
import { inClause, nodeOf, type Scope, type WindowUse } from '../scope.ts';
import { requireKey } from '../typing/calls.ts';
import { isUnknown } from '../typing/casts.ts';
import { bindCondition, resolveUnknown } from '../typing/coerce.ts';
import { bindOrder, type Body, type BodyOptions } from './finish.ts';
import { bindGroupBy } from './grouping-sets.ts';
import { Grouping } from './grouping.ts';
import { bindTargetReference, bindTargets } from './targets.ts';

type Rewrite = (expr: Expr) => Expr;

export function bindWhere(node: Node | undefined, scope: Scope): Expr[] {
  return node ? conjunctsOf(bindCondition(node, 'WHERE', inClause(scope, 'WHERE'))) : [];
}

export function bindSelect(select: SelectStmt, outer: Scope, options: BodyOptions): Body {
  const locking = select.lockingClause?.map((node) => nodeOf('LockingClause', node));
  const source = bindFrom(select.fromClause, outer, { locking });
  const clause = { name: 'SELECT', allowsAggregates: true, allowsWindows: true, allowsSets: true };
  const scope: Scope = { ...outer, relations: source.relations, clause };
  for (const node of select.windowClause ?? []) defineWindow(nodeOf('WindowDef', node), scope);
  const targets = bindTargets(select.targetList, scope);
  const filtered = filter(source.plan, bindWhere(select.whereClause, scope));
  const havingScope = inClause(scope, { name: 'HAVING', allowsAggregates: true });
  const having = select.havingClause
    ? conjunctsOf(bindCondition(select.havingClause, 'HAVING', havingScope))
    : [];
  const order = bindOrder(select, targets, scope, options);
  const distinctOn = bindDistinctOn(select, targets, scope);
  const groupBy = bindGroupBy(select, targets, scope);

  const { aggregates, groupings } = scope.level;
  const isGrouped =
    select.groupClause || select.havingClause || aggregates.length > 0 || groupings.length > 0;
  if (aggregates.length > 0 && source.relations.some(({ isWorkingTable }) => isWorkingTable)) {
    throw new SqlError('42P19', "aggregate functions are not allowed in a recursive query's recursive term");
  }
  const setCalls = partitionSetCalls(scope.level.setCalls, groupBy.keys);
  const rows = expandSets(filtered, setCalls.grouped, (expr) => expr);
  const grouping = isGrouped ? new Grouping(rows, groupBy, scope) : undefined;
  const rewrite: Rewrite = grouping ? (expr) => grouping.rewrite(expr) : (expr) => expr;
  const above = (input: Plan): Plan =>
    expandSets(
      applyWindows(filter(input, having.map(rewrite)), scope.level.windows, rewrite),
      setCalls.others,
      rewrite,
    );
  const body = {
    targets: targets.map((target) => ({ ...target, expr: rewrite(target.expr) })),
    order: order.map((key) => ({ ...key, expr: rewrite(key.expr) })),
    locks: locking && locksOf(select, scope, grouping !== undefined),
  };
  const partition = distinctOn?.map(rewrite);
  // Rewriting finds the columns that a grouped key decides, and the aggregation must output them.
  if (grouping) above(rows);
  const plan = above(grouping ? grouping.build() : rows);
  if (partition) return distinctOnBody({ ...body, plan }, partition, scope);
  if (select.distinctClause) return distinctBody({ ...body, plan }, scope);
  const isLazy = order.length === 0 && !options.postpones;
  return isLazy ? { ...body, plan } : computeOnce({ ...body, plan }, [], scope).body;
}

/** DISTINCT without ON is a list of one empty node. */
export function isPlainDistinct({ distinctClause }: SelectStmt): boolean {
  return distinctClause !== undefined && Object.keys(distinctClause[0] ?? {}).length === 0;
}

function bindDistinctOn(select: SelectStmt, targets: Body['targets'], scope: Scope): Expr[] | undefined {
  if (!select.distinctClause || isPlainDistinct(select)) return undefined;
  const inner = inClause(scope, { ...scope.clause, name: 'DISTINCT ON' });
  return select.distinctClause.map((node) => bindTargetReference(node, targets, inner));
}

/** Set-returning calls that GROUP BY reads run before it; the others run last. */
function partitionSetCalls(
  calls: readonly SetCall[],
  keys: readonly Expr[],
): { grouped: SetCall[]; others: SetCall[] } {
  const readers = [...keys];
  const grouped: SetCall[] = [];
  for (const call of calls.toReversed()) {
    if (!readers.some((reader) => referencesOf(reader).has(call.output.id))) continue;
    grouped.unshift(call);
    readers.push(...call.args);
  }
  return { grouped, others: calls.filter((call) => !grouped.includes(call)) };
}

/** Calls run in step, except that one nested in another's arguments runs first. */
export function expandSets(input: Plan, calls: readonly SetCall[], rewrite: Rewrite): Plan {
  if (calls.length === 0) return input;
  const waits = ({ args }: SetCall): boolean =>
    calls.some(({ output }) => args.some((arg) => referencesOf(arg).has(output.id)));
  const first = mapExprs({ kind: 'expand', input, calls: calls.filter((call) => !waits(call)) }, rewrite);
  return expandSets(first, calls.filter(waits), rewrite);
}

function applyWindows(input: Plan, uses: readonly WindowUse[], rewrite: Rewrite): Plan {
  if (uses.length === 0) return input;
  const [{ partition, order }] = uses;
  const calls = uses.filter((use) => sameWindow(use, uses[0])).map((use) => use.call);
  const plan = mapExprs({ kind: 'window', input, partition, order, calls }, rewrite);
  return applyWindows(
    plan,
    uses.filter((use) => !calls.includes(use.call)),
    rewrite,
  );
}

function locksOf(select: SelectStmt, { relations, level }: Scope, isGrouped: boolean): LockTarget[] {
  const obstacle = [
    select.distinctClause && 'DISTINCT clause',
    select.groupClause && 'GROUP BY clause',
    isGrouped && 'aggregate functions',
    level.windows.length > 0 && 'window functions',
    level.setCalls.length > 0 && 'set-returning functions in the target list',
  ].find(Boolean);
  if (obstacle) throw new SqlError('0A000', `FOR UPDATE is not allowed with ${obstacle}`);
  if (relations.some(({ lock, nullable }) => lock && nullable)) {
    throw new SqlError('0A000', 'FOR UPDATE cannot be applied to the nullable side of an outer join');
  }
  return relations.flatMap(({ lock }) => lock ?? []);
}

/** Projects the targets, sort keys and `more` into columns, so that a sort key and its target are one value. */
function computeOnce(body: Body, more: readonly Expr[], scope: Scope): { body: Body; more: Column[] } {
  const assignments: Assignment[] = (body.locks ?? []).map(({ rowId }) => passThrough(rowId));
  const compute = (expr: Expr, reuses: boolean): Column => {
    const known = reuses ? assignments.find((assignment) => sameExpr(assignment.expr, expr)) : undefined;
    if (!known) assignments.push(scope.binding.columns.assign(expr));
    return (known ?? assignments[assignments.length - 1]).output;
  };
  const targets = body.targets.map((target) => {
    const { expr } = target;
    const isUntypedValue = isUnknown(expr.type) && expr.kind !== 'column';
    return isUntypedValue ? target : { ...target, expr: compute(expr, !isVolatile(expr)) };
  });
  const order = body.order.map((key) => ({ ...key, expr: compute(key.expr, true) }));
  const columns = more.map((expr) => compute(expr, true));
  return { body: { ...body, plan: project(body.plan, assignments), targets, order }, more: columns };
}

function distinctBody(body: Body, scope: Scope): Body {
  const values = body.targets.map(({ expr }) => resolveUnknown(expr, scope));
  for (const value of values) requireKey(value, 'equality');
  const keys = values.map((value) => scope.binding.columns.assign(value));
  const order = body.order.map((key) => {
    const match = keys.find(({ expr }) => sameExpr(expr, key.expr));
    if (!match)
      throw new SqlError('42P10', 'for SELECT DISTINCT, ORDER BY expressions must appear in select list');
    return { ...key, expr: match.output };
  });
  const targets = body.targets.map((target, i) => ({ ...target, expr: keys[i].output }));
  return { plan: { kind: 'aggregate', input: body.plan, keys, aggregates: [] }, targets, order };
}

function distinctOnBody(unprojected: Body, exprs: readonly Expr[], scope: Scope): Body {
  for (const expr of exprs) requireKey(expr, 'equality');
  const { body, more: partition } = computeOnce(unprojected, exprs, scope);
  const isPartitionKey = ({ expr }: SortKey): boolean => partition.some((column) => sameExpr(column, expr));
  const firstOther = body.order.findIndex((key) => !isPartitionKey(key));
  const leading = firstOther < 0 ? body.order : body.order.slice(0, firstOther);
  if (firstOther >= 0 && !partition.every((column) => leading.some(({ expr }) => sameExpr(column, expr)))) {
    throw new SqlError('42P10', 'SELECT DISTINCT ON expressions must match initial ORDER BY expressions');
  }
  const order = body.order.slice(leading.length);
  return {
    ...body,
    plan: { kind: 'top', input: body.plan, partition, order, count: constant(1, INT8), withTies: false },
  };
}
