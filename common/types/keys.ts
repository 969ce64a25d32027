/**
 * Builds Keys. Indexes store them, so every encoding here is part of the storage format. String keys are
 * well-formed UTF-16, and so survive being written as UTF-8.
 */
import { SqlError } from '../errors.ts';
import type { Datum, Key, Value } from '../values.ts';
import type { SqlType } from './type.ts';

export function keyOf(type: SqlType, value: Value): Key | null {
  return value === null ? null : keyFunction(type)(value);
}

/** Fails with 42883 for a type without order or equality. */
export function keyFunction(type: SqlType): (value: Datum) => Key {
  if (type.key) return type.key;
  throw new SqlError('42883', `could not identify a comparison function for type ${type.displayName}`);
}

const NEEDS_LIFTING = /[\ud800-\udbff\uffff]/;

/**
 * Orders text by code point, as the C collation does. UTF-16 would put surrogate pairs below U+E000, so
 * each gets U+FFFF in front. Any other text is its own key.
 */
export function textKey(text: string): string {
  if (!NEEDS_LIFTING.test(text)) return text;
  return text.replaceAll('\uffff', '\uffff\x01').replace(/[\ud800-\udbff]/g, '\uffff$&');
}

const ABOVE_EVERY_FLOAT = 2n ** 1024n;

/** NaN sorts last, so it takes Infinity's place and Infinity moves just below. */
export function floatKey(value: number): number | bigint {
  if (value < Infinity) return value + 0;
  return value === Infinity ? ABOVE_EVERY_FLOAT : Infinity;
}

/** Sorts before every part of a composite key. */
export const KEY_SEPARATOR = '\x02';

/** One string that orders as the keys do, left to right, with NULL last and a prefix first. */
export function compositeKey(keys: readonly (Key | null)[]): string {
  let result = '';
  for (const key of keys) result += keyPart(key);
  return result;
}

/** Each part opens with a character from space to `~`, and shows where it ends. */
function keyPart(key: Key | null): string {
  if (typeof key === 'number') return numberPart(key);
  if (typeof key === 'string') return `"${escapeTerminators(key)}\0`;
  if (typeof key === 'bigint') return integerPart(key);
  if (key === null) return '~';
  return key ? '!' : ' ';
}

function escapeTerminators(key: string): string {
  if (!key.includes('\0') && !key.includes('\x01')) return key;
  return key.replaceAll('\x01', '\x01\x02').replaceAll('\0', '\x01\x01');
}

const floatBits = new DataView(new ArrayBuffer(8));

function numberPart(key: number): string {
  if (Number.isSafeInteger(key)) return integerPart(key);
  if (!Number.isFinite(key)) return key < 0 ? '#' : '}';
  if (Number.isInteger(key)) return integerPart(BigInt(key));
  floatBits.setFloat64(0, key);
  const bits = key < 0 ? BigInt.asUintN(64, ~floatBits.getBigUint64(0)) : floatBits.getBigUint64(0);
  return `${integerPart(Math.floor(key))}\x7f${bits.toString(16).padStart(16, '0')}`;
}

const ZERO_DIGITS = 'P'.charCodeAt(0);
const LONG_INTEGER = 30;

/** The number of digits, then the digits. Both are reversed in order for a negative number. */
function integerPart(value: number | bigint): string {
  const digits = String(value < 0 ? -value : value);
  const size = Math.min(digits.length, LONG_INTEGER);
  const body = size === LONG_INTEGER ? String(digits.length).padStart(6, '0') + digits : digits;
  if (value < 0) return String.fromCharCode(ZERO_DIGITS - size) + complementDigits(body);
  return String.fromCharCode(ZERO_DIGITS + size) + body;
}

/** Replaces each digit by nine minus it. */
export function complementDigits(digits: string): string {
  let result = '';
  for (let index = 0; index < digits.length; index++) {
    result += String.fromCharCode(105 - digits.charCodeAt(index));
  }
  return result;
}
