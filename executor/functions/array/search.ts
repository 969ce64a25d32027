/** Functions that compare an array's elements. */
import { SqlError } from '../../../common/errors.ts';
import type { CallSite } from '../../../common/signature.ts';
import { sizeOf } from '../../../common/types/container/array-access.ts';
import {
  ANYARRAY,
  ANYCOMPATIBLE,
  ANYCOMPATIBLEARRAY,
  arrayType,
  BOOL,
  elementTypeOf,
  INT4,
} from '../../../common/types/index.ts';
import { keyOf } from '../../../common/types/keys.ts';
import { arrayOf, compareKeys, type Key, type SqlArray, type Value } from '../../../common/values.ts';
import { fn, lenientFn, operator, type Definition } from '../define.ts';
import { shapedLike } from './structure.ts';

type KeyOf = (value: Value) => Key | null;

/** A body that also gets the key function of the elements of its array argument. */
function keyed<Rest extends unknown[], Result>(
  body: (key: KeyOf, ...rest: Rest) => Result,
  arrayArgument = 0,
): { at(site: CallSite): (...rest: Rest) => Result } {
  return {
    at({ argumentTypes }) {
      const element = elementTypeOf(argumentTypes[arrayArgument]);
      const key: KeyOf = (value) => keyOf(element, value);
      return (...rest) => body(key, ...rest);
    },
  };
}

function membership(key: KeyOf, array: SqlArray): (value: Value) => boolean {
  const keys = new Set(array.elements.map(key));
  return (value) => value !== null && keys.has(key(value));
}

const contains = (key: KeyOf, a: SqlArray, b: SqlArray): boolean => b.elements.every(membership(key, a));
const isContained = (key: KeyOf, a: SqlArray, b: SqlArray): boolean => contains(key, b, a);
const overlaps = (key: KeyOf, a: SqlArray, b: SqlArray): boolean => b.elements.some(membership(key, a));

function requireOneDimension({ dimensions }: SqlArray, action: string): void {
  if (dimensions.length > 1)
    throw new SqlError('0A000', `${action} multidimensional arrays is not supported`);
}

function positions(key: KeyOf, array: SqlArray | null, sought: Value): SqlArray | null {
  if (array === null) return null;
  requireOneDimension(array, 'searching for elements in');
  const soughtKey = key(sought);
  const found: number[] = [];
  array.elements.forEach(
    (value, index) => key(value) === soughtKey && found.push(array.dimensions[0].lower + index),
  );
  return arrayOf(found);
}

function firstPosition(
  key: KeyOf,
  array: SqlArray | null,
  sought: Value,
  start: number | null = -Infinity,
): number | null {
  const found = positions(key, array, sought)?.elements.map(Number);
  if (!array?.elements.length) return null;
  if (start === null) throw new SqlError('22004', 'initial position must not be null');
  return found?.find((position) => position >= start) ?? null;
}

function remove(key: KeyOf, array: SqlArray | null, unwanted: Value): SqlArray | null {
  if (array === null) return null;
  requireOneDimension(array, 'removing elements from');
  const unwantedKey = key(unwanted);
  return shapedLike(
    array,
    array.elements.filter((value) => key(value) !== unwantedKey),
  );
}

function replace(key: KeyOf, array: SqlArray | null, from: Value, to: Value): SqlArray | null {
  const fromKey = key(from);
  return (
    array && { ...array, elements: array.elements.map((value) => (key(value) === fromKey ? to : value)) }
  );
}

function bucket(key: KeyOf, operand: Value, { elements, dimensions }: SqlArray): number {
  if (dimensions.length > 1) throw new SqlError('2202E', 'thresholds must be one-dimensional array');
  if (elements.includes(null)) throw new SqlError('22004', 'thresholds array must not contain NULLs');
  let [low, high] = [0, elements.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (compareKeys(key(operand), key(elements[middle])) < 0) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Reorders the items of the first dimension. */
function rearrange(array: SqlArray, order: (items: Value[][]) => Value[][]): SqlArray {
  const width = sizeOf(array.dimensions.slice(1));
  const items = Array.from({ length: array.elements.length / width }, (_, index) =>
    array.elements.slice(index * width, (index + 1) * width),
  );
  return { ...array, elements: order(items).flat() };
}

function sort(key: KeyOf, array: SqlArray, descending = false, nullsFirst = descending): SqlArray {
  const compare = (a: Value[], b: Value[]): number => {
    if (array.dimensions.length === 1 && (a[0] === null || b[0] === null)) {
      return (Number(a[0] === null) - Number(b[0] === null)) * (nullsFirst ? -1 : 1);
    }
    const order = a.reduce<number>(
      (found, value, index) => found || compareKeys(key(value), key(b[index])),
      0,
    );
    return descending ? -order : order;
  };
  return rearrange(array, (items) => items.sort(compare));
}

const ARRAY = ANYCOMPATIBLEARRAY;

export const definitions: Definition[] = [
  operator('@>', [ANYARRAY, ANYARRAY], BOOL, keyed(contains)),
  operator('<@', [ANYARRAY, ANYARRAY], BOOL, keyed(isContained)),
  operator('&&', [ANYARRAY, ANYARRAY], BOOL, keyed(overlaps)),
  lenientFn('array_position', [ARRAY, ANYCOMPATIBLE], INT4, keyed(firstPosition)),
  lenientFn('array_position', [ARRAY, ANYCOMPATIBLE, INT4], INT4, keyed(firstPosition)),
  lenientFn('array_positions', [ARRAY, ANYCOMPATIBLE], arrayType(INT4), keyed(positions)),
  lenientFn('array_remove', [ARRAY, ANYCOMPATIBLE], ARRAY, keyed(remove)),
  lenientFn('array_replace', [ARRAY, ANYCOMPATIBLE, ANYCOMPATIBLE], ARRAY, keyed(replace)),
  fn('width_bucket', [ANYCOMPATIBLE, ARRAY], INT4, keyed(bucket, 1)),
  fn('array_reverse', [ANYARRAY], ANYARRAY, (array) => rearrange(array, (items) => items.reverse())),
  fn('array_sort', [ANYARRAY], ANYARRAY, keyed(sort)),
  fn('array_sort', [ANYARRAY, BOOL], ANYARRAY, keyed(sort)),
  fn('array_sort', [ANYARRAY, BOOL, BOOL], ANYARRAY, keyed(sort)),
];
