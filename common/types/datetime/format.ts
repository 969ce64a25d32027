/** Text forms of dates, times and timestamps, in each DateStyle. */
import type { Int } from '../../values.ts';
import { addInts } from '../scalar/integer.ts';
import { civilFromDay, MONTH_NAMES, weekday, WEEKDAY_NAMES, type CivilDate } from './calendar.ts';
import { clockOf, dayOf, isInfinite, SECOND, secondsOf, timeOf } from './instant.ts';
import type { DateStyle } from './styles.ts';
import { formatOffset, offsetOfInstant, type TimeZone } from './zones.ts';

const PAIRS = Array.from({ length: 100 }, (_, value) => String(value).padStart(2, '0'));

function twoDigits(value: number): string {
  return value < 100 ? PAIRS[value] : String(value);
}

/** `.25` for 250000 microseconds, and nothing for none. */
export function formatFraction(micros: number): string {
  if (micros === 0) return '';
  const digits = String(SECOND + micros);
  let end = digits.length;
  while (digits[end - 1] === '0') end--;
  return `.${digits.slice(1, end)}`;
}

export function formatTime(micros: Int): string {
  const { hour, minute, second, fraction } = clockOf(micros);
  return `${twoDigits(hour)}:${PAIRS[minute]}:${PAIRS[second]}${formatFraction(fraction)}`;
}

function formatInfinity(value: Int): string {
  return value > 0 ? 'infinity' : '-infinity';
}

function formatYear(year: number): string {
  return year >= 1000 ? String(year) : String(year > 0 ? year : 1 - year).padStart(4, '0');
}

function era({ year }: CivilDate): string {
  return year > 0 ? '' : ' BC';
}

function formatCivil(date: CivilDate, { output, order }: DateStyle): string {
  const year = formatYear(date.year);
  const month = PAIRS[date.month];
  const day = PAIRS[date.day];
  if (output === 'ISO') return `${year}-${month}-${day}`;
  if (output === 'German') return `${day}.${month}.${year}`;
  return (order === 'DMY' ? [day, month, year] : [month, day, year]).join(output === 'SQL' ? '/' : '-');
}

export function formatDate(day: number, style: DateStyle): string {
  if (isInfinite(day)) return formatInfinity(day);
  const date = civilFromDay(day);
  return formatCivil(date, style) + era(date);
}

/** With a zone, `value` is an instant, shown on that zone's clocks. */
export function formatTimestamp(value: Int, style: DateStyle, zone?: TimeZone): string {
  if (isInfinite(value)) return formatInfinity(value);
  const offset = zone ? offsetOfInstant(zone, value) : 0;
  const wallTime = addInts(value, offset * SECOND);
  const date = civilFromDay(dayOf(wallTime));
  const time = formatTime(timeOf(wallTime));
  if (style.output === 'ISO') {
    const suffix = !zone ? '' : offset === 0 ? '+00' : formatOffset(offset);
    return `${formatCivil(date, style)} ${time}${suffix}${era(date)}`;
  }
  const suffix = (zone ? ` ${zone.abbreviationAt(secondsOf(value))}` : '') + era(date);
  if (style.output !== 'Postgres') return `${formatCivil(date, style)} ${time}${suffix}`;
  const month = MONTH_NAMES[date.month - 1].slice(0, 3);
  const monthAndDay = style.order === 'DMY' ? `${PAIRS[date.day]} ${month}` : `${month} ${PAIRS[date.day]}`;
  const dayName = WEEKDAY_NAMES[weekday(dayOf(wallTime))].slice(0, 3);
  return `${dayName} ${monthAndDay} ${time} ${formatYear(date.year)}${suffix}`;
}
