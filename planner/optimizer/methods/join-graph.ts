/** Takes a tree of inner joins apart into the inputs and conditions that may be put together in any order. */
import { isVolatile } from '../../plan/build.ts';
import type { Expr } from '../../plan/expr.ts';
import type { Assignment, Join, Period, Plan } from '../../plan/plan.ts';
import { outputsOf } from '../../plan/walk.ts';
import type { Context } from '../context.ts';
import { outputIds, readsAny } from '../predicates.ts';

export interface JoinInput {
  readonly plan: Plan;
  /** Absent for an input that holds at all times. */
  readonly period?: Period;
}

/** An outer join over rectangles that a filter has made an inner one keeps both its periods, and so its place. */
export function isReorderable({ type, lateral, keys, conditions, periods }: Join): boolean {
  return (
    type === 'inner' && !lateral && !periods?.across && keys.length === 0 && !conditions.some(isVolatile)
  );
}

/** A left, semi or anti join that only looks at its left rows can wait until the inner joins have thinned them. */
function canWait(join: Join, { estimator }: Context): boolean {
  if (
    join.type === 'inner' ||
    join.type === 'full' ||
    join.lateral ||
    join.periods ||
    join.conditions.some(isVolatile)
  )
    return false;
  return join.type !== 'semi' || estimator.rows(join) > estimator.rows(join.left) / 10;
}

export class JoinGraph {
  readonly inputs: JoinInput[] = [];
  readonly conditions: Expr[] = [];
  /** To apply to the result, in this order, each in place of its left input. */
  readonly postponed: Join[] = [];
  /** The period of the whole. Intersection is associative, so the order of sequenced joins moves no cut. */
  period: Period | undefined;
  /** The periods of the joins within, which no longer exist but may still be read. */
  readonly innerPeriods: Assignment[] = [];
  readonly #context: Context;

  constructor(root: Join, context: Context) {
    this.#context = context;
    this.#add(root, undefined, []);
  }

  /** `period` is the one that a sequenced join above reads from `plan`; `above` are the conditions there. */
  #add(plan: Plan, period: Period | undefined, above: readonly Expr[]): void {
    if (plan.kind === 'project' && plan.input.kind === 'join' && onlyPasses(plan.assignments, plan.input)) {
      return this.#add(plan.input, period, above);
    }
    if (
      plan.kind === 'join' &&
      isReorderable(plan) &&
      this.#addJoin(plan, period, [...above, ...plan.conditions])
    )
      return;
    if (plan.kind === 'join' && !period && canWait(plan, this.#context)) {
      const rightIds = outputIds(plan.right);
      if (!above.some((condition) => readsAny(condition, rightIds))) {
        this.#add(plan.left, period, [...above, ...plan.conditions, ...plan.keys.map((key) => key.left)]);
        this.postponed.push(plan);
        return;
      }
    }
    this.inputs.push({ plan, period });
  }

  #addJoin(join: Join, period: Period | undefined, above: readonly Expr[]): boolean {
    const { periods } = join;
    if (!periods) {
      const [inLeft, inRight] = [join.left, join.right].map((side) => period && hasPeriod(side, period));
      if (period && !inLeft && !inRight) return false;
      this.#add(join.left, inLeft ? period : undefined, above);
      this.#add(join.right, !inLeft && inRight ? period : undefined, above);
    } else {
      const { from, to } = periods.output;
      const isPart = period ? period.from.id === from.id && period.to.id === to.id : !this.period;
      const ends = new Set([from.id, to.id]);
      if (!isPart || above.some((condition) => readsAny(condition, ends))) return false;
      this.period ??= periods.output;
      const first = this.inputs.length;
      this.#add(join.left, periods.left, above);
      this.#add(join.right, periods.right, above);
      if (period) this.#define(periods.output, this.inputs.slice(first));
    }
    this.conditions.push(...join.conditions);
    return true;
  }

  #define({ from, to }: Period, inputs: readonly JoinInput[]): void {
    const periods = inputs.flatMap(({ period }) => period ?? []);
    this.innerPeriods.push(
      {
        output: from,
        expr: { kind: 'greatest', args: periods.map((period) => period.from), type: from.type },
      },
      { output: to, expr: { kind: 'least', args: periods.map((period) => period.to), type: to.type } },
    );
  }
}

function hasPeriod(plan: Plan, { from, to }: Period): boolean {
  return [from, to].every(({ id }) => outputsOf(plan).some((column) => column.id === id));
}

function onlyPasses(assignments: readonly Assignment[], input: Plan): boolean {
  const ids = outputIds(input);
  return assignments.every(
    ({ output, expr }) => expr.kind === 'column' && expr.id === output.id && ids.has(expr.id),
  );
}
