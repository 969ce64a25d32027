/**
 * Joins inputs that both come in ascending order of their keys. It holds about a batch of right rows at a time, ending
 * with the last row of a key, and streams the left rows up to that key past them. Rows leave in key order, but for
 * the unmatched ones of a full or a sequenced join.
 */
import { isWait, type Task } from '../../common/task.ts';
import type { Batch, Stream } from '../../common/vector.ts';
import type { Operator, Run } from '../operator.ts';
import { holdingMemory } from '../run.ts';
import { nextBatch, resume, RowBuffer } from '../vectors/collect.ts';
import { gatherBatch, sliceBatch } from '../vectors/reshape.ts';
import { ASCENDING, compareRows, type Direction } from '../sorting/compare.ts';
import type { CompiledPairing, Joiner, Side } from './pairing.ts';
import { SortedKeys } from './sorted-keys.ts';

/** The operator for the algorithm that the plan names. */
export function joinOperator(pairing: CompiledPairing, joiner: Joiner): Operator {
  if (pairing.node.algorithm !== 'merge') return pairing.operator(joiner.probe, joiner.inParts);
  return holdingMemory(pairing.node, function* (run, memory) {
    const [left, right] = [pairing.left, pairing.right].map((side) => new OrderedInput(run, side));
    try {
      yield* merge(run, pairing, joiner, left, right, new RowBuffer(memory, pairing.right.layout.length));
    } finally {
      left.close();
      right.close();
    }
  });
}

function* merge(
  run: Run,
  pairing: CompiledPairing,
  joiner: Joiner,
  left: OrderedInput,
  right: OrderedInput,
  buffer: RowBuffer,
): Stream {
  const { node } = pairing;
  const nullsMatch = node.keys.map((key) => key.nullsMatch);
  const type = node.kind === 'join' ? node.type : 'left';
  const probe = function* (limit: Batch | undefined): Stream {
    const hashed = yield* pairing.hash(pairing.right, buffer, new SortedKeys(nullsMatch));
    yield* joiner.probe(run, hashed, left.through(limit));
    yield* left.skipThrough(limit);
    buffer.clear();
  };
  while ((type === 'full' || (yield* left.hasRows())) && (yield* right.hasRows())) {
    const limit = right.nextLimit();
    const rows = right.through(limit);
    for (let batch = yield* nextBatch(rows); batch; batch = yield* nextBatch(rows)) {
      buffer.add(batch);
      if (buffer.memory.isPastWorkMem && right.isOneKey) break;
    }
    if (!buffer.memory.isPastWorkMem || !right.isOneKey) {
      yield* probe(limit);
      continue;
    }
    // Left rows before the key that is too large go first, and meet nothing.
    const read = buffer.batches;
    buffer.clear();
    const nothing = yield* pairing.hash(pairing.right, buffer, new SortedKeys(nullsMatch));
    yield* joiner.probe(run, nothing, left.through(limit, false));
    yield* left.skipThrough(limit, false);
    yield* joiner.inParts(run, left.through(limit), resume(read, rows));
  }
  if (type !== 'inner' && type !== 'semi') yield* probe(undefined);
}

/** Hands out a sorted input in stretches. A limit is one row of Keys. */
class OrderedInput {
  /** Whether the last `nextLimit` takes in just one key. */
  isOneKey = false;
  readonly #stream: Stream;
  #directions: readonly Direction[] = [];
  #rows: Batch | undefined;
  #keys: Batch | undefined;

  constructor(
    readonly run: Run,
    readonly side: Side,
  ) {
    this.#stream = side.rows(run);
  }

  *hasRows(): Task<boolean> {
    if (this.#rows) return true;
    this.#rows = yield* nextBatch(this.#stream);
    if (!this.#rows) return false;
    this.#keys = yield* this.side.keys(this.run, this.#rows);
    this.#directions = this.#keys.columns.map(() => ASCENDING);
    return true;
  }

  /** The last key that is known to end within the batch at hand, or else its only one. */
  nextLimit(): Batch {
    const keys = this.#keys as Batch;
    const keyAt = (row: number): Batch => gatherBatch(keys, Int32Array.of(row));
    const before = this.#countThrough(keyAt(keys.length - 1), false);
    this.isOneKey = before === 0;
    return keyAt(Math.max(before - 1, 0));
  }

  /** Closing the result leaves the input open. */
  *through(limit: Batch | undefined, inclusive = true): Stream {
    while (yield* this.hasRows()) {
      const [rows, keys] = [this.#rows, this.#keys] as Batch[];
      const count = limit ? this.#countThrough(limit, inclusive) : rows.length;
      if (count === 0) return;
      this.#rows = count < rows.length ? sliceBatch(rows, count, rows.length) : undefined;
      this.#keys = sliceBatch(keys, count, rows.length);
      yield sliceBatch(rows, 0, count);
    }
  }

  *skipThrough(limit: Batch | undefined, inclusive = true): Task<void> {
    for (const item of this.through(limit, inclusive)) if (isWait(item)) yield item;
  }

  close(): void {
    this.#stream.return();
  }

  #countThrough(limit: Batch, inclusive: boolean): number {
    const keys = this.#keys as Batch;
    let [low, high] = [0, keys.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      const order = compareRows(keys, middle, limit, 0, this.#directions);
      if (order < 0 || (order === 0 && inclusive)) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
