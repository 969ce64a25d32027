/** date_trunc and date_bin. */
import { SqlError } from '../../../common/errors.ts';
import { civilFromDay, dayFromCivil, isoWeekday } from '../../../common/types/datetime/calendar.ts';
import {
  checkedTimestamp,
  dayOf,
  HOUR,
  instantAt,
  isInfinite,
  MINUTE,
  outOfRange,
  SECOND,
  timeOf,
} from '../../../common/types/datetime/instant.ts';
import { intervalLength } from '../../../common/types/datetime/interval.ts';
import { toWallTime, type TimeZone } from '../../../common/types/datetime/zones.ts';
import { INTERVAL, TEXT, TIMESTAMPTZ } from '../../../common/types/index.ts';
import { addInts, remainderOfInts, subtractInts } from '../../../common/types/scalar/integer.ts';
import type { Int, Interval } from '../../../common/values.ts';
import { fn, STABLE, type Definition } from '../define.ts';
import { byUnit } from './by-unit.ts';
import { instantIn } from './conversions.ts';
import { TIMESTAMP_KINDS, zoneNamed } from './zoned.ts';

type Truncation = (value: Int, zone: TimeZone) => Int;

const CLOCK_UNITS = { microsecond: 1, millisecond: 1000, second: SECOND, minute: MINUTE, hour: HOUR };
const MONTH_UNITS = { month: 1, quarter: 3, year: 12, decade: 120, century: 1200, millennium: 12000 };

function mapUnits<T>(sizes: Record<string, number>, entry: (size: number) => T): Record<string, T> {
  return Object.fromEntries(Object.entries(sizes).map(([unit, size]) => [unit, entry(size)]));
}

function toDay(firstDay: (day: number) => number): Truncation {
  return (value, zone) =>
    isInfinite(value) ? value : instantIn(instantAt(firstDay(dayOf(toWallTime(value, zone))), 0), zone);
}

/** Centuries and millennia start in a year that ends in 1. */
function firstDayOfSpan(day: number, months: number): number {
  const { year, month } = civilFromDay(day);
  const origin = months >= MONTH_UNITS.century ? 12 : 0;
  const first = Math.floor((year * 12 + month - 1 - origin) / months) * months + origin;
  const firstYear = Math.floor(first / 12);
  return dayFromCivil(firstYear, first - firstYear * 12 + 1, 1);
}

const TIMESTAMP_TRUNCATIONS: Record<string, Truncation> = {
  ...mapUnits<Truncation>(
    CLOCK_UNITS,
    (size) => (value, zone) =>
      isInfinite(value) ? value : subtractInts(value, timeOf(toWallTime(value, zone)) % size),
  ),
  day: toDay((day) => day),
  week: toDay((day) => day - isoWeekday(day) + 1),
  ...mapUnits(MONTH_UNITS, (months) => toDay((day) => firstDayOfSpan(day, months))),
};

type IntervalTruncation = (interval: Interval) => Interval;

const INTERVAL_TRUNCATIONS: Record<string, IntervalTruncation> = {
  ...mapUnits<IntervalTruncation>(CLOCK_UNITS, (size) => ({ months, days, micros }) => ({
    months,
    days,
    micros: subtractInts(micros, remainderOfInts(micros, size)),
  })),
  day: ({ months, days }) => ({ months, days, micros: 0 }),
  ...mapUnits<IntervalTruncation>(MONTH_UNITS, (size) => ({ months }) => ({
    months: months - (months % size),
    days: 0,
    micros: 0,
  })),
};

function dateBin(stride: Interval, value: Int, origin: Int): Int {
  if (isInfinite(value)) return value;
  if (isInfinite(origin)) throw outOfRange('origin');
  if (stride.months !== 0) {
    throw new SqlError('0A000', 'timestamps cannot be binned into intervals containing months or years');
  }
  const size = intervalLength(stride);
  if (size <= 0) throw new SqlError('22008', 'stride must be greater than zero');
  const rest = remainderOfInts(subtractInts(value, origin), size);
  return checkedTimestamp(subtractInts(value, rest < 0 ? addInts(rest, size) : rest));
}

export const definitions: Definition[] = [
  ...TIMESTAMP_KINDS.flatMap(({ type, zoneOf, options }) => [
    fn(
      'date_trunc',
      [TEXT, type],
      type,
      {
        at({ session }) {
          const truncation = byUnit(type, TIMESTAMP_TRUNCATIONS);
          return (unit, value) => truncation(unit)(value, zoneOf(session));
        },
      },
      options,
    ),
    fn('date_bin', [INTERVAL, type, type], type, dateBin),
  ]),
  fn(
    'date_trunc',
    [TEXT, TIMESTAMPTZ, TEXT],
    TIMESTAMPTZ,
    {
      at() {
        const truncation = byUnit(TIMESTAMPTZ, TIMESTAMP_TRUNCATIONS);
        return (unit, value, zone) => truncation(unit)(value, zoneNamed(zone));
      },
    },
    STABLE,
  ),
  fn('date_trunc', [TEXT, INTERVAL], INTERVAL, {
    at() {
      const truncation = byUnit(INTERVAL, INTERVAL_TRUNCATIONS);
      return (unit, interval) => truncation(unit)(interval);
    },
  }),
];
