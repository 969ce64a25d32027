/**
 * `(a, b) IN (uncorrelated query)` that could not become a join, as under NOT or OR, would test every row of the
 * query for every outer row. Without NULLs only an equal row can decide it, and that can be looked up. So it becomes:
 *
 *     CASE WHEN a IS NULL OR b IS NULL THEN the test as it was
 *          ELSE EXISTS (an equal row) OR the test on the rows that have a NULL END
 *
 * Legal when neither the query nor the test is volatile.
 */
import { BOOL } from '../../../common/types/index.ts';
import { conjunctsOf, filter, ifElse, isNull, isVolatile, or } from '../../plan/build.ts';
import type { Expr } from '../../plan/expr.ts';
import type { Plan } from '../../plan/plan.ts';
import {
  exprsOf,
  mapExprs,
  mapInputs,
  mapOperands,
  outerReferencesOf,
  referencesOf,
} from '../../plan/walk.ts';
import { asRestriction, hasSubquery, outputIds } from '../predicates.ts';
import { somePlan } from '../properties.ts';

export function hashRowTests(plan: Plan): Plan {
  return mapExprs(mapInputs(plan, hashRowTests), inExpr);
}

function inExpr(original: Expr): Expr {
  const expr = mapOperands(original, inExpr);
  if (expr.kind !== 'subquery' || expr.form !== 'any' || expr.test.kind !== 'and') return expr;
  const { plan, test } = expr;
  if (
    outerReferencesOf(plan).size > 0 ||
    referencesOf(expr).size === 0 ||
    isVolatile(expr) ||
    hasSubquery(test)
  )
    return expr;
  // Three copies at each level of nesting would multiply.
  if (somePlan(plan, (node) => exprsOf(node).some(hasSubquery))) return expr;
  const ids = outputIds(plan);
  const conditions = conjunctsOf(test);
  const equalities = conditions
    .flatMap((condition) => asRestriction(condition, ids) ?? [])
    .filter(({ symbol }) => symbol === '=');
  if (equalities.length < conditions.length) return expr;
  const equalRow: Expr = { kind: 'subquery', form: 'exists', plan: filter(plan, conditions), type: BOOL };
  const amongNulls = { ...expr, plan: filter(plan, [or(equalities.map(({ subject }) => isNull(subject)))]) };
  return ifElse(or(equalities.map(({ value }) => isNull(value))), expr, or([equalRow, amongNulls]));
}
