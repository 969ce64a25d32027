/** Work on rows that lie group by group, shared fairly with other sessions. */
import type { Pacer, Task } from '../../../common/task.ts';
import { type Buckets, bucketRows } from '../../vectors/buckets.ts';
import { gatherInts, gatherNumbers, sequence } from '../../vectors/reshape.ts';
import { ASCENDING } from '../../sorting/compare.ts';
import { sortByNumbers } from '../../sorting/sort.ts';
import { firstAbove } from './maximum-tree.ts';

const STRIDE = 16384;

/** Like `paced` over the groups, in stretches of about as many rows. */
export function* pacedGroups(
  pacer: Pacer,
  offsets: Int32Array,
  loop: (firstGroup: number, endGroup: number) => void,
): Task<void> {
  const count = offsets.length - 1;
  for (let first = 0; first < count;) {
    const end = firstAbove(offsets, first + 1, Math.min(first + STRIDE, count), offsets[first] + STRIDE);
    loop(first, end);
    first = end;
    if (pacer.due()) yield* pacer.pause();
  }
}

/** The buckets' rows, each bucket's stably sorted by their values. */
export function* sortWithinGroups(
  pacer: Pacer,
  { offsets, rows }: Buckets,
  values: Float64Array,
): Task<Int32Array> {
  const sorted = rows.slice();
  let isSorted = true;
  yield* pacedGroups(
    pacer,
    offsets,
    (first, end) => (isSorted &&= sortByInsertion(sorted, values, offsets, first, end)),
  );
  if (isSorted) return sorted;
  const groups = new Int32Array(rows.length);
  yield* pacedGroups(pacer, offsets, (first, end) => {
    for (let group = first; group < end; group++) groups.fill(group, offsets[group], offsets[group + 1]);
  });
  const byValue = yield* sortByNumbers(pacer, sequence(rows.length), gatherNumbers(values, rows), ASCENDING);
  return gatherInts(rows, (yield* bucketRows(pacer, groups, offsets.length - 1, byValue)).rows);
}

/** Most keys have few rows, or rows nearly in order. This gives up on one whose row is further out of place. */
const MAX_DISPLACEMENT = 32;

function sortByInsertion(
  rows: Int32Array,
  values: Float64Array,
  offsets: Int32Array,
  firstGroup: number,
  endGroup: number,
): boolean {
  for (let group = firstGroup; group < endGroup; group++) {
    const start = offsets[group];
    for (let i = start + 1; i < offsets[group + 1]; i++) {
      const row = rows[i];
      let at = i;
      for (; at > start && values[rows[at - 1]] > values[row]; at--) rows[at] = rows[at - 1];
      rows[at] = row;
      if (i - at > MAX_DISPLACEMENT) return false;
    }
  }
  return true;
}
