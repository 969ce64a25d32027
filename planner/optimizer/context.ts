import type { PlanningEnvironment } from '../environment.ts';
import type { ColumnFactory } from '../plan/build.ts';
import type { Column } from '../plan/expr.ts';
import type { Plan } from '../plan/plan.ts';
import type { Estimator } from './cost/estimator.ts';

export interface Context {
  readonly env: PlanningEnvironment;
  readonly columns: ColumnFactory;
  readonly estimator: Estimator;
  /** The columns read from the plan that a rule was given: a statement's, or a subquery's. */
  readonly results: readonly Column[];
  /** The plan runs again and again: in a correlated subquery, a lateral join or a recursion's step. */
  readonly repeats: boolean;
  /** The `with` definitions and recursions whose rows may differ from one reading to the next. */
  readonly changing: ReadonlySet<number>;
}

/** Returns a plan with the same rows. It may have more columns or another order of them, since ids name them. */
export type Rewrite = (plan: Plan, context: Context) => Plan;
