import { SqlError } from '../../errors.ts';
import { readBinary } from '../binary.ts';
import { defineType, invalidInput, trimSpace } from '../define.ts';
import { floatKey } from '../keys.ts';
import type { TypeEnvironment } from '../type.ts';

export const FLOAT4_DIGITS = 6;
export const FLOAT8_DIGITS = 15;

const FINITE = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

/** NaN and the infinities, as both floats and numeric spell them. */
export function readSpecialNumber(text: string): number | undefined {
  if (/^nan$/i.test(text)) return NaN;
  if (/^[+-]?inf(?:inity)?$/i.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  return undefined;
}

function parseFloatText(text: string, displayName: string, narrow: (value: number) => number): number {
  const trimmed = trimSpace(text);
  if (!FINITE.test(trimmed)) {
    const special = readSpecialNumber(trimmed.replace(/^[+-](?=n)/i, ''));
    if (special === undefined) throw invalidInput(displayName, text);
    return special;
  }
  const value = narrow(Number(trimmed));
  if (Number.isFinite(value) && (value !== 0 || !/^[^e]*[1-9]/i.test(trimmed))) return value;
  throw new SqlError('22003', `"${trimmed}" is out of range for type ${displayName}`);
}

/** `toExponential` with `digits` significant digits, but with exact ties going to even as in C's printf. */
export function toSignificant(value: number, digits: number): string {
  if (Object.is(value, -0)) return `-${toSignificant(0, digits)}`;
  const longer = value.toExponential(digits);
  const tie = /^(.*[02468])\.?5(e.*)$/.exec(longer);
  const isExactTie = tie !== null && /^0*e/.test(value.toExponential(100).slice(longer.indexOf('e')));
  return isExactTie ? tie[1] + tie[2] : value.toExponential(digits - 1);
}

/** Lays out the result of `toExponential` as printf's %g would. */
function layOut(exponential: string, maxExponent: number): string {
  const [mantissa, exponentText] = exponential.split('e');
  const exponent = Number(exponentText);
  const sign = mantissa.startsWith('-') ? '-' : '';
  const digits = mantissa.replace(/[-.]/g, '').replace(/(?<=.)0+$/, '');
  const withPoint = (at: number): string =>
    digits.length > at ? `${digits.slice(0, at)}.${digits.slice(at)}` : digits.padEnd(at, '0');
  if (exponent < -4 || exponent >= maxExponent) {
    return `${sign}${withPoint(1)}e${exponentText[0]}${exponentText.slice(1).padStart(2, '0')}`;
  }
  return sign + (exponent < 0 ? `0.${'0'.repeat(-exponent - 1)}${digits}` : withPoint(exponent + 1));
}

/** The fewest digits strictly nearer to this float4 than to its neighbours. */
function shortestFloat4(value: number): string {
  for (let digits = 1; ; digits++) {
    const text = toSignificant(value, digits);
    const read = Number(text);
    const margin = read * Number.EPSILON;
    if (digits === 9 || (Math.fround(read + margin) === value && Math.fround(read - margin) === value)) {
      return layOut(text, FLOAT4_DIGITS);
    }
  }
}

/** JavaScript's shortest form may lie halfway between two large floats, which PostgreSQL's never does. */
function isHalfway(exponential: string, value: number): boolean {
  const [mantissa, exponent] = exponential.split('e');
  const [whole, fraction = ''] = mantissa.split('.');
  const exact = BigInt(whole + fraction) * 10n ** BigInt(Math.max(Number(exponent) - fraction.length, 0));
  const mirrored = 2n * exact - BigInt(value);
  return (
    exact !== BigInt(value) && Number.isFinite(Number(mirrored)) && BigInt(Number(mirrored)) === mirrored
  );
}

function shortestFloat8(value: number): string {
  const magnitude = Math.abs(value);
  if (magnitude >= 1e-4 && magnitude < 1e15) return `${value}`;
  let text = value.toExponential();
  if (magnitude > Number.MAX_SAFE_INTEGER) {
    for (let digits = 1; digits <= 17 && (Number(text) !== value || isHalfway(text, value)); digits++) {
      text = toSignificant(value, digits);
    }
  }
  return layOut(text, FLOAT8_DIGITS);
}

function floatFormatter(
  baseDigits: number,
  shortest: (value: number) => string,
): (value: number, environment: TypeEnvironment) => string {
  return (value, environment) => {
    if (value === 0) return Object.is(value, -0) ? '-0' : '0';
    if (!Number.isFinite(value)) return `${value}`;
    const extraDigits = Number(environment.setting('extra_float_digits'));
    if (extraDigits > 0) return shortest(value);
    const digits = Math.max(baseDigits + extraDigits, 1);
    return layOut(toSignificant(value, digits), digits);
  };
}

export function floatOverflow(): SqlError {
  return new SqlError('22003', 'value out of range: overflow');
}

export function floatUnderflow(): SqlError {
  return new SqlError('22003', 'value out of range: underflow');
}

/** Rounds to the nearest integer, and ties to the even one, as C's rint does. */
export function roundHalfEven(value: number): number {
  const rounded = Math.round(value);
  return rounded - value === 0.5 && rounded % 2 !== 0 ? rounded - 1 : rounded;
}

export const FLOAT4 = defineType<number>({
  oid: 700,
  name: 'float4',
  displayName: 'real',
  category: 'N',
  length: 4,
  arrayOid: 1021,
  parse: (text) => parseFloatText(text, 'real', Math.fround),
  format: floatFormatter(FLOAT4_DIGITS, shortestFloat4),
  decode: (bytes) => readBinary(bytes, (reader) => reader.bytes(4).readFloatBE()),
  encode(value) {
    const bytes = Buffer.allocUnsafe(4);
    bytes.writeFloatBE(value);
    return bytes;
  },
  key: floatKey,
});

export const FLOAT8 = defineType<number>({
  oid: 701,
  name: 'float8',
  displayName: 'double precision',
  category: 'N',
  preferred: true,
  length: 8,
  arrayOid: 1022,
  parse: (text) => parseFloatText(text, 'double precision', Number),
  format: floatFormatter(FLOAT8_DIGITS, shortestFloat8),
  decode: (bytes) => readBinary(bytes, (reader) => reader.bytes(8).readDoubleBE()),
  encode(value) {
    const bytes = Buffer.allocUnsafe(8);
    bytes.writeDoubleBE(value);
    return bytes;
  },
  key: floatKey,
});
