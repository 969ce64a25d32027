import type { PlanningEnvironment } from '../environment.ts';
import type { Plan, Scan } from '../plan/plan.ts';
import { someExpr } from '../plan/walk.ts';
import { Estimator } from './cost/estimator.ts';
import { isSkewed } from './cost/selectivity.ts';
import { asRestriction, outputIds } from './predicates.ts';
import { somePlan } from './properties.ts';

/** Whether a plan made for parameters is as good as one made for any particular values of them. */
export function suitsAnyValue(plan: Plan, env: PlanningEnvironment): boolean {
  return !somePlan(plan, (node) => node.kind === 'scan' && dependsOnValues(node, env));
}

function dependsOnValues(scan: Scan, env: PlanningEnvironment): boolean {
  const { access } = scan;
  const conditions = scan.filter.filter((condition) =>
    someExpr(condition, ({ kind }) => kind === 'parameter'),
  );
  if (
    conditions.length === 0 ||
    (access?.index.unique && access.equal.length === access.index.elements.length)
  )
    return false;
  if (env.catalog.indexesOf(scan.table.oid).some(({ predicate }) => predicate)) return true;
  const estimator = new Estimator(env);
  estimator.estimate(scan);
  return conditions.some((condition) => {
    const subject = asRestriction(condition, outputIds(scan))?.subject;
    return subject && isSkewed(estimator.profileOf(subject));
  });
}
