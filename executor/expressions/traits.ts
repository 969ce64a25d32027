/** What the executor must know about an expression or a plan before it batches, caches or repeats it. */
import type { SqlType } from '../../common/types/type.ts';
import type { Signature } from '../../common/signature.ts';
import type { Expr } from '../../planner/plan/expr.ts';
import type { Plan } from '../../planner/plan/plan.ts';
import { exprsOf, inputsOf, operandsOf } from '../../planner/plan/walk.ts';

/** Makes a test of whether any node of an expression passes, remembering the answer for each subtree. */
export function anywhere(test: (expr: Expr) => boolean): (expr: Expr) => boolean {
  const known = new WeakMap<Expr, boolean>();
  return function holds(expr: Expr): boolean {
    if (expr.kind === 'constant' || expr.kind === 'column') return test(expr);
    let answer = known.get(expr);
    if (answer === undefined) known.set(expr, (answer = test(expr) || operandsOf(expr).some(holds)));
    return answer;
  };
}

/** Whether evaluating it again in the same run may give another value, or have another effect. */
export const varies = anywhere(
  (expr) =>
    (expr.kind === 'call' && expr.signature.volatility === 'volatile') ||
    (expr.kind === 'subquery' && planVaries(expr.plan)),
);

export const waits = anywhere(
  (expr) => expr.kind === 'subquery' || (expr.kind === 'call' && expr.signature.kind === 'task'),
);

export const readsPresent = anywhere((expr) => expr.kind === 'present');

export function planVaries(plan: Plan): boolean {
  if (plan.kind === 'modify' || plan.kind === 'lock') return true;
  if (plan.kind === 'scan' && plan.recheckId !== undefined) return true;
  if (plan.kind === 'expand' && plan.calls.some((call) => call.signature.volatility === 'volatile'))
    return true;
  return exprsOf(plan).some(varies) || inputsOf(plan).some(planVaries);
}

/** The ids of the CTEs and working tables that a plan reads but does not define. */
export function freeReads(plan: Plan): number[] {
  if (plan.kind === 'read') return [plan.id];
  const ids = new Set([...inputsOf(plan), ...exprsOf(plan).flatMap(subplansOf)].flatMap(freeReads));
  if (plan.kind === 'with' || plan.kind === 'recursion') ids.delete(plan.id);
  return [...ids];
}

function subplansOf(expr: Expr): Plan[] {
  if (!waits(expr)) return [];
  return [...(expr.kind === 'subquery' ? [expr.plan] : []), ...operandsOf(expr).flatMap(subplansOf)];
}

/** A built-in's name, which tells what it does. A user's routine has none. */
export function builtinName(signature: Signature): string | undefined {
  return signature.oid === undefined && signature.schema === undefined ? signature.name : undefined;
}

const FAMILIES: ReadonlyMap<string, string> = new Map([
  ['int2', 'integer'],
  ['int4', 'integer'],
  ['int8', 'integer'],
  ['float4', 'float'],
  ['float8', 'float'],
  ['date', 'date'],
  ['time', 'time'],
  ['timestamp', 'timestamp'],
  ['timestamptz', 'timestamptz'],
]);

/** Types of one family hold numbers that compare as the values do. */
export function numberFamily(type: SqlType): string | undefined {
  if (type.kind === 'domain' && type.element) return numberFamily(type.element);
  return type.kind === 'base' ? FAMILIES.get(type.name) : undefined;
}

/** Whether a built-in comparison of the two types is the same as comparing their Keys. */
export function haveComparableKeys(left: SqlType, right: SqlType): boolean {
  if (!left.key || !right.key || left.kind === 'pseudo') return false;
  return left.oid === right.oid || (numberFamily(left) ?? left) === (numberFamily(right) ?? right);
}
