/** The proleptic Gregorian calendar. Days count from 2000-01-01, and year 0 is 1 BC. */

export interface CivilDate {
  readonly year: number;
  readonly month: number;
  readonly day: number;
}

export const JULIAN_DAY_OF_2000 = 2451545;
export const UNIX_EPOCH_DAY = -10957;

export const MONTH_NAMES =
  'January February March April May June July August September October November December'.split(' ');
export const WEEKDAY_NAMES = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');

export const DAYS_PER_400_YEARS = 146097;
const MONTH_LENGTHS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
/** The conversions count years from March, which puts the leap day last. This is 2000-03-01. */
const FIRST_MARCH_DAY = 60;

export function isLeapYear(year: number): boolean {
  return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
}

export function daysInMonth(year: number, month: number): number {
  return month === 2 && isLeapYear(year) ? 29 : MONTH_LENGTHS[month - 1];
}

function daysBeforeYear(yearOfCycle: number): number {
  return yearOfCycle * 365 + (yearOfCycle >> 2) - ((yearOfCycle / 100) | 0);
}

function daysBeforeMonth(monthsSinceMarch: number): number {
  return ((153 * monthsSinceMarch + 2) / 5) | 0;
}

export function dayFromCivil(year: number, month: number, day: number): number {
  const years = month > 2 ? year - 2000 : year - 2001;
  const cycle = Math.floor(years / 400);
  const dayOfYear = daysBeforeMonth(month > 2 ? month - 3 : month + 9) + day - 1;
  return cycle * DAYS_PER_400_YEARS + daysBeforeYear(years - cycle * 400) + dayOfYear + FIRST_MARCH_DAY;
}

export function civilFromDay(day: number): CivilDate {
  const cycle = Math.floor((day - FIRST_MARCH_DAY) / DAYS_PER_400_YEARS);
  const dayOfCycle = (day - FIRST_MARCH_DAY - cycle * DAYS_PER_400_YEARS) | 0;
  let yearOfCycle = Math.min((dayOfCycle / 365) | 0, 399);
  if (daysBeforeYear(yearOfCycle) > dayOfCycle) yearOfCycle--;
  const dayOfYear = dayOfCycle - daysBeforeYear(yearOfCycle);
  const monthsSinceMarch = ((5 * dayOfYear + 2) / 153) | 0;
  return {
    year: 2000 + cycle * 400 + yearOfCycle + (monthsSinceMarch < 10 ? 0 : 1),
    month: monthsSinceMarch < 10 ? monthsSinceMarch + 3 : monthsSinceMarch - 9,
    day: dayOfYear - daysBeforeMonth(monthsSinceMarch) + 1,
  };
}

/** The same day of a later or earlier month, or that month's last day if it is shorter. */
export function addMonths(day: number, months: number): number {
  const date = civilFromDay(day);
  const total = date.year * 12 + date.month - 1 + months;
  const year = Math.floor(total / 12);
  const month = total - year * 12 + 1;
  return dayFromCivil(year, month, Math.min(date.day, daysInMonth(year, month)));
}

/** Sunday is 0. */
export function weekday(day: number): number {
  return ((day % 7) + 13) % 7;
}

/** Monday is 1 and Sunday 7. */
export function isoWeekday(day: number): number {
  return weekday(day) || 7;
}

export function dayOfYear(day: number): number {
  return day - dayFromCivil(civilFromDay(day).year, 1, 1) + 1;
}

/** An ISO week belongs to the year of its Thursday. */
export function isoWeekOf(day: number): { year: number; week: number } {
  const thursday = day + 4 - isoWeekday(day);
  return { year: civilFromDay(thursday).year, week: Math.ceil(dayOfYear(thursday) / 7) };
}

export function mondayOfIsoWeek(year: number, week: number): number {
  const fourthOfJanuary = dayFromCivil(year, 1, 4);
  return fourthOfJanuary - isoWeekday(fourthOfJanuary) + 1 + (week - 1) * 7;
}
