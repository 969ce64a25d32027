/** Any aggregate in every cell, by sweeping an accumulator across them. */
import type { Accumulator } from '../../common/signature.ts';
import type { Task } from '../../common/task.ts';
import type { Row, Value } from '../../common/values.ts';
import { type Batch, rowAt, type Vector } from '../../common/vector.ts';
import type { CompiledAggregate } from '../operators/aggregate-call.ts';
import type { Memory } from '../run.ts';
import { bucketRows } from '../vectors/buckets.ts';
import { valueBytes } from '../vectors/collect.ts';
import { keysAtEnd } from '../vectors/external-sort.ts';
import { keyColumns, KeyTable } from '../vectors/keys.ts';
import { concatInts, gatherBatch, inBatches, numbersOf } from '../vectors/reshape.ts';
import { sortRows } from '../vectors/sort.ts';
import { gatherSpans, type Spans } from './cells.ts';

const STEPS_BETWEEN_PAUSES = 4096;

/** `direct` has an ordered-set aggregate's direct arguments for each group, and `groups` each cell's group. */
export function* accumulateCells(
  aggregate: CompiledAggregate,
  unsortedSpans: Spans,
  unsortedValues: Batch,
  { groups, direct }: { groups: Int32Array; direct: Batch },
  memory: Memory,
): Task<Vector> {
  const { pacer } = memory.run.session;
  const { order } = aggregate;
  const sorted = order.length > 0 && (yield* sortRows(pacer, keysAtEnd(unsortedValues, order.length), order));
  const spans = sorted ? gatherSpans(unsortedSpans, sorted) : unsortedSpans;
  const values = sorted ? gatherBatch(unsortedValues, sorted) : unsortedValues;
  const starting = yield* bucketRows(pacer, spans.starts, spans.cellCount);
  const ending = yield* bucketRows(pacer, spans.ends, spans.cellCount);
  const live = new LiveRows(
    aggregate,
    values,
    aggregate.distinct ? yield* valueIds(aggregate, values, memory) : undefined,
  );
  const results = new Array<Value>(spans.cellCount);
  for (let cell = 0, bytes = 0; cell < results.length; cell++) {
    for (let at = ending.offsets[cell]; at < ending.offsets[cell + 1]; at++) live.remove(ending.rows[at]);
    for (let at = starting.offsets[cell]; at < starting.offsets[cell + 1]; at++) live.add(starting.rows[at]);
    const isNew = live.hasChanged || (direct.columns.length > 0 && groups[cell] !== groups[cell - 1]);
    results[cell] = isNew ? live.result(rowAt(direct, groups[cell])) : results[cell - 1];
    bytes += isNew ? valueBytes(results[cell]) : 8;
    if (++live.steps < STEPS_BETWEEN_PAUSES) continue;
    memory.add(bytes);
    live.steps = bytes = 0;
    if (pacer.due()) yield* pacer.pause();
  }
  return numbersOf(results) ?? results;
}

function* valueIds(aggregate: CompiledAggregate, values: Batch, memory: Memory): Task<Int32Array> {
  const { pacer } = memory.run.session;
  const table = KeyTable.forGroups(aggregate.argumentTypes.length, memory);
  const ids: Int32Array[] = [];
  for (const batch of inBatches(values)) {
    ids.push(table.add(keyColumns(aggregate.argumentTypes, batch)));
    if (pacer.due()) yield* pacer.pause();
  }
  return concatInts(ids);
}

/**
 * The aggregate of the rows that hold now. It follows changes where the accumulator can. Otherwise it lists the rows
 * in order, and adds them all again when a result is next asked for.
 */
class LiveRows {
  hasChanged = true;
  /** Counts work, for pacing. */
  steps = 0;
  #accumulator: Accumulator;
  #count = 0;
  #isStale = false;
  readonly #listed: number[] | undefined;
  readonly #args: Value[] = [];
  /** For DISTINCT: the live copies of each value, and the row that stands for them. */
  readonly #distinct: { ids: Int32Array; copies: Int32Array; rows: Int32Array } | undefined;

  constructor(
    readonly aggregate: CompiledAggregate,
    readonly values: Batch,
    ids: Int32Array | undefined,
  ) {
    this.#accumulator = aggregate.createAccumulator();
    this.#listed = this.#accumulator.remove && aggregate.order.length === 0 ? undefined : [];
    this.#distinct = ids && { ids, copies: new Int32Array(ids.length), rows: new Int32Array(ids.length) };
  }

  add(row: number): void {
    if (!this.#read(row)) return;
    if (this.#distinct) {
      const { ids, copies, rows } = this.#distinct;
      if (copies[ids[row]]++ > 0) return;
      rows[ids[row]] = row;
    }
    this.hasChanged = true;
    this.#count++;
    if (this.#listed) {
      const position = positionIn(this.#listed, row);
      if (position < this.#listed.length) this.#isStale = true;
      this.#listed.splice(position, 0, row);
    }
    if (!this.#isStale) this.#accumulator.add(this.#args);
  }

  remove(ended: number): void {
    let row = ended;
    if (!this.#read(row)) return;
    if (this.#distinct) {
      const { ids, copies, rows } = this.#distinct;
      if (--copies[ids[row]] > 0) return;
      this.#read((row = rows[ids[row]]));
    }
    this.hasChanged = true;
    this.#listed?.splice(positionIn(this.#listed, row), 1);
    this.#isStale = --this.#count > 0 && this.#listed !== undefined;
    if (this.#count === 0) this.#accumulator = this.aggregate.createAccumulator();
    else if (!this.#listed) this.#accumulator.remove?.(this.#args);
  }

  result(direct: Row): Value {
    if (this.#isStale) {
      this.#accumulator = this.aggregate.createAccumulator();
      for (const row of this.#listed ?? []) if (this.#read(row)) this.#accumulator.add(this.#args);
    }
    this.hasChanged = this.#isStale = false;
    if (this.#listed) this.steps += this.#count;
    return this.#accumulator.result(direct);
  }

  #read(row: number): boolean {
    this.steps++;
    return this.aggregate.readArguments(this.values.columns, row, this.#args);
  }
}

function positionIn(sorted: readonly number[], row: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < row) low = middle + 1;
    else high = middle;
  }
  return low;
}
