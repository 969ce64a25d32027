import type { Pacer } from '../../common/task.ts';
import { BATCH_ROWS, type Batch, type Stream, type Vector } from '../../common/vector.ts';
import { repeatPositions } from '../vectors/positions.ts';
import { gather, gatherBatch, gatherInts, UNUSED } from '../vectors/reshape.ts';
import type { Cells } from './cells.ts';

/** What a sweep outputs: for each cell, a number of copies of its group's values and the cell's own. */
export interface CellOutput {
  readonly groupValues: Batch;
  readonly cellValues: readonly Vector[];
  readonly copies: Int32Array;
  /** Whether any number of copies counts as one. */
  readonly distinct: boolean;
  /** Whether neighbouring cells with as many copies make one period. */
  readonly merges: boolean;
}

/** With `countsCopies`, the period is followed by the number of copies. */
export function* outputCells(pacer: Pacer, cells: Cells, output: CellOutput, countsCopies = false): Stream {
  const { groupValues, cellValues, copies, distinct } = output;
  const readsGroups = groupValues.columns.some((column) => column !== UNUSED);
  for (const periods of listPeriods(output)) {
    for (const { firsts, ends } of distinct ? [periods] : repeated(periods, copies)) {
      const columns = [
        ...(readsGroups ? gatherBatch(groupValues, gatherInts(cells.groups, firsts)) : groupValues).columns,
        ...cellValues.map((values) => gather(values, firsts)),
        gather(cells.instants, firsts),
        gather(cells.instants, ends),
      ];
      if (countsCopies) columns.push(Float64Array.from(firsts, (cell) => (distinct ? 1 : copies[cell])));
      yield { length: firsts.length, columns };
      if (pacer.due()) yield* pacer.pause();
    }
  }
}

/** Each period's first cell, and the cell after its last. They are overwritten by the next ones. */
interface Periods {
  readonly firsts: Int32Array;
  readonly ends: Int32Array;
}

/** A group's last cell has no copies, so no period runs into the next group. */
function* listPeriods({ copies, distinct, merges }: CellOutput): Generator<Periods> {
  const capacity = Math.min(copies.length, BATCH_ROWS);
  const [firsts, ends] = [new Int32Array(capacity), new Int32Array(capacity)];
  for (let cell = 0, count = capacity; count === capacity && cell < copies.length; cell = ends[count - 1]) {
    count = merges
      ? listRuns(copies, distinct ? 1 : 2 ** 31 - 1, cell, firsts, ends)
      : listCells(copies, cell, firsts, ends);
    if (count === 0) return;
    yield { firsts: firsts.subarray(0, count), ends: ends.subarray(0, count) };
  }
}

function listCells(copies: Int32Array, first: number, firsts: Int32Array, ends: Int32Array): number {
  let count = 0;
  for (let cell = first; cell < copies.length && count < firsts.length; cell++) {
    firsts[count] = cell;
    ends[count] = cell + 1;
    count += Number(copies[cell] !== 0);
  }
  return count;
}

/** Copies beyond `most` do not count. */
function listRuns(
  copies: Int32Array,
  most: number,
  first: number,
  firsts: Int32Array,
  ends: Int32Array,
): number {
  let count = 0;
  for (let cell = first; cell < copies.length && count < firsts.length;) {
    const here = Math.min(copies[cell], most);
    firsts[count] = cell++;
    if (here === 0) continue;
    while (Math.min(copies[cell], most) === here) cell++;
    ends[count++] = cell;
  }
  return count;
}

function* repeated(periods: Periods, copies: Int32Array): Generator<Periods> {
  const counts = gatherInts(copies, periods.firsts);
  if (!anyAboveOne(counts)) return yield periods;
  for (const chosen of repeatPositions(counts))
    yield { firsts: gatherInts(periods.firsts, chosen), ends: gatherInts(periods.ends, chosen) };
}

function anyAboveOne(counts: Int32Array): boolean {
  for (let i = 0; i < counts.length; i++) if (counts[i] > 1) return true;
  return false;
}
