import type { Pacer, Task } from '../../../common/task.ts';
import type { Vector } from '../../../common/vector.ts';
import { firstRows, KeyIds } from '../../vectors/keys.ts';
import { concat, gather, numbersOf, slice } from '../../vectors/reshape.ts';
import { invert, sortDistinct } from '../../sorting/sort.ts';

export interface Ranking {
  readonly sorted: Vector;
  /** From a rank to its id, and back. */
  readonly order: Int32Array;
  readonly rankOf: Int32Array;
}

/** Numbers instants as they come, and ranks them afterwards. */
export class InstantIds {
  readonly #ids = new KeyIds(false);
  readonly #instants: Vector[] = [];

  get size(): number {
    return this.#ids.size;
  }

  add(instants: Vector): Int32Array {
    const known = this.size;
    const ids = this.#ids.ids(instants, true);
    if (this.size > known) this.#instants.push(gather(instants, firstRows(ids, known, this.size)));
    return ids;
  }

  /** Of the first `count` ids. */
  *rank(pacer: Pacer, count = this.size): Task<Ranking> {
    const unsorted = slice(concat(this.#instants), 0, count);
    const order = yield* sortDistinct(pacer, unsorted);
    const sorted = gather(unsorted, order);
    return { sorted: numbersOf(sorted) ?? sorted, order, rankOf: invert(order) };
  }
}
