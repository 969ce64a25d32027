/** The text form of an interval, in each IntervalStyle. */
import type { Interval } from '../../values.ts';
import { negateInt } from '../scalar/integer.ts';
import { formatFraction, formatTime } from './format.ts';
import { clockOf, SECOND } from './instant.ts';

/** Years, months, days, hours, minutes and seconds (with their fraction), each signed. */
function partsOf({ months, days, micros }: Interval): number[] {
  const { hour, minute, second, fraction } = clockOf(micros);
  return [Math.trunc(months / 12), months % 12, days, hour, minute, second + fraction / SECOND];
}

function formatPart(value: number): string {
  const size = Math.abs(value);
  return `${value < 0 ? '-' : ''}${Math.trunc(size)}${formatFraction(Math.round((size % 1) * SECOND))}`;
}

function unsignedTime({ micros }: Interval): string {
  return formatTime(micros < 0 ? negateInt(micros) : micros);
}

const UNIT_NAMES = ['year', 'mon', 'day', 'hour', 'min', 'sec'];

/** A positive field shows its sign after a negative one. */
function postgresStyle(interval: Interval): string {
  const words: string[] = [];
  let plusSign = '';
  for (const [index, value] of partsOf(interval).slice(0, 3).entries()) {
    if (value === 0) continue;
    words.push(`${value > 0 ? plusSign : ''}${value} ${UNIT_NAMES[index]}${value === 1 ? '' : 's'}`);
    plusSign = value < 0 ? '+' : '';
  }
  if (interval.micros !== 0 || words.length === 0) {
    words.push((interval.micros < 0 ? '-' : plusSign) + unsignedTime(interval));
  }
  return words.join(' ');
}

function verboseStyle(interval: Interval): string {
  const parts = partsOf(interval);
  const sign = Math.sign(parts.find((value) => value !== 0) ?? 0);
  const words = parts.flatMap((value, index) => {
    const isOne = sign * value === 1 || (UNIT_NAMES[index] === 'sec' && Math.abs(value) === 1);
    return value === 0 ? [] : `${formatPart(sign * value)} ${UNIT_NAMES[index]}${isOne ? '' : 's'}`;
  });
  return `@ ${words.join(' ') || '0'}${sign < 0 ? ' ago' : ''}`;
}

/** The standard has year-month and day-time intervals of one sign. Others show three signed groups. */
function standardStyle(interval: Interval): string {
  const { months, days, micros } = interval;
  const yearMonth = `${Math.trunc(Math.abs(months) / 12)}-${Math.abs(months) % 12}`;
  const time = unsignedTime(interval).replace(/^0/, '');
  const isNegative = months < 0 || days < 0 || micros < 0;
  const isPositive = months > 0 || days > 0 || micros > 0;
  if (!isNegative && !isPositive) return '0';
  if ((isNegative && isPositive) || (months !== 0 && (days !== 0 || micros !== 0))) {
    const [first, second, third] = [months, days, micros].map((value) => (value < 0 ? '-' : '+'));
    return `${first}${yearMonth} ${second}${Math.abs(days)} ${third}${time}`;
  }
  return (
    (isNegative ? '-' : '') + (months !== 0 ? yearMonth : days !== 0 ? `${Math.abs(days)} ${time}` : time)
  );
}

function isoStyle(interval: Interval): string {
  const parts = partsOf(interval).map((value, index) =>
    value === 0 ? '' : formatPart(value) + 'YMDHMS'[index],
  );
  const date = parts.slice(0, 3).join('');
  const time = parts.slice(3).join('');
  return time === '' && date !== '' ? `P${date}` : `P${date}T${time || '0S'}`;
}

export function formatInterval(interval: Interval, style: string): string {
  if (style === 'postgres_verbose') return verboseStyle(interval);
  if (style === 'sql_standard') return standardStyle(interval);
  return style === 'iso_8601' ? isoStyle(interval) : postgresStyle(interval);
}
