import { BitSet, NONE } from '../../moving/bit-set.ts';

/** An integer at each position, nearly all zero. Its neighbours that are not zero are found in a few steps. */
export class SparseCounts {
  readonly #counts: Int32Array;
  readonly #nonZero: BitSet;

  constructor(readonly length: number) {
    this.#counts = new Int32Array(length);
    this.#nonZero = new BitSet(length + 1);
  }

  at(position: number): number {
    return this.#counts[position];
  }

  add(position: number, amount: number): void {
    const wasZero = this.#counts[position] === 0;
    if (wasZero === ((this.#counts[position] += amount) === 0)) return;
    if (wasZero) this.#nonZero.add(position);
    else this.#nonZero.remove(position);
  }

  /** Sets a count to zero, and returns what it was. */
  take(position: number): number {
    const count = this.#counts[position];
    this.add(position, -count);
    return count;
  }

  /** The first position from this one on whose count is not zero, or `length`. */
  next(position: number): number {
    const found = this.#nonZero.next(position);
    return found === NONE ? this.length : found;
  }

  /** The last position up to this one whose count is not zero, or -1. */
  previous(position: number): number {
    return this.#nonZero.previous(position + 1);
  }
}
