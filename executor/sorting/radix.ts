/** Sorts rows by the words of their first key, and then each stretch of equal words by what is left of their keys. */
import { DONE, type Pacer, type Task } from '../../common/task.ts';
import type { Batch } from '../../common/vector.ts';
import { compareRows, type Direction } from './compare.ts';
import { paced } from '../vectors/pacing.ts';
import { type Coding, codingOf, EXHAUSTED, type PlainKeys } from './radix-words.ts';

/** Stretches up to these lengths are sorted by inserting keys, or words. */
const [FEW_KEYS, FEW_WORDS] = [4, 40];
const MOST_DIGIT_BITS = 11;
/** How many rows are handled between looks at the clock. */
const STRIDE = 8192;

/** A stretch that is in the order of its words, and whose ties from `next` on are still to be broken. */
interface Ties {
  next: number;
  readonly end: number;
  readonly column: number;
  readonly coding: Coding;
}

/** Rows and their words, which move together. */
interface Pairs {
  readonly rows: Int32Array;
  readonly words: Int32Array;
}

/** Reorders `rows` in place, keeping the present order among equals. */
export function radixSort(
  pacer: Pacer,
  rows: Int32Array,
  columns: readonly PlainKeys[],
  directions: readonly Direction[],
): Task<void> {
  return new RadixSort(pacer, rows, columns, directions).run();
}

class RadixSort {
  readonly #pairs: Pairs;
  #spare: Pairs | undefined;
  #counts: Int32Array | undefined;
  readonly #pending: Ties[] = [];
  readonly #keys: Batch;

  constructor(
    private readonly pacer: Pacer,
    rows: Int32Array,
    private readonly columns: readonly PlainKeys[],
    private readonly directions: readonly Direction[],
  ) {
    this.#pairs = { rows, words: new Int32Array(rows.length) };
    this.#keys = { length: rows.length, columns };
  }

  *run(): Task<void> {
    const { rows, words } = this.#pairs;
    yield* this.#sort(0, rows.length, 0, 0);
    for (let ties = this.#pending.pop(), handled = 0; ties; ties = this.#pending.pop()) {
      const start = firstTie(words, ties.next, ties.end);
      if (start === ties.end) continue;
      ties.next = endOfTie(words, start, ties.end);
      if (ties.next < ties.end) this.#pending.push(ties);
      const depth = ties.coding.depthAfter(rows[start]);
      const column = depth === EXHAUSTED ? ties.column + 1 : ties.column;
      if (column === this.columns.length) continue;
      if (ties.next - start <= FEW_KEYS) this.#insertKeys(start, ties.next);
      else yield* this.#sort(start, ties.next, column, Math.max(depth, 0));
      if ((handled += ties.next - start) < STRIDE) continue;
      handled = 0;
      if (this.pacer.due()) yield* this.pacer.pause();
    }
  }

  *#sort(start: number, end: number, column: number, depth: number): Task<void> {
    const { rows, words } = this.#pairs;
    const coding = codingOf(this.columns[column], this.directions[column], depth);
    yield* this.#loop(start, end, (from, to) => coding.survey(rows, from, to));
    const bits = 32 - Math.clz32(coding.fit(end - start));
    yield* this.#loop(start, end, (from, to) => coding.write(rows, words, from, to));
    if (end - start <= FEW_WORDS) insertWords(this.#pairs, start, end);
    else if (endOfTie(words, start, end) < end) yield* this.#distribute(start, end, bits);
    this.#pending.push({ next: start, end, column, coding });
  }

  /** One stable pass for each digit, from the least significant. */
  *#distribute(start: number, end: number, bits: number): Task<void> {
    const home = this.#pairs;
    const { length } = home.rows;
    const counts = (this.#counts ??= new Int32Array(2 ** MOST_DIGIT_BITS));
    const passes = Math.ceil(bits / Math.min(32 - Math.clz32(end - start), MOST_DIGIT_BITS));
    const digitBits = Math.ceil(bits / passes);
    const mask = 2 ** digitBits - 1;
    let source = home;
    let target = (this.#spare ??= { rows: new Int32Array(length), words: new Int32Array(length) });
    for (let shift = 0; shift < bits; shift += digitBits) {
      counts.fill(0, 0, mask + 1);
      yield* this.#loop(start, end, (from, to) => countDigits(source.words, shift, mask, counts, from, to));
      countsToPlaces(counts, mask, start);
      yield* this.#loop(start, end, (from, to) => placePairs(source, target, shift, mask, counts, from, to));
      [source, target] = [target, source];
    }
    if (source !== home) yield* this.#loop(start, end, (from, to) => copyPairs(source, home, from, to));
  }

  #loop(start: number, end: number, loop: (from: number, to: number) => void): Task<void> {
    if (end - start > STRIDE)
      return paced(this.pacer, end - start, (from, to) => loop(start + from, start + to), STRIDE);
    loop(start, end);
    return DONE;
  }

  #insertKeys(start: number, end: number): void {
    const { rows } = this.#pairs;
    const keys = this.#keys;
    for (let i = start + 1; i < end; i++) {
      const row = rows[i];
      let at = i;
      for (; at > start && compareRows(keys, rows[at - 1], keys, row, this.directions) > 0; at--)
        rows[at] = rows[at - 1];
      rows[at] = row;
    }
  }
}

/** Where two neighbours first have the same word, or `end`. */
function firstTie(words: Int32Array, start: number, end: number): number {
  for (let i = start; i + 1 < end; i++) if (words[i] === words[i + 1]) return i;
  return end;
}

function endOfTie(words: Int32Array, start: number, end: number): number {
  let i = start + 1;
  while (i < end && words[i] === words[start]) i++;
  return i;
}

function insertWords({ rows, words }: Pairs, start: number, end: number): void {
  for (let i = start + 1; i < end; i++) {
    const row = rows[i];
    const word = words[i];
    let at = i;
    for (; at > start && words[at - 1] > word; at--) {
      rows[at] = rows[at - 1];
      words[at] = words[at - 1];
    }
    rows[at] = row;
    words[at] = word;
  }
}

function countDigits(
  words: Int32Array,
  shift: number,
  mask: number,
  counts: Int32Array,
  start: number,
  end: number,
): void {
  for (let i = start; i < end; i++) counts[(words[i] >> shift) & mask]++;
}

function countsToPlaces(counts: Int32Array, mask: number, start: number): void {
  for (let digit = 0, place = start; digit <= mask; digit++) {
    const count = counts[digit];
    counts[digit] = place;
    place += count;
  }
}

function placePairs(
  source: Pairs,
  { rows, words }: Pairs,
  shift: number,
  mask: number,
  places: Int32Array,
  start: number,
  end: number,
): void {
  const { rows: sourceRows, words: sourceWords } = source;
  for (let i = start; i < end; i++) {
    const word = sourceWords[i];
    const place = places[(word >> shift) & mask]++;
    rows[place] = sourceRows[i];
    words[place] = word;
  }
}

function copyPairs(source: Pairs, target: Pairs, start: number, end: number): void {
  target.rows.set(source.rows.subarray(start, end), start);
  target.words.set(source.words.subarray(start, end), start);
}
