/**
 * Codes a stretch of one key column as words: small integers in the keys' order, fitted to the keys at hand. Keys
 * with different words are thereby ordered. Those with equal words may need another look, which sees a narrower stretch.
 */
import type { Direction } from './compare.ts';

/** Numbers with NaN for NULL, or strings. */
export type PlainKeys = Float64Array | readonly (string | null)[];

/** Says that keys with equal words are equal. */
export const EXHAUSTED = -1;

/** Leaves room for NULL and the infinities within 31 bits. */
const MOST_CODES = 2 ** 31 - 8;
const MOST_CHARACTERS = 8;

/** Each loop covers `rows[start]` to `rows[end - 1]`. All of the stretch is surveyed, and fitted, before any is written. */
export interface Coding {
  survey(rows: Int32Array, start: number, end: number): void;
  /** Returns the greatest word, given the stretch's length. */
  fit(length: number): number;
  write(rows: Int32Array, words: Int32Array, start: number, end: number): void;
  /** The depth at which to code the rows that share this row's word, or EXHAUSTED. */
  depthAfter(row: number): number;
}

/** `depth` is how many leading characters the stretch's strings share. */
export function codingOf(keys: PlainKeys, direction: Direction, depth: number): Coding {
  return keys instanceof Float64Array
    ? new NumberCoding(keys, direction)
    : new StringCoding(keys, direction, depth);
}

/** Close integers count up from the least. Any other numbers are scaled to a little more than a word for each row. */
class NumberCoding implements Coding {
  #min = Infinity;
  #max = -Infinity;
  #isExact = true;
  #codes = 0;

  constructor(
    private readonly numbers: Float64Array,
    private readonly direction: Direction,
  ) {}

  survey(rows: Int32Array, start: number, end: number): void {
    const { numbers } = this;
    let min = this.#min;
    let max = this.#max;
    for (let i = start; i < end; i++) {
      const number = numbers[rows[i]];
      if (!Number.isFinite(number)) continue;
      if (number < min) min = number;
      if (number > max) max = number;
      if (Math.floor(number) !== number) this.#isExact = false;
    }
    this.#min = min;
    this.#max = max;
  }

  fit(length: number): number {
    const span = Math.max(this.#max - this.#min, 0);
    this.#isExact = span === 0 || (this.#isExact && span <= MOST_CODES);
    this.#codes = this.#isExact ? span : Math.min(64 * length, MOST_CODES);
    return this.#codes + 4;
  }

  write(rows: Int32Array, words: Int32Array, start: number, end: number): void {
    const { numbers } = this;
    const { descending, nullsFirst } = this.direction;
    const codes = this.#codes;
    const isExact = this.#isExact;
    // The difference of two doubles can overflow, but not that of their halves.
    const share = this.#max - this.#min === Infinity ? 0.5 : 1;
    const min = this.#min * share;
    const span = this.#max * share - min;
    for (let i = start; i < end; i++) {
      const number = numbers[rows[i]];
      let word = number < 0 ? 1 : codes + 3;
      if (Number.isFinite(number))
        word = 2 + (isExact ? number - min : Math.floor(((number * share - min) / span) * codes));
      if (Number.isNaN(number)) words[i] = nullsFirst ? 0 : codes + 4;
      else words[i] = descending ? codes + 4 - word : word;
    }
  }

  depthAfter(row: number): number {
    return this.#isExact || !Number.isFinite(this.numbers[row]) ? EXHAUSTED : 0;
  }
}

/** The next few characters are the digits of a word, in the least base that holds them and the string's end. */
class StringCoding implements Coding {
  #min = 0xffff;
  #max = 0;
  #base = 0;
  #characters = 0;
  #greatest = 0;

  constructor(
    private readonly strings: readonly (string | null)[],
    private readonly direction: Direction,
    private readonly depth: number,
  ) {}

  survey(rows: Int32Array, start: number, end: number): void {
    const { strings, depth } = this;
    let min = this.#min;
    let max = this.#max;
    for (let i = start; i < end; i++) {
      const text = strings[rows[i]] ?? '';
      for (let at = depth, stop = Math.min(text.length, depth + MOST_CHARACTERS); at < stop; at++) {
        const code = text.charCodeAt(at);
        if (code < min) min = code;
        if (code > max) max = code;
      }
    }
    this.#min = min;
    this.#max = max;
  }

  fit(): number {
    const base = (this.#base = Math.max(this.#max - this.#min, 0) + 2);
    let codes = 1;
    for (; this.#characters < MOST_CHARACTERS && codes * base <= MOST_CODES; this.#characters++)
      codes *= base;
    return (this.#greatest = codes + 1);
  }

  write(rows: Int32Array, words: Int32Array, start: number, end: number): void {
    const { strings, depth } = this;
    const { descending, nullsFirst } = this.direction;
    const [base, least, greatest, stop] = [
      this.#base,
      this.#min - 1,
      this.#greatest,
      depth + this.#characters,
    ];
    for (let i = start; i < end; i++) {
      const text = strings[rows[i]];
      if (text === null) {
        words[i] = nullsFirst ? 0 : greatest;
        continue;
      }
      let code = 0;
      for (let at = depth; at < stop; at++)
        code = code * base + (at < text.length ? text.charCodeAt(at) - least : 0);
      words[i] = descending ? greatest - 1 - code : code + 1;
    }
  }

  depthAfter(row: number): number {
    const depth = this.depth + this.#characters;
    return (this.strings[row]?.length ?? 0) < depth ? EXHAUSTED : depth;
  }
}
