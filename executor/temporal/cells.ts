/**
 * Cuts each group's time at every endpoint of its rows. A cell runs from one endpoint to the group's next, and cells
 * are numbered by group, then time, so a row is a range of cell numbers and a sweep is one pass over them:
 *
 *     group 0:  row a [1, 6), row b [4, 9)        group 1:  row c [2, 3)
 *     cell      0      1      2      3            4      5
 *     starts at 1      4      6      9            2      3
 *     row a is cells [0, 2), row b [1, 3), row c [4, 5). A group's last cell holds no row.
 */
import type { Pacer, Task } from '../../common/task.ts';
import { BATCH_ROWS, type Batch, type Stream, type Vector } from '../../common/vector.ts';
import type { Column } from '../../planner/plan/expr.ts';
import type { Period } from '../../planner/plan/plan.ts';
import { positionOf } from '../expressions/scope.ts';
import type { Memory } from '../run.ts';
import { type Buckets, bucketRows } from '../vectors/buckets.ts';
import { copyInto } from '../vectors/collect.ts';
import { firstRows, KeyIds } from '../vectors/keys.ts';
import { paced } from '../vectors/pacing.ts';
import { concat, gather, gatherBatch, gatherInts, numbersOf } from '../vectors/reshape.ts';
import { invert, renumber, sortDistinct } from '../vectors/sort.ts';

/** Row i holds in the cells from `starts[i]` up to, but not including, `ends[i]`. */
export interface Spans {
  readonly cellCount: number;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}

export interface Cells extends Spans {
  /** For each cell, its group and the position of its start in `instants`. */
  readonly groups: Int32Array;
  readonly ranks: Int32Array;
  readonly instants: Vector;
}

export function periodReader(period: Period, layout: readonly Column[]): (batch: Batch) => [Vector, Vector] {
  const [from, to] = [positionOf(period.from, layout), positionOf(period.to, layout)];
  return ({ columns }) => [columns[from], columns[to]];
}

const BYTES_PER_ROW = 32;

/** Takes in rows' groups and periods. Instants become small integers at once, so bigints cost nothing later. */
export class CellCutter {
  rowCount = 0;
  readonly #instantIds = new KeyIds(false);
  readonly #instants: Vector[] = [];
  #groups: Int32Array[] = [];
  #from: Int32Array[] = [];
  #to: Int32Array[] = [];

  constructor(readonly memory: Memory) {}

  get instantCount(): number {
    return this.#instantIds.size;
  }

