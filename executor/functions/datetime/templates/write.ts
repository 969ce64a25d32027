/** to_char for timestamps and intervals. */
import { SqlError } from '../../../../common/errors.ts';
import {
  civilFromDay,
  dayFromCivil,
  dayOfYear,
  isoWeekday,
  isoWeekOf,
  JULIAN_DAY_OF_2000,
  MONTH_NAMES,
  weekday,
  WEEKDAY_NAMES,
  type CivilDate,
} from '../../../../common/types/datetime/calendar.ts';
import {
  clockOf,
  dayOf,
  isInfinite,
  secondsOf,
  timeOf,
  type ClockTime,
} from '../../../../common/types/datetime/instant.ts';
import { DAYS_PER_MONTH } from '../../../../common/types/datetime/interval.ts';
import {
  formatOffset,
  offsetOfInstant,
  toWallTime,
  UTC,
  type TimeZone,
} from '../../../../common/types/datetime/zones.ts';
import type { Int, Interval } from '../../../../common/values.ts';
import { ordinalOfYear } from '../extract.ts';
import { inLetters, ROMAN_MONTHS, templateItems, type Pattern } from './template.ts';

/** An interval fills the same fields, with numbers that may be negative or large. */
interface Moment extends CivilDate, ClockTime {
  readonly isInterval: boolean;
  readonly dayNumber: number;
  readonly dayOfYear: number;
  readonly offset: number;
  abbreviation(): string;
}

type NumberField = [width: number, value: (moment: Moment) => number];

const shownYear = (year: number, { isInterval }: Moment): number =>
  isInterval || year > 0 ? year : 1 - year;
const year = (moment: Moment): number => shownYear(moment.year, moment);
const isoYear = (moment: Moment): number => shownYear(isoWeekOf(moment.dayNumber).year, moment);
const hour12: NumberField = [2, ({ hour }) => hour % 12 || 12];
const secondOfDay: NumberField = [1, ({ hour, minute, second }) => hour * 3600 + minute * 60 + second];

const NUMBERS: Readonly<Record<string, NumberField>> = {
  HH: hour12,
  HH12: hour12,
  HH24: [2, ({ hour }) => hour],
  MI: [2, ({ minute }) => minute],
  SS: [2, ({ second }) => second],
  SSSS: secondOfDay,
  SSSSS: secondOfDay,
  MM: [2, ({ month }) => month],
  DD: [2, ({ day }) => day],
  DDD: [3, (moment) => moment.dayOfYear],
  IDDD: [3, ({ dayNumber }) => (isoWeekOf(dayNumber).week - 1) * 7 + isoWeekday(dayNumber)],
  D: [1, ({ dayNumber }) => weekday(dayNumber) + 1],
  ID: [1, ({ dayNumber }) => isoWeekday(dayNumber)],
  W: [1, ({ day }) => Math.trunc((day - 1) / 7) + 1],
  WW: [2, (moment) => Math.trunc((moment.dayOfYear - 1) / 7) + 1],
  IW: [2, ({ dayNumber }) => isoWeekOf(dayNumber).week],
  Q: [1, ({ month }) => Math.trunc((month - 1) / 3) + 1],
  CC: [2, (moment) => (moment.isInterval ? Math.trunc(moment.year / 100) : ordinalOfYear(moment.year, 100))],
  J: [1, ({ dayNumber }) => dayNumber + JULIAN_DAY_OF_2000],
  YYYY: [4, year],
  YYY: [3, (moment) => year(moment) % 1000],
  YY: [2, (moment) => year(moment) % 100],
  Y: [1, (moment) => year(moment) % 10],
  IYYY: [4, isoYear],
  IYY: [3, (moment) => isoYear(moment) % 1000],
  IY: [2, (moment) => isoYear(moment) % 100],
  I: [1, (moment) => isoYear(moment) % 10],
};

const FRACTION_DIGITS: Readonly<Record<string, number>> = {
  FF1: 1,
  FF2: 2,
  FF3: 3,
  FF4: 4,
  FF5: 5,
  FF6: 6,
  MS: 3,
  US: 6,
};
const NEEDS_CALENDAR = /^(A\.?D\.?|B\.?C\.?|MON(TH)?|DA?Y|I?D|TZ[HM]?|OF)$/;
const LONGEST_NAME = 9;

function padded(value: number, width: number): string {
  return (value < 0 ? '-' : '') + String(Math.abs(value)).padStart(width, '0');
}

function ordinalSuffix(digits: string): string {
  return /1\d$/.test(digits) ? 'th' : (['th', 'st', 'nd', 'rd'][Number(digits.at(-1))] ?? 'th');
}

