/** The hashed input of a sequenced join: each key's periods by start, searchable for those that overlap another. */
import type { Pacer, Task } from '../../../common/task.ts';
import type { Pairs } from '../../joins/pair-cursor.ts';
import { blankInts, blankNumbers } from '../../vectors/allocate.ts';
import type { Buckets } from '../../vectors/buckets.ts';
import { paced } from '../../vectors/pacing.ts';
import { isSequence, sequence } from '../../vectors/reshape.ts';
import type { Periods, Pieces } from './cutters.ts';
import { pacedGroups, sortWithinGroups } from './group-order.ts';
import { firstAbove, MaximumTree } from './maximum-tree.ts';

/** Fewer stay in the processor's cache anyway. */
const CACHED_PERIODS = 32768;
/** Written only so that the compiler keeps the loads. */
const FETCHED = new Float64Array(1);

function isScattered(groups: Int32Array): boolean {
  let leaps = 0;
  for (let row = 1; row < Math.min(groups.length, 64); row++)
    if (Math.abs(groups[row] - groups[row - 1]) > 64) leaps++;
  return leaps > 32;
}

export class PeriodIndex {
  /** These two are made when first needed. */
  #latest: MaximumTree | undefined;
  #furthest: Int32Array | undefined;

  /** Position p is row `members[p]`. Group g has the positions from `offsets[g]` to `offsets[g + 1]`. */
  constructor(
    readonly offsets: Int32Array,
    readonly members: Int32Array,
    readonly from: Float64Array,
    readonly to: Float64Array,
  ) {}

  static *build(pacer: Pacer, buckets: Buckets, periods: Periods): Task<PeriodIndex> {
    const rows = yield* sortWithinGroups(pacer, buckets, periods.from);
    return yield* PeriodIndex.ofOrdered(pacer, { offsets: buckets.offsets, rows }, periods);
  }

  /** For buckets that are already in order of start. */
  static *ofOrdered(pacer: Pacer, { offsets, rows }: Buckets, periods: Periods): Task<PeriodIndex> {
    if (rows.length === periods.from.length && isSequence(rows))
      return new PeriodIndex(offsets, rows, periods.from, periods.to);
    const [from, to] = [blankNumbers(rows.length), blankNumbers(rows.length)];
    yield* paced(pacer, rows.length, (start, end) => gatherPeriods(periods, rows, { from, to }, start, end));
    return new PeriodIndex(offsets, rows, from, to);
  }

  /** The first position from `start` to `end` that ends after `instant`, or else `end`. */
  nextEndingAfter(start: number, end: number, instant: number): number {
    return (this.#latest ??= new MaximumTree(this.to)).nextAbove(start, end, instant);
  }

  /** Of a group's periods that start by `instant`, the position of the one that ends last. `start` is one of them. */
  furthestStartedBy(start: number, end: number, instant: number): number {
    const last = firstAbove(this.from, start, end, instant) - 1;
    return (this.#furthest ??= furthestSoFar(this.to, this.offsets))[last];
  }

  /**
   * Brings scattered groups into the processor's cache. A loop without branches waits for many at once, where the
   * search would wait for each in turn.
   */
  prefetch(groups: Int32Array): void {
    const { offsets, from, to } = this;
    if (from.length < CACHED_PERIODS || !isScattered(groups)) return;
    const last = from.length - 1;
    let sum = 0;
    for (let row = 0; row < groups.length; row++) {
      const at = Math.min(offsets[Math.max(groups[row], 0)], last);
      sum += from[at] + to[at];
    }
    FETCHED[0] = sum;
  }

  /** The overlap of each pair, as a piece of its streamed row. */
  intersect(periods: Periods, { probe, hashed }: Pairs): Pieces {
    const { from: ownFrom, to: ownTo } = periods;
    const { from: otherFrom, to: otherTo } = this;
    const from = new Float64Array(probe.length);
    const to = new Float64Array(probe.length);
    for (let i = 0; i < probe.length; i++) {
      from[i] = Math.max(ownFrom[probe[i]], otherFrom[hashed[i]]);
      to[i] = Math.min(ownTo[probe[i]], otherTo[hashed[i]]);
    }
    return { rows: probe, from, to };
  }

  /** Each group's maximal covered periods. They stand for no rows. */
  coverage(pacer: Pacer): Task<PeriodIndex> {
    return this.#rebuild(pacer, this.from.length, (start, end, output) => {
      for (let at = start; at < end;) {
        const from = this.from[at];
        let to = this.to[at];
        for (at++; at < end && this.from[at] <= to; at++) to = Math.max(to, this.to[at]);
        output(from, to);
      }
    });
  }

