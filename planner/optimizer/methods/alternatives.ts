import { call, conjunctsOf, isVolatile } from '../../plan/build.ts';
import type { Expr } from '../../plan/expr.ts';
import { BOOLEAN_TESTS } from '../../plan/intrinsics.ts';
import type { Plan, Scan } from '../../plan/plan.ts';
import { outputsOf } from '../../plan/walk.ts';
import type { Context } from '../context.ts';
import { COST } from '../cost/costs.ts';
import { hasSubquery } from '../predicates.ts';
import { chooseAccess } from './indexes.ts';

const MAX_ALTERNATIVES = 8;

/**
 * The cheapest way to read a scan's rows. For `a = 1 OR b = 2` that may be one index scan for each alternative, each
 * leaving out the rows of those before it.
 */
export function chooseReading(scan: Scan, context: Context): Plan {
  const whole = chooseAccess(scan, context);
  const choice = scan.filter.find(
    (condition) => condition.kind === 'or' && condition.args.length <= MAX_ALTERNATIVES,
  );
  if (
    choice?.kind !== 'or' ||
    scan.filter.some((condition) => isVolatile(condition) || hasSubquery(condition))
  )
    return whole;
  const { estimator } = context;
  if (estimator.estimate(whole).cost < choice.args.length * COST.indexProbe * 2) return whole;
  const columns = outputsOf(scan);
  const branches = choice.args.map((alternative, i) => {
    const excluded = choice.args
      .slice(0, i)
      .map((earlier): Expr => call(BOOLEAN_TESTS.IS_NOT_TRUE, [earlier]));
    const filter = scan.filter.flatMap((condition) =>
      condition === choice ? [...excluded, ...conjunctsOf(alternative)] : [condition],
    );
    return { plan: chooseAccess({ ...scan, filter }, context), columns };
  });
  const union: Plan = { kind: 'append', branches, columns };
  return estimator.estimate(union).cost < estimator.estimate(whole).cost ? union : whole;
}
