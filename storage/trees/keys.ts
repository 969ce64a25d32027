import { compareKeys, type Key, type Row } from '../../common/values.ts';
import { valueAt, type Vector } from '../../common/vector.ts';
import type { Block, Order } from '../blocks/block.ts';
import { SYSTEM_TO_SLOT, type KeyRange, type TreeKey } from '../store.ts';

export const EVERYTHING: KeyRange = {};

const currentOrders: Order[] = [];

export function currentOrder(keyWidth: number): Order {
  return (currentOrders[keyWidth] ??= Array.from({ length: keyWidth }, (_, slot) => slot));
}

/** A key's archived versions lie together, oldest first. */
export function archiveOrder(keyWidth: number): Order {
  return [...currentOrder(keyWidth), SYSTEM_TO_SLOT];
}

/** Compares the first `width` slots. */
export function comparePrefix(a: Row, b: Row, width: number): number {
  for (let slot = 0; slot < width; slot++) {
    if (a[slot] !== b[slot]) return compareKeys(a[slot] as Key | null, b[slot] as Key | null);
  }
  return 0;
}

export function keyOfRow(row: Row, keyWidth: number): TreeKey {
  return row.slice(0, keyWidth) as TreeKey;
}

/** Whether a row sorts before a boundary, which lies just before the rows with a prefix, or just `after`. */
export function precedes(row: Row, prefix: TreeKey, after: boolean): boolean {
  const order = comparePrefix(row, prefix, prefix.length);
  return order < 0 || (after && order === 0);
}

export function isBelow(row: Row, { lower, lowerExclusive }: KeyRange): boolean {
  return lower !== undefined && precedes(row, lower, lowerExclusive === true);
}

export function isAbove(row: Row, { upper, upperExclusive }: KeyRange): boolean {
  return upper !== undefined && !precedes(row, upper, upperExclusive !== true);
}

/** The one key that a range holds, if it is that narrow. */
export function soleKey(range: KeyRange, keyWidth: number): TreeKey | undefined {
  const { lower, upper } = range;
  if (lower?.length !== keyWidth || upper?.length !== keyWidth) return undefined;
  return range.lowerExclusive || range.upperExclusive || comparePrefix(lower, upper, keyWidth) !== 0
    ? undefined
    : lower;
}

/** How many of a block's rows precede a boundary, given that the first `start` do. */
export function searchBlock(block: Block, order: Order, prefix: TreeKey, after: boolean, start = 0): number {
  let low = start;
  let high = block.length;
  for (let part = 0; part < prefix.length && low < high; part++) {
    const column = block.column(order[part]);
    const key = prefix[part];
    if (part === prefix.length - 1) return searchVector(column, key, after, low, high);
    low = searchVector(column, key, false, low, high);
    high = searchVector(column, key, true, low, high);
  }
  return after ? high : low;
}

function searchVector(vector: Vector, key: Key | null, after: boolean, start: number, end: number): number {
  if (vector instanceof Float64Array && typeof key === 'number')
    return searchNumbers(vector, key, after, start, end);
  let low = start;
  let high = end;
  while (low < high) {
    const middle = (low + high) >>> 1;
    const order = compareKeys(valueAt(vector, middle) as Key | null, key);
    if (order < 0 || (after && order === 0)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** NaN, which is NULL, fails every comparison and so sorts last. */
function searchNumbers(
  numbers: Float64Array,
  key: number,
  after: boolean,
  start: number,
  end: number,
): number {
  // Row ids and serial keys are often consecutive, which gives the position away.
  const guess = start + (key - numbers[start]) + (after ? 1 : 0);
  if (guess > start && guess < end && Number.isInteger(guess)) {
    const before = numbers[guess - 1];
    const next = numbers[guess];
    if (after ? before <= key && next > key : before < key && next >= key) return guess;
  }
  let low = start;
  let high = end;
  while (low < high) {
    const middle = (low + high) >>> 1;
    const value = numbers[middle];
    if (value < key || (after && value === key)) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function compareAt(block: Block, index: number, order: Order, prefix: TreeKey): number {
  for (let part = 0; part < prefix.length; part++) {
    const key = valueAt(block.column(order[part]), index) as Key | null;
    if (key !== prefix[part]) return compareKeys(key, prefix[part]);
  }
  return 0;
}
