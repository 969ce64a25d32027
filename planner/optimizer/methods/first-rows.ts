/** Plans for the first few rows in some order: ORDER BY with LIMIT, and min and max. */
import { INT8 } from '../../../common/types/index.ts';
import { constant, isNull, isVolatile, not, substitute } from '../../plan/build.ts';
import type { Expr, SortKey } from '../../plan/expr.ts';
import type { Aggregate, Limit, Plan } from '../../plan/plan.ts';
import { exprsOf, outputsOf } from '../../plan/walk.ts';
import type { Context, Rewrite } from '../context.ts';
import { sortCost } from '../cost/costs.ts';
import { countOf } from '../cost/estimator.ts';
import { hasSubquery, isSyntax, outputIds, readsAny } from '../predicates.ts';
import { somePlan } from '../properties.ts';
import { pushInto } from '../rules/push-filters.ts';
import { orderedAccesses } from './indexes.ts';
import { probeFor } from './joins.ts';
import { cheapest, costOfFirst, unsortedWays } from './ordered.ts';

/** Reads in order through an index if that is cheaper, and otherwise keeps just the best rows while sorting. */
export function chooseLimit(limit: Limit, context: Context, implement: Rewrite): Plan {
  const { estimator } = context;
  const { count, offset } = limit;
  const rewrite = (plan: Plan, canTruncate: boolean): { plan: Plan; isLimited: boolean } => {
    if (plan.kind === 'project' || plan.kind === 'lock') {
      // A lock may skip rows, and a volatile projection is evaluated for the rows that OFFSET skips.
      const passes = plan.kind === 'project' && !(offset && exprsOf(plan).some(isVolatile));
      const input = rewrite(plan.input, canTruncate && passes);
      return { ...input, plan: { ...plan, input: input.plan } };
    }
    if (plan.kind !== 'sort' || !count) return { plan: implement(plan, context), isLimited: false };
    const input = implement(plan.input, context);
    const wanted = countOf(count, Infinity) + (offset ? countOf(offset, Infinity) : 0);
    const ordered = firstRowsInOrder(plan.input, plan.order, wanted, context, implement);
    const best = [ordered, firstRowsMerged(input, plan.order, wanted, context)]
      .filter((option) => option !== undefined)
      .toSorted((a, b) => a.cost - b.cost)
      .at(0);
    if (best && best.cost < estimator.estimate(input).cost + sortCost(estimator.rows(input), wanted)) {
      return { plan: best.plan, isLimited: false };
    }
    if (!canTruncate) return { plan: { ...plan, input }, isLimited: false };
    return {
      plan: { kind: 'top', input, partition: [], order: plan.order, count, offset, withTies: false },
      isLimited: true,
    };
  };
  const { plan, isLimited } = rewrite(limit.input, true);
  return isLimited ? plan : { ...limit, input: plan };
}

/** Filters may reject many more of the first rows than of the rest. */
const UNLUCKY_ORDER = 2;
/** A merge join reads about this many rows of each input before it gives any. */
const READ_AHEAD = 64;

/** Here `plan` has had its methods chosen. */
function firstRowsMerged(
  plan: Plan,
  order: readonly SortKey[],
  wanted: number,
  context: Context,
): { plan: Plan; cost: number } | undefined {
  if (!somePlan(plan, ({ kind }) => kind === 'join')) return undefined;
  const share = Math.min(1, (UNLUCKY_ORDER * wanted + READ_AHEAD) / context.estimator.rows(plan));
  const ways = unsortedWays(plan, order, share, context);
  if (ways.length === 0) return undefined;
  const best = cheapest(ways, share, context);
  return { plan: best, cost: costOfFirst(best, share, context) };
}

function firstRowsInOrder(
  plan: Plan,
  order: readonly SortKey[],
  wanted: number,
  context: Context,
  implement: Rewrite,
): { plan: Plan; cost: number } | undefined {
  const { estimator } = context;
  const costed = inOrder(plan, order, context, implement).map((option) => {
    const { rows, cost } = estimator.estimate(option);
    return { plan: option, cost: cost * Math.min(1, (UNLUCKY_ORDER * wanted) / rows) };
  });
  return costed.toSorted((a, b) => a.cost - b.cost)[0];
}

/** The ways to get a plan's rows in order as they are needed: an index at the bottom, and probes for each join. */
function inOrder(plan: Plan, order: readonly SortKey[], context: Context, implement: Rewrite): Plan[] {
  if (plan.kind === 'scan') return orderedAccesses(plan, order, context);
  if (exprsOf(plan).some(isVolatile)) return [];
  if (plan.kind === 'filter')
    return inOrder(plan.input, order, context, implement).map((input) => ({ ...plan, input }));
  if (plan.kind === 'project') {
    const replacements = new Map(plan.assignments.map(({ output, expr }) => [output.id, expr]));
    const below = order.map((key) => ({ ...key, expr: substitute(key.expr, replacements) }));
    return inOrder(plan.input, below, context, implement).map((input) => ({ ...plan, input }));
  }
  if (plan.kind !== 'join' || plan.type === 'full' || plan.periods || plan.keys.length > 0) return [];
  const driving = (outer: Plan, inner: Plan): Plan[] => {
    const innerIds = outputIds(inner);
    const lefts = order.some(({ expr }) => readsAny(expr, innerIds))
      ? []
      : inOrder(outer, order, context, implement);
    if (lefts.length === 0) return [];
    if (plan.lateral)
      return lefts.map((left) => ({ ...plan, left, right: implement(inner, { ...context, repeats: true }) }));
    const right = probeFor(outputIds(outer), implement(inner, context), plan.conditions, {
      ...context,
      repeats: false,
    });
    return right ? lefts.map((left) => ({ ...plan, left, right, conditions: [], lateral: true })) : [];
  };
  return [
    ...driving(plan.left, plan.right),
    ...(plan.type === 'inner' && !plan.lateral ? driving(plan.right, plan.left) : []),
  ];
}

/** If every aggregate is a min or a max, its input need only hold the first row in each one's order. */
export function chooseExtremes(plan: Aggregate, context: Context, implement: Rewrite): Plan {
  const whole = implement(plan.input, context);
  if (plan.keys.length > 0 || plan.sweep || plan.aggregates.length === 0) return { ...plan, input: whole };
  const firsts = plan.aggregates.flatMap(({ signature, args: [expr], filter }) => {
    const descending = isSyntax(signature, 'max');
    if ((!descending && !isSyntax(signature, 'min')) || filter || isVolatile(expr) || hasSubquery(expr))
      return [];
    return firstValue(plan.input, expr, descending, context, implement) ?? [];
  });
  const cost = firsts.reduce((sum, first) => sum + first.cost, 0);
  if (firsts.length < plan.aggregates.length || cost >= context.estimator.estimate(whole).cost)
    return { ...plan, input: whole };
  const columns = outputsOf(plan.input);
  const branches = firsts.map((first) => ({ plan: first.plan, columns }));
  return { ...plan, input: branches.length === 1 ? branches[0].plan : { kind: 'append', branches, columns } };
}

function firstValue(
  input: Plan,
  expr: Expr,
  descending: boolean,
  context: Context,
  implement: Rewrite,
): { plan: Plan; cost: number } | undefined {
  if (input.kind !== 'scan' && input.kind !== 'project') return undefined;
  const known = pushInto(input, [not(isNull(expr))], context);
  const first = firstRowsInOrder(
    known,
    [{ expr, descending, nullsFirst: descending }],
    1,
    context,
    implement,
  );
  return first && { cost: first.cost, plan: { kind: 'limit', input: first.plan, count: constant(1, INT8) } };
}
