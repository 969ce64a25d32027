/**
 * Where a join outputs no pairs and has no condition to test, a summary stands in for the hashed rows. It gives a
 * cutter only the overlaps that make a difference, so no more are met than pieces made.
 */
import type { Pacer, Task } from '../../../common/task.ts';
import { BATCH_ROWS } from '../../../common/vector.ts';
import { RowByRowCursor } from './cursors.ts';
import { type Periods, PieceList, type Pieces } from './cutters.ts';
import { sortWithinGroups } from './group-order.ts';
import { firstAbove, MaximumTree, negated } from './maximum-tree.ts';
import { PeriodIndex } from './period-index.ts';

export interface Summary {
  /** Row by row, and each row's in order of their start. */
  overlaps(groups: Int32Array, periods: Periods): Iterable<Pieces>;
}

export type SummaryKind = 'coverage' | 'segments' | 'intersections';

export function* summarize(pacer: Pacer, index: PeriodIndex, kind: SummaryKind): Task<Summary> {
  if (kind === 'intersections') return yield* Intersections.build(pacer, index);
  const cursor = new RowByRowCursor(yield* index[kind](pacer));
  return {
    *overlaps(groups, periods) {
      cursor.startWith(groups, periods);
      for (let pairs = cursor.take(); pairs; pairs = cursor.take()) yield cursor.overlaps(pairs);
    },
  };
}

/** Collects what `addRow` adds for each row that has a group, about a batch at a time. */
export function* piecesByRow(
  groups: Int32Array,
  addRow: (row: number, output: PieceList) => void,
): Generator<Pieces> {
  let output = new PieceList(groups.length);
  for (let row = 0; row < groups.length; row++) {
    if (groups[row] >= 0) addRow(row, output);
    if (output.length < BATCH_ROWS) continue;
    yield output.pieces();
    output = new PieceList(BATCH_ROWS);
  }
  if (output.length > 0) yield output.pieces();
}

/** For ALIGN: each distinct intersection of a row with its partners, at a logarithm apiece. */
class Intersections implements Summary {
  /** Finds, among periods in order of their end, the next that starts early enough. */
  readonly #earliest: MaximumTree;

  /** Each group's periods twice over: by start and then end, and by end. */
  constructor(
    readonly offsets: Int32Array,
    readonly byStart: Periods,
    readonly byEnd: Periods,
  ) {
    this.#earliest = new MaximumTree(negated(byEnd.from));
  }

  static *build(pacer: Pacer, index: PeriodIndex): Task<Intersections> {
    const { offsets } = index;
    const byEnd = yield* index.positionsByEnd(pacer);
    const byStart = yield* sortWithinGroups(pacer, { offsets, rows: byEnd }, index.from);
    const inOrder = (rows: Int32Array): Task<Periods> =>
      PeriodIndex.ofOrdered(pacer, { offsets, rows }, index);
    return new Intersections(offsets, yield* inOrder(byStart), yield* inOrder(byEnd));
  }

  overlaps(groups: Int32Array, { from, to }: Periods): Iterable<Pieces> {
    return piecesByRow(groups, (row, output) => {
      this.#addStartedBy(groups[row], row, from[row], to[row], output);
      this.#addStartingWithin(groups[row], row, from[row], to[row], output);
    });
  }

  /** Partners that have started by `from` give one intersection for each distinct end, up to `to`. */
  #addStartedBy(group: number, row: number, from: number, to: number, output: PieceList): void {
    const ends = this.byEnd.to;
    const last = this.offsets[group + 1];
    for (let at = this.offsets[group], reach = from; reach < to;) {
      at = this.#earliest.nextAtLeast(firstAbove(ends, at, last, reach), last, -from);
      if (at === last) return;
      reach = Math.min(ends[at], to);
      output.add(row, from, reach);
    }
  }

  /** Later partners give one for each distinct period, but only one for all those of a start that last until `to`. */
  #addStartingWithin(group: number, row: number, from: number, to: number, output: PieceList): void {
    const { from: starts, to: ends } = this.byStart;
    const last = this.offsets[group + 1];
    for (let at = firstAbove(starts, this.offsets[group], last, from); at < last && starts[at] < to;) {
      const next = firstAbove(starts, at, last, starts[at]);
      for (; at < next; at = ends[at] < to ? firstAbove(ends, at, next, ends[at]) : next)
        output.add(row, starts[at], Math.min(ends[at], to));
    }
  }
}
