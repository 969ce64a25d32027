/** The hashed input of a sequenced join: each key's periods by start, searchable for those that overlap another. */
import type { Pacer, Task } from '../../../common/task.ts';
import { PairCursor, type Pairs } from '../../joins/pair-cursor.ts';
import { type Buckets, bucketRows } from '../../vectors/buckets.ts';
import { paced } from '../../vectors/pacing.ts';
import { sequence } from '../../vectors/reshape.ts';
import { ASCENDING, sortByNumbers } from '../../vectors/sort.ts';
import type { Periods, Pieces } from './cutters.ts';
import { firstAbove, MaximumTree } from './maximum-tree.ts';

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

  static *build(pacer: Pacer, groups: Int32Array, buckets: Buckets, periods: Periods): Task<PeriodIndex> {
    const { offsets } = buckets;
    let rows: Int32Array = buckets.rows.slice();
    let sorted = true;
    yield* paced(
      pacer,
      offsets.length - 1,
      (first, end) => (sorted &&= sortByInsertion(rows, periods.from, offsets, first, end)),
    );
    if (!sorted) {
      const byStart = yield* sortByNumbers(pacer, sequence(groups.length), periods.from, ASCENDING);
      ({ rows } = yield* bucketRows(pacer, groups, offsets.length - 1, byStart));
    }
    return yield* PeriodIndex.ofOrdered(pacer, { offsets, rows }, periods);
  }

  /** For buckets that are already in order of start. */
  static *ofOrdered(pacer: Pacer, { offsets, rows }: Buckets, periods: Periods): Task<PeriodIndex> {
    const [from, to] = [new Float64Array(rows.length), new Float64Array(rows.length)];
    yield* paced(pacer, rows.length, (start, end) => {
      for (let at = start; at < end; at++) {
        from[at] = periods.from[rows[at]];
        to[at] = periods.to[rows[at]];
      }
    });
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

  /** The periods between each group's consecutive endpoints. They stand for no rows. */
  segments(pacer: Pacer): Task<PeriodIndex> {
    const endpoints = new Float64Array(2 * this.from.length);
    return this.#rebuild(pacer, endpoints.length, (start, end, output) => {
      const own = endpoints.subarray(0, 2 * (end - start));
      for (let at = start; at < end; at++) {
        own[2 * (at - start)] = this.from[at];
        own[2 * (at - start) + 1] = this.to[at];
      }
      own.sort();
      for (let i = 1; i < own.length; i++) if (own[i - 1] < own[i]) output(own[i - 1], own[i]);
    });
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
    yield* paced(pacer, offsets.length - 1, (first, last) => {
      for (let group = first; group < last; group++) {
        rebuildGroup(this.offsets[group], this.offsets[group + 1], output);
        offsets[group + 1] = count;
      }
    });
    return new PeriodIndex(offsets, new Int32Array(0), from.subarray(0, count), to.subarray(0, count));
  }
}

/** Most keys have few rows, or rows nearly in order. This gives up on one whose row is further out of place. */
const MAX_DISPLACEMENT = 32;

function sortByInsertion(
  rows: Int32Array,
  from: Float64Array,
  offsets: Int32Array,
  firstGroup: number,
  endGroup: number,
): boolean {
  for (let group = firstGroup; group < endGroup; group++) {
    const start = offsets[group];
    for (let i = start + 1; i < offsets[group + 1]; i++) {
      const row = rows[i];
      let at = i;
      for (; at > start && from[rows[at - 1]] > from[row]; at--) rows[at] = rows[at - 1];
      rows[at] = row;
      if (i - at > MAX_DISPLACEMENT) return false;
    }
  }
  return true;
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

/** Stepping over this many ended periods is quicker than searching the tree. */
const SHORT_SCAN = 24;

/**
 * Lists only the pairs whose periods overlap, each row's in order of their start. A row costs a logarithm for each
 * of its pairs, however many versions its key has. The caller may raise `periods.from` as it goes.
 */
export class OverlapCursor extends PairCursor {
  #periods: Periods | undefined;

  constructor(
    readonly index: PeriodIndex,
    mayDrop: boolean,
  ) {
    super(mayDrop);
  }

  startWith(groups: Int32Array, periods: Periods): void {
    this.start(groups, this.index.offsets);
    this.#periods = periods;
  }

  protected override fill(probe: Int32Array, hashed: Int32Array): number {
    const { next, end, round, roundLength, quota, index, mayDrop } = this;
    const { from: starts, to: ends } = index;
    const { from, to } = this.#periods as Periods;
    let { turn } = this;
    let count = 0;
    for (; turn < roundLength; turn++) {
      const row = round[turn];
      const rowFrom = from[row];
      const rowTo = to[row];
      const last = rowFrom < rowTo ? end[row] : 0;
      const limit = Math.min(count + quota, probe.length);
      let at = next[row];
      if (mayDrop && last - at > SHORT_SCAN && count < limit && starts[at] <= rowFrom) {
        // In order of start, each partner might cover only a little more. This one would cover the most.
        const furthest = index.furthestStartedBy(at, last, rowFrom);
        if (furthest > at && ends[furthest] > rowFrom) {
          probe[count] = row;
          hashed[count++] = furthest;
        }
      }
      while (at < last && starts[at] < rowTo && count < limit) {
        if (ends[at] > rowFrom) {
          probe[count] = row;
          hashed[count++] = at++;
        } else {
          at = last - at > SHORT_SCAN ? index.nextEndingAfter(at, last, rowFrom) : at + 1;
        }
      }
      if (at >= last || starts[at] >= rowTo) continue;
      next[row] = at;
      if (count === probe.length) break;
      round[this.carried++] = row;
    }
    this.turn = turn;
    return count;
  }
}
