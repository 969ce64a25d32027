/** What a write's modifier and FOR PORTION OF say about valid time. */
import { SqlError } from '../../common/errors.ts';
import { baseTypeOf, DATE } from '../../common/types/index.ts';
import type { SqlType } from '../../common/types/type.ts';
import type { Range } from '../../common/values.ts';
import { periodColumnNumbers } from '../../storage/schema/columns.ts';
import type { Table } from '../../storage/schema/objects.ts';
import { bindTimeBound } from '../binder/from/relations.ts';
import { enterModifier, regionOf, sequence } from '../binder/modes.ts';
import { asInstant, commonPeriodType, spanOfRange, windowSpan } from '../binder/period-types.ts';
import { bindExpr, inClause, required, type Scope } from '../binder/scope.ts';
import { Region } from '../binder/time.ts';
import { isUnknown } from '../binder/typing/casts.ts';
import { coerce } from '../binder/typing/coerce.ts';
import { rangeTypeOver } from '../../common/types/range/index.ts';
import { call } from '../plan/build.ts';
import type { Expr } from '../plan/expr.ts';
import { intrinsic } from '../plan/intrinsics.ts';
import type { ColumnWrite } from '../plan/modify.ts';
import type { Plan } from '../plan/plan.ts';
import type { Modifier, Node, Portion } from '../syntax/nodes.ts';
import { bound, shownBound, type Span } from '../temporal/periods.ts';
import { refuseNow } from './now.ts';
import type { Target } from './target.ts';

export function enterWriteModifier(modifier: Modifier | undefined, scope: Scope): Scope {
  if (!modifier) return scope;
  const { location } = modifier;
  if (modifier.coalesced) {
    throw new SqlError('42601', 'COALESCED is not allowed on a write', {
      hint: 'Put it on the query that gives the rows.',
      location,
    });
  }
  if (modifier.setValidTime && modifier.valid?.sequenced) {
    throw new SqlError('42601', 'a sequenced write cannot have SET VT', {
      hint: 'Write NSEQ VT SET VT range.',
      location,
    });
  }
  return enterModifier(modifier, scope);
}

/** The target's own period, which the statement needs it to have. */
export function periodOf(target: Target, location: number | undefined): Span {
  const { validTime } = target.row.scanned.relation;
  if (validTime) return validTime;
  const hint = 'Declare one with ALTER TABLE ... ADD PERIOD FOR, or ADD VALIDTIME.';
  throw new SqlError('42809', `"${target.table.name}" has no valid-time period`, { hint, location });
}

/** Refuses values for the period's columns where `clause` decides them. */
export function refusePeriodWrites(table: Table, writes: readonly ColumnWrite[], clause: string): void {
  const write = writes.find(({ column }) => periodColumnNumbers(table, 'valid time').includes(column));
  if (!write) return;
  const { name } = required(table.columns.find(({ number }) => number === write.column));
  throw new SqlError('42601', `cannot assign to column "${name}", because ${clause} sets the period`, {
    hint: 'Use NSEQ VT to treat periods as data.',
  });
}

/**
 * Only a nonsequenced statement may assign to hidden valid_from and valid_to. They then become the row's new period,
 * in which `old` supplies a bound left out.
 */
export function takeHiddenBounds(
  table: Table,
  writes: readonly ColumnWrite[],
  old: Span | undefined,
  isNonsequenced: boolean,
): { values: readonly ColumnWrite[]; period?: Span } {
  const numbers = table.validTime?.kind === 'hidden' ? periodColumnNumbers(table, 'valid time') : [];
  const values = writes.filter(({ column }) => !numbers.includes(column));
  if (values.length === writes.length || !old) return { values };
  if (!isNonsequenced) refusePeriodWrites(table, writes, 'a plain statement');
  const [from, to] = numbers.map((number) => writes.find(({ column }) => column === number)?.value);
  return {
    values,
    period: { from: from ? bound('from', from) : old.from, to: to ? bound('to', to) : old.to },
  };
}

