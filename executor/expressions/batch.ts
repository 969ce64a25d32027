/** Chooses how a list of expressions runs over batches: by vectors, by closures, or row by row as tasks. */
import { finished, type Task } from '../../common/task.ts';
import type { Value } from '../../common/values.ts';
import type { Batch, Vector } from '../../common/vector.ts';
import type { Expr } from '../../planner/plan/expr.ts';
import type { BatchEvaluator, Run, Selector } from '../operator.ts';
import { requireMemory } from '../run.ts';
import { weighResults } from '../vectors/collect.ts';
import { positionsOf } from '../vectors/positions.ts';
import { allRows, gatherInts } from '../vectors/reshape.ts';
import { compileRow } from './row.ts';
import type { RowFunction, Scope } from './scope.ts';
import { settledOnce, Unsettled } from './subquery.ts';
import { anywhere, varies, waits } from './traits.ts';
import { compileVector, narrowerFor, TooWide, type VectorFunction, WIDE_BYTES } from './vector.ts';
import { compileEvaluator } from './waiting.ts';

/** Below this, closures beat the cost of setting up vectors. */
const VECTOR_ROWS = 16;
const ROWS_BETWEEN_PAUSES = 8;

/** Volatile calls must run in row order, and never twice. */
const needsRowOrder = anywhere((expr) =>
  expr.kind === 'subquery'
    ? !settledOnce(expr)
    : expr.kind === 'call' && (expr.signature.kind === 'task' || expr.signature.volatility === 'volatile'),
);

const readsSession = anywhere((expr) => expr.kind === 'call' && expr.signature.volatility === 'stable');

export function compileBatch(exprs: readonly Expr[], scope: Scope): BatchEvaluator {
  const hasEffects = exprs.some(varies);
  const isOrdered = (expr: Expr): boolean => needsRowOrder(expr) || (hasEffects && readsSession(expr));
  const ordered = exprs.filter(isOrdered);
  const inRowOrder = ordered.length > 0 ? compileInRowOrder(ordered, scope) : undefined;
  const columns = exprs.map((expr) => (isOrdered(expr) ? undefined : compileColumn(expr, scope)));
  const canWait = inRowOrder !== undefined || exprs.some(waits);
  return (run, batch) => {
    const { length } = batch;
    if (canWait || length === 0 || length >= VECTOR_ROWS) return evaluate(run, batch);
    return finished({ length, columns: columns.map((column) => (column as VectorFunction)(run, batch)) });
  };

  function* evaluate(run: Run, batch: Batch): Task<Batch> {
    if (batch.length === 0) return { length: 0, columns: exprs.map(() => []) };
    const computed = inRowOrder && (yield* inRowOrder(run, batch)).reverse();
    const vectors: Vector[] = [];
    while (vectors.length < columns.length) {
      const column = columns[vectors.length];
      try {
        vectors.push(column ? column(run, batch) : (computed?.pop() as Vector));
      } catch (error) {
        if (error instanceof Unsettled) yield* error.settle;
        else if (error instanceof TooWide)
          vectors.push(...(yield* compileInRowOrder([exprs[vectors.length]], scope)(run, batch)));
        else throw error;
      }
    }
    return { length: batch.length, columns: vectors };
  }
}

function compileColumn(expr: Expr, scope: Scope): VectorFunction {
  const position = expr.kind === 'column' ? scope.positions.get(expr.id) : undefined;
  if (position !== undefined) return (_, batch) => batch.columns[position];
  const evaluate = compileRow(expr, scope);
  let vectorized: VectorFunction | undefined;
  return (run, batch) => {
    if (batch.length >= VECTOR_ROWS) return (vectorized ??= compileVector(expr, scope))(run, batch);
    const values: Value[] = [];
    for (let i = 0; i < batch.length; i++) values.push(evaluate(run, batch, i));
    return values;
  };
}

function compileInRowOrder(exprs: readonly Expr[], scope: Scope): (run: Run, batch: Batch) => Task<Vector[]> {
  const evaluators = exprs.map((expr) => compileEvaluator(expr, scope));
  return function* (run, batch) {
    const { pacer } = run.session;
    const columns = evaluators.map((): Value[] => []);
    for (let row = 0, bytes = 0; row < batch.length; row++) {
      for (let i = 0; i < evaluators.length; i++) {
        const evaluator = evaluators[i];
        columns[i].push(
          evaluator.waits ? yield* evaluator.evaluate(run, batch, row) : evaluator.evaluate(run, batch, row),
        );
      }
      if ((row + 1) % ROWS_BETWEEN_PAUSES !== 0) continue;
      for (const values of columns) bytes += weighResults(values, row + 1 - ROWS_BETWEEN_PAUSES, row + 1);
      if (bytes > WIDE_BYTES) requireMemory(run, bytes);
      if (pacer.due()) yield* pacer.pause();
    }
    return columns;
  };
}

export function compileSelector(conditions: readonly Expr[], scope: Scope): Selector {
  const conjuncts = conditions.flatMap((condition) =>
    condition.kind === 'and' ? condition.args : [condition],
  );
  const simple = !conjuncts.some((conjunct) => waits(conjunct) || varies(conjunct));
  const tests = simple ? conjuncts.map((conjunct) => compileRow(conjunct, scope)) : undefined;
  let inStages = simple ? undefined : compileStages(conjuncts, scope);
  return (run, batch) => {
    if (!tests || batch.length >= VECTOR_ROWS)
      return (inStages ??= compileStages(conjuncts, scope))(run, batch);
    if (batch.length === 1) return passesAll(tests, run, batch, 0) ? ONE_ROW : NO_ROWS;
    const rows: number[] = [];
    for (let row = 0; row < batch.length; row++) if (passesAll(tests, run, batch, row)) rows.push(row);
    return finished(new Int32Array(rows));
  };
}

const [NO_ROWS, ONE_ROW] = [finished(allRows(0)), finished(allRows(1))];

function passesAll(tests: readonly RowFunction[], run: Run, batch: Batch, row: number): boolean {
  for (const test of tests) if (test(run, batch, row) !== true) return false;
  return true;
}

function compileStages(conjuncts: readonly Expr[], scope: Scope): Selector {
  const stages = conjuncts.map((conjunct) => ({
    evaluate: compileBatch([conjunct], scope),
    narrow: narrowerFor(conjunct, scope),
  }));
  return function* (run, batch) {
    let rows: Int32Array | undefined;
    for (const { evaluate, narrow } of stages) {
      const passed = positionsOf((yield* evaluate(run, rows ? narrow(batch, rows) : batch)).columns[0], true);
      rows = rows && rows.length < batch.length ? gatherInts(rows, passed) : passed;
      if (rows.length === 0) break;
    }
    return rows ?? allRows(batch.length);
  };
}
