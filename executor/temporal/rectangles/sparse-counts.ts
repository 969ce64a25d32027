/** An integer at each position, nearly all zero. Its neighbours that are not zero are found in a few steps. */
export class SparseCounts {
  readonly #counts: Int32Array;
  /** A bit for each count that is not zero, then a bit for each word of those that is not, and so on. */
  readonly #levels: Int32Array[] = [];

  constructor(readonly length: number) {
    this.#counts = new Int32Array(length);
    for (let bits = length; this.#levels.length === 0 || bits > 1;) {
      bits = (bits + 31) >> 5;
      this.#levels.push(new Int32Array(bits));
    }
  }

  at(position: number): number {
    return this.#counts[position];
  }

  add(position: number, amount: number): void {
    const wasZero = this.#counts[position] === 0;
    if (wasZero === ((this.#counts[position] += amount) === 0)) return;
    const levels = this.#levels;
    for (let level = 0, bit = position; level < levels.length; level++, bit >>= 5) {
      const before = levels[level][bit >> 5];
      if ((levels[level][bit >> 5] ^= 1 << bit) !== 0 && before !== 0) return;
    }
  }

  /** Sets a count to zero, and returns what it was. */
  take(position: number): number {
    const count = this.#counts[position];
    this.add(position, -count);
    return count;
  }

  /** The first position from this one on whose count is not zero, or `length`. */
  next(position: number): number {
    const levels = this.#levels;
    for (let level = 0, bit = position; level < levels.length; level++, bit = (bit >> 5) + 1) {
      if (bit >> 5 >= levels[level].length) break;
      const word = levels[level][bit >> 5] & (-1 << bit);
      if (word === 0) continue;
      bit = (bit & ~31) | lowestBit(word);
      while (level > 0) bit = (bit << 5) | lowestBit(levels[--level][bit]);
      return bit;
    }
    return this.length;
  }

  /** The last position up to this one whose count is not zero, or -1. */
  previous(position: number): number {
    const levels = this.#levels;
    for (let level = 0, bit = position; level < levels.length && bit >= 0; level++, bit = (bit >> 5) - 1) {
      const word = levels[level][bit >> 5] & (-1 >>> (31 - (bit & 31)));
      if (word === 0) continue;
      bit = (bit & ~31) | highestBit(word);
      while (level > 0) bit = (bit << 5) | highestBit(levels[--level][bit]);
      return bit;
    }
    return -1;
  }
}

const highestBit = (word: number): number => 31 - Math.clz32(word);
const lowestBit = (word: number): number => highestBit(word & -word);
