/** Operators on dates, times and intervals, with age, overlaps, sum and avg. */
import { SqlError } from '../../../common/errors.ts';
import { addMonths, civilFromDay, daysInMonth } from '../../../common/types/datetime/calendar.ts';
import {
  checkedDate,
  checkedTimestamp,
  DAY,
  dayOf,
  instantAt,
  isInfinite,
  SECOND,
  timeOf,
} from '../../../common/types/datetime/instant.ts';
import {
  addIntervals,
  divideInterval,
  justifyDays,
  justifyHours,
  justifyInterval,
  makeInterval,
  multiplyInterval,
  negateInterval,
  subtractIntervals,
  ZERO_INTERVAL,
} from '../../../common/types/datetime/interval.ts';
import { sessionZone, toWallTime, UTC, type TimeZone } from '../../../common/types/datetime/zones.ts';
import type { DatumOf } from '../../../common/types/define.ts';
import {
  BOOL,
  DATE,
  FLOAT8,
  INT4,
  INTERVAL,
  TIME,
  TIMESTAMP,
  TIMESTAMPTZ,
  TIMETZ,
} from '../../../common/types/index.ts';
import { addInts, negateInt, subtractInts } from '../../../common/types/scalar/integer.ts';
import type { SqlType, TypeEnvironment } from '../../../common/types/type.ts';
import type { Int, Interval, ZonedTime } from '../../../common/values.ts';
import {
  aggregate,
  fn,
  operator,
  STABLE,
  type AccumulatorOf,
  type Definition,
  type Options,
} from '../define.ts';
import { dateToTimestamp, instantIn, timestampToDate } from './conversions.ts';
import { TIMESTAMP_KINDS, type TimestampKind } from './zoned.ts';

function moveDay(
  value: Int,
  zone: TimeZone,
  move: (day: number, count: number) => number,
  count: number,
): Int {
  if (count === 0) return value;
  const wallTime = toWallTime(value, zone);
  return instantIn(checkedTimestamp(instantAt(move(dayOf(wallTime), count), timeOf(wallTime))), zone);
}

/** Months, then days, move the zone's calendar; the rest is elapsed time. */
export function addInterval(value: Int, { months, days, micros }: Interval, zone = UTC): Int {
  if (isInfinite(value)) return value;
  const moved = moveDay(moveDay(value, zone, addMonths, months), zone, addDays, days);
  return checkedTimestamp(addInts(moved, micros));
}

function addDays(day: number, days: number): number {
  return day + days;
}

export function addToTime(micros: number, interval: Interval): number {
  return timeOf(addInts(micros, interval.micros));
}

function addToZonedTime({ micros, offset }: ZonedTime, interval: Interval): ZonedTime {
  return { micros: addToTime(micros, interval), offset };
}

function shiftDate(day: number, days: number): number {
  return isInfinite(day) ? day : checkedDate(day + days);
}

function dateAtTime(day: number, micros: number): Int {
  return isInfinite(day) ? day : checkedTimestamp(addInts(dateToTimestamp(day), micros));
}

function dateAtZonedTime(day: number, { micros, offset }: ZonedTime): Int {
  return dateAtTime(day, micros - offset * SECOND);
}

function subtractDates(a: number, b: number): number {
  if (isInfinite(a) || isInfinite(b)) throw new SqlError('22008', 'cannot subtract infinite dates');
  return a - b;
}

function subtractTimestamps(a: Int, b: Int): Interval {
  if (isInfinite(a) || isInfinite(b)) throw new SqlError('22008', 'cannot subtract infinite timestamps');
  return justifyHours(makeInterval(0, 0, subtractInts(a, b)));
}

/** Subtracts field by field, borrowing days from the earlier date's month. */
function age(later: Int, earlier: Int, zone: TimeZone): Interval {
  if (isInfinite(later) || isInfinite(earlier)) throw new SqlError('22008', 'timestamp out of range');
  if (later < earlier) return negateInterval(age(earlier, later, zone));
  const [end, start] = [toWallTime(later, zone), toWallTime(earlier, zone)];
  const [to, from] = [civilFromDay(dayOf(end)), civilFromDay(dayOf(start))];
  const micros = timeOf(end) - timeOf(start);
  const days = to.day - from.day - Number(micros < 0);
  const months = (to.year - from.year) * 12 + to.month - from.month - Number(days < 0);
  return makeInterval(
    months,
    days < 0 ? days + daysInMonth(from.year, from.month) : days,
    micros < 0 ? micros + DAY : micros,
  );
}

