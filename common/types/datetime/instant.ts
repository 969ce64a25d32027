/** Exact arithmetic on microseconds since 2000-01-01, which outgrow a double 285 years either side of it. */
import { SqlError } from '../../errors.ts';
import { toInt, type Int } from '../../values.ts';
import { addInts } from '../scalar/integer.ts';
import { JULIAN_DAY_OF_2000 } from './calendar.ts';

export const SECOND = 1e6;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;
export const SECONDS_PER_DAY = 86400;
export const BIG_DAY = BigInt(DAY);

/** Dates and timestamps start at 4714-11-24 BC, and end before the years 5874898 and 294277. */
const FIRST_DAY = -JULIAN_DAY_OF_2000;
const END_OF_DATES = 2145031949;
const END_OF_TIMESTAMPS = 106751983;
const FIRST_TIMESTAMP = BigInt(FIRST_DAY) * BIG_DAY;
const TIMESTAMP_LIMIT = BigInt(END_OF_TIMESTAMPS) * BIG_DAY;
const SAFE_DAYS = 100000;

export interface ClockTime {
  readonly hour: number;
  readonly minute: number;
  readonly second: number;
  readonly fraction: number;
}

export function isInfinite(value: Int): boolean {
  return value === Infinity || value === -Infinity;
}

export function isValidDate(day: number): boolean {
  return day >= FIRST_DAY && day < END_OF_DATES;
}

export function isValidTimestamp(value: Int): boolean {
  return typeof value === 'number' || (value >= FIRST_TIMESTAMP && value < TIMESTAMP_LIMIT);
}

export function outOfRange(what: string): SqlError {
  return new SqlError('22008', `${what} out of range`);
}

export function checkedDate(day: number): number {
  if (!isValidDate(day)) throw outOfRange('date');
  return day;
}

export function checkedTimestamp(value: Int): Int {
  if (!isValidTimestamp(value)) throw outOfRange('timestamp');
  return value;
}

/** `micros` may be negative, or exceed a day by a few hours. */
export function instantAt(day: number, micros: number): Int {
  if (day > -SAFE_DAYS && day < SAFE_DAYS) return day * DAY + micros;
  return toInt(BigInt(day) * BIG_DAY + BigInt(micros));
}

export function dayOf(instant: Int): number {
  if (typeof instant === 'bigint') return Number((instant - BigInt(timeOf(instant))) / BIG_DAY);
  const day = Math.floor(instant / DAY);
  return day * DAY > instant ? day - 1 : day;
}

/** Microseconds since midnight. */
export function timeOf(instant: Int): number {
  if (typeof instant === 'number') return instant - dayOf(instant) * DAY;
  const rest = Number(instant % BIG_DAY);
  return rest < 0 ? rest + DAY : rest;
}

/** Whole seconds since 2000-01-01, rounded down. */
export function secondsOf(instant: Int): number {
  return dayOf(instant) * SECONDS_PER_DAY + Math.floor(timeOf(instant) / SECOND);
}

/** Splits a span into hours and less. Every part has the span's sign. */
export function clockOf(micros: Int): ClockTime {
  const rest = typeof micros === 'number' ? micros % HOUR : Number(micros % BigInt(HOUR));
  const hour = typeof micros === 'number' ? (micros - rest) / HOUR : Number(micros / BigInt(HOUR));
  const minute = (rest / MINUTE) | 0;
  const second = ((rest - minute * MINUTE) / SECOND) | 0;
  return { hour: hour + 0, minute, second, fraction: (rest - minute * MINUTE - second * SECOND) | 0 };
}

export function microsOfClock(hour: number, minute: number, second: number, fraction = 0): number {
  return hour * HOUR + minute * MINUTE + second * SECOND + fraction;
}

/** Keeps `digits` digits of the seconds, rounding halves away from zero. */
export function roundToPrecision(micros: Int, digits: number): Int {
  if (digits < 0 || digits >= 6 || isInfinite(micros)) return micros;
  const unit = 10 ** (6 - digits);
  const rest = typeof micros === 'number' ? micros % unit : Number(micros % BigInt(unit));
  return addInts(micros, Math.abs(rest) * 2 >= unit ? Math.sign(rest) * unit - rest : 0 - rest);
}
