/**
 * The union or the intersection of the live rows' ranges. All bounds are sorted, and a live range counts +1 at its
 * lower and -1 at its upper one, so the running sum says how many cover each stretch. A tree knows that sum's least and
 * greatest value beneath each node, and so finds where it crosses a level without looking anywhere else.
 */
import type { MovingAccumulator } from '../../common/signature.ts';
import type { Pacer, Task } from '../../common/task.ts';
import { keyOf } from '../../common/types/keys.ts';
import type { Multirange } from '../../common/types/range/algebra.ts';
import type { SqlType } from '../../common/types/type.ts';
import type { Range, Value } from '../../common/values.ts';
import { BATCH_ROWS } from '../../common/vector.ts';
import { paced } from '../vectors/pacing.ts';
import { ASCENDING } from '../sorting/compare.ts';
import { invert, sortRows } from '../sorting/sort.ts';
import { firstLeaf } from './live-set.ts';

export interface RangeRows {
  readonly subtype: SqlType;
  readonly length: number;
  pieces(row: number): Multirange;
}

export function* rangeCoverage(pacer: Pacer, rows: RangeRows, needsAll: boolean): Task<MovingAccumulator> {
  const ranges: Range[] = [];
  const offsets = new Int32Array(rows.length + 1);
  const [sides, keys, ties]: Value[][] = [[], [], []];
  const addBound = (value: Value, isUpper: boolean, isInclusive: boolean): void => {
    sides.push(value !== null ? 0 : isUpper ? 1 : -1);
    keys.push(keyOf(rows.subtype, value));
    // Ranges that touch must overlap for a union, and must not for an intersection.
    ties.push((isUpper === isInclusive ? 2 : 0) + Number(isUpper !== needsAll));
  };
  const addRows = (start: number, end: number): void => {
    for (let row = start; row < end; row++) {
      for (const range of rows.pieces(row)) {
        ranges.push(range);
        addBound(range.lower, false, range.lowerInclusive);
        addBound(range.upper, true, range.upperInclusive);
      }
      offsets[row + 1] = ranges.length;
    }
  };
  yield* paced(pacer, rows.length, addRows, BATCH_ROWS);
  const bounds = { length: keys.length, columns: [sides, keys, ties] };
  const order = yield* sortRows(pacer, bounds, [ASCENDING, ASCENDING, ASCENDING]);
  return new Coverage(ranges, offsets, order, needsAll);
}

/** Range i has bounds 2i and 2i + 1. Row r has the ranges from `offsets[r]` up to the next offset. */
class Coverage implements MovingAccumulator {
  #liveRows = 0;
  readonly #positions: Int32Array;
  readonly #firstLeaf: number;
  readonly #sums: Int32Array;
  readonly #least: Int32Array;
  readonly #greatest: Int32Array;

  constructor(
    readonly ranges: readonly Range[],
    readonly offsets: Int32Array,
    readonly order: Int32Array,
    readonly needsAll: boolean,
  ) {
    this.#positions = invert(order);
    this.#firstLeaf = firstLeaf(order.length);
    [this.#sums, this.#least, this.#greatest] = [0, 1, 2].map(() => new Int32Array(2 * this.#firstLeaf));
  }

  add(row: number): void {
    this.#liveRows++;
    this.#weigh(row, 1);
  }

  remove(row: number): void {
    this.#liveRows--;
    this.#weigh(row, 0);
  }

  result(): Multirange | null {
    if (this.#liveRows === 0) return null;
    const crossings: Range[] = [];
    this.#findCrossings(1, this.needsAll ? this.#liveRows : 1, crossings);
    const covered: Range[] = [];
    for (let i = 0; i < crossings.length; i += 2) {
      const { upper, upperInclusive } = crossings[i + 1];
      covered.push({ ...crossings[i], upper, upperInclusive });
    }
    return covered;
  }

  #weigh(row: number, weight: number): void {
    for (let range = this.offsets[row]; range < this.offsets[row + 1]; range++) {
      this.#set(this.#positions[2 * range], weight);
      this.#set(this.#positions[2 * range + 1], -weight);
    }
  }

  #set(position: number, step: number): void {
    const sums = this.#sums;
    const least = this.#least;
    const greatest = this.#greatest;
    const leaf = this.#firstLeaf + position;
    sums[leaf] = least[leaf] = greatest[leaf] = step;
    for (let node = leaf >> 1; node > 0; node >>= 1) {
      const left = 2 * node;
      sums[node] = sums[left] + sums[left + 1];
      least[node] = Math.min(least[left], sums[left] + least[left + 1]);
      greatest[node] = Math.max(greatest[left], sums[left] + greatest[left + 1]);
    }
  }

  /** Lists the range of each bound at which the node's own running sum reaches `level`, or falls below it. */
  #findCrossings(node: number, level: number, found: Range[]): void {
    if (level <= 0 ? this.#least[node] >= level : this.#greatest[node] < level) return;
    if (node >= this.#firstLeaf) return void found.push(this.ranges[this.order[node - this.#firstLeaf] >> 1]);
    this.#findCrossings(2 * node, level, found);
    this.#findCrossings(2 * node + 1, level - this.#sums[2 * node], found);
  }
}
