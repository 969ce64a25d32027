/** Finds cells by sorting each group's endpoints. A key's history is in order already, so small groups merge runs. */
import type { Pacer, Task } from '../../../common/task.ts';
import { type Buckets, bucketRows } from '../../vectors/buckets.ts';
import { gatherPaced, scatterPaced } from '../../vectors/paced-gather.ts';
import { paced } from '../../vectors/pacing.ts';
import { sequence } from '../../vectors/reshape.ts';
import { ASCENDING, sortByNumbers } from '../../vectors/sort.ts';
import type { Cut, GroupedPeriods } from './periods.ts';

const SMALL_GROUP = 1024;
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
  const cut = yield* cutBuckets(pacer, { from, to }, { offsets, rows: sequence(rows.length) });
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

/** An endpoint is its row's number, plus the number of rows if it is an end. */
interface Endpoints {
  readonly instants: Float64Array;
  readonly endpoints: Int32Array;
}

const endpointList = (length: number): Endpoints => ({
  instants: new Float64Array(length),
  endpoints: new Int32Array(length),
});

const [LISTED, SPARE] = [endpointList(2 * SMALL_GROUP), endpointList(2 * SMALL_GROUP)];
const RUN_ENDS = new Int32Array(2 * SMALL_GROUP);

class SortingCutter {
  #cellCount = 0;
  /** By endpoint. */
  readonly #cells: Int32Array;
  readonly #groups: Int32Array;
  readonly #instants: Float64Array;

  constructor(
    readonly periods: Periods,
    readonly buckets: Buckets,
  ) {
    const capacity = 2 * periods.from.length;
    this.#cells = new Int32Array(capacity);
    this.#groups = new Int32Array(capacity);
    this.#instants = new Float64Array(capacity);
  }

  result(): Cut {
    const { length } = this.periods.from;
    return {
      cellCount: this.#cellCount,
      starts: this.#cells.subarray(0, length),
      ends: this.#cells.subarray(length),
      groups: this.#groups.subarray(0, this.#cellCount),
      instants: this.#instants.subarray(0, this.#cellCount),
    };
  }

  /** Returns the next group to cut. */
  cutSmall(first: number): number {
    const { offsets } = this.buckets;
    const limit = offsets[first] + ROWS_BETWEEN_PAUSES;
    let group = first;
    for (; group < offsets.length - 1 && offsets[group] < limit; group++) {
      const size = offsets[group + 1] - offsets[group];
      if (size > SMALL_GROUP) break;
      this.#list(LISTED, offsets[group], 0, size);
      this.#number(mergeRuns(2 * size), group, 0, 2 * size);
    }
    return group;
  }

  *cutLarge(pacer: Pacer, group: number): Task<void> {
    const [first, end] = this.buckets.offsets.subarray(group);
    const listed = endpointList(2 * (end - first));
    yield* paced(pacer, end - first, (start, stop) => this.#list(listed, first, start, stop));
    const order = yield* sortByNumbers(pacer, sequence(listed.instants.length), listed.instants, ASCENDING);
    const sorted = endpointList(order.length);
    yield* paced(pacer, order.length, (start, stop) => {
      for (let i = start; i < stop; i++) {
        sorted.instants[i] = listed.instants[order[i]];
        sorted.endpoints[i] = listed.endpoints[order[i]];
      }
      this.#number(sorted, group, start, stop);
    });
  }

  #list({ instants, endpoints }: Endpoints, first: number, start: number, end: number): void {
    const { from, to } = this.periods;
    const { rows } = this.buckets;
    for (let i = start; i < end; i++) {
      const row = rows[first + i];
      instants[2 * i] = from[row];
      instants[2 * i + 1] = to[row];
      endpoints[2 * i] = row;
      endpoints[2 * i + 1] = row + from.length;
    }
  }

  #number({ instants, endpoints }: Endpoints, group: number, start: number, end: number): void {
    const cells = this.#cells;
    const cellInstants = this.#instants;
    const cellGroups = this.#groups;
    let cell = this.#cellCount - 1;
    let previous = start > 0 ? instants[start - 1] : NaN;
    for (let i = start; i < end; i++) {
      const instant = instants[i];
      cell += Number(instant !== previous);
      cellInstants[cell] = previous = instant;
      cellGroups[cell] = group;
      cells[endpoints[i]] = cell;
    }
    this.#cellCount = cell + 1;
  }
}

/** Sorts the start of LISTED, and returns whichever list has the result. */
function mergeRuns(length: number): Endpoints {
  let runs = 0;
  const { instants } = LISTED;
  for (let i = 2; i < length; i += 2) if (instants[i] < instants[i - 1]) RUN_ENDS[runs++] = i;
  RUN_ENDS[runs++] = length;
  let source = LISTED;
  while (runs > 1) {
    const target = source === LISTED ? SPARE : LISTED;
    let merged = 0;
    for (let run = 0, start = 0; run < runs; run += 2) {
      const end = RUN_ENDS[Math.min(run + 1, runs - 1)];
      merge(source, target, start, RUN_ENDS[run], end);
      start = RUN_ENDS[merged++] = end;
    }
    runs = merged;
    source = target;
  }
  return source;
}

function merge(
  { instants, endpoints }: Endpoints,
  target: Endpoints,
  start: number,
  middle: number,
  end: number,
): void {
  const targetInstants = target.instants;
  const targetEndpoints = target.endpoints;
  for (let at = start, left = start, right = middle; at < end; at++) {
    const next = right === end || (left < middle && instants[left] <= instants[right]) ? left++ : right++;
    targetInstants[at] = instants[next];
    targetEndpoints[at] = endpoints[next];
  }
}