  /**
   * Each group's maximal uncovered periods, which stand for row -1, and with `keepsRows` its rows among them. One more
   * group, for keys that have no rows, is uncovered at all times.
   */
  *withGaps(pacer: Pacer, keepsRows: boolean): Task<PeriodIndex> {
    const groups = this.offsets.length;
    const capacity = (keepsRows ? 2 : 1) * this.from.length + groups;
    const result = new PeriodIndex(
      new Int32Array(groups + 1),
      blankInts(capacity),
      blankNumbers(capacity),
      blankNumbers(capacity),
    );
    yield* paced(pacer, groups, (first, end) => addGaps(this, keepsRows, result, first, end));
    const { offsets, members, from, to } = result;
    return new PeriodIndex(
      offsets,
      members.subarray(0, offsets[groups]),
      from.subarray(0, offsets[groups]),
      to.subarray(0, offsets[groups]),
    );
  }

  /** The periods between each group's consecutive endpoints. They stand for no rows. */
  *segments(pacer: Pacer): Task<PeriodIndex> {
    const { from, to } = this;
    const byEnd = yield* this.positionsByEnd(pacer);
    return yield* this.#rebuild(pacer, 2 * from.length, (start, end, output) => {
      for (let starting = start, ending = start, last = from[start]; ending < end;) {
        const next =
          starting < end && from[starting] < to[byEnd[ending]] ? from[starting++] : to[byEnd[ending++]];
        if (next > last) output(last, next);
        last = next;
      }
    });
  }

  /** Each group's positions in order of their end. */
  positionsByEnd(pacer: Pacer): Task<Int32Array> {
    return sortWithinGroups(pacer, { offsets: this.offsets, rows: sequence(this.to.length) }, this.to);
  }

  *#rebuild(
    pacer: Pacer,
    capacity: number,
    rebuildGroup: (start: number, end: number, output: (from: number, to: number) => void) => void,
  ): Task<PeriodIndex> {
    const offsets = new Int32Array(this.offsets.length);
    const [from, to] = [new Float64Array(capacity), new Float64Array(capacity)];
    let count = 0;
    const output = (start: number, end: number): void => {
      from[count] = start;
      to[count++] = end;
    };
    yield* pacedGroups(pacer, this.offsets, (first, last) => {
      for (let group = first; group < last; group++) {
        rebuildGroup(this.offsets[group], this.offsets[group + 1], output);
        offsets[group + 1] = count;
      }
    });
    return new PeriodIndex(offsets, new Int32Array(0), from.subarray(0, count), to.subarray(0, count));
  }
}

function gatherPeriods(
  { from, to }: Periods,
  rows: Int32Array,
  target: Periods,
  start: number,
  end: number,
): void {
  for (let at = start; at < end; at++) {
    target.from[at] = from[rows[at]];
    target.to[at] = to[rows[at]];
  }
}

function addGaps(
  source: PeriodIndex,
  keepsRows: boolean,
  target: PeriodIndex,
  firstGroup: number,
  endGroup: number,
): void {
  const { offsets, members, from, to } = target;
  let count = offsets[firstGroup];
  for (let group = firstGroup; group < endGroup; group++) {
    const end = source.offsets[Math.min(group + 1, source.offsets.length - 1)];
    let reach = -Infinity;
    for (let at = source.offsets[group]; at <= end; at++) {
      const start = at < end ? source.from[at] : Infinity;
      if (start > reach) {
        members[count] = -1;
        from[count] = reach;
        to[count++] = start;
      }
      if (at === end) break;
      if (source.to[at] > reach) reach = source.to[at];
      if (!keepsRows) continue;
      members[count] = source.members[at];
      from[count] = start;
      to[count++] = source.to[at];
    }
    offsets[group + 1] = count;
  }
}

function furthestSoFar(to: Float64Array, offsets: Int32Array): Int32Array {
  const furthest = new Int32Array(to.length);
  for (let group = 0; group + 1 < offsets.length; group++) {
    for (let at = offsets[group], best = at; at < offsets[group + 1]; at++) {
      if (to[at] > to[best]) best = at;
      furthest[at] = best;
    }
  }
  return furthest;
}
