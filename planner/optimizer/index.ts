import type { PlanningEnvironment } from '../environment.ts';
import { isForeignScan, splitRemote } from '../foreign/split.ts';
import type { ColumnFactory } from '../plan/build.ts';
import type { Column, Expr, Subquery } from '../plan/expr.ts';
import type { Plan } from '../plan/plan.ts';
import {
  exprsOf,
  inputsOf,
  mapExprs,
  mapInputs,
  mapOperands,
  operandsOf,
  outerReferencesOf,
  outputsOf,
  referencesOf,
} from '../plan/walk.ts';
import type { Context, Rewrite } from './context.ts';
import { Estimator } from './cost/estimator.ts';
import { chooseMethods } from './methods/index.ts';
import { isInvariant } from './properties.ts';
import { dropClosedBounds } from './rules/closed-bounds.ts';
import { deferPastJoins } from './rules/defer.ts';
import { foldConstants } from './rules/fold-constants.ts';
import { hashRowTests } from './rules/hash-row-tests.ts';
import { inlineShared } from './rules/inline-shared.ts';
import { pruneColumns } from './rules/prune-columns.ts';
import { pushFilters } from './rules/push-filters.ts';
import { removeNeedless } from './rules/remove-needless.ts';
import { unnestSubqueries } from './rules/unnest-subqueries.ts';

type Feature = Plan['kind'] | 'subquery' | 'foreign table';

interface Rule {
  readonly apply: Rewrite;
  /** It is skipped for a statement that has none of these. */
  readonly needs?: readonly Feature[];
  readonly choosesByCost?: boolean;
}

/** Each is applied once, in this order. Its own file says when it is legal. */
const RULES: readonly Rule[] = [
  { apply: foldConstants },
  { apply: inlineShared, needs: ['with'] },
  { apply: pushFilters, needs: ['filter', 'join', 'adjust'] },
  { apply: unnestSubqueries, needs: ['subquery'] },
  { apply: hashRowTests, needs: ['subquery'] },
  { apply: pushFilters, needs: ['subquery'] },
  { apply: pruneColumns, needs: ['join', 'coalesce'] },
  { apply: removeNeedless, needs: ['sort', 'aggregate', 'coalesce'] },
  { apply: deferPastJoins, choosesByCost: true, needs: ['join', 'subquery'] },
  { apply: removeNeedless, needs: ['coalesce'] },
  { apply: chooseMethods, choosesByCost: true, needs: ['scan', 'join', 'adjust', 'limit', 'subquery'] },
  { apply: pruneColumns },
  {
    apply: dropClosedBounds,
    choosesByCost: true,
    needs: ['join', 'adjust', 'aggregate', 'coalesce', 'setOperation'],
  },
  { apply: splitRemote, needs: ['foreign table'] },
];

/** Returns a plan with the same rows and the same columns, in the same order. */
export function optimize(plan: Plan, env: PlanningEnvironment, columns: ColumnFactory): Plan {
  return env.session.setting('temporal.rewrites') === 'off' ? plan : applyRules(RULES, plan, env, columns);
}

/** Like `optimize`, but the result depends on no statistics, and can be optimized further. */
export function normalize(plan: Plan, env: PlanningEnvironment, columns: ColumnFactory): Plan {
  return applyRules(
    RULES.filter(({ choosesByCost }) => !choosesByCost),
    plan,
    env,
    columns,
  );
}

function applyRules(
  rules: readonly Rule[],
  plan: Plan,
  env: PlanningEnvironment,
  columns: ColumnFactory,
): Plan {
  const features = new Set<Feature>();
  const changing = new Set<number>();
  survey(plan, features, changing);
  const context = {
    env,
    columns,
    estimator: new Estimator(env),
    results: outputsOf(plan),
    repeats: false,
    changing,
  };
  let result = plan;
  for (const { apply, needs } of rules) {
    if (needs && !needs.some((feature) => features.has(feature))) continue;
    result = features.has('subquery') ? applyThroughout(apply, result, context) : apply(result, context);
  }
  return result;
}

function survey(plan: Plan, features: Set<Feature>, changing: Set<number>): void {
  const surveyExpr = (expr: Expr): void => {
    if (expr.kind === 'subquery') survey(expr.plan, features.add('subquery'), changing);
    operandsOf(expr).forEach(surveyExpr);
  };
  features.add(plan.kind);
  if (isForeignScan(plan)) features.add('foreign table');
  if (plan.kind === 'recursion') changing.add(plan.id);
  if (plan.kind === 'with' && !isInvariant(plan.definition.plan, changing)) changing.add(plan.id);
  exprsOf(plan).forEach(surveyExpr);
  for (const input of inputsOf(plan)) survey(input, features, changing);
}

/** Applies a rule to every subquery, innermost first, and then to the plan. Rules do not enter subqueries. */
function applyThroughout(apply: Rewrite, plan: Plan, context: Context): Plan {
  const inExpr = (original: Expr): Expr => {
    const expr = mapOperands(original, inExpr);
    if (expr.kind !== 'subquery') return expr;
    const repeats = outerReferencesOf(expr.plan).size > 0;
    return {
      ...expr,
      plan: applyThroughout(apply, expr.plan, { ...context, results: resultsOf(expr), repeats }),
    };
  };
  const inPlan = (node: Plan): Plan => mapExprs(mapInputs(node, inPlan), inExpr);
  return apply(inPlan(plan), context);
}

function resultsOf(subquery: Subquery): readonly Column[] {
  if (subquery.form === 'exists') return [];
  if (subquery.form !== 'any') return [subquery.result];
  return outputsOf(subquery.plan).filter(({ id }) => referencesOf(subquery.test).has(id));
}
