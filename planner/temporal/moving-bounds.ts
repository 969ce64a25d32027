/**
 * Periods that end at NOW plus an offset. Seen at system time t, such a row is valid from its start through
 * t + offset, so over both dimensions it covers a stair and not a rectangle:
 *
 *     valid ^        ___|
 *           |    ___|
 *           |   |___________
 *           +---------------> system
 *
 * The stair is a box once `valid - system` is taken as a third dimension, here called the offset. Sequencing that
 * dimension like the other two splits regions along their diagonal edges, and only where rows overlap. This is
 * the split operator of Agesen, Böhlen, Poulsen and Torp, "A Split Operator for Now-Relative Bitemporal Databases".
 */
import { unsupported } from '../../common/errors.ts';
import type { ScalarFunction } from '../../common/signature.ts';
import { intervalLength, justifyHours } from '../../common/types/datetime/interval.ts';
import { BOOL, INT8, INTERVAL, TIMESTAMPTZ } from '../../common/types/index.ts';
import type { SqlType } from '../../common/types/type.ts';
import { type Int, type Interval, toInt, type Value } from '../../common/values.ts';
import { call, constant } from '../plan/build.ts';
import type { Expr } from '../plan/expr.ts';
import { intrinsic } from '../plan/intrinsics.ts';
import { type Span, spanBetween } from './periods.ts';

/** Exact, and infinite if a term is. Terms are never infinite in opposite directions. */
function sum(...terms: Int[]): Int {
  return (
    terms.find((term) => term === Infinity || term === -Infinity) ??
    toInt(terms.reduce<bigint>((total, term) => total + BigInt(term), 0n))
  );
}

const lengthOf = (offset: Value): Int => intervalLength(offset as Interval);

function define(
  name: string,
  compute: ScalarFunction,
  type: SqlType = TIMESTAMPTZ,
  strict = true,
): (...args: Expr[]) => Expr {
  const signature = intrinsic(name, () => compute, { strict });
  return (...args) => call(signature, args, type);
}

/** Where a moving period ends when seen at an instant; NULL for a fixed one. */
export const reachAt = define('REACH_AT', (instant, offset) => sum(instant as Int, lengthOf(offset), 1));

/** The first system instant at which a moving period has reached a valid instant; NULL for a fixed one. */
export const firstReaching = define('FIRST_REACHING', (instant, offset) =>
  sum(instant as Int, -lengthOf(offset)),
);

export const lastInstantBefore = define('LAST_BEFORE', (end) => sum(end as Int, -1));

export const reachesPresent = define(
  'REACHES_PRESENT',
  (offset) => offset === null || lengthOf(offset) >= 0,
  BOOL,
  false,
);

/** Passes a bound on, unless one of the offsets after it says that it moves. */
export const fixedOnly = define(
  'FIXED_ONLY',
  (bound, ...offsets) => {
    if (offsets.every((offset) => offset === null)) return bound;
    throw unsupported('using a period that moves with system time as if it were fixed', {
      hint: 'Read one system instant, or write SEQ VT AND SEQ TT in one modifier. A view that has both must be created again.',
    });
  },
  TIMESTAMPTZ,
  false,
);

const offsetEnd = define('OFFSET_END', (offset) => sum(lengthOf(offset), 1), INT8);

/** A row's period in the offset dimension, in microseconds. */
export function offsetSpan(offset: Expr): Span {
  return spanBetween(constant(null, INT8), offsetEnd(offset));
}

/** A region in all three dimensions. */
export interface Box {
  readonly valid: Span;
  readonly system: Span;
  readonly offset: Span;
}

/** The least and greatest `valid - system` within a rectangle, then a box's first and last offset. */
function extents(values: Value[]): { least: Int; greatest: Int; first: Int; last: Int } {
  const [validFrom, validTo, systemFrom, systemTo, first, end] = values as Int[];
  return {
    least: sum(validFrom, -systemTo, 1),
    greatest: sum(validTo, -1, -systemFrom),
    first,
    last: sum(end, -1),
  };
}

const asInterval = (micros: Int): Interval => justifyHours({ months: 0, days: 0, micros });

const hasPoints = define(
  'HAS_POINTS',
  (...box) => {
    const { least, greatest, first, last } = extents(box);
    return first <= greatest && least <= last;
  },
  BOOL,
);

const startOffset = define(
  'START_OFFSET',
  (...box) => {
    const { least, first } = extents(box);
    return first > least ? asInterval(first) : null;
  },
  INTERVAL,
);

const endOffset = define(
  'END_OFFSET',
  (...box) => {
    const { greatest, last } = extents(box);
    return last < greatest ? asInterval(last) : null;
  },
  INTERVAL,
);

/** Whether a box holds at any point of the two real dimensions, and the diagonal edges that cut its rectangle. */
export function describeBox({ valid, system, offset }: Box): { isReal: Expr; from: Expr; to: Expr } {
  const ends = [valid, system, offset].flatMap(({ from, to }) => [from, to]);
  return { isReal: hasPoints(...ends), from: startOffset(...ends), to: endOffset(...ends) };
}