/** An operator that takes its operands in either order. */
function commutative<A extends SqlType, B extends SqlType, R extends SqlType>(
  symbol: string,
  [first, second]: [A, B],
  returns: R,
  body: NoInfer<(a: DatumOf<A>, b: DatumOf<B>, session: TypeEnvironment) => DatumOf<R>>,
  options?: Options,
): Definition[] {
  return [
    operator(
      symbol,
      [first, second],
      returns,
      {
        at:
          ({ session }) =>
          (a, b) =>
            body(a, b, session),
      },
      options,
    ),
    operator(
      symbol,
      [second, first],
      returns,
      {
        at:
          ({ session }) =>
          (b, a) =>
            body(a, b, session),
      },
      options,
    ),
  ];
}

/** Adding an interval on either side, and subtracting one. */
function shifts<T extends SqlType, R extends SqlType>(
  type: T,
  returns: R,
  add: NoInfer<(value: DatumOf<T>, interval: Interval, session: TypeEnvironment) => DatumOf<R>>,
  options?: Options,
): Definition[] {
  const backwards = ({ months, days, micros }: Interval): Interval => ({
    months: 0 - months,
    days: 0 - days,
    micros: negateInt(micros),
  });
  return [
    ...commutative('+', [type, INTERVAL], returns, add, options),
    operator(
      '-',
      [type, INTERVAL],
      returns,
      {
        at:
          ({ session }) =>
          (value, interval) =>
            add(value, backwards(interval), session),
      },
      options,
    ),
  ];
}

function timestampDefinitions({ type, zoneOf, options }: TimestampKind): Definition[] {
  const today = (session: TypeEnvironment): Int =>
    dateToTimestamp(timestampToDate(session.transactionStart(), sessionZone(session)), zoneOf(session));
  return [
    ...shifts(
      type,
      type,
      (value, interval, session) => addInterval(value, interval, zoneOf(session)),
      options,
    ),
    operator('-', [type, type], INTERVAL, subtractTimestamps),
    fn(
      'age',
      [type, type],
      INTERVAL,
      {
        at:
          ({ session }) =>
          (a, b) =>
            age(a, b, zoneOf(session)),
      },
      options,
    ),
    fn(
      'age',
      [type],
      INTERVAL,
      {
        at:
          ({ session }) =>
          (value) =>
            age(today(session), value, zoneOf(session)),
      },
      STABLE,
    ),
    fn('isfinite', [type], BOOL, (value) => !isInfinite(value)),
  ];
}

function intervalTotal(
  finish: (sum: Interval, count: number) => Interval,
): AccumulatorOf<[Interval], Interval> {
  let sum = ZERO_INTERVAL;
  let count = 0;
  return {
    add([value]) {
      sum = addIntervals(sum, value);
      count++;
    },
    remove([value]) {
      sum = subtractIntervals(sum, value);
      count--;
    },
    result: () => (count === 0 ? null : finish(sum, count)),
  };
}

export const definitions: Definition[] = [
  ...commutative('+', [DATE, INT4], DATE, shiftDate),
  operator('-', [DATE, INT4], DATE, (day, days) => shiftDate(day, -days)),
  operator('-', [DATE, DATE], INT4, subtractDates),
  ...commutative('+', [DATE, TIME], TIMESTAMP, dateAtTime),
  ...commutative('+', [DATE, TIMETZ], TIMESTAMPTZ, dateAtZonedTime),
  ...shifts(DATE, TIMESTAMP, (day, interval) => addInterval(dateToTimestamp(day), interval)),
  fn('timestamp', [DATE, TIME], TIMESTAMP, dateAtTime),
  fn('timestamptz', [DATE, TIMETZ], TIMESTAMPTZ, dateAtZonedTime),
  fn('isfinite', [DATE], BOOL, (day) => !isInfinite(day)),

  ...shifts(TIME, TIME, addToTime),
  ...shifts(TIMETZ, TIMETZ, addToZonedTime),
  operator('-', [TIME, TIME], INTERVAL, (a, b) => makeInterval(0, 0, a - b)),

  ...TIMESTAMP_KINDS.flatMap(timestampDefinitions),

  operator('+', [INTERVAL, INTERVAL], INTERVAL, addIntervals),
  operator('-', [INTERVAL, INTERVAL], INTERVAL, subtractIntervals),
  operator('-', [INTERVAL], INTERVAL, negateInterval),
  ...commutative('*', [INTERVAL, FLOAT8], INTERVAL, multiplyInterval),
  operator('/', [INTERVAL, FLOAT8], INTERVAL, divideInterval),
  fn('justify_hours', [INTERVAL], INTERVAL, justifyHours),
  fn('justify_days', [INTERVAL], INTERVAL, justifyDays),
  fn('justify_interval', [INTERVAL], INTERVAL, justifyInterval),
  fn('isfinite', [INTERVAL], BOOL, () => true),
  aggregate('sum', [INTERVAL], INTERVAL, () => intervalTotal((sum) => sum)),
  aggregate('avg', [INTERVAL], INTERVAL, () => intervalTotal(divideInterval)),
];
