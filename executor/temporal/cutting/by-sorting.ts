/** Finds cells by sorting each group's endpoints. A key's history is in order already, so small groups merge runs. */
import type { Pacer, Task } from '../../../common/task.ts';
import { blankInts, blankNumbers } from '../../vectors/allocate.ts';
import { type Buckets, bucketRows } from '../../vectors/buckets.ts';
import { gatherPaced, scatterPaced, sequencePaced } from '../../vectors/paced-gather.ts';
import { paced } from '../../vectors/pacing.ts';
import { ASCENDING } from '../../sorting/compare.ts';
import { sortRows } from '../../sorting/sort.ts';
import { MAX_MERGED, mergeRuns, type Tagged } from './merge-runs.ts';
import type { Cut, GroupedPeriods } from './periods.ts';

const SMALL_GROUP = MAX_MERGED / 2;
const FEW_ROWS = 32;
const MANY_ROWS = 131072;
const ROWS_BETWEEN_PAUSES = 8192;

export function* cutBySorting(pacer: Pacer, periods: GroupedPeriods): Task<Cut> {
  const buckets = yield* bucketRows(pacer, periods.groups, periods.groupCount);
  if (periods.groupCount === 1 || periods.from.length < MANY_ROWS)
    return yield* cutBuckets(pacer, periods, buckets);
  // Loops that only move rows wait for many cache misses at once, where the sort would wait for each in turn.
  const { offsets, rows } = buckets;
  const [from, to] = [
    yield* gatherPaced(pacer, periods.from, rows),
    yield* gatherPaced(pacer, periods.to, rows),
  ];
  const cut = yield* cutBuckets(
    pacer,
    { from, to },
    { offsets, rows: yield* sequencePaced(pacer, rows.length) },
  );
  return {
    ...cut,
    starts: yield* scatterPaced(pacer, cut.starts, rows),
    ends: yield* scatterPaced(pacer, cut.ends, rows),
  };
}

type Periods = Pick<GroupedPeriods, 'from' | 'to'>;

function* cutBuckets(pacer: Pacer, periods: Periods, buckets: Buckets): Task<Cut> {
  const { offsets } = buckets;
  const cutter = new SortingCutter(periods, buckets);
  for (let group = 0; group < offsets.length - 1;) {
    if (offsets[group + 1] - offsets[group] > SMALL_GROUP) yield* cutter.cutLarge(pacer, group++);
    else group = cutter.cutSmall(group);
    if (pacer.due()) yield* pacer.pause();
  }
  return cutter.result();
}

const SMALL_CELLS = new Int32Array(MAX_MERGED);

/**
 * Lists a group's endpoints as if they were its cells, with one for a row that starts where the row before ends. If
 * they ascend, they are. Otherwise it sorts them, and renumbers the rows' starts and ends.
 */
class SortingCutter {
  #cellCount = 0;
  /** How often the listed endpoints go back in time. */
  #descents = 0;
  readonly #starts: Int32Array;
  readonly #ends: Int32Array;
  readonly #groups: Int32Array;
  readonly #instants: Float64Array;

  constructor(
    readonly periods: Periods,
    readonly buckets: Buckets,
  ) {
    const { length } = periods.from;
    this.#starts = blankInts(length);
    this.#ends = blankInts(length);
    this.#groups = blankInts(2 * length);
    this.#instants = blankNumbers(2 * length);
  }

