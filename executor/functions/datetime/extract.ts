/** extract, which is exact, and date_part, which gives the same fields as floats. */
import {
  civilFromDay,
  dayOfYear,
  isoWeekday,
  isoWeekOf,
  JULIAN_DAY_OF_2000,
  UNIX_EPOCH_DAY,
  weekday,
} from '../../../common/types/datetime/calendar.ts';
import {
  clockOf,
  DAY,
  dayOf,
  isInfinite,
  MINUTE,
  SECOND,
  SECONDS_PER_DAY,
  timeOf,
} from '../../../common/types/datetime/instant.ts';
import { DAYS_PER_MONTH } from '../../../common/types/datetime/interval.ts';
import { offsetOfInstant, toWallTime, UTC, type TimeZone } from '../../../common/types/datetime/zones.ts';
import type { TypeOf } from '../../../common/types/define.ts';
import {
  DATE,
  FLOAT8,
  INTERVAL,
  NUMERIC,
  TEXT,
  TIME,
  TIMESTAMP,
  TIMESTAMPTZ,
  TIMETZ,
} from '../../../common/types/index.ts';
import {
  addDecimals,
  decimalOf,
  decimalToFloat,
  divideDecimals,
} from '../../../common/types/scalar/decimal.ts';
import { addInts, multiplyInts, remainderOfInts } from '../../../common/types/scalar/integer.ts';
import type { Datum, Decimal, Int, Interval, ZonedTime } from '../../../common/values.ts';
import { fn, type Definition } from '../define.ts';
import { byUnit } from './by-unit.ts';
import { dateToTimestamp } from './conversions.ts';
import { TIMESTAMP_KINDS, type TimestampKind } from './zoned.ts';

type Field<T> = (value: T, zone: TimeZone) => number | Decimal | null;
type Fields<T> = Readonly<Record<string, Field<T>>>;

const DAYS_PER_YEAR = 365.25;
/** These grow with time, so an infinite value has them. */
const MONOTONIC = new Set(['year', 'decade', 'century', 'millennium', 'julian', 'isoyear', 'epoch']);

function mapFields<From, To>(
  fields: Fields<From>,
  adapt: (field: Field<From>, name: string) => Field<To>,
): Fields<To> {
  return Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, adapt(field, name)]));
}

/** The fields of one part of a value. */
function through<T, Part>(fields: Fields<Part>, partOf: (value: T, zone: TimeZone) => Part): Fields<T> {
  return mapFields(fields, (field) => (value, zone) => field(partOf(value, zone), zone));
}

function withInfinities<T extends Int>(fields: Fields<T>): Fields<T> {
  return mapFields(fields, (field, name) => (value, zone) => {
    if (!isInfinite(value)) return field(value, zone);
    return MONOTONIC.has(name) ? Number(value) : null;
  });
}

/** Counts spans of years from 1 AD forwards and from 1 BC backwards, with no span zero. */
export function ordinalOfYear(year: number, span: number): number {
  return year > 0 ? Math.ceil(year / span) : -Math.ceil((1 - year) / span);
}

const CALENDAR_FIELDS: Fields<number> = {
  day: (day) => civilFromDay(day).day,
  month: (day) => civilFromDay(day).month,
  quarter: (day) => Math.ceil(civilFromDay(day).month / 3),
  year: (day) => ordinalOfYear(civilFromDay(day).year, 1),
  decade: (day) => Math.floor(civilFromDay(day).year / 10),
  century: (day) => ordinalOfYear(civilFromDay(day).year, 100),
  millennium: (day) => ordinalOfYear(civilFromDay(day).year, 1000),
  week: (day) => isoWeekOf(day).week,
  isoyear: (day) => ordinalOfYear(isoWeekOf(day).year, 1),
  dow: weekday,
  isodow: isoWeekday,
  doy: dayOfYear,
};

const CLOCK_FIELDS: Fields<Int> = {
  hour: (micros) => clockOf(micros).hour,
  minute: (micros) => clockOf(micros).minute,
  second: (micros) => decimalOf(remainderOfInts(micros, MINUTE), 6),
  millisecond: (micros) => decimalOf(remainderOfInts(micros, MINUTE), 3),
  microsecond: (micros) => decimalOf(remainderOfInts(micros, MINUTE)),
};

const OFFSET_FIELDS: Fields<number> = {
  timezone: (offset) => offset,
  timezone_hour: (offset) => (offset / 3600) | 0,
  timezone_minute: (offset) => ((offset % 3600) / 60) | 0,
};

