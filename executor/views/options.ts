/** The options that only a materialized view takes. */
import { SqlError } from '../../common/errors.ts';
import { BOOL, INTERVAL } from '../../common/types/index.ts';
import type { TypeEnvironment } from '../../common/types/type.ts';
import type { Interval } from '../../common/values.ts';
import type { Table } from '../../storage/schema/objects.ts';

export const VIEW_OPTIONS = ['refresh_interval', 'answers_queries'];

const DAY_MILLISECONDS = 86_400_000;

/** Checks an option's value, and gives the text to store. That of an interval needs no settings to be read. */
export function viewOptionText(name: string, text: string, session: TypeEnvironment): string {
  if (name === 'answers_queries') return String(BOOL.parse(text, session));
  const { months, days, micros } = INTERVAL.parse(text, session) as Interval;
  const milliseconds = (months * 30 + days) * DAY_MILLISECONDS + Math.round(Number(micros) / 1000);
  if (!(milliseconds > 0 && Number.isSafeInteger(milliseconds))) {
    throw new SqlError('22023', `refresh_interval must be a positive interval, not "${text}"`);
  }
  return `${milliseconds / 1000}s`;
}

/** In milliseconds. */
export function refreshIntervalOf(view: Table): number {
  return parseFloat(view.options.refresh_interval) * 1000;
}
