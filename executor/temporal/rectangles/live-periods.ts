import type { Pacer, Task } from '../../../common/task.ts';
import { type Buckets, bucketRows } from '../../vectors/buckets.ts';
import { invert } from '../../sorting/sort.ts';
import { HeightTree } from './height-tree.ts';

/** Of some rows' periods on the line, those that hold at this moment. Each that overlaps a stretch takes a logarithm to find. */
export class LivePeriods {
  /** In order of start, the end of each period that holds. */
  readonly #liveEnds = new HeightTree();
  readonly #places: Int32Array;
  #firstPlace = 0;

  private constructor(
    readonly byStart: Buckets,
    readonly ends: Int32Array,
  ) {
    this.#places = invert(byStart.rows);
  }

  static *of(pacer: Pacer, starts: Int32Array, ends: Int32Array, positions: number): Task<LivePeriods> {
    return new LivePeriods(yield* bucketRows(pacer, starts, positions), ends);
  }

  /** Moves to the rows that start in `[first, end)`. No row may hold. */
  moveTo(first: number, end: number): void {
    this.#firstPlace = this.byStart.offsets[first];
    this.#liveEnds.moveTo(this.#firstPlace, this.byStart.offsets[end]);
  }

  /** A row starts to hold, or with a sign of -1 stops. */
  change(row: number, sign: number): void {
    this.#liveEnds.raise(this.#places[row], this.#places[row] + 1, sign * this.ends[row]);
  }

  /** The first row, or the one after `previous`, that starts before `to` and ends after `from`. Otherwise -1. */
  next(from: number, to: number, previous = -1): number {
    const place = this.#liveEnds.nextAbove(
      previous < 0 ? this.#firstPlace : this.#places[previous] + 1,
      from,
    );
    return place < this.byStart.offsets[to] ? this.byStart.rows[place] : -1;
  }
}
