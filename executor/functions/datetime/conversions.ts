/** Casts and comparisons among the date and time types, and AT TIME ZONE. */
import { SqlError } from '../../../common/errors.ts';
import type { FunctionEnvironment } from '../../../common/signature.ts';
import { formatInterval } from '../../../common/types/datetime/format-interval.ts';
import {
  checkedTimestamp,
  DAY,
  dayOf,
  instantAt,
  isInfinite,
  isValidTimestamp,
  SECOND,
  timeOf,
} from '../../../common/types/datetime/instant.ts';
import {
  fixedZone,
  fromWallTime,
  offsetOfInstant,
  offsetOfWallTime,
  sessionZone,
  toWallTime,
  UTC,
  type TimeZone,
} from '../../../common/types/datetime/zones.ts';
import { DATE, INTERVAL, TEXT, TIME, TIMESTAMP, TIMESTAMPTZ, TIMETZ } from '../../../common/types/index.ts';
import { addInts } from '../../../common/types/scalar/integer.ts';
import { compareKeys, type Int, type Interval, type ZonedTime } from '../../../common/values.ts';
import { cast, comparisons, comparisonsBy, fn, STABLE, type Definition } from '../define.ts';
import { inSessionZone, zoneNamed } from './zoned.ts';

/** Unchecked, so that a date beyond the last timestamp can still be compared with one. */
function midnight(day: number, zone = UTC): Int {
  return isInfinite(day) ? day : fromWallTime(instantAt(day, 0), zone);
}

export function dateToTimestamp(day: number, zone = UTC): Int {
  const value = midnight(day, zone);
  if (!isValidTimestamp(value)) throw new SqlError('22008', 'date out of range for timestamp');
  return value;
}

export function timestampToDate(value: Int, zone = UTC): number {
  return isInfinite(value) ? Number(value) : dayOf(toWallTime(value, zone));
}

function timestampToTime(value: Int, zone = UTC): number | null {
  return isInfinite(value) ? null : timeOf(toWallTime(value, zone));
}

function timestampToZonedTime(value: Int, zone: TimeZone): ZonedTime | null {
  const micros = timestampToTime(value, zone);
  return micros === null ? null : { micros, offset: offsetOfInstant(zone, value) };
}

/** Takes the offset that this time has today. */
function timeToZonedTime(micros: number, session: FunctionEnvironment): ZonedTime {
  const zone = sessionZone(session);
  const today = timestampToDate(session.transactionStart(), zone);
  return { micros, offset: offsetOfWallTime(zone, instantAt(today, micros)) };
}

function wallTimeIn(instant: Int, zone: TimeZone): Int {
  return checkedTimestamp(toWallTime(instant, zone));
}

export function instantIn(wallTime: Int, zone: TimeZone): Int {
  return checkedTimestamp(fromWallTime(wallTime, zone));
}

function zonedTimeIn({ micros, offset }: ZonedTime, zone: TimeZone, now: number): ZonedTime {
  const target = offsetOfInstant(zone, now);
  return { micros: timeOf(addInts(micros, (target - offset) * SECOND + DAY)), offset: target };
}

function zoneOfInterval(interval: Interval): TimeZone {
  if (interval.months !== 0 || interval.days !== 0) {
    const text = formatInterval(interval, 'postgres');
    throw new SqlError('22023', `interval time zone "${text}" must not include months or days`);
  }
  return fixedZone(Math.trunc(Number(interval.micros) / SECOND) + 0);
}

