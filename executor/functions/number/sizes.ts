/** Byte counts as people write them. */
import { SqlError } from '../../../common/errors.ts';
import { INT8, NUMERIC, TEXT } from '../../../common/types/index.ts';
import {
  absoluteDecimal,
  compareDecimals,
  decimalOf,
  decimalToInt,
  divideDecimals,
  formatDecimal,
  multiplyDecimals,
  parseDecimal,
} from '../../../common/types/scalar/decimal.ts';
import { checkInt8 } from '../../../common/types/scalar/integer.ts';
import type { Decimal, Int } from '../../../common/values.ts';
import { fn, type Definition } from '../define.ts';

const UNITS = ['bytes', 'kB', 'MB', 'GB', 'TB', 'PB'];

/** Uses the smallest unit that needs fewer than 10,240. */
function prettySize(size: Decimal): string {
  for (let power = 0; ; power++) {
    const amount = power === 0 ? size : divideDecimals(size, decimalOf(1024 ** power), 0);
    const fits = compareDecimals(absoluteDecimal(amount), decimalOf(10240)) < 0;
    if (fits || power === UNITS.length - 1) return `${formatDecimal(amount)} ${UNITS[power]}`;
  }
}

function sizeInBytes(text: string): Int {
  const [, amount, unit] =
    /^\s*([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)\s*(?:([a-z]+)\s*)?$/i.exec(text) ?? [];
  const power = /^b?$/i.test(unit ?? '')
    ? 0
    : UNITS.findIndex((name) => name.toLowerCase() === unit.toLowerCase());
  if (amount === undefined || power < 0) throw new SqlError('22023', `invalid size: "${text}"`);
  return checkInt8(decimalToInt(multiplyDecimals(parseDecimal(amount), decimalOf(1024 ** power))));
}

export const definitions: Definition[] = [
  fn('pg_size_pretty', [INT8], TEXT, (size) => prettySize(decimalOf(size))),
  fn('pg_size_pretty', [NUMERIC], TEXT, prettySize),
  fn('pg_size_bytes', [TEXT], INT8, sizeInBytes),
];
