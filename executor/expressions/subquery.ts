/**
 * Subqueries. An uncorrelated one runs at most once, when first needed; a correlated one remembers its answers
 * by the values of its outer references.
 */
import { SqlError } from '../../common/errors.ts';
import { isWait, type Task } from '../../common/task.ts';
import { stackArrays } from '../../common/types/container/array-access.ts';
import { keyFunction } from '../../common/types/keys.ts';
import { arrayOf, type SqlArray, type Value } from '../../common/values.ts';
import { type Batch, type Stream, valueAt } from '../../common/vector.ts';
import type { Column, Expr, Subquery } from '../../planner/plan/expr.ts';
import { outerReferencesOf, outputsOf, referencesOf } from '../../planner/plan/walk.ts';
import type { Compiler, Operator, Run } from '../operator.ts';
import { Memory } from '../run.ts';
import { collect, RowBuffer, valueBytes } from '../vectors/collect.ts';
import { KeyIds, keysOf, NO_ID } from '../vectors/keys.ts';
import { inBatches, pickColumns, valuesOf } from '../vectors/reshape.ts';
import { PlanCache } from './plan-cache.ts';
import { positionOf, type RowFunction, type Scope } from './scope.ts';
import { builtinName, haveComparableKeys, varies, waits } from './traits.ts';

type AnySubquery = Extract<Subquery, { form: 'any' }>;

/** Answers a subquery for a value of its tested expression, if it has one. */
type Answer = (tested: Value) => Value;

/** Thrown by a closure that meets a subquery not yet run. Its caller runs `settle` and evaluates again. */
export class Unsettled {
  constructor(readonly settle: Task<unknown>) {}
}

/** Whether one run of the subquery answers for all rows, so that closures and vector kernels can read it. */
export function settledOnce(expr: Subquery): boolean {
  return outerReferencesOf(expr.plan).size === 0 && (expr.form !== 'any' || equalityOf(expr) !== undefined);
}

export function compileSettledSubquery(expr: Subquery, scope: Scope): RowFunction {
  const { cache, settle, tested } = prepareSettled(expr, scope);
  return (run, batch, index) => {
    const answer = cache.entry(run).value;
    if (!answer) throw new Unsettled(settle(run));
    return answer(tested(run, batch, index));
  };
}

export function compileSubquery(
  expr: Subquery,
  scope: Scope,
): (run: Run, batch: Batch, index: number) => Task<Value> {
  if (settledOnce(expr)) {
    const { cache, settle, tested } = prepareSettled(expr, scope);
    return function* (run, batch, index) {
      return (cache.entry(run).value ?? (yield* settle(run)))(tested(run, batch, index));
    };
  }
  const references = [...referencesOf(expr).values()];
  const fromRow = references.flatMap(({ id }) => {
    const position = scope.positions.get(id);
    return position === undefined ? [] : [{ id, position }];
  });
  const compute = expr.form === 'any' ? compileAny(expr, scope.compiler) : compileValue(expr, scope.compiler);
  const evaluate = varies(expr) ? compute : memoized(expr, references, compute);
  return (run, batch, index) => {
    for (const { id, position } of fromRow) run.variables[id] = valueAt(batch.columns[position], index);
    return evaluate(run);
  };
}

function prepareSettled(
  expr: Subquery,
  { compiler, layout }: Scope,
): { cache: PlanCache<Answer>; settle(run: Run): Task<Answer>; tested: RowFunction } {
  const cache = new PlanCache<Answer>(expr.plan, expr);
  if (expr.form !== 'any') {
    const compute = compileValue(expr, compiler);
    const settle = function* (run: Run): Task<Answer> {
      const value = yield* compute(run);
      return (cache.entry(run).value = () => value);
    };
    return { cache, settle, tested: () => null };
  }
  const equality = equalityOf(expr) as Equality;
  const hash = compileHashedAny(expr, equality, compiler);
  const settle = function* (run: Run): Task<Answer> {
    const entry = cache.entry(run);
    return (entry.value = yield* hash(run, entry.memory));
  };
  return { cache, settle, tested: compiler.row(equality.outer, layout).evaluate as RowFunction };
}

function compileValue(expr: Exclude<Subquery, AnySubquery>, compiler: Compiler): (run: Run) => Task<Value> {
  const rows = compiler.operator(expr.plan);
  if (expr.form === 'exists') return (run) => hasRows(rows(run, 1));
  const position = positionOf(expr.result, outputsOf(expr.plan));
  if (expr.form === 'scalar') return (run) => onlyValue(rows(run, 2), position);
  const nests = expr.result.type.oid === expr.type.oid;
  return function* (run) {
    const buffer = new RowBuffer(new Memory(run, expr.plan), 1);
    try {
      for (const item of rows(run)) {
        if (isWait(item)) yield item;
        else buffer.add(pickColumns(item, [position]));
      }
      const values = valuesOf((yield* buffer.take()).columns[0]);
      return nests ? stackArrays(values as (SqlArray | null)[]) : arrayOf(values);
    } finally {
      buffer.memory.release();
    }
  };
}

