/** The last steps of every query: ORDER BY, row locks, LIMIT and the projection of its columns. */
import { INT8 } from '../../../common/types/index.ts';
import { project } from '../../plan/build.ts';
import type { Expr, SortKey } from '../../plan/expr.ts';
import type { LockTarget, Plan } from '../../plan/plan.ts';
import type { Node, SelectStmt, SortBy } from '../../syntax/nodes.ts';
import { sortKeyOf } from '../expressions/sort-keys.ts';
import { type BoundQuery, inClause, nodeOf, type QueryOptions, required, type Scope } from '../scope.ts';
import { bindAs, resolveUnknown } from '../typing/coerce.ts';
import { bindTargetReference, type Target } from './targets.ts';

/** A query up to its ORDER BY. Every expression here reads the plan's outputs. */
export interface Body {
  readonly plan: Plan;
  readonly targets: readonly Target[];
  readonly order: readonly SortKey[];
  readonly locks?: readonly LockTarget[];
}

export interface BodyOptions extends QueryOptions {
  /** Takes an ORDER BY item away from the body, because it is about columns that a modifier will add. */
  postpones?(item: SortBy, targets: readonly Target[]): boolean;
}

export function sortItems(select: SelectStmt): SortBy[] {
  return (select.sortClause ?? []).map((node) => nodeOf('SortBy', node));
}

export function bindOrderItem(item: SortBy, targets: readonly Target[], scope: Scope): SortKey {
  const inner = inClause(scope, { ...scope.clause, name: 'ORDER BY' });
  return sortKeyOf(bindTargetReference(required(item.node), targets, inner), item);
}

export function bindOrder(
  select: SelectStmt,
  targets: readonly Target[],
  scope: Scope,
  options: BodyOptions,
): SortKey[] {
  return sortItems(select)
    .filter((item) => !options.postpones?.(item, targets))
    .map((item) => bindOrderItem(item, targets, scope));
}

export function finishQuery(body: Body, select: SelectStmt, scope: Scope, options: QueryOptions): BoundQuery {
  const { order, locks = [] } = body;
  const [count, offset] = [
    bindCount(select.limitCount, 'LIMIT', scope),
    bindCount(select.limitOffset, 'OFFSET', scope),
  ];
  let { plan } = body;
  if (select.limitOption === 'LIMIT_OPTION_WITH_TIES') {
    plan = { kind: 'top', input: plan, partition: [], order, count, offset, withTies: true };
    if (locks.length > 0) plan = { kind: 'lock', input: plan, targets: locks };
  } else {
    if (order.length > 0) plan = { kind: 'sort', input: plan, order };
    if (locks.length > 0) plan = { kind: 'lock', input: plan, targets: locks };
    if (count || offset) plan = { kind: 'limit', input: plan, count, offset };
  }
  return projectTargets(plan, body.targets, scope, options);
}

function bindCount(node: Node | undefined, clause: string, scope: Scope): Expr | undefined {
  return node && bindAs(node, INT8, clause, inClause({ ...scope, relations: [] }, clause));
}

export function projectTargets(
  input: Plan,
  targets: readonly Target[],
  scope: Scope,
  options: QueryOptions = {},
): BoundQuery {
  const assignments = targets.map(({ name, expr }) =>
    scope.binding.columns.assign(options.keepsUnknowns ? expr : resolveUnknown(expr, scope), name),
  );
  const columns = targets.map(({ name, origin, periodOf }, i) => {
    const column = assignments[i].output;
    return { name, origin, periodOf, column, type: column.type, typmod: column.typmod };
  });
  return { plan: project(input, assignments), columns };
}

/** Converts a query's columns. One of unknown type reaches `convert` as the literal or parameter that it is. */
export function convertColumns(
  query: BoundQuery,
  scope: Scope,
  convert: (value: Expr, position: number) => Expr,
): BoundQuery {
  const { plan, columns } = query;
  if (plan.kind === 'with') {
    const inner = convertColumns({ plan: plan.input, columns }, scope, convert);
    return { plan: { ...plan, input: inner.plan }, columns: inner.columns };
  }
  const isDirect = plan.kind === 'project' && !plan.holds;
  const targets = columns.map(({ name, column, origin, periodOf }, i) => {
    return { name, origin, periodOf, expr: convert(isDirect ? plan.assignments[i].expr : column, i) };
  });
  return projectTargets(isDirect ? plan.input : plan, targets, scope);
}
