/** Reads and sets a row's period, however it is declared. */
import { unsupported } from '../../../common/errors.ts';
import { DATE, INT4, INT8, TIMESTAMP, TIMESTAMPTZ } from '../../../common/types/index.ts';
import { compositeKey, keyOf } from '../../../common/types/keys.ts';
import type { SqlType, TypeEnvironment } from '../../../common/types/type.ts';
import { toInt } from '../../../common/values.ts';
import type { Int, Key, Range, Row, Value } from '../../../common/values.ts';
import type { Index } from '../../../storage/schema/objects.ts';
import { showColumn, showValue } from './layout.ts';
import type { RowLayout, ShownPart, TypedColumn } from './layout.ts';
import { isNow } from './now.ts';
import { ALL_TIME } from './spans.ts';
import type { Span } from './spans.ts';

export interface PeriodAccess {
  readonly columns: readonly TypedColumn[];
  /** Undefined for a NULL range. `stamp` is what NULL means in a hidden bound. */
  spanOf(row: Row, stamp: number): Span | undefined;
  /** For a multirange, whose span is only its hull. */
  partsOf?(row: Row): Span[];
  /** The span at the columns' precision. */
  round?(span: Span): Span;
  /** A bound that stays where it is keeps its spelling. */
  assign(row: Value[], span: Span): void;
  /** For an error's detail. A hidden period is not shown. */
  show(row: Row, env: TypeEnvironment): ShownPart[];
}

const EMPTY_SPAN: Span = { from: Infinity, to: -Infinity };

export function validTimeOf(layout: RowLayout): PeriodAccess | undefined {
  const { validTime } = layout.table;
  switch (validTime?.kind) {
    case undefined:
      return undefined;
    case 'columns':
      return boundColumns(validTime.name, layout.column(validTime.from), layout.column(validTime.to));
    case 'hidden':
      return hiddenColumns(layout.column(validTime.from), layout.column(validTime.to));
    case 'range':
      return rangeColumn(layout.column(validTime.column));
    case 'event':
      return eventColumn(layout.column(validTime.column));
  }
}

/** The period that a key or foreign key names. */
export function keyPeriodOf(layout: RowLayout, per: Index['per']): PeriodAccess | undefined {
  if (per === undefined) return undefined;
  return per === 'valid time' ? validTimeOf(layout) : rangeColumn(layout.column(per.column));
}

function boundColumns(name: string, from: TypedColumn, to: TypedColumn): PeriodAccess {
  const spanOf = (row: Row): Span => ({
    from: (row[from.slot] ?? -Infinity) as Int,
    to: (row[to.slot] ?? Infinity) as Int,
  });
  return {
    columns: [from, to],
    spanOf,
    round: (span) => ({
      from: (storedBound(from, span.from) as Int) ?? span.from,
      to: (storedBound(to, span.to) as Int) ?? span.to,
    }),
    assign(row, span) {
      const old = spanOf(row);
      if (span.from !== old.from) row[from.slot] = storedBound(from, span.from);
      if (span.to !== old.to) row[to.slot] = storedBound(to, span.to);
      // A column that refuses NULL says "unbounded" with an infinity, where its type has one.
      if (row[from.slot] === null && from.notNull && hasInfinity(from)) row[from.slot] = -Infinity;
      if (row[to.slot] === null && to.notNull && hasInfinity(to)) row[to.slot] = Infinity;
    },
    show(row, env) {
      const bound = (column: TypedColumn): string =>
        (row[column.slot] ?? null) === null ? '' : showValue(column.sqlType, row[column.slot], env);
      return [{ name, text: `[${bound(from)},${bound(to)})` }];
    },
  };
}

function hasInfinity(column: TypedColumn): boolean {
  return column.baseType.category === DATE.category;
}

function storedBound(column: TypedColumn, bound: Key): Value {
  if (bound === Infinity || bound === -Infinity) return null;
  return column.baseType.modifier && column.type.typmod >= 0
    ? column.baseType.modifier.apply(bound, column.type.typmod, false)
    : bound;
}

