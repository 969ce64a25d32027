/** Removes sorts, DISTINCT and coalescing whose effect nothing above can see, or which their input makes idle. */
import { isVolatile, passThrough, project } from '../../plan/build.ts';
import type { Aggregate, Assignment, Plan, Sweep } from '../../plan/plan.ts';
import { exprsOf } from '../../plan/walk.ts';
import type { Context } from '../context.ts';
import { type Ignored, mapInputsIgnoring, permits } from '../equivalences.ts';
import { bare, idsOf } from '../predicates.ts';
import { isDistinct, isUniqueOn } from '../properties.ts';

export function removeNeedless(plan: Plan, context: Context): Plan {
  return simplify(plan, {}, context);
}

function simplify(original: Plan, ignored: Ignored, context: Context): Plan {
  if (
    original.kind === 'sort' &&
    permits(ignored, 'multiset', original) &&
    !exprsOf(original).some(isVolatile)
  )
    return simplify(original.input, ignored, context);
  if (original.kind === 'coalesce' && permits(ignored, 'snapshot multiset', original))
    return unswept(simplify(original.input, {}, context), original.columns.map(passThrough), original.sweep);
  const plan = mapInputsIgnoring(original, ignored, (input, below) => simplify(input, below, context));
  return isDistinct(plan) && isNeedless(plan, ignored, context)
    ? unswept(plan.input, plan.keys, plan.sweep)
    : plan;
}

function isNeedless(distinct: Aggregate, ignored: Ignored, { env }: Context): boolean {
  const { input, keys, sweep } = distinct;
  if (exprsOf(distinct).some(isVolatile)) return false;
  if (permits(ignored, sweep ? 'snapshot set' : 'set', distinct)) return true;
  const keyColumns = idsOf(keys.map(({ expr }) => bare(expr)).filter((expr) => expr.kind === 'column'));
  return !sweep && isUniqueOn(input, keyColumns, true, env.catalog);
}

function unswept(input: Plan, assignments: readonly Assignment[], sweep: Sweep | undefined): Plan {
  const period = sweep
    ? (['from', 'to'] as const).map((end) => ({ output: sweep.output[end], expr: sweep.input[end] }))
    : [];
  return project(input, [...assignments, ...period]);
}
