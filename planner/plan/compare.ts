import { isDeepStrictEqual } from 'node:util';
import type { Signature } from '../../common/signature.ts';
import type { Expr } from './expr.ts';
import type { Plan } from './plan.ts';
import { substitute } from './substitute.ts';
import { exprsOf, inputsOf, operandsOf, someExpr } from './walk.ts';

/** Whether two expressions are written alike. Subqueries are alike only if they share their plan. */
export function sameExpr(a: Expr, b: Expr): boolean {
  if (a === b) return true;
  if (a.kind === 'column') return b.kind === 'column' && a.id === b.id;
  if (a.kind !== b.kind || a.type.oid !== b.type.oid || !sameDetails(a, b)) return false;
  if ((a.kind === 'let' || a.kind === 'mapArray') && b.kind === a.kind) {
    const body = substitute(b.body, new Map([[b.variable.id, a.variable]]));
    return sameExpr(a.value, b.value) && sameExpr(a.body, body);
  }
  const [left, right] = [operandsOf(a), operandsOf(b)];
  return left.length === right.length && left.every((operand, i) => sameExpr(operand, right[i]));
}

function sameDetails(a: Expr, b: Expr): boolean {
  switch (a.kind) {
    case 'constant':
      return b.kind === a.kind && (Object.is(a.value, b.value) || isDeepStrictEqual(a.value, b.value));
    case 'parameter':
      return b.kind === a.kind && a.index === b.index;
    case 'call':
      return b.kind === a.kind && a.typmod === b.typmod && sameSignature(a.signature, b.signature);
    case 'quantified':
      return b.kind === a.kind && a.quantifier === b.quantifier && sameSignature(a.operator, b.operator);
    case 'subquery':
      return b.kind === a.kind && a.plan === b.plan && a.form === b.form;
    case 'bound':
      return b.kind === a.kind && a.side === b.side;
    default:
      return true;
  }
}

export function sameSignature(a: Signature, b: Signature): boolean {
  return a === b || (a.oid !== undefined && a.oid === b.oid);
}

/** Whether evaluating it twice may differ, or have effects. */
export function isVolatile(expr: Expr): boolean {
  return someExpr(
    expr,
    (part) =>
      (part.kind === 'call' && part.signature.volatility === 'volatile') ||
      (part.kind === 'subquery' && isVolatilePlan(part.plan)),
  );
}

export function isVolatilePlan(plan: Plan): boolean {
  if (plan.kind === 'modify' || plan.kind === 'lock') return true;
  if (plan.kind === 'expand' && plan.calls.some((call) => call.signature.volatility === 'volatile'))
    return true;
  return exprsOf(plan).some(isVolatile) || inputsOf(plan).some(isVolatilePlan);
}