function writeNumber({ name, isCompact }: Pattern, moment: Moment): string | undefined {
  if (name === 'Q' && moment.month === 0) return undefined;
  if (name === 'Y,YYY') return `${Math.trunc(year(moment) / 1000)},${padded(year(moment) % 1000, 3)}`;
  if (name in FRACTION_DIGITS) {
    return padded(Math.trunc(moment.fraction / 10 ** (6 - FRACTION_DIGITS[name])), FRACTION_DIGITS[name]);
  }
  if (!(name in NUMBERS)) return undefined;
  const [width, field] = NUMBERS[name];
  const value = field(moment);
  const signTakesRoom = value < 0 && ['DD', 'DDD', 'WW'].includes(name);
  return padded(value, isCompact ? 0 : width - Number(signTakesRoom));
}

function romanMonth({ year, month }: Moment): string {
  if (month === 0) return year === 0 ? '' : ROMAN_MONTHS[year > 0 ? 11 : 0];
  return ROMAN_MONTHS[month > 0 ? month - 1 : 12 + month];
}

function writeWord({ name, isCompact, isTranslated }: Pattern, moment: Moment): string {
  const filled = (word: string, width: number): string =>
    isCompact || word === '' ? word : word.padEnd(width);
  const dotted = (word: string): string => (name.includes('.') ? word.replace(/./g, '$&.') : word);
  const nameWidth = isTranslated ? 0 : LONGEST_NAME;
  switch (name.replaceAll('.', '')) {
    case 'AM':
    case 'PM':
      return dotted(moment.hour % 24 >= 12 ? 'PM' : 'AM');
    case 'AD':
    case 'BC':
      return dotted(moment.year > 0 ? 'AD' : 'BC');
    case 'MONTH':
      return filled(MONTH_NAMES[moment.month - 1], nameWidth);
    case 'MON':
      return MONTH_NAMES[moment.month - 1].slice(0, 3);
    case 'DAY':
      return filled(WEEKDAY_NAMES[weekday(moment.dayNumber)], nameWidth);
    case 'DY':
      return WEEKDAY_NAMES[weekday(moment.dayNumber)].slice(0, 3);
    case 'RM':
      return filled(romanMonth(moment), 4);
    case 'TZ':
      return moment.abbreviation();
    case 'TZH':
      return formatOffset(moment.offset).slice(0, 3);
    case 'TZM':
      return formatOffset(moment.offset, ':', true).slice(4, 6);
    case 'OF':
      return formatOffset(moment.offset)
        .slice(0, 6)
        .replace(/(?<=^.)0/, isCompact ? '' : '0');
    default:
      return '';
  }
}

function writePattern(pattern: Pattern, moment: Moment): string {
  if (moment.isInterval && NEEDS_CALENDAR.test(pattern.name)) {
    const hint = 'Intervals are not tied to specific calendar dates.';
    throw new SqlError('22007', 'invalid format specification for an interval value', { hint });
  }
  if (pattern.spelling === 'TZ') return moment.abbreviation();
  const digits = writeNumber(pattern, moment);
  if (digits === undefined) return inLetters(writeWord(pattern, moment), pattern.letters);
  return pattern.ordinal ? digits + inLetters(ordinalSuffix(digits), pattern.ordinal) : digits;
}

function write(template: string, moment: Moment): string | null {
  if (template === '') return null;
  return templateItems(template)
    .map((item) => ('text' in item ? item.text : writePattern(item, moment)))
    .join('');
}

export function timestampToChar(value: Int, template: string, zone?: TimeZone): string | null {
  if (isInfinite(value)) return null;
  const wallTime = toWallTime(value, zone ?? UTC);
  const dayNumber = dayOf(wallTime);
  const { year, month, day } = civilFromDay(dayNumber);
  const { hour, minute, second, fraction } = clockOf(timeOf(wallTime));
  return write(template, {
    year,
    month,
    day,
    hour,
    minute,
    second,
    fraction,
    isInterval: false,
    dayNumber,
    dayOfYear: dayOfYear(dayNumber),
    offset: offsetOfInstant(zone ?? UTC, value),
    abbreviation: () => zone?.abbreviationAt(secondsOf(value)) ?? '',
  });
}

export function intervalToChar({ months, days, micros }: Interval, template: string): string | null {
  const date = { year: Math.trunc(months / 12), month: months % 12, day: days };
  return write(template, {
    ...date,
    ...clockOf(micros),
    isInterval: true,
    dayNumber: dayFromCivil(date.year, date.month, days),
    dayOfYear: months * DAYS_PER_MONTH + days,
    offset: 0,
    abbreviation: () => '',
  });
}
