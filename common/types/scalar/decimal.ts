/** Exact decimal arithmetic with PostgreSQL's result scales. Small values never touch a bigint. */
import { SqlError } from '../../errors.ts';
import { toInt, type Decimal, type Int } from '../../values.ts';
import { invalidInput, trimSpace } from '../define.ts';
import { complementDigits } from '../keys.ts';
import { FLOAT8_DIGITS, readSpecialNumber, toSignificant } from './float.ts';
import {
  addInts,
  divideInts,
  divisionByZero,
  multiplyInts,
  negateInt,
  readInteger,
  remainderOfInts,
} from './integer.ts';

export const MAX_SCALE = 16383;
export const MAX_INTEGER_DIGITS = 131072;
/** Inexact results get at least this many significant digits, and at most this scale. */
export const MIN_SIGNIFICANT_DIGITS = 16;
export const MAX_CHOSEN_SCALE = 1000;

export const DECIMAL_ZERO: Decimal = { units: 0, scale: 0 };
export const DECIMAL_ONE: Decimal = { units: 1, scale: 0 };
export const DECIMAL_NAN: Decimal = { units: NaN, scale: 0 };

/** Also makes the special values, from NaN and ±Infinity. */
export function decimalOf(units: Int, scale = 0): Decimal {
  return { units, scale };
}

export function isFiniteDecimal({ units }: Decimal): boolean {
  return typeof units === 'bigint' || Number.isFinite(units);
}

export function isDecimalNaN({ units }: Decimal): boolean {
  return Number.isNaN(units);
}

/** -1, 0, 1 or NaN. */
export function decimalSign({ units }: Decimal): number {
  return typeof units === 'number' ? Math.sign(units) : units < 0n ? -1 : 1;
}

/** Stands in for an operand beside a special value, where only its sign matters. */
function signOrSpecial(value: Decimal): number {
  return isFiniteDecimal(value) ? decimalSign(value) : Number(value.units);
}

const POWERS_OF_TEN = Array.from({ length: 100 }, (_, exponent) => toInt(10n ** BigInt(exponent)));

export function powerOfTen(exponent: number): Int {
  return POWERS_OF_TEN[exponent] ?? 10n ** BigInt(exponent);
}

/** The units of a finite value at a scale no smaller than its own. */
export function unitsAt({ units, scale }: Decimal, target: number): Int {
  return scale === target ? units : multiplyInts(units, powerOfTen(target - scale));
}

function digitsOf(units: Int): string {
  return `${units < 0 ? -units : units}`;
}

/** The power of ten just above a finite non-zero value: 3 for 123.4, and -1 for 0.05. */
export function magnitudeOf({ units, scale }: Decimal): number {
  return digitsOf(units).length - scale;
}

export function numericOverflow(): SqlError {
  return new SqlError('22003', 'value overflows numeric format');
}

const SURELY_SMALL = 10n ** 1000n;

/** Fails for a result that numeric cannot hold. */
export function checkedDecimal(units: Int, scale: number): Decimal {
  if (typeof units === 'bigint' && (units > SURELY_SMALL || units < -SURELY_SMALL)) {
    if (magnitudeOf({ units, scale }) > MAX_INTEGER_DIGITS) throw numericOverflow();
  }
  return { units, scale };
}

export function addDecimals(a: Decimal, b: Decimal): Decimal {
  if (!isFiniteDecimal(a) || !isFiniteDecimal(b)) return decimalOf(signOrSpecial(a) + signOrSpecial(b));
  const scale = Math.max(a.scale, b.scale);
  return checkedDecimal(addInts(unitsAt(a, scale), unitsAt(b, scale)), scale);
}

export function negateDecimal({ units, scale }: Decimal): Decimal {
  return { units: negateInt(units), scale };
}

export function absoluteDecimal(value: Decimal): Decimal {
  return value.units < 0 ? negateDecimal(value) : value;
}

export function subtractDecimals(a: Decimal, b: Decimal): Decimal {
  return addDecimals(a, negateDecimal(b));
}