function* hasRows(rows: Stream): Task<Value> {
  for (const item of rows) {
    if (!isWait(item)) return true;
    yield item;
  }
  return false;
}

function* onlyValue(rows: Stream, position: number): Task<Value> {
  let value: Value | undefined;
  for (const item of rows) {
    if (isWait(item)) yield item;
    else if (value === undefined && item.length === 1) value = valueAt(item.columns[position], 0);
    else throw new SqlError('21000', 'more than one row returned by a subquery used as an expression');
  }
  return value ?? null;
}

function compileAny(expr: AnySubquery, compiler: Compiler): (run: Run) => Task<Value> {
  const operator = compiler.operator(expr.plan);
  const rows = outerReferencesOf(expr.plan).size === 0 ? runOnce(expr, operator) : operator;
  const test = compiler.batch([expr.test], outputsOf(expr.plan));
  return function* (run) {
    let result: Value = false;
    for (const item of rows(run)) {
      if (isWait(item)) {
        yield item;
        continue;
      }
      const outcomes = valuesOf((yield* test(run, item)).columns[0]);
      if (outcomes.includes(true)) return true;
      if (outcomes.includes(null)) result = null;
    }
    return result;
  };
}

function runOnce({ plan }: Subquery, operator: Operator): Operator {
  const cache = new PlanCache<Batch>(plan);
  return function* (run) {
    const entry = cache.entry(run);
    yield* inBatches((entry.value ??= yield* collect(operator(run), outputsOf(plan).length, entry.memory)));
  };
}

interface Equality {
  readonly outer: Expr;
  readonly inner: Expr;
}

/** The two sides of a test that a hash table can answer. */
function equalityOf({ test, plan }: AnySubquery): Equality | undefined {
  if (test.kind !== 'call' || builtinName(test.signature) !== '=' || waits(test) || varies(test))
    return undefined;
  const [outer, inner] = test.args;
  const own = new Set(outputsOf(plan).map((column) => column.id));
  const separate =
    [...referencesOf(inner).keys()].every((id) => own.has(id)) &&
    ![...referencesOf(outer).keys()].some((id) => own.has(id));
  return separate && haveComparableKeys(outer.type, inner.type) ? { outer, inner } : undefined;
}

function compileHashedAny(
  { plan }: AnySubquery,
  { outer, inner }: Equality,
  compiler: Compiler,
): (run: Run, memory: Memory) => Task<Answer> {
  const rows = compiler.operator(plan);
  const evaluate = compiler.batch([inner], outputsOf(plan));
  const key = keyFunction(outer.type);
  return function* (run, memory) {
    const keys = new KeyIds(true);
    for (const item of rows(run)) {
      if (isWait(item)) yield item;
      else keys.ids(keysOf(inner.type, (yield* evaluate(run, item)).columns[0]), true);
      memory.add(keys.bytes - memory.bytes);
    }
    if (keys.size === 0) return () => false;
    const absent = keys.id(null, false) === NO_ID ? false : null;
    return (tested) => (tested === null ? null : keys.id(key(tested), false) !== NO_ID || absent);
  };
}

const MEMO_BYTES = 8 * 2 ** 20;
const BYTES_PER_ANSWER = 200;

/** A trie with one level for each outer reference. */
interface Memo {
  answer?: Value;
  next?: Map<unknown, Memo>;
}

const NEGATIVE_ZERO = Symbol('-0');

/** Values are matched by identity, not by Key, because equal values such as 1.0 and 1.00 can be told apart. */
function memoized(
  expr: Subquery,
  references: readonly Column[],
  compute: (run: Run) => Task<Value>,
): (run: Run) => Task<Value> {
  const cache = new PlanCache<Memo>(expr.plan);
  return function* (run) {
    const entry = cache.entry(run);
    if (entry.memory.bytes > MEMO_BYTES) {
      entry.memory.release();
      entry.value = undefined;
    }
    let memo: Memo = (entry.value ??= {});
    for (const { id } of references) {
      const value = Object.is(run.variables[id], -0) ? NEGATIVE_ZERO : run.variables[id];
      const next: Memo = (memo.next ??= new Map()).get(value) ?? {};
      memo.next.set(value, next);
      memo = next;
    }
    if (memo.answer !== undefined) return memo.answer;
    memo.answer = yield* compute(run);
    entry.memory.add(BYTES_PER_ANSWER * references.length + valueBytes(memo.answer));
    return memo.answer;
  };
}