  result(): Cut {
    const cellCount = this.#cellCount;
    const [groups, instants] = [this.#groups.subarray(0, cellCount), this.#instants.subarray(0, cellCount)];
    return { cellCount, starts: this.#starts, ends: this.#ends, groups, instants };
  }

  /** Returns the next group to cut. */
  cutSmall(firstGroup: number): number {
    const { offsets } = this.buckets;
    const limit = offsets[firstGroup] + ROWS_BETWEEN_PAUSES;
    let group = firstGroup;
    for (; group < offsets.length - 1 && offsets[group] < limit; group++) {
      const start = offsets[group];
      const end = offsets[group + 1];
      if (end - start > SMALL_GROUP) break;
      const firstCell = this.#cellCount;
      this.#descents = 0;
      let listedUntil = this.#list(group, firstCell, start, end);
      if (end - start <= FEW_ROWS && 4 * this.#descents > end - start) {
        // Perhaps a history, shuffled.
        sortByStart(this.buckets.rows, this.periods.from, start, end);
        this.#descents = 0;
        listedUntil = this.#list(group, firstCell, start, end);
      }
      if (this.#descents === 0) {
        this.#cellCount = listedUntil;
        continue;
      }
      const length = listedUntil - firstCell;
      this.#cellCount = this.#number(mergeRuns(this.#instants, firstCell, length), SMALL_CELLS, 0, length);
      this.#renumber(SMALL_CELLS, firstCell, start, end);
    }
    return group;
  }

  *cutLarge(pacer: Pacer, group: number): Task<void> {
    const [first, last] = this.buckets.offsets.subarray(group);
    const firstCell = this.#cellCount;
    this.#descents = 0;
    yield* paced(
      pacer,
      last - first,
      (start, end) => (this.#cellCount = this.#list(group, firstCell, first + start, first + end)),
    );
    if (this.#descents === 0) return;
    const listed = this.#instants.subarray(firstCell, this.#cellCount);
    const positions = yield* sortRows(pacer, { length: listed.length, columns: [listed] }, [ASCENDING]);
    const sorted = { numbers: yield* gatherPaced(pacer, listed, positions), positions };
    const cells = blankInts(listed.length);
    this.#cellCount = firstCell;
    yield* paced(
      pacer,
      cells.length,
      (start, end) => (this.#cellCount = this.#number(sorted, cells, start, end)),
    );
    yield* paced(pacer, last - first, (start, end) =>
      this.#renumber(cells, firstCell, first + start, first + end),
    );
  }

  /** Like `#number`, it returns the new number of cells. */
  #list(group: number, firstCell: number, start: number, end: number): number {
    const { from, to } = this.periods;
    const { rows } = this.buckets;
    const instants = this.#instants;
    let cell = this.#cellCount - 1;
    let previous = cell < firstCell ? NaN : instants[cell];
    for (let at = start; at < end; at++) {
      const row = rows[at];
      if (from[row] !== previous) {
        this.#descents += Number(from[row] < previous);
        instants[++cell] = from[row];
        this.#groups[cell] = group;
      }
      this.#starts[row] = cell;
      this.#ends[row] = ++cell;
      instants[cell] = previous = to[row];
      this.#groups[cell] = group;
    }
    return cell + 1;
  }

  /** Gives each distinct instant a cell, and notes in `cells` which each listed one has got. */
  #number({ numbers, positions }: Tagged, cells: Int32Array, start: number, end: number): number {
    const instants = this.#instants;
    let cell = this.#cellCount - 1;
    let previous = start > 0 ? numbers[start - 1] : NaN;
    for (let i = start; i < end; i++) {
      cell += Number(numbers[i] !== previous);
      instants[cell] = previous = numbers[i];
      cells[positions[i]] = cell;
    }
    return cell + 1;
  }

  #renumber(cells: Int32Array, firstCell: number, start: number, end: number): void {
    const { rows } = this.buckets;
    const starts = this.#starts;
    const ends = this.#ends;
    for (let at = start; at < end; at++) {
      const row = rows[at];
      starts[row] = cells[starts[row] - firstCell];
      ends[row] = cells[ends[row] - firstCell];
    }
  }
}

function sortByStart(rows: Int32Array, from: Float64Array, start: number, end: number): void {
  for (let i = start + 1; i < end; i++) {
    const row = rows[i];
    let at = i;
    for (; at > start && from[rows[at - 1]] > from[row]; at--) rows[at] = rows[at - 1];
    rows[at] = row;
  }
}
