import { BitSet, NONE } from '../moving/bit-set.ts';
import type { Stretch } from '../operators/streaming.ts';
import type { Buckets } from '../vectors/buckets.ts';
import type { Stretches } from '../sorting/stretches.ts';

const STEPS_AT_ONCE = 2048;

/** A place among the live rows that follows a given number of them, or all if they are fewer. */
class Mark {
  position = 0;
  #countBelow = 0;

  constructor(
    readonly live: BitSet,
    readonly wanted: number,
  ) {}

  note(row: number, change: number): void {
    if (row < this.position) this.#countBelow += change;
  }

  /** Moves to just after the last row that it should follow. */
  settle(): void {
    const { live, wanted } = this;
    for (; this.#countBelow > wanted; this.#countBelow--) this.position = live.previous(this.position);
    for (; this.#countBelow < wanted; this.#countBelow++) {
      const next = live.next(this.position);
      if (next === NONE) break;
      this.position = next + 1;
    }
    this.position = live.previous(this.position) + 1;
  }
}

/**
 * Tracks which live rows are in the stretch: those numbered from the low mark up to `#high`. After a cell's changes, only
 * the changed rows and the live ones that those two limits passed over can have entered or left.
 */
export class Leaders {
  #cell = 0;
  #steps = 0;
  readonly #live: BitSet;
  readonly #skipped: Mark;
  readonly #counted: Mark;
  #high = 0;
  /** For each row in the stretch, one more than the cell in which it entered. */
  readonly #entered: Int32Array;
  readonly #pieces: [rows: number[], firstCells: number[], endCells: number[]] = [[], [], []];

  /** The rows that start and end at each cell are numbered in their order. */
  constructor(
    { start, end }: Stretch,
    readonly ties: Stretches | undefined,
    readonly starting: Buckets,
    readonly ending: Buckets,
  ) {
    const rowCount = starting.rows.length;
    this.#live = new BitSet(rowCount);
    this.#skipped = new Mark(this.#live, Math.min(start, rowCount) | 0);
    this.#counted = new Mark(this.#live, Math.min(end, rowCount) | 0);
    this.#entered = new Int32Array(rowCount);
  }

  get pieceCount(): number {
    return this.#pieces[0].length;
  }

  takePieces(): Int32Array[] {
    return this.#pieces.map((list) => new Int32Array(list.splice(0)));
  }

  /** Goes through some more cells, and says whether any are left. */
  advance(): boolean {
    const cellCount = this.starting.offsets.length - 1;
    for (this.#steps = 0; this.#cell < cellCount && this.#steps < STEPS_AT_ONCE; this.#steps++)
      this.#enter(this.#cell++);
    return this.#cell < cellCount;
  }

  #enter(cell: number): void {
    const { starting, ending } = this;
    const endedUntil = ending.offsets[cell + 1];
    const startedUntil = starting.offsets[cell + 1];
    for (let at = ending.offsets[cell]; at < endedUntil; at++) this.#change(ending.rows[at], -1);
    for (let at = starting.offsets[cell]; at < startedUntil; at++) this.#change(starting.rows[at], 1);
    const oldLow = this.#skipped.position;
    const oldHigh = this.#high;
    if (this.#skipped.wanted > 0) this.#skipped.settle();
    this.#counted.settle();
    const { position } = this.#counted;
    this.#high = this.ties && position > 0 ? this.ties.end(position - 1) : position;
    for (let at = ending.offsets[cell]; at < endedUntil; at++) this.#place(ending.rows[at], cell, false);
    for (let at = starting.offsets[cell]; at < startedUntil; at++) this.#place(starting.rows[at], cell, true);
    this.#placeBetween(oldLow, this.#skipped.position, cell);
    this.#placeBetween(oldHigh, this.#high, cell);
  }

  #change(row: number, by: 1 | -1): void {
    if (by > 0) this.#live.add(row);
    else this.#live.remove(row);
    this.#skipped.note(row, by);
    this.#counted.note(row, by);
  }

  #placeBetween(a: number, b: number, cell: number): void {
    if (a === b) return;
    const end = Math.max(a, b);
    for (let row = this.#live.next(Math.min(a, b)); row !== NONE && row < end; row = this.#live.next(row + 1))
      this.#place(row, cell, true);
  }

  #place(row: number, cell: number, isLive: boolean): void {
    this.#steps++;
    const belongs = isLive && row >= this.#skipped.position && row < this.#high;
    const entered = this.#entered[row];
    if (belongs === entered > 0) return;
    this.#entered[row] = belongs ? cell + 1 : 0;
    if (belongs) return;
    const pieces = this.#pieces;
    pieces[0].push(row);
    pieces[1].push(entered - 1);
    pieces[2].push(cell);
  }
}
