import { SqlError } from '../../errors.ts';
import type { Interval } from '../../values.ts';
import { SECOND } from './instant.ts';
import { readInterval } from './read-interval.ts';
import { findZone, formatOffset } from './zones.ts';

function offsetOfInterval(text: string): number | undefined {
  let interval: Interval;
  try {
    interval = readInterval(text, { setting: () => 'postgres' });
  } catch (error) {
    if (error instanceof SqlError) return undefined;
    throw error;
  }
  return interval.months === 0 && interval.days === 0 ? Number(interval.micros) / SECOND : undefined;
}

/** The POSIX name of a fixed offset, such as `<+05>-05`. */
function nameOfOffset(seconds: number): string {
  const east = formatOffset(Math.trunc(seconds));
  return `<${east}>${seconds < 0 ? '+' : '-'}${east.slice(1)}`;
}

/**
 * The TimeZone setting as SHOW prints it, or undefined if the value is invalid. The value is a zone's name,
 * a POSIX specification, a number of hours east of UTC, or `INTERVAL '...'`.
 */
export function canonicalTimeZone(value: string): string | undefined {
  const interval = /^interval\s*'(.*)'$/i.exec(value);
  if (!interval && !/^\s*[+-]?(\d+\.?\d*|\.\d+)$/.test(value)) return findZone(value)?.name;
  const offset = interval ? offsetOfInterval(interval[1]) : Number(value) * 3600;
  return offset === undefined ? undefined : findZone(nameOfOffset(offset))?.name;
}
