import type { Pacer, Task } from '../../common/task.ts';
import type { Key } from '../../common/values.ts';
import { bucketRows } from '../vectors/buckets.ts';
import { paced } from '../vectors/pacing.ts';
import { numbersOf } from '../vectors/reshape.ts';
import { ASCENDING } from '../sorting/compare.ts';
import { sortRows } from '../sorting/sort.ts';

/** Each group's rows in order of a value, less those where it is NULL. A row's place among all is its rank. */
export class RankedRows {
  /** Group g has the ranks from `offsets[g]` to `offsets[g + 1]`. `rows` and `values` go by rank. */
  constructor(
    readonly offsets: Int32Array,
    readonly rows: Int32Array,
    readonly values: readonly Key[],
  ) {}

  static *build(
    pacer: Pacer,
    groups: Int32Array,
    groupCount: number,
    values: readonly (Key | null)[],
  ): Task<RankedRows> {
    const keys = { length: values.length, columns: [numbersOf(values) ?? values] };
    const byValue = yield* sortRows(pacer, keys, [ASCENDING]);
    const known = groups.slice();
    yield* paced(pacer, known.length, (start, end) => {
      for (let row = start; row < end; row++) if (values[row] === null) known[row] = -1;
    });
    const { offsets, rows } = yield* bucketRows(pacer, known, groupCount, byValue);
    const ranked: Key[] = [];
    yield* paced(pacer, rows.length, (start, end) => {
      for (let rank = start; rank < end; rank++) ranked.push(values[rows[rank]] as Key);
    });
    return new RankedRows(offsets, rows, ranked);
  }

  /** The first rank in the group whose value is at least this one, or with `isPast` greater. */
  rankOf(group: number, value: Key, isPast: boolean): number {
    const { values } = this;
    let low = this.offsets[group];
    let high = this.offsets[group + 1];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (isPast ? values[middle] <= value : values[middle] < value) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  get largestGroup(): number {
    return this.offsets.reduce(
      (most, offset, i) => Math.max(most, offset - this.offsets[Math.max(i - 1, 0)]),
      0,
    );
  }
}
