/** Compiles the parts of an expression that may wait, because they call a task or run a subquery, to generators. */
import type { Task } from '../../common/task.ts';
import type { SqlArray, Value } from '../../common/values.ts';
import type { Batch } from '../../common/vector.ts';
import type { Call, Case, Connective, Expr, Let, MapArray, Subquery } from '../../planner/plan/expr.ts';
import { operandsOf } from '../../planner/plan/walk.ts';
import type { RowEvaluator, Run } from '../operator.ts';
import { callingRoutine } from '../run.ts';
import { boundFunction, extremeFunction, quantifiedFunction, shownBound } from './primitives.ts';
import { compileRow, scalarFunction } from './row.ts';
import { callSite, type Scope } from './scope.ts';
import { compileSubquery } from './subquery.ts';
import { waits } from './traits.ts';

type RowTask = (run: Run, batch: Batch, index: number) => Task<Value>;

export function compileEvaluator(expr: Expr, scope: Scope): RowEvaluator {
  if (waits(expr)) return { waits: true, evaluate: compileTask(expr, scope) };
  return { waits: false, evaluate: compileRow(expr, scope) };
}

function compileTask(expr: Expr, scope: Scope): RowTask {
  if (!waits(expr)) {
    const evaluate = compileRow(expr, scope);
    return (run, batch, index) => finished(evaluate(run, batch, index));
  }
  switch (expr.kind) {
    case 'subquery':
      return compileSubquery(expr, scope);
    case 'and':
    case 'or':
    case 'coalesce':
      return compileConnective(expr, scope);
    case 'case':
      return compileCase(expr, scope);
    case 'let':
    case 'mapArray':
      return compileBinding(expr, scope);
    case 'call':
      return compileCall(expr, scope);
    default: {
      const operands = compileOperands(expr, scope);
      const combine = combinerOf(expr, scope);
      return function* (run, batch, index) {
        return combine(...(yield* operands(run, batch, index)));
      };
    }
  }
}

// eslint-disable-next-line require-yield
function* finished(value: Value): Task<Value> {
  return value;
}

function compileOperands(expr: Expr, scope: Scope): (run: Run, batch: Batch, index: number) => Task<Value[]> {
  const operands = operandsOf(expr).map((operand) => compileEvaluator(operand, scope));
  return function* (run, batch, index) {
    const values: Value[] = [];
    for (const operand of operands) {
      values.push(
        operand.waits ? yield* operand.evaluate(run, batch, index) : operand.evaluate(run, batch, index),
      );
    }
    return values;
  };
}

/** For the nodes that evaluate all their operands first. */
function combinerOf(
  expr: Exclude<Expr, Subquery | Connective | Case | Let | MapArray | Call>,
  scope: Scope,
): (...values: Value[]) => Value {
  switch (expr.kind) {
    case 'not':
      return (value) => (value === null ? null : !value);
    case 'isNull':
      return (value) => value === null;
    case 'bound':
      return boundFunction(expr);
    case 'shownBound':
      return shownBound;
    case 'quantified':
      return quantifiedFunction(expr, scope.compiler.session);
    case 'greatest':
    case 'least': {
      const better = extremeFunction(expr);
      return (...values) => values.reduce(better, null);
    }
    default:
      return (value) => value;
  }
}

function compileCall(call: Call, scope: Scope): RowTask {
  const { signature } = call;
  const operands = compileOperands(call, scope);
  let apply: (...values: Value[]) => Task<Value>;
  if (signature.kind === 'task') {
    apply = signature.instantiate(callSite(scope.compiler.session, call.args, call.type));
  } else {
    const scalar = scalarFunction(call, scope);
    apply = (...values) => finished(scalar(...values));
  }
  return function* (run, batch, index) {
    const values = yield* operands(run, batch, index);
    if (signature.strict && values.includes(null)) return null;
    return yield* signature.oid === undefined
      ? apply(...values)
      : callingRoutine(run, signature, apply(...values));
  };
}

function compileConnective({ kind, args }: Connective, scope: Scope): RowTask {
  const tasks = args.map((arg) => compileTask(arg, scope));
  return function* (run, batch, index) {
    let result: Value = kind === 'coalesce' ? null : kind === 'and';
    for (const task of tasks) {
      const value = yield* task(run, batch, index);
      if (value === null) result = null;
      else if (kind === 'coalesce' || value === (kind === 'or')) return value;
    }
    return result;
  };
}

function compileCase(expr: Case, scope: Scope): RowTask {
  const branches = expr.branches.map(({ when, then }) => [
    compileTask(when, scope),
    compileTask(then, scope),
  ]);
  const otherwise = compileTask(expr.otherwise, scope);
  return function* (run, batch, index) {
    for (const [when, then] of branches) {
      if ((yield* when(run, batch, index)) === true) return yield* then(run, batch, index);
    }
    return yield* otherwise(run, batch, index);
  };
}

function compileBinding(expr: Let | MapArray, scope: Scope): RowTask {
  const [value, body] = [compileTask(expr.value, scope), compileTask(expr.body, scope)];
  const bodyWith = (bound: Value, run: Run, batch: Batch, index: number): Task<Value> => {
    run.variables[expr.variable.id] = bound;
    return body(run, batch, index);
  };
  return function* (run, batch, index) {
    const bound = yield* value(run, batch, index);
    if (expr.kind === 'let') return yield* bodyWith(bound, run, batch, index);
    if (bound === null) return null;
    const elements: Value[] = [];
    for (const element of (bound as SqlArray).elements)
      elements.push(yield* bodyWith(element, run, batch, index));
    return { elements, dimensions: (bound as SqlArray).dimensions };
  };
}
