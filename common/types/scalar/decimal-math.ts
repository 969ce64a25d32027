/**
 * Roots, powers and logarithms of decimals, at the scales PostgreSQL chooses. The series work in fixed
 * point: a bigint that stands for its value times `one`, a power of ten with guard digits to spare.
 */
import { SqlError } from '../../errors.ts';
import { toInt, type Decimal } from '../../values.ts';
import {
  absoluteDecimal,
  checkedDecimal,
  compareDecimals,
  DECIMAL_NAN,
  DECIMAL_ONE,
  DECIMAL_ZERO,
  decimalOf,
  decimalSign,
  decimalToFloat,
  divideDecimals,
  isDecimalNaN,
  isFiniteDecimal,
  leadingGroup,
  magnitudeOf,
  MAX_CHOSEN_SCALE,
  MAX_INTEGER_DIGITS,
  MIN_SIGNIFICANT_DIGITS,
  multiplyDecimals,
  negateDecimal,
  numericOverflow,
  powerOfTen,
  roundDecimal,
  subtractDecimals,
  trimDecimal,
  truncateDecimal,
} from './decimal.ts';
import { divisionByZero, multiplyInts } from './integer.ts';

const GUARD_DIGITS = 24;
/** The largest argument of `exp`. */
const MAX_EXPONENT = 6000;

/** The scale for a result whose first digit is near `10 ** weight`. */
function chooseScale(weight: number, ...inputs: Decimal[]): number {
  const wanted = Math.max(
    MIN_SIGNIFICANT_DIGITS - Math.trunc(weight),
    0,
    ...inputs.map(({ scale }) => scale),
  );
  return Math.min(wanted, MAX_CHOSEN_SCALE);
}

function toFixed(value: Decimal, digits: number): bigint {
  return BigInt(truncateDecimal(value, digits).units);
}

function fromFixed(value: bigint, digits: number, scale: number): Decimal {
  return roundDecimal(decimalOf(toInt(value), digits), scale);
}

function bitLength(value: bigint): number {
  return value.toString(2).length;
}

function integerRoot(value: bigint): bigint {
  if (value < 2n) return value;
  let root = 1n << BigInt((bitLength(value) + 1) >> 1);
  for (let next = (root + value / root) >> 1n; next < root; next = (root + value / root) >> 1n) root = next;
  return root;
}

export function negativeRoot(): SqlError {
  return new SqlError('2201F', 'cannot take square root of a negative number');
}

export function squareRootOf(value: Decimal, scale?: number): Decimal {
  if (value.units < 0) throw negativeRoot();
  if (!isFiniteDecimal(value)) return value;
  scale ??= chooseScale(leadingGroup(value).weight * 2 + 1, value);
  return fromFixed(integerRoot(toFixed(value, 2 * scale + 2)), scale + 1, scale);
}

/** ln(a / b) for a ratio near 1, by the series of the inverse hyperbolic tangent. */
function logOfRatio(a: bigint, b: bigint, one: bigint): bigint {
  let power = ((a - b) * one) / (a + b);
  const square = (power * power) / one;
  let sum = 0n;
  for (let divisor = 1n; power !== 0n; divisor += 2n, power = (power * square) / one) sum += power / divisor;
  return 2n * sum;
}

function fixedLog(value: Decimal, digits: number): bigint {
  const one = BigInt(powerOfTen(digits));
  const [a, b] = [BigInt(value.units), BigInt(powerOfTen(value.scale))];
  const doublings = BigInt(bitLength(a) - bitLength(b));
  const rest = doublings >= 0n ? logOfRatio(a, b << doublings, one) : logOfRatio(a << -doublings, b, one);
  return doublings === 0n ? rest : rest + doublings * logOfRatio(2n, 1n, one);
}

/** Halves the exponent until the Taylor series is quick, then squares the result as often. */
function fixedExp(exponent: bigint, digits: number): bigint {
  const halvings = 20n;
  const one = BigInt(powerOfTen(digits));
  let sum = 0n;
  for (let term = one, index = 1n; term !== 0n; term = (term * exponent) / ((one * index++) << halvings))
    sum += term;
  for (let count = 0n; count < halvings; count++) sum = (sum * sum) / one;
  return sum;
}

/** Approximates the logarithm of any finite non-zero decimal's size. */
function approximateLog10(value: Decimal): number {
  const magnitude = magnitudeOf(value);
  return magnitude + Math.log10(Math.abs(decimalToFloat(decimalOf(value.units, value.scale + magnitude))));
}

function weightOfLog(value: Decimal): number {
  const distance = absoluteDecimal(subtractDecimals(value, DECIMAL_ONE));
  if (distance.units === 0) return 0;
  if (compareDecimals(distance, decimalOf(1, 1)) <= 0) return magnitudeOf(distance) - 1;
  return Math.trunc(Math.log10(Math.abs(approximateLog10(value) * Math.LN10)));
}

export function checkLogArgument(sign: number): void {
  if (sign === 0) throw new SqlError('2201E', 'cannot take logarithm of zero');
  if (sign < 0) throw new SqlError('2201E', 'cannot take logarithm of a negative number');
}

export function naturalLogOf(value: Decimal): Decimal {
  checkLogArgument(decimalSign(value));
  if (!isFiniteDecimal(value)) return value;
  const scale = chooseScale(weightOfLog(value), value);
  return fromFixed(fixedLog(value, scale + GUARD_DIGITS), scale + GUARD_DIGITS, scale);
}

