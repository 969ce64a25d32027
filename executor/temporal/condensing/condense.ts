/**
 * Where many rows share few groups and instants, replaces them by far fewer that give the same sums, extremes and cuts.
 * Rows begin with their group's values and their period. Those that it cannot condense pass through.
 */
import { isWait } from '../../../common/task.ts';
import type { SqlType } from '../../../common/types/type.ts';
import { BATCH_ROWS, type Batch, type Stream } from '../../../common/vector.ts';
import type { Memory } from '../../run.ts';
import { nextBatch, resume } from '../../vectors/collect.ts';
import { Grid, type Reduction } from './grid.ts';

/** Fewer rows are not worth a look. */
const LEAST_ROWS = 2 * BATCH_ROWS;

/** `reductions` are for the columns after the period. */
export function* condense(
  rows: Stream,
  keyTypes: readonly SqlType[],
  reductions: readonly Reduction[],
  parent: Memory,
): Stream {
  const memory = parent.sibling();
  try {
    const first: Batch[] = [];
    for (let count = 0; count < LEAST_ROWS; count += first[first.length - 1].length) {
      const batch = yield* nextBatch(rows);
      if (!batch) return yield* first;
      first.push(batch);
    }
    let grid: Grid | undefined = new Grid(keyTypes, reductions, memory);
    for (const item of resume(first, rows)) {
      if (isWait(item) || !grid || !(yield* grid.add(item))) yield item;
      if (!grid?.isFull) continue;
      yield* grid.rows();
      memory.release();
      grid = grid.paidOff ? new Grid(keyTypes, reductions, memory) : undefined;
    }
    if (grid) yield* grid.rows();
  } finally {
    rows.return();
    memory.release();
  }
}