/** A period in the type of the target's. */
export function asTargetPeriod(span: Span, own: Span, scope: Scope): Span {
  const { type } = own.from;
  if (span.from.type.oid === type.oid) return span;
  if (commonPeriodType([type, span.from.type]).oid !== DATE.oid && type.oid === DATE.oid) {
    throw new SqlError('42804', `a period of dates cannot hold times of type ${span.from.type.displayName}`, {
      hint: 'Cast the times to date, or fix the other table in time with FOR VALID_TIME AS OF.',
    });
  }
  const convert = (side: 'from' | 'to'): Expr => bound(side, asInstant(shownBound(span[side]), type, scope));
  return { from: convert('from'), to: convert('to') };
}

/** Evaluates a write's input at every instant of the modifier's window. */
export function sequenceInput(
  input: Plan,
  own: Span,
  scope: Scope,
): { plan: Plan; span: Span; window?: Span } {
  const { type } = own.from;
  const given = regionOf('valid', scope);
  const region = new Region(given.window && boundsAs(type, given.window, scope));
  region.periodTypes.push(type, ...given.periodTypes);
  for (const [signature, scaling] of given.scalings) region.scalings.set(signature, scaling);
  const time = { ...scope.time, valid: { kind: 'sequenced', region } as const };
  const { plan, period } = sequence(input, 'valid', { ...scope, time });
  return {
    plan,
    span: asTargetPeriod(period, own, scope),
    window: region.window && windowSpan(region.window, type, scope),
  };
}

/** Bounds take the period's type, so `FROM now()` on a period of dates means from today. */
function boundsAs(type: SqlType, { from, to }: Span, scope: Scope): Span {
  commonPeriodType([type, from.type, to.type]);
  return { from: asInstant(from, type, scope), to: asInstant(to, type, scope) };
}

export function bindPortion(portion: Portion, target: Target, outer: Scope): Span {
  const { periodName, location } = portion;
  const own = periodOf(target, location);
  const { name } = required(target.table.validTime);
  if (periodName !== undefined && periodName !== name) {
    const hint = `Write FOR PORTION OF ${name} or FOR PORTION OF VALID_TIME.`;
    throw new SqlError('42703', `period "${periodName}" of relation "${target.table.name}" does not exist`, {
      hint,
      location,
    });
  }
  const scope = { ...outer, relations: [] };
  const { type } = own.from;
  if ('range' in portion) return asPeriod(bindTimeBound(portion.range, scope), own, 'FOR PORTION OF', scope);
  refuseNow(portion);
  const bounds = { from: bindTimeBound(portion.from, scope), to: bindTimeBound(portion.to, scope) };
  return windowSpan(boundsAs(type, bounds, scope), type, scope);
}

export function bindSetValidTime(range: Node, target: Target, scope: Scope): Span {
  return asPeriod(bindExpr(range, inClause(scope, 'SET VT')), periodOf(target, undefined), 'SET VT', scope);
}

const REQUIRE_RANGE = intrinsic(
  'REQUIRE_RANGE',
  () => (range) => {
    if (range === null) throw new SqlError('22004', 'the range that gives a period must not be null');
    if ((range as Range).empty)
      throw new SqlError('23514', 'the range that gives a period must not be empty');
    return range;
  },
  { strict: false },
);

function asPeriod(given: Expr, own: Span, clause: string, scope: Scope): Span {
  const range = isUnknown(given.type)
    ? coerce(given, { type: required(rangeTypeOver(own.from.type)) }, 'implicit', scope)
    : given;
  const type = baseTypeOf(range.type);
  if (type.kind !== 'range') {
    throw new SqlError('42804', `${clause} needs a range, not type ${range.type.displayName}`, {
      hint: 'Write a range such as daterange(a, b).',
    });
  }
  return asTargetPeriod(spanOfRange(call(REQUIRE_RANGE, [range], type)), own, scope);
}