export function logOf(base: Decimal, value: Decimal): Decimal {
  if (isDecimalNaN(base) || isDecimalNaN(value)) return DECIMAL_NAN;
  checkLogArgument(decimalSign(base));
  checkLogArgument(decimalSign(value));
  if (!isFiniteDecimal(base)) return isFiniteDecimal(value) ? DECIMAL_ZERO : DECIMAL_NAN;
  if (!isFiniteDecimal(value)) return value;
  if (compareDecimals(base, DECIMAL_ONE) === 0) throw divisionByZero();
  const scale = chooseScale(weightOfLog(value) - weightOfLog(base), base, value);
  if (-weightOfLog(base) > MAX_CHOSEN_SCALE) throw numericOverflow();
  const digits = scale + GUARD_DIGITS + 2 * Math.max(-weightOfLog(base), 0);
  const [top, bottom] = [value, base].map((operand) => decimalOf(toInt(fixedLog(operand, digits))));
  return divideDecimals(top, bottom, scale);
}

export function exponentialOf(value: Decimal): Decimal {
  if (!isFiniteDecimal(value)) return value.units < 0 ? DECIMAL_ZERO : value;
  const approximate = decimalToFloat(value);
  if (approximate >= MAX_EXPONENT) throw numericOverflow();
  const weight = approximate * Math.LOG10E;
  const scale = chooseScale(weight, value);
  if (approximate <= -MAX_EXPONENT) return decimalOf(0, scale);
  const digits = scale + GUARD_DIGITS + Math.max(Math.ceil(weight), 0);
  return fromFixed(fixedExp(toFixed(value, digits), digits), digits, scale);
}

export function checkPowerArguments(baseSign: number, exponentSign: number, isWhole: boolean): void {
  if (baseSign === 0 && exponentSign < 0) {
    throw new SqlError('2201F', 'zero raised to a negative power is undefined');
  }
  if (baseSign < 0 && !isWhole) {
    throw new SqlError('2201F', 'a negative number raised to a non-integer power yields a complex result');
  }
}

/** C's `pow`, which differs from JavaScript's for a base of ±1. */
export function floatPower(base: number, exponent: number): number {
  return base === 1 || (base === -1 && Math.abs(exponent) === Infinity) ? 1 : base ** exponent;
}

export function powerOf(base: Decimal, exponent: Decimal): Decimal {
  const whole = trimDecimal(exponent);
  if (!isDecimalNaN(exponent))
    checkPowerArguments(decimalSign(base), decimalSign(exponent), whole.scale === 0);
  if (!isFiniteDecimal(base) || !isFiniteDecimal(exponent)) {
    return decimalOf(floatPower(decimalToFloat(base), decimalToFloat(exponent)) + 0);
  }
  if (whole.scale === 0 && whole.units >= -(2 ** 31) && whole.units < 2 ** 31) {
    return wholePower(base, Number(whole.units), exponent);
  }
  if (base.units === 0) return decimalOf(0, MIN_SIGNIFICANT_DIGITS);
  const result = generalPower(absoluteDecimal(base), exponent);
  return base.units < 0 && BigInt(whole.units) % 2n !== 0n ? negateDecimal(result) : result;
}

function generalPower(base: Decimal, exponent: Decimal): Decimal {
  const exponentDigits = Math.max(magnitudeOf(exponent), 0);
  if (exponentDigits > MAX_CHOSEN_SCALE) throw numericOverflow();

  // The scale follows from an estimate of about eight digits, as PostgreSQL's does.
  const rough = Math.max(8 - weightOfLog(base), 0);
  const roughLog = fromFixed(fixedLog(base, rough + GUARD_DIGITS), rough + GUARD_DIGITS, rough);
  const approximate = decimalToFloat(roundDecimal(multiplyDecimals(roughLog, exponent), rough));
  if (approximate >= MAX_EXPONENT) throw numericOverflow();
  if (approximate <= -MAX_EXPONENT) return decimalOf(0, MAX_CHOSEN_SCALE);
  const weight = approximate * Math.LOG10E;
  const scale = chooseScale(weight, base, exponent);
  const digits = scale + GUARD_DIGITS + Math.max(Math.ceil(weight), 0);
  const product = fixedLog(base, digits + exponentDigits) * BigInt(exponent.units);
  return fromFixed(
    fixedExp(product / BigInt(powerOfTen(exponent.scale + exponentDigits)), digits),
    digits,
    scale,
  );
}

/** By repeated squaring, keeping only the digits that can reach the result. Scales may go negative on the way. */
function wholePower(base: Decimal, count: number, exponent: Decimal): Decimal {
  const weight = base.units === 0 ? 0 : count * approximateLog10(base);
  if (weight > MAX_INTEGER_DIGITS) throw numericOverflow();
  if (weight + 1 < -MAX_CHOSEN_SCALE) return decimalOf(0, MAX_CHOSEN_SCALE);
  const scale = chooseScale(weight + Math.sign(weight) * 1e-13, base, exponent);
  const kept = Math.max(Math.ceil(weight) + scale, 0) + GUARD_DIGITS;
  const times = (a: Decimal, b: Decimal): Decimal => {
    const units = multiplyInts(a.units, b.units);
    const excess = Math.max(magnitudeOf(decimalOf(units)) - kept, 0);
    return decimalOf(truncateDecimal(decimalOf(units, excess), 0).units, a.scale + b.scale - excess);
  };
  let result = DECIMAL_ONE;
  for (let rest = Math.abs(count), square = base; rest > 0; rest = Math.floor(rest / 2)) {
    if (rest % 2 === 1) result = times(result, square);
    if (rest > 1) square = times(square, square);
  }
  if (count < 0) return divideDecimals(DECIMAL_ONE, result, scale);
  return checkedDecimal(roundDecimal(result, scale).units, scale);
}
