/**
 * Turns EXISTS, NOT EXISTS and IN, where they are conjuncts of a filter, into semi and anti joins. Legal when the
 * subquery is not volatile and depends on the row only through conditions that can be lifted out of it. It is
 * done only if one of them is an equality to join on. NOT IN stays: a single NULL on its right passes no row.
 */
import { conjunctsOf, extend, filter, isVolatile, join } from '../../plan/build.ts';
import type { Expr, Subquery } from '../../plan/expr.ts';
import type { Plan } from '../../plan/plan.ts';
import { mapInputs, outerReferencesOf } from '../../plan/walk.ts';
import { asJoinKey, hasSubquery, outputIds, partition, readsAny, type Ids } from '../predicates.ts';

export function unnestSubqueries(original: Plan): Plan {
  const plan = mapInputs(original, unnestSubqueries);
  if (plan.kind !== 'filter' || plan.conditions.some(isVolatile)) return plan;
  const [nested, plain] = partition(plan.conditions, hasSubquery);
  const remaining: Expr[] = [];
  let result = filter(plan.input, plain);
  for (const condition of nested) {
    const joined = asJoin(result, condition);
    if (joined) result = joined;
    else remaining.push(condition);
  }
  return filter(result, remaining);
}

function asJoin(left: Plan, condition: Expr): Plan | undefined {
  const negated = condition.kind === 'not';
  const subquery = negated ? condition.operand : condition;
  if (subquery.kind !== 'subquery') return undefined;
  if (subquery.form !== 'exists' && (subquery.form !== 'any' || negated)) return undefined;
  const leftIds = outputIds(left);
  const { plan, conditions } = lift(withTest(subquery), leftIds);
  if ([...outerReferencesOf(plan).keys()].some((id) => leftIds.has(id))) return undefined;
  const rightIds = outputIds(plan);
  if (!conditions.some((each) => asJoinKey(each, leftIds, rightIds))) return undefined;
  return join(negated ? 'anti' : 'semi', left, plan, conditions);
}

function withTest(subquery: Subquery): Plan {
  return subquery.form === 'any'
    ? filter(subquery.plan, conjunctsOf(subquery.test))
    : existenceOf(subquery.plan);
}

/** Strips what cannot change whether there is a row. */
function existenceOf(plan: Plan): Plan {
  const isIdle =
    plan.kind === 'project' ||
    plan.kind === 'sort' ||
    (plan.kind === 'aggregate' && plan.keys.length > 0 && !plan.sweep) ||
    (plan.kind === 'limit' &&
      !plan.offset &&
      plan.count?.kind === 'constant' &&
      Number(plan.count.value) > 0);
  return isIdle ? existenceOf(plan.input) : plan;
}

interface Lifted {
  readonly plan: Plan;
  readonly conditions: readonly Expr[];
}

/** Takes out the conditions that read `outer`. The plan keeps its columns, and gains those that they read. */
function lift(plan: Plan, outer: Ids): Lifted {
  const split = (conditions: readonly Expr[]): [Expr[], Expr[]] =>
    partition(conditions, (each) => readsAny(each, outer));
  switch (plan.kind) {
    case 'scan': {
      const [conditions, kept] = split(plan.filter);
      return { plan: { ...plan, filter: kept }, conditions };
    }
    case 'filter': {
      const input = lift(plan.input, outer);
      const [conditions, kept] = split(plan.conditions);
      return { plan: filter(input.plan, kept), conditions: [...input.conditions, ...conditions] };
    }
    case 'project': {
      const input = lift(plan.input, outer);
      if (input.conditions.length === 0) break;
      const passed = outputIds(input.plan);
      return {
        ...input,
        plan: extend(
          input.plan,
          plan.assignments.filter(({ output }) => !passed.has(output.id)),
        ),
      };
    }
    case 'join': {
      if (plan.type === 'full') break;
      const left = lift(plan.left, outer);
      if (plan.type !== 'inner' || plan.lateral) return { ...left, plan: { ...plan, left: left.plan } };
      const right = lift(plan.right, outer);
      const [conditions, kept] = split(plan.conditions);
      return {
        plan: { ...plan, left: left.plan, right: right.plan, conditions: kept },
        conditions: [...left.conditions, ...right.conditions, ...conditions],
      };
    }
  }
  return { plan, conditions: [] };
}
