import type { Task } from '../../../common/task.ts';
import type { SqlType } from '../../../common/types/type.ts';
import type { Int } from '../../../common/values.ts';
import type { Batch, Stream } from '../../../common/vector.ts';
import { hasMemoryFor, type Memory } from '../../run.ts';
import { Groups } from '../../vectors/groups.ts';
import { paced } from '../../vectors/pacing.ts';
import { sliceBatch } from '../../vectors/reshape.ts';
import { CellCutter, type Cells } from '../cells.ts';

/** Rows that can be swept without regard to any others: whole groups, or all of one group within a slice of time. */
export interface Piece {
  readonly rows: Batch;
  /** Given back after the piece. */
  readonly memory: Memory;
  /** The rows are clipped to it. If the sweep merges, they have one more column, with a number that is the row's in every slice. */
  readonly slice?: { readonly from: Int; readonly to: Int };
}

/** A sweep over groups. Its rows begin with the group's values, and then the period. Its results end with a period. */
export interface GroupSweep {
  readonly keyTypes: readonly SqlType[];
  /**
   * Whether a result may last across an instant at which another row starts. In a slice, results then have one more
   * column, with a number that is equal for those that continue each other.
   */
  readonly merges: boolean;
  sweep(piece: Piece): Stream;
  /** Where possible, gives rows that do the same as these, one for each cell. */
  readonly summarize?: (piece: Piece) => Stream;
}

/** What sweeping takes, beyond the rows themselves. */
const WORKING_BYTES_PER_ROW = 48;

/** `memory` counts the rows. */
export function fitsOnePiece(memory: Memory, rowCount: number): boolean {
  const bytes = rowCount * WORKING_BYTES_PER_ROW;
  return memory.fitsWorkMem(bytes) && hasMemoryFor(memory.run, 2 * bytes);
}

const STRIDE = 32768;

/**
 * Cuts a piece's groups into cells. `kept` says which of their values are wanted. With `fillsGaps` there is one more
 * row, at the end, that holds at all times.
 */
export function* cutPiece(
  { rows, memory, slice }: Piece,
  keyTypes: readonly SqlType[],
  kept: readonly boolean[],
  fillsGaps = false,
): Task<{ cells: Cells; groupValues: Batch }> {
  const { pacer } = memory.run.session;
  const [groups, cutter] = [new Groups(keyTypes, kept, memory), new CellCutter(memory)];
  const ids = new Int32Array(rows.length);
  const keys = { length: rows.length, columns: rows.columns.slice(0, keyTypes.length) };
  const stride = keys.columns.every((column) => column instanceof Float64Array) ? STRIDE : STRIDE / 8;
  const number = (start: number, end: number): void =>
    ids.set(groups.add(sliceBatch(keys, start, end)), start);
  if (keyTypes.length > 0) yield* paced(pacer, rows.length, number, stride);
  cutter.add(ids, rows.columns[keyTypes.length], rows.columns[keyTypes.length + 1]);
  if (fillsGaps) cutter.add(new Int32Array(1), [slice?.from ?? -Infinity], [slice?.to ?? Infinity]);
  return { cells: yield* cutter.cut(groups.size), groupValues: yield* groups.values() };
}
