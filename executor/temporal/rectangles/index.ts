/** The operators that are sequenced in two dimensions. `outline.ts` has the sweep that they share. */
import type { Plan } from '../../../planner/plan/plan.ts';
import { pairsRectangles } from '../../../planner/temporal/rectangles.ts';
import type { NodeCompiler, Operator } from '../../operator.ts';
import { compileRectangleAggregate } from './aggregate.ts';
import { compileRectangleCoalesce, compileRectangleSetOperation } from './counts.ts';
import { compileRectangleJoin } from './join.ts';
import { compileRectangleTop } from './top.ts';

/** Undefined for a node with fewer dimensions. */
export function compileOverRectangles(plan: Plan, compiler: NodeCompiler): Operator | undefined {
  switch (plan.kind) {
    case 'join':
    case 'adjust':
      return pairsRectangles(plan) ? compileRectangleJoin(plan, compiler) : undefined;
    case 'aggregate':
      return plan.sweep?.across && compileRectangleAggregate(plan, plan.sweep, compiler);
    case 'top':
      return plan.sweep?.across && compileRectangleTop(plan, plan.sweep, compiler);
    case 'coalesce':
      return plan.sweep.across && compileRectangleCoalesce(plan, compiler);
    case 'setOperation':
      return plan.periods?.across && compileRectangleSetOperation(plan, plan.periods, compiler);
    default:
      return undefined;
  }
}
