/** Stable sorts that give an order of row numbers. Large inputs go by radix, one key column at a time. */
import type { Pacer, Task } from '../../common/task.ts';
import { compareKeys, type Key } from '../../common/values.ts';
import { type Batch, Dictionary, valueAt, type Vector } from '../../common/vector.ts';
import { bucketRows } from './buckets.ts';
import { firstRows, KeyIds } from './keys.ts';
import { paced } from './pacing.ts';
import { gather, gatherNumbers, numbersOf, sequence, slice, valuesOf } from './reshape.ts';

export interface Direction {
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export const ASCENDING: Direction = { descending: false, nullsFirst: false };

export function compareDirected(a: Key | null, b: Key | null, direction: Direction): number {
  if (a === b) return 0;
  if (a === null) return direction.nullsFirst ? -1 : 1;
  if (b === null) return direction.nullsFirst ? 1 : -1;
  return a < b === direction.descending ? 1 : -1;
}

/** Compares a row of one batch of keys with a row of another. */
export function compareRows(
  a: Batch,
  i: number,
  b: Batch,
  j: number,
  directions: readonly Direction[],
): number {
  for (let column = 0; column < directions.length; column++) {
    const left = a.columns[column];
    const right = b.columns[column];
    if (left instanceof Float64Array && right instanceof Float64Array) {
      if (left[i] === right[j]) continue;
      if (left[i] < right[j]) return directions[column].descending ? 1 : -1;
      if (left[i] > right[j]) return directions[column].descending ? -1 : 1;
    }
    const order = compareDirected(
      valueAt(left, i) as Key | null,
      valueAt(right, j) as Key | null,
      directions[column],
    );
    if (order !== 0) return order;
  }
  return 0;
}

const RADIX_THRESHOLD = 256;

/** `keys` holds Keys, one column for each direction. */
export function* sortRows(pacer: Pacer, keys: Batch, directions: readonly Direction[]): Task<Int32Array> {
  let order = sequence(keys.length);
  if (keys.length < RADIX_THRESHOLD)
    return order.sort((i, j) => compareRows(keys, i, keys, j, directions) || i - j);
  if (yield* isSorted(pacer, keys, directions)) return order;
  for (let column = directions.length - 1; column >= 0; column--) {
    const ordinals = yield* ordinalsOf(pacer, keys.columns[column]);
    order = yield* sortByNumbers(pacer, order, ordinals, directions[column]);
  }
  return order;
}

/** Rows often arrive in order already. If they do not, this soon finds out. */
function* isSorted(pacer: Pacer, keys: Batch, directions: readonly Direction[]): Task<boolean> {
  for (let row = 1; row < keys.length; row++) {
    if (compareRows(keys, row - 1, keys, row, directions) > 0) return false;
    if (row % MERGE_STRIDE === 0 && pacer.due()) yield* pacer.pause();
  }
  return true;
}

/** Numbers that order as the keys do, with NaN for NULL. */
function* ordinalsOf(pacer: Pacer, keys: Vector): Task<Float64Array> {
  const numbers = numbersOf(keys);
  if (numbers) return numbers;
  if (keys instanceof Dictionary && keys.entries.length < keys.length) {
    return gatherNumbers(yield* ordinalsOf(pacer, keys.entries), keys.codes);
  }
  const ranks = yield* rankKeys(pacer, keys);
  const ordinals = new Float64Array(ranks.length);
  for (let i = 0; i < ranks.length; i++) ordinals[i] = ranks[i] < 0 ? NaN : ranks[i];
  return ordinals;
}

/** Each row's position among the distinct keys in ascending order, or -1 for NULL. */
function* rankKeys(pacer: Pacer, keys: Vector): Task<Int32Array> {
  const table = new KeyIds(false);
  const ranks = new Int32Array(keys.length);
  yield* paced(pacer, keys.length, (start, end) =>
    ranks.set(table.ids(slice(keys, start, end), true), start),
  );
  const distinct = gather(keys, firstRows(ranks, 0, table.size));
  const order = yield* sortDistinct(pacer, distinct);
  const rankOfId = invert(order);
  yield* paced(pacer, ranks.length, (start, end) => renumber(ranks, rankOfId, start, end));
  return ranks;
}

export function renumber(ids: Int32Array, numbers: Int32Array, start: number, end: number): void {
  for (let i = start; i < end; i++) if (ids[i] >= 0) ids[i] = numbers[ids[i]];
}

export function invert(order: Int32Array): Int32Array {
  const positions = new Int32Array(order.length);
  for (let i = 0; i < order.length; i++) positions[order[i]] = i;
  return positions;
}

export function sortDistinct(pacer: Pacer, keys: Vector): Task<Int32Array> {
  const numbers = keys.length < RADIX_THRESHOLD ? undefined : numbersOf(keys);
  if (numbers) return sortByNumbers(pacer, sequence(keys.length), numbers, ASCENDING);
  return mergeSort(pacer, valuesOf(keys) as readonly Key[]);
}

const FIRST_RUN = 16;
const MERGE_STRIDE = 8192;

function* mergeSort(pacer: Pacer, keys: readonly Key[]): Task<Int32Array> {
  const { length } = keys;
  let order = sequence(length);
  let merged: Int32Array = new Int32Array(length);
  yield* paced(pacer, length, (start, end) => sortShortRuns(keys, order, start, end), MERGE_STRIDE);
  for (let width = FIRST_RUN; width < length; width *= 2) {
    for (let start = 0, at = 0; start < length; start += 2 * width) {
      const middle = Math.min(start + width, length);
      const end = Math.min(middle + width, length);
      for (let left = start, right = middle; at < end; at++) {
        const takesLeft = right === end || (left < middle && keys[order[left]] < keys[order[right]]);
        merged[at] = takesLeft ? order[left++] : order[right++];
        if (at % MERGE_STRIDE === 0 && pacer.due()) yield* pacer.pause();
      }
    }
    [order, merged] = [merged, order];
  }
  return order;
}

function sortShortRuns(keys: readonly Key[], order: Int32Array, start: number, end: number): void {
  for (let i = start; i < end; i++) {
    const row = order[i];
    let at = i;
    for (; at % FIRST_RUN > 0 && compareKeys(keys[order[at - 1]], keys[row]) > 0; at--)
      order[at] = order[at - 1];
    order[at] = row;
  }
}

const DIGIT_BITS = 13;
const DIGIT_MASK = 2 ** DIGIT_BITS - 1;

/** Reorders rows by a column of numbers, with NaN for NULL, keeping the present order among equals. */
export function* sortByNumbers(
  pacer: Pacer,
  rows: Int32Array,
  numbers: Float64Array,
  direction: Direction,
): Task<Int32Array> {
  let order = rows;
  const digits = new Int32Array(numbers.length);
  for (const { words, bits } of yield* radixWords(pacer, numbers, direction)) {
    for (let shift = 0; shift < bits; shift += DIGIT_BITS) {
      yield* paced(pacer, words.length, (start, end) => extractDigits(words, shift, digits, start, end));
      order = (yield* bucketRows(pacer, digits, DIGIT_MASK + 1, order)).rows;
    }
  }
  return order;
}

function extractDigits(
  words: Uint32Array,
  shift: number,
  digits: Int32Array,
  start: number,
  end: number,
): void {
  for (let i = start; i < end; i++) digits[i] = (words[i] >>> shift) & DIGIT_MASK;
}

interface RadixWords {
  readonly words: Uint32Array;
  readonly bits: number;
}

/** Unsigned words that order as the numbers should, least significant first. */
function* radixWords(pacer: Pacer, numbers: Float64Array, direction: Direction): Task<RadixWords[]> {
  const range = { min: Infinity, max: -Infinity, integers: true };
  yield* paced(pacer, numbers.length, (start, end) => widenRange(range, numbers, start, end));
  const low = new Uint32Array(numbers.length);
  const span = Math.max(range.max - range.min, 0);
  if (range.integers && span < 2 ** 31) {
    yield* paced(pacer, low.length, (start, end) =>
      offsetWords(numbers, range.min, span, direction, low, start, end),
    );
    return [{ words: low, bits: 32 - Math.clz32(span + 4) }];
  }
  const high = new Uint32Array(numbers.length);
  yield* paced(pacer, low.length, (start, end) => floatWords(numbers, direction, low, high, start, end));
  return [low, high].map((words) => ({ words, bits: 32 }));
}

function widenRange(
  range: { min: number; max: number; integers: boolean },
  numbers: Float64Array,
  start: number,
  end: number,
): void {
  let { min, max, integers } = range;
  for (let i = start; i < end; i++) {
    const number = numbers[i];
    if (!Number.isFinite(number)) continue;
    if (number < min) min = number;
    if (number > max) max = number;
    if (Math.floor(number) !== number) integers = false;
  }
  Object.assign(range, { min, max, integers });
}

/** Integers count up from 2, which leaves room on both sides for the infinities and then NULL. */
function offsetWords(
  numbers: Float64Array,
  min: number,
  span: number,
  { descending, nullsFirst }: Direction,
  words: Uint32Array,
  start: number,
  end: number,
): void {
  for (let i = start; i < end; i++) {
    const number = numbers[i];
    const word = Number.isFinite(number) ? number - min + 2 : number < 0 ? 1 : span + 3;
    if (Number.isNaN(number)) words[i] = nullsFirst ? 0 : span + 4;
    else words[i] = descending ? span + 4 - word : word;
  }
}

/** A double's bits order as it does once a positive's sign bit, or all of a negative's bits, are flipped. */
function floatWords(
  numbers: Float64Array,
  { descending, nullsFirst }: Direction,
  low: Uint32Array,
  high: Uint32Array,
  start: number,
  end: number,
): void {
  const bits = new DataView(new ArrayBuffer(8));
  for (let i = start; i < end; i++) {
    if (Number.isNaN(numbers[i])) {
      low[i] = high[i] = nullsFirst ? 0 : -1;
      continue;
    }
    bits.setFloat64(0, descending ? 0 - numbers[i] : numbers[i] + 0);
    const flip = bits.getInt32(0) >> 31;
    high[i] = bits.getInt32(0) ^ (flip | 0x80000000);
    low[i] = bits.getInt32(4) ^ flip;
  }
}

/** Marks each position in `order` whose keys differ from the previous one's. The first is always marked. */
export function* markChanges(pacer: Pacer, keys: readonly Vector[], order: Int32Array): Task<Uint8Array> {
  const changes = new Uint8Array(order.length);
  changes[0] = 1;
  for (const column of keys) {
    yield* paced(pacer, order.length, (start, end) => {
      if (column instanceof Float64Array) markNumberChanges(column, order, changes, start || 1, end);
      else markValueChanges(column, order, changes, start || 1, end);
    });
  }
  return changes;
}

function markNumberChanges(
  keys: Float64Array,
  order: Int32Array,
  changes: Uint8Array,
  start: number,
  end: number,
): void {
  for (let i = start; i < end; i++) {
    const a = keys[order[i - 1]];
    const b = keys[order[i]];
    if (a !== b && !(Number.isNaN(a) && Number.isNaN(b))) changes[i] = 1;
  }
}

function markValueChanges(
  keys: Vector,
  order: Int32Array,
  changes: Uint8Array,
  start: number,
  end: number,
): void {
  for (let i = start; i < end; i++)
    if (valueAt(keys, order[i]) !== valueAt(keys, order[i - 1])) changes[i] = 1;
}
