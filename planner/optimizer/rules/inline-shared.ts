/**
 * Drops a `with` that nothing reads, and puts a definition that is read once in the place of that read, where
 * filters can reach it. Not if it is volatile, or if that place runs repeatedly.
 */
import { project } from '../../plan/build.ts';
import { isVolatilePlan } from '../../plan/compare.ts';
import type { Plan, Read, With } from '../../plan/plan.ts';
import { subplansOf } from '../../plan/substitute.ts';
import { mapInputs } from '../../plan/walk.ts';

export function inlineShared(original: Plan): Plan {
  const plan = mapInputs(original, inlineShared);
  if (plan.kind !== 'with' || plan.runToEnd) return plan;
  const reads = readsOf(plan.input, plan.id);
  if (reads.length === 0) return plan.input;
  if (reads.length > 1 || plan.materialized || isVolatilePlan(plan.definition.plan)) return plan;
  const inlined = inline(plan.input, plan);
  return readsOf(inlined, plan.id).length === 0 ? inlined : plan;
}

export function readsOf(plan: Plan, id: number): Read[] {
  if (plan.kind === 'read') return plan.id === id ? [plan] : [];
  return subplansOf(plan).flatMap((subplan) => readsOf(subplan, id));
}

function inline(plan: Plan, shared: With): Plan {
  const { definition } = shared;
  if (plan.kind === 'read' && plan.id === shared.id) {
    const assignments = plan.columns.map((output, i) => ({
      output,
      expr: definition.columns[plan.positions[i]],
    }));
    return project(definition.plan, assignments);
  }
  if (plan.kind === 'join' && plan.lateral) return { ...plan, left: inline(plan.left, shared) };
  if (plan.kind === 'recursion')
    return { ...plan, seed: { ...plan.seed, plan: inline(plan.seed.plan, shared) } };
  return mapInputs(plan, (input) => inline(input, shared));
}
