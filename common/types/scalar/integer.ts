import { SqlError } from '../../errors.ts';
import { toInt, type Int } from '../../values.ts';
import { int16Bytes, int32Bytes, int64Bytes, readBinary } from '../binary.ts';
import { defineType, identity, invalidInput, trimSpace } from '../define.ts';

const INT8_MAX = 2n ** 63n - 1n;
const INT8_MIN = -(2n ** 63n);

/** Each of these returns its argument if the type can hold it, and fails with 22003 if not. */
export function checkInt2(value: Int): number {
  if (value >= -32768 && value <= 32767) return Number(value) | 0;
  throw new SqlError('22003', 'smallint out of range');
}

export function checkInt4(value: Int): number {
  if (value >= -2147483648 && value <= 2147483647) return Number(value) | 0;
  throw new SqlError('22003', 'integer out of range');
}

export function checkInt8(value: Int): Int {
  if (Number.isSafeInteger(value)) return (value as number) + 0;
  if (value >= INT8_MIN && value <= INT8_MAX) return toInt(BigInt(value));
  throw new SqlError('22003', 'bigint out of range');
}

/** Exact arithmetic of any size, which stays in numbers while it can. */
export function addInts(a: Int, b: Int): Int {
  if (typeof a === 'number' && typeof b === 'number' && Number.isSafeInteger(a + b)) return a + b;
  return toInt(BigInt(a) + BigInt(b));
}

export function negateInt(value: Int): Int {
  return typeof value === 'number' ? 0 - value : -value;
}

export function subtractInts(a: Int, b: Int): Int {
  return addInts(a, negateInt(b));
}

export function multiplyInts(a: Int, b: Int): Int {
  if (typeof a === 'number' && typeof b === 'number' && Number.isSafeInteger(a * b)) return a * b + 0;
  return toInt(BigInt(a) * BigInt(b));
}

export function divisionByZero(): SqlError {
  return new SqlError('22012', 'division by zero');
}

/** Truncates toward zero. */
export function divideInts(a: Int, b: Int): Int {
  if (b === 0) throw divisionByZero();
  if (typeof a === 'number' && typeof b === 'number') return (a - (a % b)) / b + 0;
  return toInt(BigInt(a) / BigInt(b));
}

export function remainderOfInts(a: Int, b: Int): Int {
  if (b === 0) throw divisionByZero();
  if (typeof a === 'number' && typeof b === 'number') return (a % b) + 0;
  return toInt(BigInt(a) % BigInt(b));
}

const MINUS = 45;
const ZERO = 48;
const INTEGER = /^([+-]?)(\d+(?:_\d+)*|0x(?:_?[\da-f])+|0o(?:_?[0-7])+|0b(?:_?[01])+)$/i;

/** Reads an integer of any size, in any of SQL's bases. */
export function readInteger(text: string): Int | undefined {
  const start = text.charCodeAt(0) === MINUS ? 1 : 0;
  if (text.length === start || text.length > 15) return readUnusualInteger(text);
  let value = 0;
  for (let index = start; index < text.length; index++) {
    const digit = text.charCodeAt(index) - ZERO;
    if (digit < 0 || digit > 9) return readUnusualInteger(text);
    value = value * 10 + digit;
  }
  return start === 1 ? 0 - value : value;
}

function readUnusualInteger(text: string): Int | undefined {
  const match = INTEGER.exec(trimSpace(text));
  if (!match) return undefined;
  const magnitude = BigInt(match[2].replaceAll('_', ''));
  return toInt(match[1] === '-' ? -magnitude : magnitude);
}

export function parseInteger(text: string, displayName: string, min: Int, max: Int): Int {
  const value = readInteger(text);
  if (value === undefined) throw invalidInput(displayName, text);
  if (value >= min && value <= max) return value;
  throw new SqlError('22003', `value "${text}" is out of range for type ${displayName}`);
}

const INTEGRAL = {
  category: 'N',
  format: (value: Int) => `${value}`,
  key: identity<Int>,
  numbersAreKeys: true,
};

export const INT2 = defineType<number>({
  ...INTEGRAL,
  oid: 21,
  name: 'int2',
  displayName: 'smallint',
  length: 2,
  arrayOid: 1005,
  parse: (text) => Number(parseInteger(text, 'smallint', -32768, 32767)),
  decode: (bytes) => readBinary(bytes, (reader) => reader.int16()),
  encode: int16Bytes,
});

export const INT4 = defineType<number>({
  ...INTEGRAL,
  oid: 23,
  name: 'int4',
  displayName: 'integer',
  length: 4,
  arrayOid: 1007,
  parse: (text) => Number(parseInteger(text, 'integer', -2147483648, 2147483647)),
  decode: (bytes) => readBinary(bytes, (reader) => reader.int32()),
  encode: int32Bytes,
});

export const INT8 = defineType<Int>({
  ...INTEGRAL,
  oid: 20,
  name: 'int8',
  displayName: 'bigint',
  length: 8,
  arrayOid: 1016,
  parse: (text) => parseInteger(text, 'bigint', INT8_MIN, INT8_MAX),
  decode: (bytes) => readBinary(bytes, (reader) => reader.int64()),
  encode: int64Bytes,
});
