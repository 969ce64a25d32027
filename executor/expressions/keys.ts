import type { Column, Expr } from '../../planner/plan/expr.ts';
import type { BatchEvaluator, Compiler } from '../operator.ts';
import { keyColumns } from '../vectors/keys.ts';

/** Evaluates expressions to their Keys. */
export function compileKeys(
  exprs: readonly Expr[],
  layout: readonly Column[],
  compiler: Compiler,
  toKeys = keyColumns,
): BatchEvaluator {
  const evaluate = compiler.batch(exprs, layout);
  const types = exprs.map((expr) => expr.type);
  return function* (run, batch) {
    return toKeys(types, yield* evaluate(run, batch));
  };
}
