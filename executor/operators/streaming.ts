/** The operators that handle one batch at a time and remember next to nothing. */
import { SqlError } from '../../common/errors.ts';
import { isWait, type Task } from '../../common/task.ts';
import type { Value } from '../../common/values.ts';
import { BATCH_ROWS, type Batch, batchOf, type Stream, valueAt } from '../../common/vector.ts';
import type { Expr } from '../../planner/plan/expr.ts';
import type { Append, Branch, Filter, Limit, NumberRows, Project, Values } from '../../planner/plan/plan.ts';
import { outputsOf } from '../../planner/plan/walk.ts';
import { positionOf } from '../expressions/scope.ts';
import { varies } from '../expressions/traits.ts';
import type { BatchEvaluator, Compiler, NodeCompiler, Operator, RowEvaluator, Run } from '../operator.ts';
import { statisticsOf } from '../run.ts';
import { batchBytes } from '../vectors/collect.ts';
import {
  appendColumns,
  keepColumns,
  ONE_EMPTY_ROW,
  pickColumns,
  selectRows,
  sliceBatch,
} from '../vectors/reshape.ts';

export function* mapBatches(stream: Stream, transform: (batch: Batch) => Batch): Stream {
  for (const item of stream) yield isWait(item) ? item : transform(item);
}

export function compileValues(node: Values, compiler: Compiler): Operator {
  const rows = node.rows.map((row) => row.map((expr) => compiler.row(expr, [])));
  return (run) => evaluateRows(run, rows, node.columns.length);
}

function* evaluateRows(run: Run, rows: readonly (readonly RowEvaluator[])[], width: number): Stream {
  for (let start = 0; start < rows.length; start += BATCH_ROWS) {
    const values: Value[][] = [];
    for (const row of rows.slice(start, start + BATCH_ROWS)) {
      const cells: Value[] = [];
      for (const cell of row) {
        cells.push(
          cell.waits ? yield* cell.evaluate(run, ONE_EMPTY_ROW, 0) : cell.evaluate(run, ONE_EMPTY_ROW, 0),
        );
      }
      values.push(cells);
    }
    yield batchOf(values, width);
  }
}

export function compileFilter(node: Filter, compiler: NodeCompiler): Operator {
  const input = compiler.input(node.input);
  const select = compiler.selector(node.conditions, outputsOf(node.input));
  const kept = compiler.kept(outputsOf(node));
  const hasEffects = node.conditions.some(varies);
  return function* (run, wanted = Infinity) {
    const statistics = statisticsOf(run, node);
    let missing = wanted;
    let stretch = wanted;
    for (const item of input(run)) {
      if (isWait(item)) {
        yield item;
        continue;
      }
      // Under a LIMIT, conditions with effects (such as taking a lock) must see no row too many.
      for (let start = 0; start < item.length && missing > 0; stretch = hasEffects ? missing : stretch * 2) {
        const batch = sliceBatch(item, start, start + stretch);
        const rows = yield* select(run, batch);
        start += batch.length;
        missing -= rows.length;
        if (statistics) statistics.removedRows += batch.length - rows.length;
        if (rows.length > 0) yield selectRows(keepColumns(batch, kept), rows);
      }
      if (missing <= 0) return;
    }
  };
}

/** Computed values may be of any size, so a projection tries a few rows, and then as many as should fit in this. */
const BATCH_BYTES = 4 * 2 ** 20;
const FIRST_STRETCH = 32;

export function compileProject(node: Project, compiler: NodeCompiler): Operator {
  const input = compiler.input(node.input);
  const evaluate = compiler.batch(
    node.assignments.map(({ expr }) => expr),
    outputsOf(node.input),
  );
  const mayWiden = node.assignments.some(({ expr }) => expr.kind !== 'column' && expr.type.length < 0);
  return (run, wanted) => project(run, input(run, wanted), evaluate, mayWiden, wanted);
}

function* project(
  run: Run,
  rows: Stream,
  evaluate: BatchEvaluator,
  mayWiden: boolean,
  wanted = Infinity,
): Stream {
  let missing = wanted;
  let stretch = mayWiden ? FIRST_STRETCH : Infinity;
  for (const item of rows) {
    if (isWait(item)) yield item;
    for (let start = 0; !isWait(item) && start < item.length;) {
      const batch = yield* evaluate(run, sliceBatch(item, start, start + Math.min(stretch, missing)));
      yield batch;
      start += batch.length;
      missing -= batch.length;
      if (missing <= 0) return;
      if (!mayWiden || batch.length === 1) continue;
      stretch = Math.max(Math.floor((BATCH_BYTES * batch.length) / batchBytes(batch)), 2);
      if (run.session.pacer.due()) yield* run.session.pacer.pause();
    }
  }
}

export function compileNumber(node: NumberRows, compiler: NodeCompiler): Operator {
  const input = compiler.input(node.input);
  return (run, wanted) => {
    let count = 0;
    return mapBatches(input(run, wanted), (batch) => {
      const numbers = new Float64Array(batch.length);
      for (let i = 0; i < numbers.length; i++) numbers[i] = ++count;
      return appendColumns(batch, [numbers]);
    });
  };
}

/** Positions, counted from 0, of the first row to keep and the first to drop after it. */
export interface Stretch {
  readonly start: number;
  readonly end: number;
}

export function compileStretch(
  { count, offset }: { count?: Expr; offset?: Expr },
  compiler: Compiler,
): (run: Run) => Task<Stretch> {
  const evaluate = compiler.batch(
    [offset, count].filter((expr) => expr !== undefined),
    [],
  );
  return function* (run) {
    const values = (yield* evaluate(run, ONE_EMPTY_ROW)).columns.map((column) => valueAt(column, 0));
    const start = Number((offset && values[0]) ?? 0);
    const length = Number((count && values.at(-1)) ?? Infinity);
    if (start < 0) throw new SqlError('2201X', 'OFFSET must not be negative');
    if (length < 0) throw new SqlError('2201W', 'LIMIT must not be negative');
    return { start, end: start + length };
  };
}

export function compileLimit(node: Limit, compiler: NodeCompiler): Operator {
  const input = compiler.input(node.input);
  const stretchOf = compileStretch(node, compiler);
  return function* (run, wanted = Infinity) {
    const stretch = yield* stretchOf(run);
    const end = Math.min(stretch.end, stretch.start + wanted);
    if (end > stretch.start) yield* keepStretch(input(run, end), { start: stretch.start, end });
  };
}

function* keepStretch(rows: Stream, { start, end }: Stretch): Stream {
  let seen = 0;
  for (const item of rows) {
    if (isWait(item)) {
      yield item;
      continue;
    }
    if (seen + item.length > start) yield sliceBatch(item, Math.max(start - seen, 0), end - seen);
    seen += item.length;
    if (seen >= end) return;
  }
}

/** Streams exactly the branch's columns. */
export function compileBranch({ plan, columns }: Branch, compiler: NodeCompiler): Operator {
  const input = compiler.input(plan);
  const positions = columns.map((column) => positionOf(column, outputsOf(plan)));
  return (run, wanted) => mapBatches(input(run, wanted), (batch) => pickColumns(batch, positions));
}

export function compileAppend(node: Append, compiler: NodeCompiler): Operator {
  const branches = node.branches.map((branch) => compileBranch(branch, compiler));
  return function* (run, wanted = Infinity) {
    let missing = wanted;
    for (const branch of branches) {
      for (const item of branch(run, missing)) {
        if (!isWait(item)) missing -= item.length;
        yield item;
      }
      if (missing <= 0) return;
    }
  };
}
