/** The present moment, and values made from numbers. */
import { SqlError } from '../../../common/errors.ts';
import { dayFromCivil, daysInMonth, UNIX_EPOCH_DAY } from '../../../common/types/datetime/calendar.ts';
import { formatTimestamp } from '../../../common/types/datetime/format.ts';
import {
  checkedTimestamp,
  DAY,
  HOUR,
  instantAt,
  isValidDate,
  isValidTimestamp,
  microsOfClock,
  MINUTE,
  outOfRange,
  SECOND,
  SECONDS_PER_DAY,
} from '../../../common/types/datetime/instant.ts';
import { makeInterval } from '../../../common/types/datetime/interval.ts';
import { BadInput, readOffset } from '../../../common/types/datetime/tokens.ts';
import { fixedZone, sessionZone, type TimeZone } from '../../../common/types/datetime/zones.ts';
import {
  DATE,
  FLOAT8,
  INT4,
  INTERVAL,
  TEXT,
  TIME,
  TIMESTAMP,
  TIMESTAMPTZ,
} from '../../../common/types/index.ts';
import { roundHalfEven } from '../../../common/types/scalar/float.ts';
import { toInt, type Int, type Interval } from '../../../common/values.ts';
import { fn, STABLE, VOLATILE, withAliases, type Definition } from '../define.ts';
import { instantIn } from './conversions.ts';
import { zoneNamed } from './zoned.ts';

type Fields = [year: number, month: number, day: number, hour: number, minute: number, second: number];

function showFields(separator: string, first: number, ...others: number[]): string {
  return [first, ...others.map((field) => String(field).padStart(2, '0'))].join(separator);
}

/** A negative year is BC. */
function makeDate(signedYear: number, month: number, day: number): number {
  const year = signedYear < 0 ? signedYear + 1 : signedYear;
  const shown = showFields('-', year, month, day);
  if (signedYear === 0 || month < 1 || month > 12 || day < 1 || day > daysInMonth(year, month)) {
    throw new SqlError('22008', `date field value out of range: ${shown}`);
  }
  const date = dayFromCivil(year, month, day);
  if (!isValidDate(date)) throw new SqlError('22008', `date out of range: ${shown}`);
  return date;
}

function makeTime(hour: number, minute: number, seconds: number): number {
  const fraction = roundHalfEven(seconds * SECOND);
  const micros = microsOfClock(hour, minute, 0, fraction);
  if (hour >= 0 && minute >= 0 && minute < 60 && fraction >= 0 && fraction <= MINUTE && micros <= DAY)
    return micros;
  throw new SqlError('22008', `time field value out of range: ${showFields(':', hour, minute, seconds)}`);
}

function makeTimestamp(...[year, month, day, hour, minute, second]: Fields): Int {
  return checkedTimestamp(instantAt(makeDate(year, month, day), makeTime(hour, minute, second)));
}

/** Unlike in AT TIME ZONE, a bare offset here counts eastwards. */
function zoneOrOffset(name: string): TimeZone {
  if (/^\d/.test(name)) {
    const hint = 'Numeric time zones must have "-" or "+" as first character.';
    throw new SqlError('22023', `invalid input syntax for type numeric time zone: "${name}"`, { hint });
  }
  try {
    return fixedZone(readOffset(name));
  } catch (error) {
    if (error instanceof BadInput && error.problem === 'syntax') return zoneNamed(name);
    throw new SqlError('22023', `numeric time zone "${name}" out of range`);
  }
}

function intervalOfFields(...[years, months, weeks, days, hours, minutes, seconds]: number[]): Interval {
  if (!Number.isFinite(seconds * SECOND)) throw outOfRange('interval');
  const micros =
    BigInt(hours) * BigInt(HOUR) + BigInt(minutes) * BigInt(MINUTE) + BigInt(roundHalfEven(seconds * SECOND));
  return makeInterval(years * 12 + months, weeks * 7 + days, micros);
}

function fromUnixSeconds(seconds: number): Int {
  if (Number.isNaN(seconds)) throw new SqlError('22008', 'timestamp cannot be NaN');
  if (!Number.isFinite(seconds)) return seconds;
  const micros = (seconds + UNIX_EPOCH_DAY * SECONDS_PER_DAY) * SECOND;
  const value = Number.isFinite(micros) ? toInt(BigInt(roundHalfEven(micros))) : undefined;
  if (value !== undefined && isValidTimestamp(value)) return value;
  throw new SqlError('22008', `timestamp out of range: "${Number(seconds.toPrecision(6)).toExponential()}"`);
}

const FIELD_TYPES = [INT4, INT4, INT4, INT4, INT4, FLOAT8] as const;
const FIELD_NAMES = ['year', 'month', 'mday', 'hour', 'min', 'sec'];

export const definitions: Definition[] = [
  ...withAliases(
    fn(
      'now',
      [],
      TIMESTAMPTZ,
      {
        at:
          ({ session }) =>
          () =>
            session.transactionStart(),
      },
      STABLE,
    ),
    'transaction_timestamp',
  ),
  fn(
    'statement_timestamp',
    [],
    TIMESTAMPTZ,
    {
      at:
        ({ session }) =>
        () =>
          session.statementStart(),
    },
    STABLE,
  ),
  fn(
    'clock_timestamp',
    [],
    TIMESTAMPTZ,
    {
      at:
        ({ session }) =>
        () =>
          session.clock(),
    },
    VOLATILE,
  ),
  fn(
    'timeofday',
    [],
    TEXT,
    {
      at:
        ({ session }) =>
        () =>
          formatTimestamp(session.clock(), { output: 'Postgres', order: 'MDY' }, sessionZone(session)),
    },
    VOLATILE,
  ),

  fn('make_date', [INT4, INT4, INT4], DATE, makeDate, { parameterNames: ['year', 'month', 'day'] }),
  fn('make_time', [INT4, INT4, FLOAT8], TIME, makeTime, { parameterNames: FIELD_NAMES.slice(3) }),
  fn('make_timestamp', FIELD_TYPES, TIMESTAMP, makeTimestamp, { parameterNames: FIELD_NAMES }),
  fn(
    'make_timestamptz',
    FIELD_TYPES,
    TIMESTAMPTZ,
    {
      at:
        ({ session }) =>
        (...fields) =>
          instantIn(makeTimestamp(...fields), sessionZone(session)),
    },
    { ...STABLE, parameterNames: FIELD_NAMES },
  ),
  fn(
    'make_timestamptz',
    [...FIELD_TYPES, TEXT],
    TIMESTAMPTZ,
    (year, month, day, hour, minute, second, zone) =>
      instantIn(makeTimestamp(year, month, day, hour, minute, second), zoneOrOffset(zone)),
    { ...STABLE, parameterNames: [...FIELD_NAMES, 'timezone'] },
  ),
  fn('make_interval', [INT4, ...FIELD_TYPES], INTERVAL, intervalOfFields, {
    parameterNames: ['years', 'months', 'weeks', 'days', 'hours', 'mins', 'secs'],
    defaults: ['0', '0', '0', '0', '0', '0', '0.0'],
  }),
  fn('to_timestamp', [FLOAT8], TIMESTAMPTZ, fromUnixSeconds),
];