export function multiplyDecimals(a: Decimal, b: Decimal): Decimal {
  if (!isFiniteDecimal(a) || !isFiniteDecimal(b)) return decimalOf(signOrSpecial(a) * signOrSpecial(b));
  const product = checkedDecimal(multiplyInts(a.units, b.units), a.scale + b.scale);
  return product.scale > MAX_SCALE ? roundDecimal(product, MAX_SCALE) : product;
}

/** Rounds half away from zero. */
function divideRounding(dividend: Int, divisor: Int): Int {
  const quotient = divideInts(dividend, divisor);
  const twiceRest = multiplyInts(remainderOfInts(dividend, divisor), dividend < 0 ? -2 : 2);
  if (twiceRest < (divisor < 0 ? -divisor : divisor)) return quotient;
  return addInts(quotient, dividend < 0 === divisor < 0 ? 1 : -1);
}

/** A finite value's first base-10000 digit and that digit's position, by which PostgreSQL chooses scales. */
export function leadingGroup(value: Decimal): { weight: number; digit: number } {
  if (value.units === 0) return { weight: 0, digit: 0 };
  const digits = digitsOf(value.units);
  const magnitude = digits.length - value.scale;
  const weight = Math.floor((magnitude - 1) / 4);
  const width = magnitude - weight * 4;
  return { weight, digit: Number(digits.slice(0, width).padEnd(width, '0')) };
}

function quotientScale(a: Decimal, b: Decimal): number {
  const [first, second] = [leadingGroup(a), leadingGroup(b)];
  const weight = first.weight - second.weight - (first.digit <= second.digit ? 1 : 0);
  return Math.min(Math.max(MIN_SIGNIFICANT_DIGITS - weight * 4, a.scale, b.scale), MAX_CHOSEN_SCALE);
}

/** Without `scale`, the quotient has the one that `/` gives it. */
export function divideDecimals(a: Decimal, b: Decimal, scale?: number, divide = divideRounding): Decimal {
  if (b.units === 0 && !isDecimalNaN(a)) throw divisionByZero();
  if (!isFiniteDecimal(a) || !isFiniteDecimal(b)) return decimalOf(signOrSpecial(a) / signOrSpecial(b) + 0);
  scale ??= quotientScale(a, b);
  const shift = scale + b.scale - a.scale;
  const dividend = shift > 0 ? multiplyInts(a.units, powerOfTen(shift)) : a.units;
  const divisor = shift < 0 ? multiplyInts(b.units, powerOfTen(-shift)) : b.units;
  return checkedDecimal(divide(dividend, divisor), scale);
}

export function remainderOfDecimals(a: Decimal, b: Decimal): Decimal {
  if (b.units === 0 && !isDecimalNaN(a)) throw divisionByZero();
  if (!isFiniteDecimal(a) || isDecimalNaN(b)) return DECIMAL_NAN;
  if (!isFiniteDecimal(b)) return a;
  const scale = Math.max(a.scale, b.scale);
  return { units: remainderOfInts(unitsAt(a, scale), unitsAt(b, scale)), scale };
}

function rescale(value: Decimal, scale: number, divide: (a: Int, b: Int) => Int): Decimal {
  if (scale === value.scale || !isFiniteDecimal(value)) return value;
  if (scale > value.scale) return { units: unitsAt(value, scale), scale };
  const units = divide(value.units, powerOfTen(value.scale - scale));
  return scale >= 0 ? { units, scale } : checkedDecimal(multiplyInts(units, powerOfTen(-scale)), 0);
}

/** Rounds half away from zero. A negative scale rounds to tens, hundreds and so on. */
export function roundDecimal(value: Decimal, scale: number): Decimal {
  return rescale(value, scale, divideRounding);
}

export function truncateDecimal(value: Decimal, scale: number): Decimal {
  return rescale(value, scale, divideInts);
}

/** Drops the zeros that end the fraction. */
export function trimDecimal(value: Decimal): Decimal {
  if (value.units === 0) return DECIMAL_ZERO;
  const digits = digitsOf(value.units);
  const zeros = digits.length - withoutTrailingZeros(digits).length;
  return truncateDecimal(value, Math.max(value.scale - zeros, 0));
}

function withoutTrailingZeros(digits: string): string {
  let end = digits.length;
  while (digits[end - 1] === '0') end--;
  return digits.slice(0, end);
}

