/** Text input of dates, times and timestamps. */
import { SqlError } from '../../errors.ts';
import type { Int, ZonedTime } from '../../values.ts';
import type { TypeEnvironment } from '../type.ts';
import { UNIX_EPOCH_DAY } from './calendar.ts';
import { dayOf, instantAt, isValidDate, isValidTimestamp, SECOND } from './instant.ts';
import { readDateFields, readTimeFields, type DateTimeFields } from './read-fields.ts';
import { readIsoDate, readIsoTimestamp } from './read-iso.ts';
import { BadInput, reportingInput } from './tokens.ts';
import { fromWallTime, offsetOfWallTime, sessionZone, toWallTime, UTC } from './zones.ts';

export function readDate(text: string, environment: TypeEnvironment): number {
  return (
    (text.length === 10 ? readIsoDate(text) : readIsoTimestamp(text)?.day) ?? readAnyDate(text, environment)
  );
}

function readAnyDate(text: string, environment: TypeEnvironment): number {
  const { special, day } = reportingInput('date', text, () => readDateFields(text, environment));
  if (special === 'epoch') return UNIX_EPOCH_DAY;
  if (special) return special === 'infinity' ? Infinity : -Infinity;
  if (day === undefined || !isValidDate(day)) throw new SqlError('22008', `date out of range: "${text}"`);
  return day;
}

export function readTimestamp(text: string, environment: TypeEnvironment): Int {
  const iso = readIsoTimestamp(text);
  return iso ? instantAt(iso.day, iso.micros) : readAnyTimestamp(text, environment, false);
}

export function readTimestampTz(text: string, environment: TypeEnvironment): Int {
  const iso = readIsoTimestamp(text);
  if (!iso) return readAnyTimestamp(text, environment, true);
  if (iso.offset !== undefined) return instantAt(iso.day, iso.micros - iso.offset * SECOND);
  return fromWallTime(instantAt(iso.day, iso.micros), sessionZone(environment));
}

function readAnyTimestamp(text: string, environment: TypeEnvironment, hasZone: boolean): Int {
  const typeName = hasZone ? 'timestamp with time zone' : 'timestamp';
  const {
    special,
    day = 0,
    micros,
    zone,
  } = reportingInput(typeName, text, () => readDateFields(text, environment));
  if (special === 'epoch') return instantAt(UNIX_EPOCH_DAY, 0);
  if (special) return special === 'infinity' ? Infinity : -Infinity;
  const value = fromWallTime(instantAt(day, micros), hasZone ? (zone ?? sessionZone(environment)) : UTC);
  if (!isValidTimestamp(value)) throw new SqlError('22008', `timestamp out of range: "${text}"`);
  return value;
}

/** A zone whose offset changes means nothing without a date. */
function readAnyTime(text: string, environment: TypeEnvironment, typeName: string): DateTimeFields {
  return reportingInput(typeName, text, () => {
    const fields = readTimeFields(text, environment);
    const needsDate = fields.zone && fields.zone.fixedOffset === undefined && text.includes('/');
    if (needsDate && fields.day === undefined) throw new BadInput();
    return fields;
  });
}

export function readTime(text: string, environment: TypeEnvironment): number {
  return readAnyTime(text, environment, 'time').micros;
}

export function readZonedTime(text: string, environment: TypeEnvironment): ZonedTime {
  const {
    day,
    micros,
    zone = sessionZone(environment),
  } = readAnyTime(text, environment, 'time with time zone');
  const onDay = day ?? dayOf(toWallTime(environment.transactionStart(), sessionZone(environment)));
  return { micros, offset: offsetOfWallTime(zone, instantAt(onDay, micros)) };
}
