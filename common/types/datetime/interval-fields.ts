/** An interval's typmod: a mask of fields (`DAY TO SECOND`) in the high half, and a precision in the low. */
import { SqlError } from '../../errors.ts';
import type { Int, Interval } from '../../values.ts';
import { addInts, negateInt } from '../scalar/integer.ts';
import { HOUR, MINUTE, roundToPrecision } from './instant.ts';

/** Largest first, with the grammar's bit for each. */
const FIELD_BITS = { year: 4, month: 2, day: 8, hour: 1024, minute: 2048, second: 4096 } as const;
const ALL_FIELDS = 0x7fff;
const ANY_PRECISION = 0xffff;

export type IntervalField = keyof typeof FIELD_BITS;

/** Empty when the type is not restricted. */
export function fieldsOf(typmod: number): IntervalField[] {
  const mask = typmod >> 16;
  if (typmod < 0 || mask === ALL_FIELDS) return [];
  return (Object.keys(FIELD_BITS) as IntervalField[]).filter((field) => mask & FIELD_BITS[field]);
}

function precisionOf(typmod: number): number {
  return (typmod & ANY_PRECISION) === ANY_PRECISION ? -1 : typmod & ANY_PRECISION;
}

function truncated(micros: Int, unit: number): Int {
  return addInts(micros, negateInt(Number(BigInt(micros) % BigInt(unit))));
}

export const INTERVAL_MODIFIER = {
  fromArguments([mask, precision, ...rest]: readonly number[]): number {
    const namesFields =
      mask === ALL_FIELDS || (mask > 0 && mask < ALL_FIELDS && fieldsOf(mask << 16).length > 0);
    if (!namesFields || rest.length > 0) throw new SqlError('22023', 'invalid INTERVAL type modifier');
    if (precision === undefined) return mask === ALL_FIELDS ? -1 : (mask << 16) | ANY_PRECISION;
    if (precision < 0) throw new SqlError('22023', `INTERVAL(${precision}) precision must not be negative`);
    return (mask << 16) | Math.min(precision, 6);
  },

  display(typmod: number): string {
    const fields = fieldsOf(typmod);
    const span = fields.length > 1 ? ` ${fields[0]} to ${fields.at(-1)}` : fields.map((field) => ` ${field}`);
    return `interval${span}${precisionOf(typmod) < 0 ? '' : `(${precisionOf(typmod)})`}`;
  },

  /** Drops what is smaller than the last field. Larger fields always stay. */
  apply({ months, days, micros }: Interval, typmod: number): Interval {
    switch (fieldsOf(typmod).at(-1)) {
      case 'year':
        return { months: months - (months % 12), days: 0, micros: 0 };
      case 'month':
        return { months, days: 0, micros: 0 };
      case 'day':
        return { months, days, micros: 0 };
      case 'hour':
        return { months, days, micros: truncated(micros, HOUR) };
      case 'minute':
        return { months, days, micros: truncated(micros, MINUTE) };
      default:
        return { months, days, micros: roundToPrecision(micros, precisionOf(typmod)) };
    }
  },
};
