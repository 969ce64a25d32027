export const NONE = -1;

/** A set of numbers below a limit that finds a number's neighbours. Each level has a bit for each word of the one below. */
export class BitSet {
  readonly #levels: Int32Array[] = [];

  constructor(limit: number) {
    for (let bits = limit + 1; this.#levels.length === 0 || bits > 1; bits = (bits + 31) >> 5)
      this.#levels.push(new Int32Array((bits >> 5) + 1));
  }

  add(number: number): void {
    for (let level = 0, bit = number; level < this.#levels.length; level++, bit >>= 5) {
      const words = this.#levels[level];
      const before = words[bit >> 5];
      words[bit >> 5] = before | (1 << bit);
      if (before !== 0) return;
    }
  }

  remove(number: number): void {
    for (let level = 0, bit = number; level < this.#levels.length; level++, bit >>= 5) {
      if ((this.#levels[level][bit >> 5] &= ~(1 << bit)) !== 0) return;
    }
  }

  /** The least member from `number` on, or NONE. */
  next(number: number): number {
    const levels = this.#levels;
    for (let level = 0, bit = number; level < levels.length; level++, bit = (bit >> 5) + 1) {
      const word = levels[level][bit >> 5] & (-1 << bit);
      if (word === 0) continue;
      let found = (bit & ~31) + lowestBit(word);
      while (level-- > 0) found = (found << 5) + lowestBit(levels[level][found]);
      return found;
    }
    return NONE;
  }

  /** The greatest member below `number`, or NONE. */
  previous(number: number): number {
    const levels = this.#levels;
    for (let level = 0, bit = number; level < levels.length; level++, bit >>= 5) {
      const word = levels[level][bit >> 5] & ~(-1 << bit);
      if (word === 0) continue;
      let found = (bit | 31) - Math.clz32(word);
      while (level-- > 0) found = (found << 5) + 31 - Math.clz32(levels[level][found]);
      return found;
    }
    return NONE;
  }
}

function lowestBit(word: number): number {
  return 31 - Math.clz32(word & -word);
}