function hiddenColumns(from: TypedColumn, to: TypedColumn): PeriodAccess {
  return {
    columns: [from, to],
    spanOf: (row, stamp) => ({ from: (row[from.slot] ?? stamp) as Int, to: (row[to.slot] ?? stamp) as Int }),
    assign(row, span) {
      row[from.slot] = isNow(span.from) ? null : span.from;
      row[to.slot] = isNow(span.to) ? null : span.to;
    },
    show: () => [],
  };
}

function eventColumn(column: TypedColumn): PeriodAccess {
  return {
    columns: [column],
    spanOf(row) {
      const instant = (row[column.slot] ?? null) as Int | null;
      return instant === null ? EMPTY_SPAN : { from: instant, to: nextTick(instant) };
    },
    assign(row, span) {
      if (span.to !== nextTick(span.from as Int))
        throw unsupported('a period longer than one tick in an event table');
      row[column.slot] = span.from;
    },
    show: (row, env) => [showColumn(column, row, env)],
  };
}

export function nextTick(instant: Int): Int {
  if (typeof instant === 'number' && instant < Number.MAX_SAFE_INTEGER) return instant + 1;
  return instant === Infinity ? instant : toInt(BigInt(instant) + 1n);
}

function rangeColumn(column: TypedColumn): PeriodAccess {
  const { slot, baseType } = column;
  const isMultirange = baseType.kind === 'multirange';
  const subtype = (isMultirange ? baseType.element?.element : baseType.element) as SqlType;
  const hasTicks = [INT4, INT8, DATE, TIMESTAMP, TIMESTAMPTZ].some((type) => type.oid === subtype.oid);
  const spanOfRange = (range: Range): Span => {
    if (range.empty) return EMPTY_SPAN;
    return hasTicks ? spanOfTicks(range) : spanOfContinuum(range, subtype);
  };
  const partsOf = (row: Row): Span[] => ((row[slot] ?? []) as Range[]).map(spanOfRange);
  const spanOf = (row: Row): Span | undefined => {
    if ((row[slot] ?? null) === null) return undefined;
    if (!isMultirange) return spanOfRange(row[slot] as Range);
    const parts = partsOf(row);
    return parts.length === 0 ? EMPTY_SPAN : { from: parts[0].from, to: parts[parts.length - 1].to };
  };
  return {
    columns: [column],
    spanOf,
    partsOf: isMultirange ? partsOf : undefined,
    assign(row, span) {
      if (isMultirange || !hasTicks) throw unsupported(`cutting a period of type ${baseType.displayName}`);
      row[slot] = movedRange(row[slot] as Range | null, span);
    },
    show: (row, env) => [showColumn(column, row, env)],
  };
}

function spanOfTicks(range: Range): Span {
  const [lower, upper] = [range.lower as Int | null, range.upper as Int | null];
  return {
    from: lower === null ? -Infinity : range.lowerInclusive ? lower : nextTick(lower),
    to: upper === null ? Infinity : range.upperInclusive ? nextTick(upper) : upper,
  };
}

/** Between any two numerics lies a third, so each bound is a cut just before or just after its value. */
function spanOfContinuum(range: Range, subtype: SqlType): Span {
  const cut = (value: Value, after: boolean): string => compositeKey([0, keyOf(subtype, value), after]);
  return {
    from: range.lower === null ? compositeKey([-1]) : cut(range.lower, !range.lowerInclusive),
    to: range.upper === null ? compositeKey([1]) : cut(range.upper, range.upperInclusive),
  };
}

const UNBOUNDED: Range = {
  empty: false,
  lower: null,
  upper: null,
  lowerInclusive: false,
  upperInclusive: false,
};

function movedRange(old: Range | null, { from, to }: Span): Range {
  let range = old && !old.empty ? old : UNBOUNDED;
  const span = spanOfTicks(range);
  if (from !== span.from) {
    const bounded = from !== ALL_TIME.from;
    range = { ...range, lower: bounded ? from : null, lowerInclusive: bounded };
  }
  return to === span.to ? range : { ...range, upper: to === ALL_TIME.to ? null : to, upperInclusive: false };
}
