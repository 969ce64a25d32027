/** to_date and to_timestamp: settles the fields that a template read. */
import { SqlError } from '../../../../common/errors.ts';
import {
  dayFromCivil,
  daysInMonth,
  isLeapYear,
  JULIAN_DAY_OF_2000,
  mondayOfIsoWeek,
} from '../../../../common/types/datetime/calendar.ts';
import {
  instantAt,
  isValidDate,
  microsOfClock,
  roundToPrecision,
  SECOND,
} from '../../../../common/types/datetime/instant.ts';
import { BadInput, reportingInput } from '../../../../common/types/datetime/tokens.ts';
import { fixedZone, type TimeZone } from '../../../../common/types/datetime/zones.ts';
import type { Int } from '../../../../common/values.ts';
import { instantIn } from '../conversions.ts';
import { scanByTemplate, type ScannedFields } from './scan.ts';

function checkBelow(limit: number, value: number, problem: 'field' | 'offset' = 'field'): number {
  if (value < 0 || value >= limit) throw new BadInput(problem);
  return value;
}

/** Astronomical: 1 BC is 0, which is also the default. */
function yearOf({ year = 0, century = 0, isBC, hasShortYear }: ScannedFields): number {
  const sign = isBC ? -1 : 1;
  const hundreds = sign * century;
  if (century === 0 || (year !== 0 && !hasShortYear)) return sign * year < 0 ? sign * year + 1 : sign * year;
  if (year === 0) return hundreds > 0 ? (hundreds - 1) * 100 + 1 : hundreds * 100 + 1;
  if (year % 100 === 0) return hundreds * 100 + (hundreds > 0 ? 0 : 1);
  return hundreds > 0 ? (hundreds - 1) * 100 + (year % 100) : (hundreds + 1) * 100 - (year % 100) + 1;
}

function dayFromOrdinal(fields: ScannedFields, ordinal: number): number {
  if (!fields.year && !fields.century && !fields.isBC) {
    throw new SqlError('22007', 'cannot calculate day of year without year information');
  }
  const year = yearOf(fields);
  if (fields.convention === 'iso') return mondayOfIsoWeek(year, 1) + ordinal - 1;
  return dayFromCivil(year, 1, 1) + checkBelow(isLeapYear(year) ? 366 : 365, ordinal - 1);
}

function dayOfFields(fields: ScannedFields): number {
  const { julian, week, weekOfMonth, weekday } = fields;
  const year = yearOf(fields);
  if (julian) return julian - JULIAN_DAY_OF_2000;
  if (week && fields.convention === 'iso')
    return mondayOfIsoWeek(year, week) + (weekday ? (weekday + 5) % 7 : 0);
  const day = weekOfMonth ? (weekOfMonth - 1) * 7 + 1 : fields.day || 1;
  const month = fields.month || 1;
  const ordinal = week ? (week - 1) * 7 + 1 : fields.dayOfYear;
  if (ordinal && (month <= 1 || day <= 1)) return dayFromOrdinal(fields, ordinal);
  checkBelow(12, month - 1);
  checkBelow(daysInMonth(year, month), day - 1);
  return dayFromCivil(year, month, day);
}

function timeOfFields(fields: ScannedFields): number {
  const { secondOfDay = 0, millis = 0, micros = 0 } = fields;
  let hour = fields.hour || Math.trunc(secondOfDay / 3600);
  if (fields.isTwelveHour) {
    if (hour < 1 || hour > 12) {
      const hint = 'Use the 24-hour clock, or give an hour between 1 and 12.';
      throw new SqlError('22007', `hour "${hour}" is invalid for the 12-hour clock`, { hint });
    }
    hour = (hour % 12) + (fields.isPM ? 12 : 0);
  }
  return microsOfClock(
    checkBelow(24, hour),
    checkBelow(60, fields.minute || Math.trunc(secondOfDay / 60) % 60),
    checkBelow(60, fields.second || secondOfDay % 60),
    checkBelow(SECOND, millis * 1000 + micros),
  );
}

function zoneOfFields({ offsetSign = 1, offsetHours, offsetMinutes }: ScannedFields): TimeZone | undefined {
  if (offsetHours === undefined && offsetMinutes === undefined) return undefined;
  const minutes =
    checkBelow(16, offsetHours ?? 0, 'offset') * 60 + checkBelow(60, offsetMinutes ?? 0, 'offset');
  return fixedZone(offsetSign * minutes * 60 + 0);
}

function assemble(text: string, template: string): { day: number; micros: Int; zone?: TimeZone } {
  const fields = scanByTemplate(text, template);
  return reportingInput('timestamp', text, () => ({
    micros: roundToPrecision(timeOfFields(fields), fields.precision ?? -1),
    day: dayOfFields(fields),
    zone: zoneOfFields(fields),
  }));
}

export function dateFromTemplate(text: string, template: string): number {
  const { day } = assemble(text, template);
  if (!isValidDate(day)) throw new SqlError('22008', `date out of range: "${text}"`);
  return day;
}

export function timestampFromTemplate(text: string, template: string, defaultZone: TimeZone): Int {
  const { day, micros, zone = defaultZone } = assemble(text, template);
  return instantIn(instantAt(day, Number(micros)), zone);
}
