/** generate_series over timestamps, and calendar, which tiles a span with periods. */
import { SqlError } from '../../../common/errors.ts';
import { addMonths } from '../../../common/types/datetime/calendar.ts';
import { isInfinite } from '../../../common/types/datetime/instant.ts';
import { intervalLength } from '../../../common/types/datetime/interval.ts';
import type { TimeZone } from '../../../common/types/datetime/zones.ts';
import type { DatumOf, TypeOf } from '../../../common/types/define.ts';
import { DATE, INT4, INT8, INTERVAL, RECORD, TEXT, TIMESTAMPTZ } from '../../../common/types/index.ts';
import { addInts, multiplyInts } from '../../../common/types/scalar/integer.ts';
import type { SqlType, TypeEnvironment } from '../../../common/types/type.ts';
import type { Int, Interval, Row } from '../../../common/values.ts';
import { setFn, type Definition, type Options } from '../define.ts';
import { addInterval } from './arithmetic.ts';
import { TIMESTAMP_KINDS, zoneNamed } from './zoned.ts';

function* timestampSeries(start: Int, stop: Int, step: Interval, zone: TimeZone): Generator<Int> {
  const length = intervalLength(step);
  if (length === 0) throw new SqlError('22023', 'step size cannot equal zero');
  for (
    let value = start;
    length > 0 ? value <= stop : value >= stop;
    value = addInterval(value, step, zone)
  ) {
    yield value;
  }
}

/** Each boundary is counted from `from`, so that months from the 31st do not drift to the 28th. */
function* periods(from: Int, to: Int, boundary: (steps: number) => Int): Generator<Row> {
  if (isInfinite(from) || isInfinite(to)) throw new SqlError('22023', 'calendar bounds must be finite');
  for (let start = from, steps = 1; start < to; steps++) {
    const end = boundary(steps);
    if (end > start) {
      yield [start, end < to ? end : to];
      start = end;
    }
  }
}

function checkStep(...parts: Int[]): void {
  if (parts.some((part) => part < 0) || parts.every((part) => part === 0)) {
    throw new SqlError('22023', 'calendar step must be positive');
  }
}

function dateBoundaries(from: Int, { months, days, micros }: Interval): (steps: number) => Int {
  checkStep(months, days, micros);
  if (micros !== 0) {
    const hint = 'Cast the bounds to timestamp or timestamptz.';
    throw new SqlError('22023', 'calendar step over dates must be a whole number of days or months', {
      hint,
    });
  }
  return (steps) => addMonths(Number(from), steps * months) + steps * days;
}

function timestampBoundaries(
  from: Int,
  { months, days, micros }: Interval,
  zone: TimeZone,
): (steps: number) => Int {
  checkStep(months, days, micros);
  return (steps) =>
    addInterval(
      from,
      { months: steps * months, days: steps * days, micros: multiplyInts(steps, micros) },
      zone,
    );
}

function integerBoundaries(from: Int, step: Int): (steps: number) => Int {
  checkStep(step);
  return (steps) => addInts(from, multiplyInts(steps, step));
}

function calendar<Step extends SqlType>(
  type: TypeOf<Int>,
  stepType: Step,
  boundaries: NoInfer<(from: Int, step: DatumOf<Step>, session: TypeEnvironment) => (steps: number) => Int>,
  options?: Options,
): Definition {
  const outputs = ['valid_from', 'valid_to'].map((name) => ({ name, type }));
  return setFn(
    'calendar',
    [type, type, stepType],
    RECORD,
    {
      at:
        ({ session }) =>
        (from, to, step) =>
          periods(from, to, boundaries(from, step, session)),
    },
    { ...options, outputs },
  );
}

export const definitions: Definition[] = [
  ...TIMESTAMP_KINDS.flatMap(({ type, zoneOf, options }) => [
    setFn(
      'generate_series',
      [type, type, INTERVAL],
      type,
      {
        at:
          ({ session }) =>
          (start, stop, step) =>
            timestampSeries(start, stop, step, zoneOf(session)),
      },
      options,
    ),
    calendar(
      type,
      INTERVAL,
      (from, step, session) => timestampBoundaries(from, step, zoneOf(session)),
      options,
    ),
  ]),
  setFn(
    'generate_series',
    [TIMESTAMPTZ, TIMESTAMPTZ, INTERVAL, TEXT],
    TIMESTAMPTZ,
    (start, stop, step, zone) => timestampSeries(start, stop, step, zoneNamed(zone)),
  ),
  calendar(DATE, INTERVAL, dateBoundaries),
  calendar(INT4, INT4, integerBoundaries),
  calendar(INT8, INT8, integerBoundaries),
];