/** NaN equals itself and is greater than everything else. */
export function compareDecimals(a: Decimal, b: Decimal): number {
  if (isDecimalNaN(a) || isDecimalNaN(b)) return Number(isDecimalNaN(a)) - Number(isDecimalNaN(b));
  const scale = isFiniteDecimal(a) && isFiniteDecimal(b) ? Math.max(a.scale, b.scale) : undefined;
  const left = scale === undefined ? a.units : unitsAt(a, scale);
  const right = scale === undefined ? b.units : unitsAt(b, scale);
  return left === right ? 0 : left < right ? -1 : 1;
}

const NEAR_MAGNITUDE = 40;

/** One character for an everyday magnitude; seven for the rest. */
function magnitudeKey(magnitude: number): string {
  if (Math.abs(magnitude) <= NEAR_MAGNITUDE) return String.fromCharCode(80 + magnitude);
  return `${magnitude < 0 ? '!' : '~'}${500000 + magnitude}`;
}

/** The sign, the magnitude, then the significant digits, so that the scale makes no difference. */
export function decimalKey(value: Decimal): string {
  if (value.units === 0) return 'c';
  if (!isFiniteDecimal(value)) return isDecimalNaN(value) ? 'f' : value.units < 0 ? 'a' : 'e';
  const digits = digitsOf(value.units);
  const magnitude = digits.length - value.scale;
  if (value.units > 0) return `d${magnitudeKey(magnitude)}${withoutTrailingZeros(digits)}`;
  return `b${magnitudeKey(-magnitude)}${complementDigits(withoutTrailingZeros(digits))}:`;
}

const PLAIN = /^-?\d{1,9}\.\d{1,6}$/;
const GENERAL = /^([+-]?)(?=\.?\d)(\d+(?:_\d+)*)?(?:\.(\d+(?:_\d+)*)?)?(?:e([+-]?\d+(?:_\d+)*))?$/i;

export function parseDecimal(text: string): Decimal {
  if (PLAIN.test(text)) {
    const scale = text.length - text.indexOf('.') - 1;
    return { units: Math.round(Number(text) * 10 ** scale) + 0, scale };
  }
  if (text.length > 2 * MAX_INTEGER_DIGITS) throw numericOverflow();
  const whole = readInteger(text) ?? readSpecialNumber(trimSpace(text));
  if (whole !== undefined) return checkedDecimal(whole, 0);
  const match = GENERAL.exec(trimSpace(text));
  if (!match) throw invalidInput('numeric', text);
  const [sign, integer, fraction, exponent] = match.slice(1).map((part = '') => part.replaceAll('_', ''));
  const units = toInt(BigInt(sign + integer + fraction));
  const scale = fraction.length - Number(exponent);
  if (scale > MAX_SCALE || (units !== 0 && scale < -MAX_INTEGER_DIGITS)) throw numericOverflow();
  if (scale >= 0 || units === 0) return checkedDecimal(units, Math.max(scale, 0));
  return checkedDecimal(multiplyInts(units, powerOfTen(-scale)), 0);
}

export function formatDecimal({ units, scale }: Decimal): string {
  if (scale === 0) return `${units}`;
  const digits = digitsOf(units).padStart(scale + 1, '0');
  return `${units < 0 ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** Keeps the digits that a float of that many digits is sure of, as the cast does. */
export function decimalFromFloat(value: number, digits = FLOAT8_DIGITS): Decimal {
  return Number.isFinite(value) ? trimDecimal(parseDecimal(toSignificant(value, digits))) : decimalOf(value);
}

/** The nearest float8, which is ±Infinity for a value beyond its range. */
export function decimalToFloat(value: Decimal): number {
  const power = POWERS_OF_TEN[value.scale];
  if (typeof value.units === 'number' && typeof power === 'number') return value.units / power;
  return Number(formatDecimal(value));
}

/** Rounds to an integer of any size. `typeName` is for the error about a special value. */
export function decimalToInt(value: Decimal, typeName = 'bigint'): Int {
  if (isFiniteDecimal(value)) return roundDecimal(value, 0).units;
  throw new SqlError('0A000', `cannot convert ${isDecimalNaN(value) ? 'NaN' : 'infinity'} to ${typeName}`);
}
