/** Compiles an expression to a closure over one row. This defines what expressions mean; the rest is speed. */
import type { ScalarFunction } from '../../common/signature.ts';
import type { SqlArray, Value } from '../../common/values.ts';
import { valueAt } from '../../common/vector.ts';
import type { Call, Case, Connective, Expr, Extreme, Let, MapArray } from '../../planner/plan/expr.ts';
import { referencesOf } from '../../planner/plan/walk.ts';
import { boundFunction, extremeFunction, quantifiedFunction, shownBound } from './primitives.ts';
import { callSite, type RowFunction, type Scope } from './scope.ts';
import { compileSettledSubquery } from './subquery.ts';
import { readsPresent, varies, waits } from './traits.ts';

/** The expression must have no task call, and only subqueries that are `settledOnce`. */
export function compileRow(expr: Expr, scope: Scope): RowFunction {
  const evaluate = compileNode(expr, scope);
  return isSameThroughoutRun(expr) ? oncePerRun(evaluate) : evaluate;
}

function isSameThroughoutRun(expr: Expr): boolean {
  if (expr.kind === 'constant' || expr.kind === 'parameter' || expr.kind === 'relabel') return false;
  return referencesOf(expr).size === 0 && !varies(expr) && !waits(expr) && !readsPresent(expr);
}

function oncePerRun(evaluate: RowFunction): RowFunction {
  let runId = 0;
  let value: Value = null;
  return (run, batch, index) => {
    if (run.id !== runId) {
      value = evaluate(run, batch, index);
      runId = run.id;
    }
    return value;
  };
}

function compileNode(expr: Expr, scope: Scope): RowFunction {
  switch (expr.kind) {
    case 'column': {
      const { id } = expr;
      const position = scope.positions.get(id);
      if (position === undefined) return (run) => run.variables[id];
      return (_, batch, index) => valueAt(batch.columns[position], index);
    }
    case 'constant':
      return () => expr.value;
    case 'parameter':
      return (run) => run.parameters[expr.index];
    case 'present':
      return (run) => run.present();
    case 'relabel':
      return compileRow(expr.operand, scope);
    case 'call':
      return compileCall(expr, scope);
    case 'and':
    case 'or':
      return compileLogic(expr, scope);
    case 'coalesce':
      return compileCoalesce(expr, scope);
    case 'case':
      return compileCase(expr, scope);
    case 'let':
      return compileLet(expr, scope);
    case 'mapArray':
      return compileMapArray(expr, scope);
    case 'greatest':
    case 'least':
      return compileExtreme(expr, scope);
    case 'not':
      return applying((value) => (value === null ? null : !value), compileRow(expr.operand, scope));
    case 'isNull':
      return applying((value) => value === null, compileRow(expr.operand, scope));
    case 'bound':
      return applying(boundFunction(expr), compileRow(expr.operand, scope));
    case 'shownBound':
      return applying(shownBound, compileRow(expr.operand, scope));
    case 'quantified': {
      const test = quantifiedFunction(expr, scope.compiler.session);
      const [left, array] = [compileRow(expr.left, scope), compileRow(expr.array, scope)];
      return (run, batch, index) => test(left(run, batch, index), array(run, batch, index));
    }
    case 'subquery':
      return compileSettledSubquery(expr, scope);
  }
}

function applying(apply: (value: Value) => Value, operand: RowFunction): RowFunction {
  return (run, batch, index) => apply(operand(run, batch, index));
}

export function scalarFunction({ signature, args, type }: Call, scope: Scope): ScalarFunction {
  if (signature.kind === 'task') throw new Error(`${signature.name} may wait, so it needs a task`);
  return signature.instantiate(callSite(scope.compiler.session, args, type));
}

function compileCall(call: Call, scope: Scope): RowFunction {
  const apply = scalarFunction(call, scope);
  const { strict } = call.signature;
  const args = call.args.map((arg) => compileRow(arg, scope));
  const [first, second] = args;
  if (strict && args.length === 1) {
    return (run, batch, index) => {
      const value = first(run, batch, index);
      return value === null ? null : apply(value);
    };
  }
  if (strict && args.length === 2) {
    return (run, batch, index) => {
      const left = first(run, batch, index);
      const right = second(run, batch, index);
      return left === null || right === null ? null : apply(left, right);
    };
  }
  return (run, batch, index) => {
    const values = args.map((arg) => arg(run, batch, index));
    return strict && values.includes(null) ? null : apply(...values);
  };
}

function compileLogic(expr: Connective, scope: Scope): RowFunction {
  const args = expr.args.map((arg) => compileRow(arg, scope));
  const decisive = expr.kind === 'or';
  return (run, batch, index) => {
    let result: Value = !decisive;
    for (const arg of args) {
      const value = arg(run, batch, index);
      if (value === decisive) return decisive;
      if (value === null) result = null;
    }
    return result;
  };
}

function compileCoalesce(expr: Connective, scope: Scope): RowFunction {
  const args = expr.args.map((arg) => compileRow(arg, scope));
  return (run, batch, index) => {
    for (const arg of args) {
      const value = arg(run, batch, index);
      if (value !== null) return value;
    }
    return null;
  };
}

function compileCase(expr: Case, scope: Scope): RowFunction {
  const branches = expr.branches.map(({ when, then }) => ({
    when: compileRow(when, scope),
    then: compileRow(then, scope),
  }));
  const otherwise = compileRow(expr.otherwise, scope);
  return (run, batch, index) => {
    for (const { when, then } of branches)
      if (when(run, batch, index) === true) return then(run, batch, index);
    return otherwise(run, batch, index);
  };
}

function compileLet(expr: Let, scope: Scope): RowFunction {
  const [value, body] = [compileRow(expr.value, scope), compileRow(expr.body, scope)];
  return (run, batch, index) => {
    run.variables[expr.variable.id] = value(run, batch, index);
    return body(run, batch, index);
  };
}

function compileMapArray(expr: MapArray, scope: Scope): RowFunction {
  const [value, body] = [compileRow(expr.value, scope), compileRow(expr.body, scope)];
  return (run, batch, index) => {
    const array = value(run, batch, index) as SqlArray | null;
    if (array === null) return null;
    const elements = array.elements.map((element) => {
      run.variables[expr.variable.id] = element;
      return body(run, batch, index);
    });
    return { elements, dimensions: array.dimensions };
  };
}

function compileExtreme(expr: Extreme, scope: Scope): RowFunction {
  const args = expr.args.map((arg) => compileRow(arg, scope));
  const better = extremeFunction(expr);
  return (run, batch, index) => {
    let best: Value = null;
    for (const arg of args) best = better(best, arg(run, batch, index));
    return best;
  };
}
