/**
 * The ways that a row's period is cut by those of its partners. A cutter serves one batch. It is shown each row's
 * overlaps in order of their start, and adds pieces as they become certain.
 */
import type { Pacer, Task } from '../../../common/task.ts';
import { blankInts, blankNumbers, copyNumbers } from '../../vectors/allocate.ts';
import { bucketRows } from '../../vectors/buckets.ts';
import { gatherInts, gatherNumbers, sequence } from '../../vectors/reshape.ts';
import { ASCENDING } from '../../sorting/compare.ts';
import { sortByNumbers } from '../../sorting/sort.ts';

export interface Periods {
  readonly from: Float64Array;
  readonly to: Float64Array;
}

/** Periods of a batch's rows: piece i belongs to row `rows[i]`. */
export interface Pieces extends Periods {
  readonly rows: Int32Array;
}

export class PieceList {
  #rows: Int32Array;
  #from: Float64Array;
  #to: Float64Array;
  #count = 0;

  constructor(capacity: number) {
    this.#rows = blankInts(capacity);
    this.#from = blankNumbers(capacity);
    this.#to = blankNumbers(capacity);
  }

  add(row: number, from: number, to: number): void {
    if (this.#count === this.#rows.length) this.#grow();
    this.#rows[this.#count] = row;
    this.#from[this.#count] = from;
    this.#to[this.#count++] = to;
  }

  addAll({ rows, from, to }: Pieces): void {
    for (let i = 0; i < rows.length; i++) this.add(rows[i], from[i], to[i]);
  }

  /** Row by row, and each row's in order of their start, as a cutter needs them. Rows are below `rowCount`. */
  *inOrder(pacer: Pacer, rowCount: number): Task<Pieces> {
    const { rows, from, to } = this.pieces();
    const byStart = yield* sortByNumbers(pacer, sequence(rows.length), from, ASCENDING);
    const order = (yield* bucketRows(pacer, rows, rowCount, byStart)).rows;
    return { rows: gatherInts(rows, order), from: gatherNumbers(from, order), to: gatherNumbers(to, order) };
  }

  get length(): number {
    return this.#count;
  }

  #grow(): void {
    const { rows, from, to } = this.pieces();
    const capacity = 2 * rows.length + 8;
    (this.#rows = blankInts(capacity)).set(rows);
    (this.#from = blankNumbers(capacity)).set(from);
    (this.#to = blankNumbers(capacity)).set(to);
  }

  pieces(): Pieces {
    const count = this.#count;
    return {
      rows: this.#rows.subarray(0, count),
      from: this.#from.subarray(0, count),
      to: this.#to.subarray(0, count),
    };
  }
}

export interface Cutter {
  /** Present when overlaps that end by a row's `reach` no longer matter. */
  readonly reach?: Float64Array;
  see(overlaps: Pieces, output: PieceList): void;
  finish(output: PieceList): void;
}

/** The maximal pieces that no partner covers. */
export class Uncovered implements Cutter {
  readonly reach: Float64Array;

  constructor(readonly periods: Periods) {
    this.reach = copyNumbers(periods.from);
  }

  see({ rows, from, to }: Pieces, output: PieceList): void {
    const { reach } = this;
    for (let i = 0; i < rows.length; i++) {
      const row = rows[i];
      if (from[i] > reach[row]) output.add(row, reach[row], from[i]);
      if (to[i] > reach[row]) reach[row] = to[i];
    }
  }

  finish(output: PieceList): void {
    const { reach } = this;
    const { to } = this.periods;
    for (let row = 0; row < reach.length; row++)
      if (reach[row] < to[row]) output.add(row, reach[row], to[row]);
  }
}

/** The maximal pieces that some partner covers. */
export class Covered implements Cutter {
  readonly reach: Float64Array;
  /** The piece being grown is `[start, reach)`, which is empty at first. */
  readonly #start: Float64Array;

  constructor(periods: Periods) {
    this.reach = copyNumbers(periods.from);
    this.#start = copyNumbers(periods.from);
  }

  see({ rows, from, to }: Pieces, output: PieceList): void {
    const { reach } = this;
    const start = this.#start;
    for (let i = 0; i < rows.length; i++) {
      const row = rows[i];
      if (from[i] > reach[row]) {
        if (start[row] < reach[row]) output.add(row, start[row], reach[row]);
        start[row] = from[i];
      }
      if (to[i] > reach[row]) reach[row] = to[i];
    }
  }

  finish(output: PieceList): void {
    const { reach } = this;
    const start = this.#start;
    for (let row = 0; row < reach.length; row++)
      if (start[row] < reach[row]) output.add(row, start[row], reach[row]);
  }
}

/** Each distinct overlap, and the uncovered pieces. It needs all of one row's overlaps before the next row's. */
export class Aligner implements Cutter {
  readonly #uncovered: Uncovered;
  /** The ends seen so far of the overlaps that share this row and start. */
  readonly #ends = new Set<number>();
  #row = -1;
  #start = NaN;

  constructor(periods: Periods) {
    this.#uncovered = new Uncovered(periods);
  }

  see(overlaps: Pieces, output: PieceList): void {
    const { rows, from, to } = overlaps;
    this.#uncovered.see(overlaps, output);
    for (let i = 0; i < rows.length; i++) {
      if (rows[i] !== this.#row || from[i] !== this.#start) this.#ends.clear();
      [this.#row, this.#start] = [rows[i], from[i]];
      if (!this.#ends.has(to[i])) output.add(rows[i], from[i], to[i]);
      this.#ends.add(to[i]);
    }
  }

  finish(output: PieceList): void {
    this.#uncovered.finish(output);
  }
}

/** Cuts at every endpoint of an overlap. It needs all of one row's overlaps before the next row's. */
export class Normalizer implements Cutter {
  #row = 0;
  #cuts: number[] = [];

  constructor(readonly periods: Periods) {}

  see({ rows, from, to }: Pieces, output: PieceList): void {
    for (let i = 0; i < rows.length; i++) {
      this.#finishRowsBefore(rows[i], output);
      this.#cuts.push(from[i], to[i]);
    }
  }

  finish(output: PieceList): void {
    this.#finishRowsBefore(this.periods.from.length, output);
  }

  #finishRowsBefore(next: number, output: PieceList): void {
    for (; this.#row < next; this.#row++) {
      const cuts = this.#cuts;
      this.#cuts = [];
      cuts.push(this.periods.to[this.#row]);
      if (cuts.some((cut, i) => i > 0 && cut < cuts[i - 1]))
        cuts.sort((a, b) => (a < b ? -1 : Number(a > b)));
      let start = this.periods.from[this.#row];
      for (const cut of cuts) {
        if (cut > start) output.add(this.#row, start, cut);
        start = cut;
      }
    }
  }
}
