import type { ColumnId, Expr } from './expr.ts';
import type { Plan } from './plan.ts';
import {
  exprsOf,
  inputsOf,
  mapExprs,
  mapInputs,
  mapOperands,
  operandsOf,
  outerReferencesOf,
} from './walk.ts';

export type Substitution = ReadonlyMap<ColumnId, Expr>;

/** Replaces the columns that an expression reads, inside its subqueries too. */
export function substitute(expr: Expr, replacements: Substitution): Expr {
  if (expr.kind === 'column') return replacements.get(expr.id) ?? expr;
  const rewritten = mapOperands(expr, (operand) => substitute(operand, replacements));
  if (rewritten.kind !== 'subquery') return rewritten;
  return { ...rewritten, plan: substituteOuter(rewritten.plan, replacements) };
}

/** Replaces a plan's outer references. */
export function substituteOuter(plan: Plan, replacements: Substitution): Plan {
  const outer = outerReferencesOf(plan);
  const relevant = new Map([...replacements].filter(([id]) => outer.has(id)));
  if (relevant.size === 0) return plan;
  const withInputs = mapInputs(plan, (input) => substituteOuter(input, relevant));
  return mapExprs(withInputs, (expr) => substitute(expr, relevant));
}

/** Rewrites a node's inputs and the plans of its subqueries. */
export function mapSubplans(plan: Plan, rewrite: (plan: Plan) => Plan): Plan {
  const inExpr = (expr: Expr): Expr => {
    const rewritten = mapOperands(expr, inExpr);
    return rewritten.kind === 'subquery' ? { ...rewritten, plan: rewrite(rewritten.plan) } : rewritten;
  };
  return mapExprs(mapInputs(plan, rewrite), inExpr);
}

/** A node's inputs and the plans of its subqueries. */
export function subplansOf(plan: Plan): Plan[] {
  const inExpr = (expr: Expr): Plan[] => [
    ...(expr.kind === 'subquery' ? [expr.plan] : []),
    ...operandsOf(expr).flatMap(inExpr),
  ];
  return [...inputsOf(plan), ...exprsOf(plan).flatMap(inExpr)];
}
