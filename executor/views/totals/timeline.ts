/** Applies one group's changes to its totals through time. */
import type { Int } from '../../../common/values.ts';
import type { Adjuster } from './adjust.ts';
import type { GroupChange, Piece } from './groups.ts';

const ascending = (a: Int, b: Int): number => (a < b ? -1 : a > b ? 1 : 0);

/**
 * The group's new pieces in order, cut wherever an old piece or a change begins or ends. A piece that no change
 * touches comes out as the same object. Undefined if the totals at some time cannot be known.
 */
export function adjustTimeline(old: Piece[], change: GroupChange, adjust: Adjuster): Piece[] | undefined {
  const [stored, lost, gained] = [old, change.lost, change.gained].map((pieces) => new Walk(pieces));
  const pieces: Piece[] = [];
  for (let from: Int = -Infinity, to: Int; from < Infinity; from = to) {
    const [before, less, more] = [stored.at(from), lost.at(from), gained.at(from)];
    to = stored.limit(from, lost.limit(from, gained.limit(from, Infinity)));
    if (less || more) {
      const row = adjust(before?.row, less?.row, more?.row);
      if (row === 'unknown') return undefined;
      if (row !== 'empty') pieces.push({ row, from, to });
    } else if (before) {
      pieces.push(before.from === from && before.to === to ? before : { row: before.row, from, to });
    }
  }
  return pieces;
}

/** Goes forward through disjoint pieces. */
class Walk {
  #index = 0;

  constructor(private readonly pieces: Piece[]) {
    pieces.sort((a, b) => ascending(a.from, b.from));
  }

  at(instant: Int): Piece | undefined {
    const { pieces } = this;
    while (this.#index < pieces.length && pieces[this.#index].to <= instant) this.#index++;
    return this.#index < pieces.length && pieces[this.#index].from <= instant
      ? pieces[this.#index]
      : undefined;
  }

  /** The next beginning or end after the instant last asked for, or `most` if that is sooner. */
  limit(instant: Int, most: Int): Int {
    if (this.#index === this.pieces.length) return most;
    const { from, to } = this.pieces[this.#index];
    const next = from > instant ? from : to;
    return next < most ? next : most;
  }
}

/** The instants at which one piece meets the next, and `test` holds of the two. */
export function cutsWhere(pieces: readonly Piece[], test: (a: Piece, b: Piece) => boolean): Set<Int> {
  const cuts = new Set<Int>();
  for (let i = 1; i < pieces.length; i++)
    if (pieces[i - 1].to === pieces[i].from && test(pieces[i - 1], pieces[i])) cuts.add(pieces[i].from);
  return cuts;
}

export function withoutCuts(pieces: readonly Piece[], cuts: ReadonlySet<Int>): readonly Piece[] {
  if (cuts.size === 0) return pieces;
  const joined: Piece[] = [];
  for (const piece of pieces) {
    const first = cuts.has(piece.from) ? joined.pop()! : undefined;
    joined.push(first ? { row: first.row, from: first.from, to: piece.to } : piece);
  }
  return joined;
}

export function endpointsOf(pieces: readonly Piece[]): Set<Int> {
  return new Set(pieces.flatMap(({ from, to }) => [from, to]));
}
