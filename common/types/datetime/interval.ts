/** Interval arithmetic. Months, days and microseconds stay apart, since their ratios vary with the calendar. */
import { SqlError } from '../../errors.ts';
import { toInt, type Int, type Interval } from '../../values.ts';
import { roundHalfEven } from '../scalar/float.ts';
import { addInts, negateInt } from '../scalar/integer.ts';
import { BIG_DAY, DAY, outOfRange, SECOND, SECONDS_PER_DAY } from './instant.ts';

export const ZERO_INTERVAL: Interval = { months: 0, days: 0, micros: 0 };
export const DAYS_PER_MONTH = 30;

export function fitsInterval(months: Int, days: Int, micros: Int): boolean {
  const limit = 2 ** 31;
  if (!(months >= -limit && months < limit && days >= -limit && days < limit)) return false;
  return micros >= -(2 ** 63) && micros < 2 ** 63;
}

export function makeInterval(months: number, days: number, micros: Int): Interval {
  if (!fitsInterval(months, days, micros)) throw outOfRange('interval');
  const exact = Number.isSafeInteger(micros) ? Number(micros) + 0 : toInt(BigInt(micros));
  return { months: months + 0, days: days + 0, micros: exact };
}

/** The length in microseconds that orders intervals: a month is 30 days, and a day 24 hours. */
export function intervalLength({ months, days, micros }: Interval): Int {
  const allDays = months * DAYS_PER_MONTH + days;
  return addInts(Number.isSafeInteger(allDays * DAY) ? allDays * DAY : BigInt(allDays) * BIG_DAY, micros);
}

export function addIntervals(a: Interval, b: Interval): Interval {
  return makeInterval(a.months + b.months, a.days + b.days, addInts(a.micros, b.micros));
}

export function subtractIntervals(a: Interval, b: Interval): Interval {
  return makeInterval(a.months - b.months, a.days - b.days, addInts(a.micros, negateInt(b.micros)));
}

export function negateInterval(interval: Interval): Interval {
  return subtractIntervals(ZERO_INTERVAL, interval);
}

function roundToMicro(value: number): number {
  return roundHalfEven(value * SECOND) / SECOND;
}

/** Scales each field, and passes fractions of months down to days and fractions of days down to the time. */
function scaled(interval: Interval, scale: (field: number) => number): Interval {
  const months = Math.trunc(scale(interval.months));
  const days = Math.trunc(scale(interval.days));
  if (!fitsInterval(months, days, 0)) throw outOfRange('interval');
  const spareDays = roundToMicro((scale(interval.months) - months) * DAYS_PER_MONTH);
  const dayFraction = scale(interval.days) - days + spareDays - Math.trunc(spareDays);
  const seconds = roundToMicro(dayFraction * SECONDS_PER_DAY);
  const carriedDays = Math.trunc(seconds / SECONDS_PER_DAY);
  const micros = scale(Number(interval.micros)) + (seconds - carriedDays * SECONDS_PER_DAY) * SECOND;
  return makeInterval(months, days + carriedDays + Math.trunc(spareDays), roundHalfEven(micros));
}

export function multiplyInterval(interval: Interval, factor: number): Interval {
  return scaled(interval, (field) => field * factor);
}

export function divideInterval(interval: Interval, divisor: number): Interval {
  if (divisor === 0) throw new SqlError('22012', 'division by zero');
  return scaled(interval, (field) => field / divisor);
}

/** Moves whole `size`s of the small unit into the large one, and leaves both with one sign. */
function carried(large: number, small: Int, size: number): [large: number, small: number] {
  const total = BigInt(large) * BigInt(size) + BigInt(small);
  return [Number(total / BigInt(size)), Number(total % BigInt(size))];
}

export function justifyHours({ months, days, micros }: Interval): Interval {
  return makeInterval(months, ...carried(days, micros, DAY));
}

export function justifyDays({ months, days, micros }: Interval): Interval {
  return makeInterval(...carried(months, days, DAYS_PER_MONTH), micros);
}

export function justifyInterval(interval: Interval): Interval {
  const [days, micros] = carried(0, intervalLength(interval), DAY);
  return makeInterval(...carried(0, days, DAYS_PER_MONTH), micros);
}
