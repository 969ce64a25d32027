/** Finds cells where many rows share few instants, as dates do: the instants are sorted once, for all groups. */
import type { Pacer, Task } from '../../../common/task.ts';
import { type Buckets, bucketRows } from '../../vectors/buckets.ts';
import { paced } from '../../vectors/pacing.ts';
import { gatherNumbers } from '../../vectors/reshape.ts';
import { renumber } from '../../sorting/sort.ts';
import { InstantIds } from './instant-ids.ts';
import type { Cut, GroupedPeriods } from './periods.ts';

/** It gives up at this many instants, or one for every eight rows if that is more. */
const MANY_INSTANTS = 16384;
const STRIDE = 4096;

/** Undefined if the instants are too many. */
export function* cutByRanks(
  pacer: Pacer,
  { groupCount, groups, from, to }: GroupedPeriods,
): Task<Cut | undefined> {
  const ids = new InstantIds();
  const [starts, ends] = [new Int32Array(from.length), new Int32Array(from.length)];
  for (let start = 0; start < from.length; start += STRIDE) {
    starts.set(ids.add(from.subarray(start, start + STRIDE)), start);
    ends.set(ids.add(to.subarray(start, start + STRIDE)), start);
    if (ids.size > Math.max(MANY_INSTANTS, from.length / 8)) return undefined;
    if (pacer.due()) yield* pacer.pause();
  }
  const { sorted, rankOf } = yield* ids.rank(pacer);
  const instants = sorted as Float64Array;
  for (const ranks of [starts, ends])
    yield* paced(pacer, ranks.length, (start, end) => renumber(ranks, rankOf, start, end));
  if (groupCount <= 1)
    return { cellCount: instants.length, starts, ends, groups: new Int32Array(instants.length), instants };
  const buckets = yield* bucketRows(pacer, groups, groupCount);
  const cells = yield* new GroupCutter(buckets, starts, ends, instants.length).cutAll(pacer);
  return {
    cellCount: cells.ranks.length,
    starts,
    ends,
    groups: cells.groups,
    instants: gatherNumbers(instants, cells.ranks),
  };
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

  *cutAll(pacer: Pacer): Task<{ groups: Int32Array; ranks: Int32Array }> {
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
    return {
      groups: this.#groups.subarray(0, this.#cellCount),
      ranks: this.#ranks.subarray(0, this.#cellCount),
    };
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
