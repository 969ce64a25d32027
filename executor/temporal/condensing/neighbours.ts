import { type Batch, Dictionary, valueAt, type Vector } from '../../../common/vector.ts';
import { gather, gatherBatch } from '../../vectors/reshape.ts';

/**
 * Merges each row into the one before it if it has the same values and starts where that one ends. A history that is
 * read in order is mostly coalesced by this alone. The last two columns are the period.
 */
export function mergeNeighbours(batch: Batch): Batch {
  const { length, columns } = batch;
  const [from, to] = columns.slice(-2);
  if (length < 16) return batch;
  const isNew = length <= SCRATCH_ROWS ? IS_NEW.fill(0, 0, length) : new Uint8Array(length);
  isNew[0] = 1;
  markDifferences(isNew, to, from);
  for (const column of columns.slice(0, -2)) markDifferences(isNew, column, column);
  const [firsts, lasts] =
    length <= SCRATCH_ROWS ? BOUNDS : [new Int32Array(length + 1), new Int32Array(length)];
  const count = listRuns(isNew, length, firsts, lasts);
  if (count > 0.8 * length) return batch;
  const merged = gatherBatch({ length, columns: columns.slice(0, -1) }, firsts.subarray(0, count));
  return { length: count, columns: [...merged.columns, gather(to, lasts.subarray(0, count))] };
}

const SCRATCH_ROWS = 8192;
const IS_NEW = new Uint8Array(SCRATCH_ROWS);
const BOUNDS = [new Int32Array(SCRATCH_ROWS + 1), new Int32Array(SCRATCH_ROWS)];

/** Marks each row whose `own` value is not identical to the previous row's in `earlier`. It may mark others too. */
function markDifferences(isNew: Uint8Array, earlier: Vector, own: Vector): void {
  if (earlier instanceof Float64Array && own instanceof Float64Array) markNumbers(isNew, earlier, own);
  else if (earlier === own && own instanceof Dictionary) markCodes(isNew, own.codes);
  else
    for (let row = 1; row < own.length; row++)
      if (valueAt(earlier, row - 1) !== valueAt(own, row)) isNew[row] = 1;
}

function markNumbers(isNew: Uint8Array, earlier: Float64Array, own: Float64Array): void {
  for (let row = 1; row < own.length; row++) isNew[row] |= Number(earlier[row - 1] !== own[row]);
}

function markCodes(isNew: Uint8Array, codes: Int32Array): void {
  for (let row = 1; row < codes.length; row++) isNew[row] |= Number(codes[row - 1] !== codes[row]);
}

function listRuns(isNew: Uint8Array, length: number, firsts: Int32Array, lasts: Int32Array): number {
  let count = 0;
  for (let row = 0; row < length; row++) {
    firsts[count] = row;
    count += isNew[row];
    lasts[count - 1] = row;
  }
  return count;
}
