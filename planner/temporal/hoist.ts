/** Takes the conditions that read outer columns out of a subquery. */
import { asComparison } from '../optimizer/predicates.ts';
import { conjunctsOf, filter, isVolatile, passThrough } from '../plan/build.ts';
import type { Column, ColumnId, Expr } from '../plan/expr.ts';
import type { Plan } from '../plan/plan.ts';
import { exprsOf, operandsOf, outerReferencesOf, outputsOf, referencesOf } from '../plan/walk.ts';
import type { Sequencer } from './sequencer.ts';

export type Ids = ReadonlySet<ColumnId>;

export const idsOf = (columns: readonly Column[]): Ids => new Set(columns.map(({ id }) => id));
export const reads = (expr: Expr, ids: Ids): boolean =>
  [...referencesOf(expr).keys()].some((id) => ids.has(id));
export const dependsOn = (plan: Plan, ids: Ids): boolean =>
  [...outerReferencesOf(plan).keys()].some((id) => ids.has(id));

/** The columns of `left` that `right` reads. */
export function correlation(left: Plan, right: Plan): Column[] {
  const references = outerReferencesOf(right);
  return outputsOf(left).filter(({ id }) => references.has(id));
}

interface Hoisted {
  readonly plan: Plan;
  readonly conditions: readonly Expr[];
}

/** Whether the node looks at several rows together, so that a filter above it is not one below it. */
export function isBarrier({ kind }: Plan): boolean {
  return ['aggregate', 'window', 'limit', 'top', 'setOperation'].includes(kind);
}

/** Whether it might raise an error on a row that a correlated condition would have kept from it. */
function mayFail(expr: Expr): boolean {
  const isSafe = [
    'column',
    'constant',
    'parameter',
    'relabel',
    'and',
    'or',
    'not',
    'isNull',
    'bound',
  ].includes(expr.kind);
  return !(isSafe || asComparison(expr)) || operandsOf(expr).some(mayFail);
}

export interface Hoisting {
  /** What lies beneath a barrier stays as it is, and may read the outer columns too. */
  readonly toBarriers?: boolean;
  /** No condition is taken from ahead of something that `mayFail`. */
  readonly keepsGuards?: boolean;
}

/** Splits a plan into one that reads no `outer` column and conditions that do, if filters are all that read them. */
export function hoist(plan: Plan, outer: Ids, sequencer: Sequencer, how: Hoisting = {}): Hoisted | undefined {
  if (!dependsOn(plan, outer) || (how.toBarriers && isBarrier(plan))) return { plan, conditions: [] };
  const from = (input: Plan): Hoisted | undefined => hoist(input, outer, sequencer, how);
  const hoisted = hoistFrom(plan, outer, sequencer, from);
  const isUnguarded = how.keepsGuards && hoisted?.conditions.length && guarded(plan, outer).length > 0;
  return isUnguarded ? undefined : hoisted;
}

/** A node's own expressions that read no outer column, may fail, and are evaluated after something that reads one. */
export function guarded(plan: Plan, outer: Ids): Expr[] {
  if (plan.kind !== 'filter' && (plan.kind !== 'project' || plan.holds)) return [];
  const exprs = plan.kind === 'filter' ? plan.conditions.flatMap(conjunctsOf) : exprsOf(plan);
  const first = dependsOn(plan.input, outer) ? 0 : exprs.findIndex((expr) => reads(expr, outer));
  return exprs.slice(first).filter((expr) => !reads(expr, outer) && mayFail(expr));
}

function hoistFrom(
  plan: Plan,
  outer: Ids,
  sequencer: Sequencer,
  from: (input: Plan) => Hoisted | undefined,
): Hoisted | undefined {
  const lifted = exprsOf(plan).filter((expr) => reads(expr, outer));
  if (lifted.some((expr) => isVolatile(expr) || sequencer.hasVaryingSubquery(expr))) return undefined;
  const staying = (conditions: readonly Expr[]): Expr[] =>
    conditions.filter((condition) => !reads(condition, outer));
  const moving = (conditions: readonly Expr[]): Expr[] =>
    conditions.filter((condition) => reads(condition, outer));
  if (plan.kind === 'sort') return from(plan.input);
  if (plan.kind === 'filter') {
    const input = from(plan.input);
    return (
      input && {
        plan: filter(input.plan, staying(plan.conditions)),
        conditions: [...input.conditions, ...moving(plan.conditions)],
      }
    );
  }
  if (plan.kind === 'project' && lifted.length === 0) {
    const input = from(plan.input);
    if (!input) return undefined;
    const kept = idsOf(outputsOf(plan));
    const needed = outputsOf(input.plan).filter(
      ({ id }) => !kept.has(id) && input.conditions.some((c) => referencesOf(c).has(id)),
    );
    return {
      ...input,
      plan: { ...plan, input: input.plan, assignments: [...plan.assignments, ...needed.map(passThrough)] },
    };
  }
  if (plan.kind !== 'join' || plan.type !== 'inner' || plan.lateral || plan.keys.length > 0) return undefined;
  const [left, right] = [from(plan.left), from(plan.right)];
  if (!left || !right) return undefined;
  return {
    plan: { ...plan, left: left.plan, right: right.plan, conditions: staying(plan.conditions) },
    conditions: [...left.conditions, ...right.conditions, ...moving(plan.conditions)],
  };
}
