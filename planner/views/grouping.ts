/** Recognises a view that is an aggregation, and says what its columns hold of it. */
import type { Int } from '../../common/values.ts';
import { asComparison, hasSubquery } from '../optimizer/predicates.ts';
import { sameExpr, substitute } from '../plan/build.ts';
import type { Column, Expr } from '../plan/expr.ts';
import type { Aggregate, Period, Plan } from '../plan/plan.ts';
import { exprsOf, outputsOf, periodColumns, referencesOf } from '../plan/walk.ts';

/** A half-open stretch of time. Open ends are ±Infinity. */
export interface Stretch {
  readonly from: Int;
  readonly to: Int;
}

/** An aggregation under nothing but projections, filters and coalescing. */
export interface Grouping {
  readonly aggregate: Aggregate;
  /** The view's plan, with something else that has the aggregation's columns in its place. */
  over(core: Plan): Plan;
  /** For each column of the aggregation, the view's column that holds it, or -1. A period is held as it is shown. */
  readonly positions: readonly number[];
  /** Whether the view holds every row and column of the aggregation, within the window, and nothing else. */
  readonly isWhole: boolean;
  readonly window: Stretch;
  readonly coalesces: boolean;
}

/** A plan's columns and conditions, in terms of its aggregation's columns. */
interface Traced extends Pick<Grouping, 'aggregate' | 'over' | 'coalesces'> {
  readonly outputs: readonly Expr[];
  readonly conditions: readonly Expr[];
}

export function groupingOf(plan: Plan): Grouping | undefined {
  const traced = trace(plan);
  if (!traced) return undefined;
  const { aggregate, over, coalesces, outputs, conditions } = traced;
  const period = aggregate.sweep?.output;
  const { window, rest } = windowOf(conditions, period);
  const holds = (expr: Expr, column: Column): boolean => {
    const side = column === period?.from ? 'from' : column === period?.to ? 'to' : undefined;
    if (!side) return sameExpr(expr, column);
    return expr.kind === 'shownBound' && clipOf(expr.operand, column, side) === window[side];
  };
  const positions = outputsOf(aggregate).map((column) => outputs.findIndex((expr) => holds(expr, column)));
  const isWhole = rest.length === 0 && positions.length === outputs.length && !positions.includes(-1);
  return { aggregate, over, positions, isWhole, window, coalesces };
}

function trace(plan: Plan): Traced | undefined {
  if (exprsOf(plan).some(hasSubquery)) return undefined;
  if (plan.kind === 'aggregate')
    return {
      aggregate: plan,
      over: (core) => core,
      coalesces: false,
      outputs: outputsOf(plan),
      conditions: [],
    };
  if (plan.kind !== 'project' && plan.kind !== 'filter' && plan.kind !== 'coalesce') return undefined;
  const input = trace(plan.input);
  if (!input) return undefined;
  const meanings = new Map(outputsOf(plan.input).map(({ id }, i) => [id, input.outputs[i]]));
  const meaning = (expr: Expr): Expr => substitute(expr, meanings);
  const traced = { ...input, over: (core: Plan): Plan => ({ ...plan, input: input.over(core) }) };
  if (plan.kind === 'project')
    return { ...traced, outputs: plan.assignments.map(({ expr }) => meaning(expr)) };
  if (plan.kind === 'filter')
    return { ...traced, conditions: [...input.conditions, ...plan.conditions.map(meaning)] };
  const values = plan.columns.map(meaning);
  const bounds = periodColumns(input.aggregate.sweep?.output);
  if (values.some((value) => bounds.some(({ id }) => referencesOf(value).has(id)))) return undefined;
  const outputs = [...values, ...periodColumns(plan.sweep.input).map(meaning)];
  return bounds.length > 0 ? { ...traced, coalesces: true, outputs } : undefined;
}

/** Picks out the conditions that say the period meets a fixed window. */
function windowOf(
  conditions: readonly Expr[],
  period: Period | undefined,
): { window: Stretch; rest: Expr[] } {
  const window: { from: Int; to: Int } = { from: -Infinity, to: Infinity };
  const rest = conditions.filter((condition) => {
    const comparison = asComparison(condition);
    if (!period || comparison?.symbol !== '<') return true;
    const [left, right] = [instantOf(comparison.left), instantOf(comparison.right)];
    if (left !== undefined && sameExpr(comparison.right, period.to)) window.from = later(window.from, left);
    else if (right !== undefined && sameExpr(comparison.left, period.from))
      window.to = earlier(window.to, right);
    else return true;
    return false;
  });
  return { window, rest };
}

/** The instant to which an expression clips one end of a period, if that is all that it does. */
function clipOf(expr: Expr, end: Column, side: 'from' | 'to'): Int | undefined {
  if (sameExpr(expr, end)) return side === 'from' ? -Infinity : Infinity;
  if (expr.kind !== (side === 'from' ? 'greatest' : 'least') || !('args' in expr) || expr.args.length !== 2)
    return undefined;
  const [inner, limit] = [clipOf(expr.args[0], end, side), instantOf(expr.args[1])];
  if (inner === undefined || limit === undefined) return undefined;
  return side === 'from' ? later(inner, limit) : earlier(inner, limit);
}

function instantOf(expr: Expr): Int | undefined {
  const value = expr.kind === 'constant' ? expr.value : undefined;
  return typeof value === 'number' || typeof value === 'bigint' ? value : undefined;
}

export const later = (a: Int, b: Int): Int => (a > b ? a : b);
export const earlier = (a: Int, b: Int): Int => (a < b ? a : b);
