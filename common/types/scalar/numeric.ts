import { SqlError } from '../../errors.ts';
import { toInt, type Decimal } from '../../values.ts';
import { int16Bytes, readBinary, type BinaryReader } from '../binary.ts';
import { defineType } from '../define.ts';
import {
  absoluteDecimal,
  decimalKey,
  decimalOf,
  formatDecimal,
  isDecimalNaN,
  isFiniteDecimal,
  MAX_SCALE,
  parseDecimal,
  powerOfTen,
  roundDecimal,
  truncateDecimal,
  unitsAt,
} from './decimal.ts';

const MAX_PRECISION = 1000;
/** Every typmod of a variable-length type includes the size of PostgreSQL's length word. */
export const TYPMOD_HEADER = 4;

function precisionAndScale(typmod: number): { precision: number; scale: number } {
  const bits = typmod - TYPMOD_HEADER;
  return { precision: bits >> 16, scale: ((bits & 0x7ff) ^ 1024) - 1024 };
}

function typmodFromArguments([precision, scale = 0, ...rest]: readonly number[]): number {
  if (rest.length > 0) throw new SqlError('22023', 'invalid NUMERIC type modifier');
  if (precision < 1 || precision > MAX_PRECISION) {
    throw new SqlError('22023', `NUMERIC precision ${precision} must be between 1 and ${MAX_PRECISION}`);
  }
  if (Math.abs(scale) > MAX_PRECISION) {
    throw new SqlError(
      '22023',
      `NUMERIC scale ${scale} must be between -${MAX_PRECISION} and ${MAX_PRECISION}`,
    );
  }
  return ((precision << 16) | (scale & 0x7ff)) + TYPMOD_HEADER;
}

export function limitNumeric(value: Decimal, precision: number, scale: number): Decimal {
  if (isDecimalNaN(value)) return value;
  const rounded = roundDecimal(value, scale);
  if (absoluteDecimal(rounded).units < powerOfTen(precision - Math.min(scale, 0))) return rounded;
  const limit = precision === scale ? '1' : `10^${precision - scale}`;
  const rule = isFiniteDecimal(value)
    ? `must round to an absolute value less than ${limit}`
    : 'cannot hold an infinite value';
  throw new SqlError('22003', 'numeric field overflow', {
    detail: `A field with precision ${precision}, scale ${scale} ${rule}.`,
  });
}

const NEGATIVE = 0x4000;
const SPECIAL_SIGNS = new Map([
  [0xc000, NaN],
  [0xd000, Infinity],
  [0xf000, -Infinity],
]);

/** The binary form: digit count, weight, sign and scale, then base-10000 digits. */
function encode(value: Decimal): Buffer {
  if (!isFiniteDecimal(value)) {
    const sign = [...SPECIAL_SIGNS].find(([, units]) => Object.is(units, value.units))?.[0] ?? 0;
    return Buffer.concat([0, 0, sign, 0].map(int16Bytes));
  }
  const fractionGroups = Math.ceil(value.scale / 4);
  const digits = `${unitsAt(absoluteDecimal(value), fractionGroups * 4)}`;
  const padded = digits.padStart(Math.ceil(digits.length / 4) * 4, '0');
  const groups = Array.from({ length: padded.length / 4 }, (_, at) =>
    Number(padded.slice(at * 4, at * 4 + 4)),
  );
  const weight = value.units === 0 ? 0 : groups.length - fractionGroups - 1;
  while (groups.at(-1) === 0) groups.pop();
  const header = [groups.length, weight, value.units < 0 ? NEGATIVE : 0, value.scale];
  return Buffer.concat([...header, ...groups].map(int16Bytes));
}

function read(reader: BinaryReader): Decimal {
  const invalid = (part: string): SqlError =>
    new SqlError('22P03', `invalid ${part} in external "numeric" value`);
  const count = reader.int16() & 0xffff;
  const weight = reader.int16();
  const sign = reader.int16() & 0xffff;
  const scale = reader.int16() & 0xffff;
  if (sign !== 0 && sign !== NEGATIVE && !SPECIAL_SIGNS.has(sign)) throw invalid('sign');
  if (scale > MAX_SCALE) throw invalid('scale');
  let digits = sign === NEGATIVE ? '-0' : '0';
  for (let index = 0; index < count; index++) {
    const group = reader.int16();
    if (group < 0 || group > 9999) throw invalid('digit');
    digits += `${group}`.padStart(4, '0');
  }
  const special = SPECIAL_SIGNS.get(sign);
  if (special !== undefined) return decimalOf(special);
  return truncateDecimal(decimalOf(toInt(BigInt(digits)), (count - weight - 1) * 4), scale);
}

export const NUMERIC = defineType<Decimal>({
  oid: 1700,
  name: 'numeric',
  category: 'N',
  length: -1,
  arrayOid: 1231,
  parse: parseDecimal,
  format: formatDecimal,
  decode: (bytes) => readBinary(bytes, read),
  encode,
  key: decimalKey,
  modifier: {
    fromArguments: typmodFromArguments,
    display(typmod) {
      const { precision, scale } = precisionAndScale(typmod);
      return `numeric(${precision},${scale})`;
    },
    apply(value, typmod) {
      const { precision, scale } = precisionAndScale(typmod);
      return limitNumeric(value, precision, scale);
    },
  },
});
