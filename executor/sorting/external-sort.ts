/** Sorts a stream whose last columns are Keys: in memory if it fits in work_mem, else by merging runs from disk. */
import { isWait, type Task } from '../../common/task.ts';
import { BATCH_ROWS, type Batch, type Stream } from '../../common/vector.ts';
import type { Memory } from '../run.ts';
import { nextBatch, RowBuffer } from '../vectors/collect.ts';
import { concatBatches, gatherBatch, gatherInBatches, sliceBatch } from '../vectors/reshape.ts';
import { compareRows, type Direction } from './compare.ts';
import { sortRows } from './sort.ts';
import { type Extent, SpillFile } from '../vectors/spill.ts';

export function keysAtEnd({ length, columns }: Batch, count: number): Batch {
  return { length, columns: columns.slice(columns.length - count) };
}

export function firstColumns({ length, columns }: Batch, count: number): Batch {
  return { length, columns: columns.slice(0, count) };
}

/** How many runs are merged at once, each with one batch in memory. */
const FAN_IN = 64;
const SCRATCH_BYTES_PER_ROW = 8;

/** The sort is stable. Rows leave with their first `width` columns, or with `keepsKeys` all of them. */
export function* sortStream(
  rows: Stream,
  width: number,
  directions: readonly Direction[],
  memory: Memory,
  keepsKeys = false,
): Stream {
  const { pacer } = memory.run.session;
  const buffer = new RowBuffer(memory, width + directions.length);
  const finish = (batch: Batch): Batch => (keepsKeys ? batch : firstColumns(batch, width));
  const sortBuffer = function* (trim: (batch: Batch) => Batch): Stream {
    const all = yield* buffer.take();
    const order = yield* sortRows(pacer, keysAtEnd(all, directions.length), directions);
    for (const batch of gatherInBatches(trim(all), order)) {
      yield batch;
      if (pacer.due()) yield* pacer.pause();
    }
  };
  const runs: Extent[][] = [];
  let file: SpillFile | undefined;
  try {
    for (const item of rows) {
      if (isWait(item)) yield item;
      else buffer.add(item);
      // Sorting takes a copy of the rows, and some room for each.
      if (buffer.length === 0 || memory.fitsWorkMem(memory.bytes + buffer.length * SCRATCH_BYTES_PER_ROW))
        continue;
      runs.push(yield* writeRun((file ??= new SpillFile(memory)), sortBuffer(keepAll)));
      memory.release();
    }
    if (!file) return yield* sortBuffer(finish);
    runs.push(yield* writeRun(file, sortBuffer(keepAll)));
    memory.release();
    for (const item of mergeAll(file, runs, directions)) yield isWait(item) ? item : finish(item);
  } finally {
    file?.close();
  }
}

function keepAll(batch: Batch): Batch {
  return batch;
}

function* writeRun(file: SpillFile, sorted: Stream): Task<Extent[]> {
  const { pacer } = file.memory.run.session;
  const extents: Extent[] = [];
  for (const item of sorted) {
    if (isWait(item)) yield item;
    else extents.push(file.write(item));
    if (pacer.due()) yield* pacer.pause();
  }
  return extents;
}

function* mergeAll(file: SpillFile, runs: readonly Extent[][], directions: readonly Direction[]): Stream {
  if (runs.length <= FAN_IN) return yield* merge(file, runs, directions);
  const longer: Extent[][] = [];
  for (let first = 0; first < runs.length; first += FAN_IN) {
    longer.push(yield* writeRun(file, merge(file, runs.slice(first, first + FAN_IN), directions)));
  }
  yield* mergeAll(file, longer, directions);
}

/** A run's place in a merge. */
interface Head {
  readonly run: number;
  readonly stream: Stream;
  batch: Batch;
  keys: Batch;
  row: number;
}

function* merge(file: SpillFile, runs: readonly Extent[][], directions: readonly Direction[]): Stream {
  const precedes = (a: Head, b: Head): boolean =>
    (compareRows(a.keys, a.row, b.keys, b.row, directions) || a.run - b.run) < 0;
  const heap: Head[] = [];
  for (const [run, extents] of runs.entries()) {
    const stream = file.read(extents);
    const batch = yield* nextBatch(stream);
    if (batch) heap.push({ run, stream, batch, keys: keysAtEnd(batch, directions.length), row: 0 });
  }
  heap.sort((a, b) => (precedes(a, b) ? -1 : 1));
  const output = new MergedRows();
  while (heap.length > 0) {
    const [head] = heap;
    output.add(head.batch, head.row++);
    if (head.row === head.batch.length) {
      const batch = yield* nextBatch(head.stream);
      if (batch) Object.assign(head, { batch, keys: keysAtEnd(batch, directions.length), row: 0 });
      else heap.splice(0, 1, ...heap.splice(Math.max(heap.length - 1, 1)));
    }
    siftDown(heap, precedes);
    if (output.length === BATCH_ROWS || heap.length === 0) yield output.take();
  }
}

function siftDown(heap: Head[], precedes: (a: Head, b: Head) => boolean): void {
  for (let parent = 0, child = 1; child < heap.length; parent = child, child = 2 * child + 1) {
    if (child + 1 < heap.length && precedes(heap[child + 1], heap[child])) child++;
    if (precedes(heap[parent], heap[child])) return;
    [heap[parent], heap[child]] = [heap[child], heap[parent]];
  }
}

/** Rows picked from several batches. Each batch gives consecutive rows, so a slice of it holds them all. */
class MergedRows {
  readonly #sources = new Map<Batch, { first: number; positions: number[] }>();
  length = 0;

  add(batch: Batch, row: number): void {
    const source = this.#sources.get(batch);
    if (source) source.positions.push(this.length++);
    else this.#sources.set(batch, { first: row, positions: [this.length++] });
  }

  take(): Batch {
    const order = new Int32Array(this.length);
    const slices: Batch[] = [];
    let row = 0;
    for (const [batch, { first, positions }] of this.#sources) {
      slices.push(sliceBatch(batch, first, first + positions.length));
      for (const position of positions) order[position] = row++;
    }
    this.#sources.clear();
    this.length = 0;
    return gatherBatch(concatBatches(slices, slices[0].columns.length), order);
  }
}