  add(groups: Int32Array, from: Vector, to: Vector): void {
    const bytesBefore = this.#instantIds.bytes;
    this.#groups.push(groups);
    this.#from.push(this.#idsOf(from));
    this.#to.push(this.#idsOf(to));
    this.rowCount += groups.length;
    this.memory.add(groups.length * BYTES_PER_ROW + this.#instantIds.bytes - bytesBefore);
  }

  #idsOf(instants: Vector): Int32Array {
    const known = this.#instantIds.size;
    const ids = this.#instantIds.ids(instants, true);
    if (this.#instantIds.size > known)
      this.#instants.push(gather(instants, firstRows(ids, known, this.#instantIds.size)));
    return ids;
  }

  *cut(groupCount: number): Task<Cells> {
    const { pacer } = this.memory.run.session;
    const unsorted = concat(this.#instants);
    const order = yield* sortDistinct(pacer, unsorted);
    const sorted = gather(unsorted, order);
    const instants = numbersOf(sorted) ?? sorted;
    const rankOf = invert(order);
    const joined = (parts: Int32Array[]): Task<Int32Array> =>
      copyInto(pacer, new Int32Array(this.rowCount), parts.splice(0));
    const [starts, ends] = [yield* joined(this.#from), yield* joined(this.#to)];
    for (const ids of [starts, ends])
      yield* paced(pacer, ids.length, (start, end) => renumber(ids, rankOf, start, end));
    if (groupCount <= 1) {
      const ranks = gatherInts(rankOf, order);
      return { cellCount: ranks.length, starts, ends, groups: new Int32Array(ranks.length), ranks, instants };
    }
    const buckets = yield* bucketRows(pacer, yield* joined(this.#groups), groupCount);
    return {
      ...(yield* new GroupCutter(buckets, starts, ends, instants.length).cutAll(pacer)),
      starts,
      ends,
      instants,
    };
  }
}

const ROWS_BETWEEN_PAUSES = 32768;
const SHORT_LIST = 48;

/** Group by group, lists the distinct ranks in order, and rewrites `starts` and `ends` from ranks to cells. */
class GroupCutter {
  /** For each rank, one more than its latest cell. A value above `#firstCell` means that this group has it. */
  readonly #cellOf: Int32Array;
  readonly #ranks: Int32Array;
  readonly #groups: Int32Array;
  #firstCell = 0;
  #cellCount = 0;

  constructor(
    readonly buckets: Buckets,
    readonly starts: Int32Array,
    readonly ends: Int32Array,
    rankCount: number,
  ) {
    const capacity = Math.min(2 * starts.length, rankCount * (buckets.offsets.length - 1));
    this.#cellOf = new Int32Array(rankCount);
    this.#ranks = new Int32Array(capacity);
    this.#groups = new Int32Array(capacity);
  }

  *cutAll(pacer: Pacer): Task<Pick<Cells, 'cellCount' | 'groups' | 'ranks'>> {
    const { offsets } = this.buckets;
    for (let group = 0; group < offsets.length - 1;) {
      const [start, end] = [offsets[group], offsets[group + 1]];
      if (end - start > ROWS_BETWEEN_PAUSES) {
        yield* paced(
          pacer,
          end - start,
          (first, last) => (this.#cellCount = this.#listRanks(start + first, start + last)),
        );
        this.#numberCells(group++);
        yield* paced(pacer, end - start, (first, last) => this.#rewriteRows(start + first, start + last));
      } else {
        group = this.#cutSmallGroups(group);
        if (pacer.due()) yield* pacer.pause();
      }
    }
    return { cellCount: this.#cellCount, groups: this.#groups, ranks: this.#ranks };
  }

  /** Returns the next group to cut. */
  #cutSmallGroups(first: number): number {
    const { offsets } = this.buckets;
    let group = first;
    for (
      ;
      group < offsets.length - 1 && offsets[group + 1] - offsets[first] <= ROWS_BETWEEN_PAUSES;
      group++
    ) {
      this.#cellCount = this.#listRanks(offsets[group], offsets[group + 1]);
      this.#numberCells(group);
      this.#rewriteRows(offsets[group], offsets[group + 1]);
    }
    return group;
  }

  /** Returns the new number of cells. */
  #listRanks(start: number, end: number): number {
    const { starts, ends } = this;
    const { rows } = this.buckets;
    const cellOf = this.#cellOf;
    const ranks = this.#ranks;
    const firstCell = this.#firstCell;
    let count = this.#cellCount;
    for (let at = start; at < end; at++) {
      const from = starts[rows[at]];
      const to = ends[rows[at]];
      if (cellOf[from] <= firstCell) {
        ranks[count++] = from;
        cellOf[from] = count;
      }
      if (cellOf[to] <= firstCell) {
        ranks[count++] = to;
        cellOf[to] = count;
      }
    }
    return count;
  }

  #numberCells(group: number): void {
    const ranks = this.#ranks;
    const first = this.#firstCell;
    const end = this.#cellCount;
    if (end - first <= SHORT_LIST) insertionSort(ranks, first, end);
    else if ((end - first) * 32 < this.#cellOf.length) ranks.subarray(first, end).sort();
    else
      for (let rank = 0, cell = first; cell < end; rank++)
        if (this.#cellOf[rank] > first) ranks[cell++] = rank;
    for (let cell = first; cell < end; cell++) {
      this.#cellOf[ranks[cell]] = cell + 1;
      this.#groups[cell] = group;
    }
    this.#firstCell = end;
  }

  #rewriteRows(start: number, end: number): void {
    const { starts, ends } = this;
    const { rows } = this.buckets;
    const cellOf = this.#cellOf;
    for (let at = start; at < end; at++) {
      const row = rows[at];
      starts[row] = cellOf[starts[row]] - 1;
      ends[row] = cellOf[ends[row]] - 1;
    }
  }
}

function insertionSort(numbers: Int32Array, start: number, end: number): void {
  for (let i = start + 1; i < end; i++) {
    const number = numbers[i];
    let at = i;
    for (; at > start && numbers[at - 1] > number; at--) numbers[at] = numbers[at - 1];
    numbers[at] = number;
  }
}

export function someSpans({ cellCount, starts, ends }: Spans, first: number, end: number): Spans {
  return { cellCount, starts: starts.subarray(first, end), ends: ends.subarray(first, end) };
}

export function gatherSpans({ cellCount, starts, ends }: Spans, rows: Int32Array): Spans {
  return { cellCount, starts: gatherInts(starts, rows), ends: gatherInts(ends, rows) };
}

/** How many rows hold in each cell. */
export function* countLive(pacer: Pacer, { cellCount, starts, ends }: Spans): Task<Int32Array> {
  const counts = new Int32Array(cellCount);
  yield* paced(pacer, starts.length, (start, end) => countChanges(counts, starts, ends, start, end));
  runningCounts(counts);
  return counts;
}

function countChanges(
  counts: Int32Array,
  starts: Int32Array,
  ends: Int32Array,
  start: number,
  end: number,
): void {
  for (let row = start; row < end; row++) {
    counts[starts[row]]++;
    counts[ends[row]]--;
  }
}

function runningCounts(counts: Int32Array): void {
  for (let cell = 1; cell < counts.length; cell++) counts[cell] += counts[cell - 1];
}

export function atMostOne(counts: Int32Array): Int32Array {
  for (let cell = 0; cell < counts.length; cell++) if (counts[cell] > 1) counts[cell] = 1;
  return counts;
}

/** What a sweep outputs: for each cell, a number of copies of its group's values and the cell's own. */
export interface CellOutput {
  readonly groupValues: Batch;
  readonly cellValues: readonly Vector[];
  readonly copies: Int32Array;
  /** Whether neighbouring cells with as many copies make one period. */
  readonly merges: boolean;
}

export function* outputCells(pacer: Pacer, cells: Cells, output: CellOutput): Stream {
  const cursor = { cell: 0, end: 0, copiesLeft: 0 };
  const capacity = cells.cellCount < BATCH_ROWS ? Math.min(sum(output.copies), BATCH_ROWS) : BATCH_ROWS;
  for (;;) {
    const [firsts, ends] = [new Int32Array(capacity), new Int32Array(capacity)];
    const length = listPeriods(cursor, output, firsts, ends);
    if (length === 0) return;
    const first = firsts.subarray(0, length);
    const period = [first, ends.subarray(0, length)].map((at) =>
      gather(cells.instants, gatherInts(cells.ranks, at)),
    );
    const { columns } = gatherBatch(output.groupValues, gatherInts(cells.groups, first));
    yield {
      length,
      columns: [...columns, ...output.cellValues.map((values) => gather(values, first)), ...period],
    };
    if (pacer.due()) yield* pacer.pause();
  }
}

function sum(counts: Int32Array): number {
  return counts.reduce((total, count) => total + count, 0);
}

function listPeriods(
  cursor: { cell: number; end: number; copiesLeft: number },
  { copies, merges }: CellOutput,
  firsts: Int32Array,
  ends: Int32Array,
): number {
  let { cell, end, copiesLeft } = cursor;
  let count = 0;
  while (count < firsts.length) {
    if (copiesLeft === 0) {
      for (cell = end; cell < copies.length && copies[cell] === 0;) cell++;
      end = cell;
      if (cell === copies.length) break;
      copiesLeft = copies[cell];
      for (end++; merges && copies[end] === copiesLeft;) end++;
    }
    firsts[count] = cell;
    ends[count++] = end;
    copiesLeft--;
  }
  Object.assign(cursor, { cell, end, copiesLeft });
  return count;
}
