/**
 * Serves a semi or anti join whose only condition is one inequality. At any instant, some partner is greater than a
 * value exactly if the greatest one is. So each key's time is cut into segments, each with the least and the greatest
 * rank among the rows that hold then, and a row's pieces are found by searching those.
 */
import type { Pacer, Task } from '../../../common/task.ts';
import type { Key } from '../../../common/values.ts';
import type { ComparisonSymbol } from '../../../planner/optimizer/predicates.ts';
import type { RankedRows } from '../../joins/ranked-rows.ts';
import { type Buckets, bucketRows } from '../../vectors/buckets.ts';
import { paced } from '../../vectors/pacing.ts';
import { sequence } from '../../vectors/reshape.ts';
import type { Periods, Pieces } from './cutters.ts';
import { firstAbove, MaximumTree, negated } from './maximum-tree.ts';
import type { PeriodIndex } from './period-index.ts';
import { piecesByRow } from './summaries.ts';

/** The ranks of a group that fail a row's inequality: from `low` up to, but not including, `high`. */
interface Failing {
  readonly low: number;
  readonly high: number;
}

const ROWS_BETWEEN_PAUSES = 4096;

export class Envelope {
  /** For finding the next segment in which some rank is above a bound, or below one; and in which none is. */
  readonly #someAbove: MaximumTree;
  readonly #someBelow: MaximumTree;
  readonly #noneAbove: MaximumTree;
  readonly #noneBelow: MaximumTree;

  /**
   * In a segment without rows, `least` is Infinity and `greatest` is -Infinity. `uniform` lists the segments whose
   * rows all have one value, under the first rank of that value.
   */
  constructor(
    readonly symbol: ComparisonSymbol,
    readonly ranked: RankedRows,
    readonly segments: PeriodIndex,
    least: Float64Array,
    greatest: Float64Array,
    readonly uniform: Buckets,
  ) {
    [this.#someAbove, this.#noneAbove] = [new MaximumTree(greatest), new MaximumTree(negated(greatest))];
    [this.#someBelow, this.#noneBelow] = [new MaximumTree(negated(least)), new MaximumTree(least)];
  }

  /** `groups` and `periods` are those of the rows that `ranked` and `index` hold. */
  static *build(
    pacer: Pacer,
    symbol: ComparisonSymbol,
    ranked: RankedRows,
    index: PeriodIndex,
    groups: Int32Array,
    periods: Periods,
  ): Task<Envelope> {
    const segments = yield* index.segments(pacer);
    const { rows, values } = ranked;
    const [firsts, ends] = [new Int32Array(rows.length), new Int32Array(rows.length)];
    const locate = (start: number, end: number): void => {
      for (let rank = start; rank < end; rank++) {
        const row = rows[rank];
        const [low, high] = [segments.offsets[groups[row]], segments.offsets[groups[row] + 1]];
        firsts[rank] = firstAbove(segments.to, low, high, periods.from[row]);
        ends[rank] = firstAbove(segments.to, firsts[rank], high, periods.to[row]);
      }
    };
    yield* paced(pacer, rows.length, locate, ROWS_BETWEEN_PAUSES);
    const least = yield* paint(pacer, segments.to.length, firsts, ends, false);
    const greatest = yield* paint(pacer, segments.to.length, firsts, ends, true);
    const valueIds = new Int32Array(symbol === '<>' ? least.length : 0);
    const identify = (start: number, end: number): void => {
      for (let at = start; at < end; at++) {
        const isUniform = least[at] !== Infinity && values[least[at]] === values[greatest[at]];
        valueIds[at] = isUniform ? ranked.rankOf(groups[rows[least[at]]], values[least[at]], false) : -1;
      }
    };
    yield* paced(pacer, valueIds.length, identify, ROWS_BETWEEN_PAUSES);
    return new Envelope(
      symbol,
      ranked,
      segments,
      least,
      greatest,
      yield* bucketRows(pacer, valueIds, rows.length),
    );
  }

  /** The maximal pieces of each row during which some partner passes the inequality with its value. */
  covered(groups: Int32Array, { from, to }: Periods, values: readonly (Key | null)[]): Iterable<Pieces> {
    const { offsets, from: starts, to: ends } = this.segments;
    return piecesByRow(groups, (row, output) => {
      const [group, value] = [groups[row], values[row]];
      if (value === null || from[row] >= to[row]) return;
      const failing = this.#failing(group, value);
      const first = firstAbove(ends, offsets[group], offsets[group + 1], from[row]);
      let last = firstAbove(starts, first, offsets[group + 1], to[row]);
      if (last > first && starts[last - 1] === to[row]) last--;
      for (let at = this.#nextCovered(first, last, failing); at < last;) {
        const end = this.#nextUncovered(at, last, failing);
        output.add(row, Math.max(starts[at], from[row]), Math.min(ends[end - 1], to[row]));
        at = this.#nextCovered(end, last, failing);
      }
    });
  }

  #failing(group: number, value: Key): Failing {
    const { symbol, ranked } = this;
    return {
      low: symbol === '>' || symbol === '>=' ? -Infinity : ranked.rankOf(group, value, symbol === '<='),
      high: symbol === '<' || symbol === '<=' ? Infinity : ranked.rankOf(group, value, symbol !== '>='),
    };
  }

  #nextCovered(start: number, end: number, { low, high }: Failing): number {
    return this.#someBelow.nextAbove(start, this.#someAbove.nextAtLeast(start, end, high), -low);
  }

  #nextUncovered(start: number, end: number, { low, high }: Failing): number {
    if (low === -Infinity) return this.#noneAbove.nextAbove(start, end, -high);
    if (high === Infinity) return this.#noneBelow.nextAtLeast(start, end, low);
    const empty = this.#noneBelow.nextAtLeast(start, end, Infinity);
    if (low === high) return empty;
    const { offsets, rows } = this.uniform;
    const at = firstAbove(rows, offsets[low], offsets[low + 1], start);
    return at < offsets[low + 1] ? Math.min(rows[at], empty) : empty;
  }
}

/** Gives each segment the first rank, or the last, whose row spans it. A painted segment links to a later one. */
function* paint(
  pacer: Pacer,
  count: number,
  firsts: Int32Array,
  ends: Int32Array,
  fromLast: boolean,
): Task<Float64Array> {
  const ranks = new Float64Array(count).fill(fromLast ? -Infinity : Infinity);
  const links = sequence(count + 1);
  const unpainted = (at: number): number => {
    while (links[at] !== at) at = links[at] = links[links[at]];
    return at;
  };
  yield* paced(pacer, firsts.length, (start, end) => {
    for (let i = start; i < end; i++) {
      const rank = fromLast ? firsts.length - 1 - i : i;
      for (let at = unpainted(firsts[rank]); at < ends[rank]; at = unpainted(at)) {
        ranks[at] = rank;
        links[at] = at + 1;
      }
    }
  });
  return ranks;
}
