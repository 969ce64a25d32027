/**
 * List only the pairs whose periods overlap, each row's in order of their start. A row costs a logarithm for each of
 * its pairs, however many versions its key has.
 */
import { MAX_PAIRS, PairCursor, type Pairs } from '../../joins/pair-cursor.ts';
import { blankInts, blankNumbers } from '../../vectors/allocate.ts';
import { sequence } from '../../vectors/reshape.ts';
import type { Periods, Pieces } from './cutters.ts';
import type { PeriodIndex } from './period-index.ts';

/** `take` and `giveUp` are as in PairCursor. */
export interface OverlapCursor extends Pick<PairCursor, 'take' | 'giveUp' | 'mayDrop'> {
  readonly index: PeriodIndex;
  startWith(groups: Int32Array, periods: Periods): void;
  /** For the pairs that it last gave, or some of them. */
  overlaps(pairs: Pairs): Pieces;
}

/** Stepping over this many ended periods is quicker than searching the tree. */
const SHORT_SCAN = 24;

const NO_INTS: Int32Array = new Int32Array(0);
const NO_NUMBERS: Float64Array = new Float64Array(0);

/** Gives all of one row's pairs before the next row's. Most of a sequenced join's time is spent in its one loop. */
export class RowByRowCursor implements OverlapCursor {
  readonly mayDrop = false;
  #groups = NO_INTS;
  #periods: Periods = { from: NO_NUMBERS, to: NO_NUMBERS };
  #row = 0;
  #endRow = 0;
  /** Where to go on with a row that filled the output, or else -1. */
  #resumeAt = -1;
  #room = 0;
  #probe = NO_INTS;
  #hashed = NO_INTS;
  #taken: Pieces | undefined;

  constructor(readonly index: PeriodIndex) {}

  startWith(groups: Int32Array, periods: Periods): void {
    this.#groups = groups;
    this.#periods = periods;
    this.index.prefetch(groups);
    this.#row = 0;
    this.#endRow = groups.length;
    this.#resumeAt = -1;
    this.#room = Math.min(Math.max(this.#room, groups.length + (groups.length >> 2) + 4), MAX_PAIRS);
  }

  giveUp(): Int32Array {
    this.#endRow = this.#row + Number(this.#resumeAt >= 0);
    return sequence(this.#groups.length).subarray(this.#endRow);
  }

  take(): Pairs | undefined {
    if (this.#row >= this.#endRow) return undefined;
    const room = this.#room;
    if (this.#probe.length < room) [this.#probe, this.#hashed] = [blankInts(room), blankInts(room)];
    const [from, to] = [blankNumbers(room), blankNumbers(room)];
    const count = this.#fill(from, to);
    if (count === room) this.#room = Math.min(2 * room, MAX_PAIRS);
    // Whoever keeps the output would keep the unused room too.
    const trimmed = (ends: Float64Array): Float64Array =>
      2 * count < room ? ends.slice(0, count) : ends.subarray(0, count);
    this.#taken = { rows: this.#probe.subarray(0, count), from: trimmed(from), to: trimmed(to) };
    return count > 0 ? { probe: this.#taken.rows, hashed: this.#hashed.subarray(0, count) } : undefined;
  }

  overlaps(pairs: Pairs): Pieces {
    return pairs.probe === this.#taken?.rows ? this.#taken : this.index.intersect(this.#periods, pairs);
  }

  #fill(overlapFrom: Float64Array, overlapTo: Float64Array): number {
    const { index } = this;
    const { offsets, from: starts, to: ends } = index;
    const { from, to } = this.#periods;
    const groups = this.#groups;
    const probe = this.#probe;
    const hashed = this.#hashed;
    const endRow = this.#endRow;
    let count = 0;
    let resumeAt = this.#resumeAt;
    // A key's rows often come together and in order. What ended before one row began has ended for the next too.
    let lastGroup = -1;
    let lastFrom = 0;
    let firstLive = 0;
    for (let row = this.#row; row < endRow; row++) {
      const group = groups[row];
      const rowFrom = from[row];
      const rowTo = to[row];
      if (group < 0 || rowFrom >= rowTo) continue;
      const last = offsets[group + 1];
      if (group !== lastGroup || rowFrom < lastFrom) firstLive = offsets[group];
      lastGroup = group;
      lastFrom = rowFrom;
      if (last - firstLive > SHORT_SCAN && ends[firstLive] <= rowFrom)
        firstLive = index.nextEndingAfter(firstLive, last, rowFrom);
      while (firstLive < last && ends[firstLive] <= rowFrom) firstLive++;
      let at = resumeAt < 0 ? firstLive : resumeAt;
      resumeAt = -1;
      while (at < last) {
        const start = starts[at];
        if (start >= rowTo) break;
        const end = ends[at];
        if (end <= rowFrom) {
          at = last - at > SHORT_SCAN ? index.nextEndingAfter(at, last, rowFrom) : at + 1;
          continue;
        }
        if (count === overlapFrom.length) {
          this.#row = row;
          this.#resumeAt = at;
          return count;
        }
        probe[count] = row;
        hashed[count] = at++;
        overlapFrom[count] = start > rowFrom ? start : rowFrom;
        overlapTo[count++] = end < rowTo ? end : rowTo;
      }
    }
    this.#row = endRow;
    this.#resumeAt = -1;
    return count;
  }
}

/** Goes round the rows, so that the caller can raise `periods.from` over what is covered before they meet more. */
export class CoveringCursor extends PairCursor implements OverlapCursor {
  #periods: Periods | undefined;

  constructor(readonly index: PeriodIndex) {
    super(true);
  }

  startWith(groups: Int32Array, periods: Periods): void {
    this.start(groups, this.index.offsets);
    this.#periods = periods;
  }

  overlaps(pairs: Pairs): Pieces {
    return this.index.intersect(this.#periods as Periods, pairs);
  }

  protected override fill(probe: Int32Array, hashed: Int32Array): number {
    const { next, end, round, roundLength, quota, index } = this;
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
      if (last - at > SHORT_SCAN && count < limit && starts[at] <= rowFrom) {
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
