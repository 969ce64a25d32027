/** Ways to get a plan's rows in some order without sorting them all: from an index, a sort within, or a merge join. */
import { isForeignScan } from '../../foreign/split.ts';
import { isVolatile, sameExpr, substitute } from '../../plan/build.ts';
import type { SortKey } from '../../plan/expr.ts';
import type { Adjust, Join, JoinKey, Plan, Sort } from '../../plan/plan.ts';
import { exprsOf, inputsOf } from '../../plan/walk.ts';
import { pairsRectangles } from '../../temporal/rectangles.ts';
import type { Context } from '../context.ts';
import { bare, hasSubquery } from '../predicates.ts';
import { mayBeRechecked, somePlan } from '../properties.ts';
import { orderedAccesses } from './indexes.ts';

/** A query that needs a join's rows in order may sort its inputs instead, or find them sorted. */
export function chooseSort(sort: Sort, context: Context): Plan {
  if (!somePlan(sort.input, ({ kind }) => kind === 'join' || kind === 'sort')) return sort;
  return cheapest([sort, ...unsortedWays(sort.input, sort.order, 1, context)], 1, context);
}

/** The first of those that are quickest to give this share of their rows. */
export function cheapest(plans: readonly Plan[], share: number, context: Context): Plan {
  const cost = (plan: Plan): number => costOfFirst(plan, share, context);
  return plans.reduce((best, plan) => (cost(plan) < cost(best) ? plan : best));
}

/** Operators that stream do only that share of their work. */
export function costOfFirst(plan: Plan, share: number, context: Context): number {
  const { estimator } = context;
  const { cost } = estimator.estimate(plan);
  const streams =
    plan.kind === 'join' ? plan.algorithm === 'merge' : ['scan', 'filter', 'project'].includes(plan.kind);
  if (share >= 1 || !streams) return cost;
  return inputsOf(plan).reduce(
    (sum, input) => sum + costOfFirst(input, share, context) - share * estimator.estimate(input).cost,
    share * cost,
  );
}

/** `plan` has had its methods chosen, and `share` of its rows will be read. */
export function unsortedWays(plan: Plan, order: readonly SortKey[], share: number, context: Context): Plan[] {
  if (exprsOf(plan).some(isVolatile) || order.some(({ expr }) => isVolatile(expr))) return [];
  switch (plan.kind) {
    case 'scan':
      return orderedAccesses(plan, order, context);
    case 'sort':
      return order.every((key, i) => isSameKey(key, plan.order.at(i))) ? [plan] : [];
    case 'filter':
      return unsortedWays(plan.input, order, share, context).map((input) => ({ ...plan, input }));
    case 'project': {
      const replacements = new Map(plan.assignments.map(({ output, expr }) => [output.id, expr]));
      const below = order.map((key) => ({ ...key, expr: substitute(key.expr, replacements) }));
      return unsortedWays(plan.input, below, share, context).map((input) => ({ ...plan, input }));
    }
    case 'join': {
      const keys = keysInOrder(plan, order);
      const merged = keys && mergeJoin({ ...plan, keys }, share, context);
      return merged ? [merged] : [];
    }
    default:
      return [];
  }
}

function isSameKey(a: SortKey, b: SortKey | undefined): boolean {
  return (
    a.descending === b?.descending && a.nullsFirst === b.nullsFirst && sameExpr(bare(a.expr), bare(b.expr))
  );
}

/** The join's keys, arranged so that merging by them gives this order. */
function keysInOrder({ type, periods, keys }: Join, order: readonly SortKey[]): JoinKey[] | undefined {
  if (type === 'full' || (periods && type !== 'inner')) return undefined;
  const leading = order.map((wanted) =>
    keys.find((key) =>
      (type === 'inner' ? [key.left, key.right] : [key.left]).some((expr) =>
        isSameKey(wanted, ascending(expr)),
      ),
    ),
  );
  return leading.every((key) => key !== undefined) ? [...new Set([...leading, ...keys])] : undefined;
}

const ascending = (expr: SortKey['expr']): SortKey => ({ expr, descending: false, nullsFirst: false });

/** The node as a merge join, each input ordered in its cheapest way. */
export function mergeJoin<Node extends Join | Adjust>(
  node: Node,
  share: number,
  context: Context,
): Node | undefined {
  if (!mayMerge(node, context)) return undefined;
  const [left, right] = (['left', 'right'] as const).map((side) => {
    const input = node[side];
    const order = node.keys.map((key) => ascending(key[side]));
    return cheapest(
      [...unsortedWays(input, order, share, context), { kind: 'sort', input, order }],
      share,
      context,
    );
  });
  return { ...node, left, right, algorithm: 'merge' };
}

/** A foreign server may order values otherwise, and a recheck reads its rows in no order. */
function mayMerge(node: Join | Adjust, { env }: Context): boolean {
  if (node.keys.length === 0 || pairsRectangles(node) || env.session.setting('enable_mergejoin') === 'off')
    return false;
  if (node.kind === 'join' && (node.lateral || (node.type === 'full' && node.periods))) return false;
  if (node.keys.some(({ left, right }) => [left, right].some((key) => isVolatile(key) || hasSubquery(key))))
    return false;
  return !mayBeRechecked(node) && !somePlan(node, isForeignScan);
}