const casts = [
  cast(DATE, TIMESTAMP, 'implicit', (day) => dateToTimestamp(day)),
  cast(DATE, TIMESTAMPTZ, 'implicit', inSessionZone<[number], Int>(dateToTimestamp), STABLE),
  cast(TIME, INTERVAL, 'implicit', (micros) => ({ months: 0, days: 0, micros })),
  cast(TIME, TIMETZ, 'implicit', { at: (site) => (micros) => timeToZonedTime(micros, site.session) }, STABLE),
  cast(TIMETZ, TIME, 'assignment', ({ micros }) => micros),
  cast(TIMESTAMP, DATE, 'assignment', (value) => timestampToDate(value)),
  cast(TIMESTAMP, TIME, 'assignment', (value) => timestampToTime(value)),
  cast(TIMESTAMP, TIMESTAMPTZ, 'implicit', inSessionZone(instantIn), STABLE),
  cast(TIMESTAMPTZ, DATE, 'assignment', inSessionZone<[Int], number>(timestampToDate), STABLE),
  cast(TIMESTAMPTZ, TIME, 'assignment', inSessionZone<[Int], number | null>(timestampToTime), STABLE),
  cast(TIMESTAMPTZ, TIMETZ, 'assignment', inSessionZone(timestampToZonedTime), STABLE),
  cast(TIMESTAMPTZ, TIMESTAMP, 'assignment', inSessionZone(wallTimeIn), STABLE),
  cast(INTERVAL, TIME, 'assignment', ({ micros }) => timeOf(micros)),
];

export const definitions: Definition[] = [
  ...casts,
  ...casts.flatMap(({ convert }) => convert ?? []),

  ...[DATE, TIME, TIMETZ, TIMESTAMP, TIMESTAMPTZ, INTERVAL].flatMap((type) => comparisons(type)),
  ...comparisonsBy(DATE, TIMESTAMP, (a, b) => compareKeys(midnight(a), b)),
  ...comparisonsBy(TIMESTAMP, DATE, (a, b) => compareKeys(a, midnight(b))),
  ...comparisonsBy(
    DATE,
    TIMESTAMPTZ,
    {
      at:
        ({ session }) =>
        (a, b) =>
          compareKeys(midnight(a, sessionZone(session)), b),
    },
    STABLE,
  ),
  ...comparisonsBy(
    TIMESTAMPTZ,
    DATE,
    {
      at:
        ({ session }) =>
        (a, b) =>
          compareKeys(a, midnight(b, sessionZone(session))),
    },
    STABLE,
  ),
  ...comparisonsBy(
    TIMESTAMP,
    TIMESTAMPTZ,
    {
      at:
        ({ session }) =>
        (a, b) =>
          compareKeys(fromWallTime(a, sessionZone(session)), b),
    },
    STABLE,
  ),
  ...comparisonsBy(
    TIMESTAMPTZ,
    TIMESTAMP,
    {
      at:
        ({ session }) =>
        (a, b) =>
          compareKeys(a, fromWallTime(b, sessionZone(session))),
    },
    STABLE,
  ),

  fn('timezone', [TEXT, TIMESTAMPTZ], TIMESTAMP, (zone, value) => wallTimeIn(value, zoneNamed(zone))),
  fn('timezone', [TEXT, TIMESTAMP], TIMESTAMPTZ, (zone, value) => instantIn(value, zoneNamed(zone))),
  fn(
    'timezone',
    [TEXT, TIMETZ],
    TIMETZ,
    {
      at:
        ({ session }) =>
        (zone, value) =>
          zonedTimeIn(value, zoneNamed(zone), session.transactionStart()),
    },
    STABLE,
  ),
  fn('timezone', [INTERVAL, TIMESTAMPTZ], TIMESTAMP, (zone, value) =>
    wallTimeIn(value, zoneOfInterval(zone)),
  ),
  fn('timezone', [INTERVAL, TIMESTAMP], TIMESTAMPTZ, (zone, value) => instantIn(value, zoneOfInterval(zone))),
  fn('timezone', [INTERVAL, TIMETZ], TIMETZ, (zone, value) => zonedTimeIn(value, zoneOfInterval(zone), 0)),
  fn('timezone', [TIMESTAMPTZ], TIMESTAMP, inSessionZone(wallTimeIn), STABLE),
  fn('timezone', [TIMESTAMP], TIMESTAMPTZ, inSessionZone(instantIn), STABLE),
];
