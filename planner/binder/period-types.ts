/** How periods and instants of different types meet. */
import { SqlError } from '../../common/errors.ts';
import { baseTypeOf, DATE, INT2, INT4, INT8, TIMESTAMP, TIMESTAMPTZ } from '../../common/types/index.ts';
import type { SqlType } from '../../common/types/type.ts';
import { type Int, toInt } from '../../common/values.ts';
import { call } from '../plan/build.ts';
import type { Expr } from '../plan/expr.ts';
import { bound, compareInstants, holdsAt, overlap, type Span, spanBetween } from '../temporal/periods.ts';
import { intrinsic } from '../plan/intrinsics.ts';
import type { Scope } from './scope.ts';
import type { Selection } from './time.ts';
import { isUnknown } from './typing/casts.ts';
import { coerce } from './typing/coerce.ts';

/** Each family from narrowest to widest. */
const FAMILIES: readonly (readonly SqlType[])[] = [
  [INT2, INT4, INT8],
  [DATE, TIMESTAMP, TIMESTAMPTZ],
];

const rankIn = (family: readonly SqlType[], type: SqlType): number =>
  family.findIndex(({ oid }) => oid === baseTypeOf(type).oid);

/** The widest of these types; timestamptz if none is known. */
export function commonPeriodType(types: readonly SqlType[]): SqlType {
  const known = types.filter((type) => !isUnknown(type));
  if (known.length === 0) return TIMESTAMPTZ;
  const family = FAMILIES.find((candidate) => rankIn(candidate, known[0]) >= 0);
  if (!family) {
    throw new SqlError('42804', `a period cannot be of type ${known[0].displayName}`, {
      hint: 'Periods are over date, timestamp, timestamptz, integer or bigint.',
    });
  }
  const stranger = known.find((type) => rankIn(family, type) < 0);
  if (stranger) {
    const names = `${known[0].displayName} and ${stranger.displayName}`;
    throw new SqlError('42804', `times of types ${names} cannot be matched`, {
      hint: 'Cast the bound to the type of the period, or fix one table in time with FOR VALID_TIME AS OF.',
    });
  }
  const widest = family[Math.max(...known.map((type) => rankIn(family, type)))];
  return widest.oid === INT2.oid ? INT4 : widest;
}

export function asInstant(expr: Expr, type: SqlType, scope: Scope): Expr {
  return coerce(expr, { type }, 'assignment', scope);
}

export function widenSpan({ from, to }: Span, type: SqlType, scope: Scope): Span {
  return { from: asInstant(from, type, scope), to: asInstant(to, type, scope) };
}

/** The period between two bounds that a user wrote. */
export function windowSpan(window: { from: Expr; to: Expr }, type: SqlType, scope: Scope): Span {
  return spanBetween(asInstant(window.from, type, scope), asInstant(window.to, type, scope));
}

const NEXT_TICK = intrinsic('NEXT_TICK', () => (instant) => {
  const next = typeof instant === 'number' ? instant + 1 : undefined;
  return next !== undefined && (Number.isSafeInteger(next) || !Number.isFinite(next))
    ? next
    : toInt(BigInt(instant as Int) + 1n);
});

/** The period of an event: one tick. */
export function tickAt(instant: Expr): Span {
  return spanBetween(instant, call(NEXT_TICK, [instant], instant.type));
}

export function spanOfRange(range: Expr): Span {
  return { from: bound('from', range), to: bound('to', range) };
}

/** The conditions under which a FOR clause selects a row with this period. */
export function selects(selection: Selection, own: Span, scope: Scope): Expr[] {
  const { library } = scope.binding.env;
  if (selection.form === 'all') return [];
  if (selection.form === 'as of') {
    const type = commonPeriodType([own.from.type, selection.instant.type]);
    // An instant lies in a period of dates if its day does, and comparing days lets scans skip blocks.
    const compared = own.from.type.oid === DATE.oid ? DATE : type;
    return holdsAt(library, widenSpan(own, compared, scope), asInstant(selection.instant, compared, scope));
  }
  const type = commonPeriodType([own.from.type, selection.from.type, selection.to.type]);
  const [row, window] = [widenSpan(own, type, scope), windowSpan(selection, type, scope)];
  const atOrBefore = (a: Expr, b: Expr): Expr => compareInstants(library, a, '<=', b);
  const before = (a: Expr, b: Expr): Expr => compareInstants(library, a, '<', b);
  switch (selection.form) {
    case 'from to':
      return [before(window.from, window.to), ...overlap(library, row, window)];
    case 'between':
      return [
        atOrBefore(window.from, window.to),
        atOrBefore(row.from, window.to),
        before(window.from, row.to),
      ];
    case 'contained in':
      return [atOrBefore(window.from, row.from), atOrBefore(row.to, window.to)];
  }
}