const DATE_FIELDS = withInfinities<number>({
  ...CALENDAR_FIELDS,
  julian: (day) => day + JULIAN_DAY_OF_2000,
  epoch: (day) => (day - UNIX_EPOCH_DAY) * SECONDS_PER_DAY,
});

const TIMESTAMP_FIELDS = withInfinities<Int>({
  ...through(CALENDAR_FIELDS, (value: Int, zone) => dayOf(toWallTime(value, zone))),
  ...through(CLOCK_FIELDS, (value: Int, zone) => timeOf(toWallTime(value, zone))),
  julian(value, zone) {
    const wallTime = toWallTime(value, zone);
    const fraction = divideDecimals(decimalOf(timeOf(wallTime)), decimalOf(DAY));
    return addDecimals(decimalOf(dayOf(wallTime) + JULIAN_DAY_OF_2000), fraction);
  },
  epoch: (value) => decimalOf(addInts(value, -UNIX_EPOCH_DAY * DAY), 6),
});

const TIMESTAMPTZ_FIELDS = {
  ...TIMESTAMP_FIELDS,
  ...withInfinities(through(OFFSET_FIELDS, (value: Int, zone) => offsetOfInstant(zone, value))),
};

const TIME_FIELDS: Fields<number> = { ...CLOCK_FIELDS, epoch: (micros) => decimalOf(micros, 6) };

const TIMETZ_FIELDS: Fields<ZonedTime> = {
  ...through(CLOCK_FIELDS, ({ micros }: ZonedTime) => micros),
  ...through(OFFSET_FIELDS, ({ offset }: ZonedTime) => offset),
  epoch: ({ micros, offset }) => decimalOf(micros - offset * SECOND, 6),
};

const INTERVAL_FIELDS: Fields<Interval> = {
  ...through(CLOCK_FIELDS, ({ micros }: Interval) => micros),
  day: ({ days }) => days,
  week: ({ days }) => (days / 7) | 0,
  month: ({ months }) => (months % 12) | 0,
  quarter: ({ months }) => (((months % 12) / 3) | 0) + 1,
  year: ({ months }) => (months / 12) | 0,
  decade: ({ months }) => (months / 120) | 0,
  century: ({ months }) => (months / 1200) | 0,
  millennium: ({ months }) => (months / 12000) | 0,
  epoch({ months, days, micros }) {
    const allDays = ((months / 12) | 0) * DAYS_PER_YEAR + (months % 12) * DAYS_PER_MONTH + days;
    return decimalOf(addInts(multiplyInts(allDays * SECONDS_PER_DAY, SECOND), micros), 6);
  },
};

type Zoning = Omit<TimestampKind, 'type'>;
const [WITHOUT_ZONE, WITH_ZONE]: readonly Zoning[] = TIMESTAMP_KINDS;

function extractor<T extends Datum, R extends Datum>(
  name: string,
  returns: TypeOf<R>,
  convert: (field: number | Decimal) => R,
): <V extends T>(type: TypeOf<V>, fields: Fields<V>, zoning?: Zoning) => Definition {
  return <V extends T>(type: TypeOf<V>, fields: Fields<V>, { zoneOf, options } = WITHOUT_ZONE) =>
    fn(
      name,
      [TEXT, type],
      returns,
      {
        at({ session }) {
          const fieldFor = byUnit(type, fields);
          return (unit, value) => {
            const field = fieldFor(unit)(value, zoneOf(session));
            return field === null ? null : convert(field);
          };
        },
      },
      options,
    );
}

const extract = extractor('extract', NUMERIC, (field) =>
  typeof field === 'number' ? decimalOf(field) : field,
);
const datePart = extractor('date_part', FLOAT8, (field) =>
  typeof field === 'number' ? field : decimalToFloat(field),
);

export const definitions: Definition[] = [
  extract(DATE, DATE_FIELDS),
  datePart(
    DATE,
    through(TIMESTAMP_FIELDS, (day: number) => dateToTimestamp(day, UTC)),
  ),
  ...[extract, datePart].flatMap((define) => [
    define(TIME, TIME_FIELDS),
    define(TIMETZ, TIMETZ_FIELDS),
    define(TIMESTAMP, TIMESTAMP_FIELDS),
    define(TIMESTAMPTZ, TIMESTAMPTZ_FIELDS, WITH_ZONE),
    define(INTERVAL, INTERVAL_FIELDS),
  ]),
];
