import type { Pacer, Task } from '../../common/task.ts';
import { paced } from './pacing.ts';

/** Bucket b holds `rows[offsets[b]]` up to, but not including, `rows[offsets[b + 1]]`. */
export interface Buckets {
  readonly offsets: Int32Array;
  readonly rows: Int32Array;
}

/** A counting sort of rows by id. It keeps their order, or that of `order`, and leaves out negative ids. */
export function* bucketRows(pacer: Pacer, ids: Int32Array, count: number, order?: Int32Array): Task<Buckets> {
  const offsets = new Int32Array(count + 2);
  yield* paced(pacer, ids.length, (start, end) => countIds(ids, offsets, start, end));
  accumulate(offsets);
  const rows = new Int32Array(offsets[count + 1]);
  yield* paced(pacer, ids.length, (start, end) => placeRows(ids, order, offsets, rows, start, end));
  return { offsets: offsets.subarray(0, count + 1), rows };
}

function countIds(ids: Int32Array, counts: Int32Array, start: number, end: number): void {
  for (let i = start; i < end; i++) if (ids[i] >= 0) counts[ids[i] + 2]++;
}

function accumulate(counts: Int32Array): void {
  for (let i = 1; i < counts.length; i++) counts[i] += counts[i - 1];
}

function placeRows(
  ids: Int32Array,
  order: Int32Array | undefined,
  cursors: Int32Array,
  rows: Int32Array,
  start: number,
  end: number,
): void {
  for (let i = start; i < end; i++) {
    const row = order ? order[i] : i;
    if (ids[row] >= 0) rows[cursors[ids[row] + 1]++] = row;
  }
}
