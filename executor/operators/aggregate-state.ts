/** Applies a call's DISTINCT and ORDER BY on the way to its aggregator. */
import { isWait, type Task } from '../../common/task.ts';
import { INT4 } from '../../common/types/index.ts';
import { BATCH_ROWS, type Batch } from '../../common/vector.ts';
import type { Memory } from '../run.ts';
import { bucketRows } from '../vectors/buckets.ts';
import { copyInto, RowBuffer } from '../vectors/collect.ts';
import { keysAtEnd } from '../sorting/external-sort.ts';
import { firstRows, equalityKeyColumns, KeyTable } from '../vectors/keys.ts';
import { Overflow } from '../vectors/overflow.ts';
import { gatherBatch, gatherInts, numbersOf, selectRows, zeros } from '../vectors/reshape.ts';
import { sortRows } from '../sorting/sort.ts';
import { PARTITIONS } from '../vectors/spill.ts';
import type { CompiledAggregate } from './aggregate-call.ts';
import { type Aggregator, createAggregator } from './aggregators.ts';

export class AggregateState {
  readonly aggregator: Aggregator;
  #groupCount = 0;
  readonly #distinct: FirstSightings | undefined;
  readonly #unsorted: { groups: Int32Array[]; values: RowBuffer } | undefined;

  constructor(
    readonly aggregate: CompiledAggregate,
    readonly memory: Memory,
    readonly isGrouped: boolean,
  ) {
    this.aggregator = createAggregator(aggregate, memory);
    if (aggregate.distinct) this.#distinct = new FirstSightings(this, memory, 0);
    if (aggregate.order.length > 0)
      this.#unsorted = { groups: [], values: new RowBuffer(memory, aggregate.width) };
  }

  *add(groups: Int32Array, values: Batch, groupCount: number): Task<void> {
    this.#groupCount = groupCount;
    if (!this.#distinct) return this.accept(groups, values);
    yield* this.#distinct.add(
      this.isGrouped ? { ...values, columns: [new Float64Array(groups), ...values.columns] } : values,
    );
  }

  /** Takes rows that DISTINCT has let through. */
  accept(groups: Int32Array, values: Batch): void {
    if (!this.#unsorted) return this.aggregator.add(groups, values, this.#groupCount);
    this.#unsorted.groups.push(groups);
    this.#unsorted.values.add(values);
  }

  *finish(): Task<void> {
    yield* this.#distinct?.finish() ?? [];
    if (!this.#unsorted) return;
    const { pacer } = this.memory.run.session;
    const { order } = this.aggregate;
    const groups = yield* copyInto(
      pacer,
      new Int32Array(this.#unsorted.values.length),
      this.#unsorted.groups.splice(0),
    );
    const values = yield* this.#unsorted.values.take();
    const byValue = yield* sortRows(pacer, keysAtEnd(values, order.length), order);
    const sorted =
      this.#groupCount > 1 ? (yield* bucketRows(pacer, groups, this.#groupCount, byValue)).rows : byValue;
    for (let start = 0; start < sorted.length; start += BATCH_ROWS) {
      const rows = sorted.subarray(start, start + BATCH_ROWS);
      this.aggregator.add(gatherInts(groups, rows), gatherBatch(values, rows), this.#groupCount);
      if (pacer.due()) yield* pacer.pause();
    }
  }

  close(): void {
    this.#distinct?.close();
  }
}

/** Passes on each group's first row with each value. Where there are groups, their ids are the first column. */
class FirstSightings {
  #seen: KeyTable;
  #overflow: Overflow | undefined;

  constructor(
    readonly state: AggregateState,
    readonly memory: Memory,
    readonly depth: number,
  ) {
    this.#seen = KeyTable.forGroups(state.aggregate.argumentTypes.length + Number(state.isGrouped), memory);
  }

  *add(batch: Batch): Task<void> {
    const { aggregate, isGrouped } = this.state;
    const keys = equalityKeyColumns([...(isGrouped ? [INT4] : []), ...aggregate.argumentTypes], batch);
    if (this.#overflow) return void (yield* this.#overflow.keepKnown(this.#seen, keys, batch));
    const known = this.#seen.size;
    const { length, columns } = selectRows(batch, firstRows(this.#seen.add(keys), known, this.#seen.size));
    if (length === 0) return;
    const groups = isGrouped ? new Int32Array(numbersOf(columns[0]) as Float64Array) : zeros(length);
    this.state.accept(groups, { length, columns: columns.slice(Number(isGrouped)) });
    if (Overflow.isNeeded(this.memory, this.depth)) this.#overflow = new Overflow(this.memory, this.depth);
  }

  *finish(): Task<void> {
    // No value on disk is among those seen, so their table can go.
    this.#seen = KeyTable.forGroups(0, this.memory);
    for (let part = 0; this.#overflow && part < PARTITIONS; part++) {
      const rest = new FirstSightings(this.state, this.memory.sibling(), this.depth + 1);
      try {
        for (const item of this.#overflow.read(part)) {
          if (isWait(item)) yield item;
          else yield* rest.add(item);
        }
        yield* rest.finish();
      } finally {
        rest.close();
        rest.memory.release();
      }
    }
  }

  close(): void {
    this.#overflow?.close();
    this.#overflow = undefined;
  }
}
