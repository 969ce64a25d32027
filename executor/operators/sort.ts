/** Sort and top. Rows travel with their Keys appended as extra columns, which are dropped on the way out. */
import { isWait, type Task } from '../../common/task.ts';
import type { Key } from '../../common/values.ts';
import { BATCH_ROWS, type Batch, type Stream, valueAt } from '../../common/vector.ts';
import type { Expr, SortKey } from '../../planner/plan/expr.ts';
import type { Plan, Sort, Top } from '../../planner/plan/plan.ts';
import { outputsOf } from '../../planner/plan/walk.ts';
import { compileKeys } from '../expressions/keys.ts';
import type { NodeCompiler, Operator, Run } from '../operator.ts';
import { holdingMemory, type Memory } from '../run.ts';
import { resume, RowBuffer } from '../vectors/collect.ts';
import { firstColumns, keysAtEnd, sortStream } from '../sorting/external-sort.ts';
import {
  appendColumns,
  concatBatches,
  gatherBatch,
  keepColumns,
  selectRows,
  sliceBatch,
} from '../vectors/reshape.ts';
import { ASCENDING, compareDirected, compareRows, type Direction } from '../sorting/compare.ts';
import { sortRows } from '../sorting/sort.ts';
import { compileStretch, type Stretch } from './streaming.ts';

export function partitionedOrder(partition: readonly Expr[], order: readonly SortKey[]): SortKey[] {
  return [...partition.map((expr) => ({ expr, ...ASCENDING })), ...order];
}

/** Streams the input's rows with the Keys of `order` appended. */
export function compileKeyed(
  plan: Plan,
  order: readonly SortKey[],
  compiler: NodeCompiler,
  kept = compiler.kept(outputsOf(plan)),
): Operator {
  const input = compiler.input(plan);
  const keys = compileKeys(
    order.map((key) => key.expr),
    outputsOf(plan),
    compiler,
  );
  return function* (run) {
    for (const item of input(run)) {
      yield isWait(item) ? item : appendColumns(keepColumns(item, kept), (yield* keys(run, item)).columns);
    }
  };
}

export function compileSort(node: Sort, compiler: NodeCompiler): Operator {
  const input = compileKeyed(node.input, node.order, compiler);
  const width = outputsOf(node).length;
  return holdingMemory(node, (run, memory) => sortStream(input(run), width, node.order, memory));
}

export function compileTop(node: Top, compiler: NodeCompiler): Operator {
  const order = partitionedOrder(node.partition, node.order);
  const input = compileKeyed(node.input, order, compiler);
  const stretchOf = compileStretch(node, compiler);
  const width = outputsOf(node).length;
  return holdingMemory(node, function* (run, memory) {
    const stretch = yield* stretchOf(run);
    if (stretch.end <= stretch.start) return;
    const ranking = { order, partitionWidth: node.partition.length, withTies: node.withTies, stretch };
    const candidates = dropLosers(run, input(run), width, ranking, memory);
    const keeper = new StretchKeeper(ranking, stretch.start);
    for (const item of sortStream(candidates, width, order, memory, true)) {
      const kept = isWait(item) ? item : firstColumns(keeper.keep(item), width);
      if (isWait(kept) || kept.length > 0) yield kept;
      if (keeper.isDone) return;
    }
  });
}

interface Ranking {
  readonly order: readonly Direction[];
  readonly partitionWidth: number;
  readonly withTies: boolean;
  readonly stretch: Stretch;
}

/** Keeps each partition's rows from position `start` to the end of the stretch, as sorted batches pass. */
class StretchKeeper {
  #position = 0;
  #previous: { keys: Batch; row: number } | undefined;
  #keptPrevious = false;
  readonly #partitionOrder: readonly Direction[];

  constructor(
    readonly ranking: Ranking,
    readonly start: number,
  ) {
    this.#partitionOrder = ranking.order.slice(0, ranking.partitionWidth);
  }

  get isDone(): boolean {
    return (
      this.ranking.partitionWidth === 0 && this.#position > this.ranking.stretch.end && !this.#keptPrevious
    );
  }

  keep(batch: Batch): Batch {
    const { order, withTies, stretch } = this.ranking;
    const keys = keysAtEnd(batch, order.length);
    const rows: number[] = [];
    for (let row = 0; row < batch.length && !this.isDone; row++) {
      const previous = this.#previous;
      if (previous && compareRows(previous.keys, previous.row, keys, row, this.#partitionOrder) !== 0)
        this.#position = 0;
      const position = this.#position++;
      if (position < stretch.end) this.#keptPrevious = position >= this.start;
      else
        this.#keptPrevious &&=
          withTies && !!previous && compareRows(previous.keys, previous.row, keys, row, order) === 0;
      if (this.#keptPrevious) rows.push(row);
      this.#previous = { keys, row };
    }
    return selectRows(batch, new Int32Array(rows));
  }
}

/**
 * Holds only rows that may still be in the stretch, sorting and trimming them whenever they double. If even those
 * outgrow work_mem, it passes everything on for an external sort.
 */
function* dropLosers(run: Run, rows: Stream, width: number, ranking: Ranking, memory: Memory): Stream {
  const buffer = new RowBuffer(memory, width + ranking.order.length);
  let trimAt = Math.max(2 * ranking.stretch.end, BATCH_ROWS);
  let threshold: Key | null | undefined;
  try {
    for (let step = rows.next(); !step.done; step = rows.next()) {
      const item = step.value;
      const batch =
        isWait(item) || threshold === undefined ? item : notBeyond(item, width, threshold, ranking.order[0]);
      if (isWait(batch)) yield batch;
      else if (batch.length > 0) buffer.add(batch);
      if (memory.isPastWorkMem) break;
      if (buffer.length < trimAt) continue;
      const best = yield* trim(run, yield* buffer.take(), ranking);
      memory.release();
      buffer.add(best);
      trimAt = Math.max(2 * best.length, BATCH_ROWS / 4);
      if (ranking.partitionWidth === 0 && ranking.order.length > 0 && best.length >= ranking.stretch.end) {
        threshold = valueAt(best.columns[width], best.length - 1) as Key | null;
      }
    }
    memory.release();
    yield* resume(buffer.batches, rows);
  } finally {
    rows.return();
  }
}

function* trim(run: Run, rows: Batch, ranking: Ranking): Task<Batch> {
  const { pacer } = run.session;
  const sorted = gatherBatch(
    rows,
    yield* sortRows(pacer, keysAtEnd(rows, ranking.order.length), ranking.order),
  );
  const keeper = new StretchKeeper(ranking, 0);
  const kept: Batch[] = [];
  for (let start = 0; start < sorted.length && !keeper.isDone; start += BATCH_ROWS) {
    kept.push(keeper.keep(sliceBatch(sorted, start, start + BATCH_ROWS)));
    if (pacer.due()) yield* pacer.pause();
  }
  return concatBatches(kept, rows.columns.length);
}

/** The rows whose first key does not sort after `threshold`. */
function notBeyond(batch: Batch, position: number, threshold: Key | null, direction: Direction): Batch {
  const keys = batch.columns[position];
  const rows: number[] = [];
  for (let row = 0; row < batch.length; row++) {
    if (compareDirected(valueAt(keys, row) as Key | null, threshold, direction) <= 0) rows.push(row);
  }
  return selectRows(batch, new Int32Array(rows));
}
