/** UNION in a sequenced recursion: a row counts only at the instants at which its value has not yet been found. */
import type { Int } from '../../common/values.ts';
import { type Batch, valueAt } from '../../common/vector.ts';
import type { Memory } from '../run.ts';
import { appendColumns, gatherBatch } from '../vectors/reshape.ts';

const BYTES_PER_PIECE = 48;

/** A batch's last two columns are its period. `valueIds` numbers the other columns' values from 0. */
export function newInstants(valueIds: (batch: Batch) => Int32Array, memory: Memory): (batch: Batch) => Batch {
  const coverage: Int[][][] = [];
  return (batch) => {
    const ids = valueIds(batch);
    const [from, to] = batch.columns.slice(-2);
    const rows: number[] = [];
    const period: [Int[], Int[]] = [[], []];
    for (let row = 0; row < batch.length; row++) {
      coverBlocks(
        (coverage[ids[row]] ??= [[]]),
        valueAt(from, row) as Int,
        valueAt(to, row) as Int,
        (start, end) => {
          rows.push(row);
          period[0].push(start);
          period[1].push(end);
        },
      );
    }
    memory.add(rows.length * BYTES_PER_PIECE);
    return appendColumns(
      gatherBatch({ ...batch, columns: batch.columns.slice(0, -2) }, new Int32Array(rows)),
      period,
    );
  };
}

const BLOCK_ENDPOINTS = 1024;

/** `cover` for endpoints that are kept in blocks, so that an insertion moves only a few. */
function coverBlocks(blocks: Int[][], from: Int, to: Int, report: (from: Int, to: Int) => void): void {
  let [first, high] = [0, blocks.length - 1];
  while (first < high) {
    const middle = (first + high) >>> 1;
    if ((blocks[middle].at(-1) as Int) < from) first = middle + 1;
    else high = middle;
  }
  let end = first + 1;
  while (end < blocks.length && blocks[end][0] <= to) end++;
  if (end > first + 1) blocks.splice(first, end - first, blocks.slice(first, end).flat());
  cover(blocks[first], from, to, report);
  if (blocks[first].length > BLOCK_ENDPOINTS)
    blocks.splice(first + 1, 0, blocks[first].splice(BLOCK_ENDPOINTS / 2));
}

/** Adds `[from, to)` to the ascending starts and ends of disjoint periods, reporting each part that is new. */
function cover(endpoints: Int[], from: Int, to: Int, report: (from: Int, to: Int) => void): void {
  let [first, high] = [0, endpoints.length / 2];
  while (first < high) {
    const middle = (first + high) >>> 1;
    if (endpoints[2 * middle + 1] < from) first = middle + 1;
    else high = middle;
  }
  let [at, reach, start] = [2 * first, from, from];
  for (; at < endpoints.length && endpoints[at] <= to; at += 2) {
    if (endpoints[at] > reach) report(reach, endpoints[at]);
    if (endpoints[at] < start) start = endpoints[at];
    reach = endpoints[at + 1];
  }
  if (reach < to) report(reach, to);
  endpoints.splice(2 * first, at - 2 * first, start, reach < to ? to : reach);
}
