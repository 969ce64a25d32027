import type { MovingAccumulator } from '../../common/signature.ts';
import type { Datum, Value } from '../../common/values.ts';
import { valueAt, type Vector } from '../../common/vector.ts';
import { firstLeaf } from './live-set.ts';

/** Folds the live rows in order. Each node of a tree over the rows has its leaves' fold, redone only when it is asked for. */
export class FoldTree implements MovingAccumulator {
  readonly #firstLeaf: number;
  readonly #folds: Value[];
  readonly #isStale: Uint8Array;

  constructor(
    readonly values: Vector,
    readonly combine: (a: Datum, b: Datum) => Datum,
  ) {
    this.#firstLeaf = firstLeaf(values.length);
    this.#folds = new Array<Value>(2 * this.#firstLeaf).fill(null);
    this.#isStale = new Uint8Array(2 * this.#firstLeaf);
  }

  add(row: number): void {
    this.#set(row, valueAt(this.values, row));
  }

  remove(row: number): void {
    this.#set(row, null);
  }

  result(): Value {
    return this.#fold(1);
  }

  #set(row: number, value: Value): void {
    const leaf = this.#firstLeaf + row;
    this.#folds[leaf] = value;
    for (let node = leaf >> 1; node > 0 && !this.#isStale[node]; node >>= 1) this.#isStale[node] = 1;
  }

  #fold(node: number): Value {
    if (!this.#isStale[node]) return this.#folds[node];
    const left = this.#fold(2 * node);
    const right = this.#fold(2 * node + 1);
    this.#isStale[node] = 0;
    return (this.#folds[node] =
      left === null || right === null ? (left ?? right) : this.combine(left, right));
  }
}
