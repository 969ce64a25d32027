import { SqlError } from '../../../common/errors.ts';
import {
  findAbbreviatedZone,
  findZone,
  sessionZone,
  UTC,
  type TimeZone,
} from '../../../common/types/datetime/zones.ts';
import { TIMESTAMP, TIMESTAMPTZ } from '../../../common/types/index.ts';
import type { TypeEnvironment } from '../../../common/types/type.ts';
import { STABLE, type Body, type Options } from '../define.ts';

/** A body whose last argument is the session's time zone. */
export function inSessionZone<Values extends unknown[], Result>(
  body: (...values: [...Values, TimeZone]) => Result,
): Body<(...values: Values) => Result> {
  return {
    at:
      ({ session }) =>
      (...values) =>
        body(...values, sessionZone(session)),
  };
}

export interface TimestampKind {
  readonly type: typeof TIMESTAMP;
  readonly options: Options;
  zoneOf(session: TypeEnvironment): TimeZone;
}

/** A timestamp without time zone computes as an instant would in UTC, so most functions serve both types. */
export const TIMESTAMP_KINDS: readonly TimestampKind[] = [
  { type: TIMESTAMP, options: {}, zoneOf: () => UTC },
  { type: TIMESTAMPTZ, options: STABLE, zoneOf: sessionZone },
];

export function zoneNamed(name: string): TimeZone {
  const zone = findAbbreviatedZone(name) ?? findZone(name);
  if (!zone) throw new SqlError('22023', `time zone "${name}" not recognized`);
  return zone;
}
