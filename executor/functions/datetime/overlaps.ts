/** SQL's `(start, end) OVERLAPS (start, end)`, where either end may be given as a length. */
import { BOOL, INTERVAL, TIME, TIMETZ } from '../../../common/types/index.ts';
import { keyOf } from '../../../common/types/keys.ts';
import type { SqlType, TypeEnvironment } from '../../../common/types/type.ts';
import type { Int, Interval, Key, Value } from '../../../common/values.ts';
import { lenientFn, type Definition, type Options } from '../define.ts';
import { addInterval, addToTime } from './arithmetic.ts';
import { TIMESTAMP_KINDS } from './zoned.ts';

type Period = [start: Key | null, end: Key | null];
type Advance = (start: Int, length: Interval, session: TypeEnvironment) => Int;

/** Puts the ends in order. If only one is known, it is the start. */
function ordered([a, b]: Period): Period {
  return a === null || (b !== null && a > b) ? [b, a] : [a, b];
}

function overlaps([start1, end1]: Period, [start2, end2]: Period): boolean | null {
  if (start1 === null || start2 === null) return null;
  const earlierEnd = start1 < start2 ? end1 : end2;
  const laterStart = start1 < start2 ? start2 : start1;
  if (start1 !== start2 && earlierEnd !== null && laterStart < earlierEnd) return true;
  return end1 === null || end2 === null ? null : start1 === start2;
}

function overlapsOf(type: SqlType, advance?: Advance, options?: Options): Definition[] {
  const endTypes = advance ? [type, INTERVAL] : [type];
  const period = (start: Value, end: Value, endType: SqlType, session: TypeEnvironment): Period => {
    if (!advance || endType.oid === type.oid) return ordered([keyOf(type, start), keyOf(type, end)]);
    return ordered([
      keyOf(type, start),
      start === null || end === null ? null : advance(start as Int, end as Interval, session),
    ]);
  };
  return endTypes.flatMap((first) =>
    endTypes.map((second) =>
      lenientFn(
        'overlaps',
        [type, first, type, second],
        BOOL,
        {
          at:
            ({ session }) =>
            (a, b, c, d) =>
              overlaps(period(a, b, first, session), period(c, d, second, session)),
        },
        options,
      ),
    ),
  );
}

export const definitions: Definition[] = [
  ...overlapsOf(TIMETZ),
  ...overlapsOf(TIME, (start, length) => addToTime(Number(start), length)),
  ...TIMESTAMP_KINDS.flatMap(({ type, zoneOf, options }) =>
    overlapsOf(type, (start, length, session) => addInterval(start, length, zoneOf(session)), options),
  ),
];
