import type { Pacer } from '../../common/task.ts';
import { BATCH_ROWS, type Batch, type Stream, type Vector } from '../../common/vector.ts';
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
  const cursor = new PeriodCursor(output);
  const capacity = distinct ? Math.min(cells.cellCount, BATCH_ROWS) : Math.min(sumOfFew(copies), BATCH_ROWS);
  const [allFirsts, allEnds] = [new Int32Array(capacity), new Int32Array(capacity)];
  const readsGroups = groupValues.columns.some((column) => column !== UNUSED);
  for (let length = cursor.list(allFirsts, allEnds); length > 0; length = cursor.list(allFirsts, allEnds)) {
    const [firsts, ends] = [allFirsts.subarray(0, length), allEnds.subarray(0, length)];
    const columns = [
      ...(readsGroups ? gatherBatch(groupValues, gatherInts(cells.groups, firsts)) : groupValues).columns,
      ...cellValues.map((values) => gather(values, firsts)),
      gather(cells.instants, firsts),
      gather(cells.instants, ends),
    ];
    if (countsCopies) columns.push(Float64Array.from(firsts, (cell) => (distinct ? 1 : copies[cell])));
    yield { length, columns };
    if (pacer.due()) yield* pacer.pause();
  }
}

function sumOfFew(counts: Int32Array): number {
  return counts.length < BATCH_ROWS ? counts.reduce((total, count) => total + count, 0) : Infinity;
}

class PeriodCursor {
  #cell = 0;
  #end = 0;
  #copiesLeft = 0;

  constructor(readonly output: CellOutput) {}

  /** Lists the first cell and the end of as many more periods as fit. A group's last cell has no copies. */
  list(firsts: Int32Array, ends: Int32Array): number {
    const { copies, distinct, merges } = this.output;
    const most = distinct ? 1 : 2 ** 30;
    let cell = this.#cell;
    let end = this.#end;
    let copiesLeft = this.#copiesLeft;
    let count = 0;
    while (count < firsts.length) {
      if (copiesLeft === 0) {
        for (cell = end; cell < copies.length && copies[cell] === 0;) cell++;
        end = cell;
        if (cell === copies.length) break;
        copiesLeft = Math.min(copies[cell], most);
        for (end++; merges && Math.min(copies[end], most) === copiesLeft;) end++;
      }
      firsts[count] = cell;
      ends[count++] = end;
      copiesLeft--;
    }
    this.#cell = cell;
    this.#end = end;
    this.#copiesLeft = copiesLeft;
    return count;
  }
}
