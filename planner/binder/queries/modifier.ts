/** A query under a statement modifier: its periods, SET VT, COALESCED, and the order of the finished result. */
import { SqlError, unsupported } from '../../../common/errors.ts';
import { baseTypeOf } from '../../../common/types/index.ts';
import { extend, filter, not, passThrough, sameExpr } from '../../plan/build.ts';
import type { Column, SortKey } from '../../plan/expr.ts';
import type { Period, Plan } from '../../plan/plan.ts';
import { periodColumns } from '../../plan/walk.ts';
import type { Dimension, Modifier, Node, SelectStmt, SortBy } from '../../syntax/nodes.ts';
import { describeBox } from '../../temporal/moving-bounds.ts';
import { assignPeriod, newPeriod, shownBound } from '../../temporal/periods.ts';
import type { Axis } from '../../temporal/sequencer.ts';
import { enterModifier, regionOf, sequence } from '../modes.ts';
import { DIMENSIONS } from '../nested-periods.ts';
import { commonPeriodType, spanOfRange } from '../period-types.ts';
import { type BoundQuery, inClause, type QueryOptions, required, type Scope } from '../scope.ts';
import { callBuiltIn, requireKey } from '../typing/calls.ts';
import { bindOrderItem, type Body, type BodyOptions, finishQuery, sortItems } from './finish.ts';
import { isPlainDistinct } from './select.ts';
import { bareName, ordinalOf, type Target } from './targets.ts';

export type BodyBinder = (select: SelectStmt, scope: Scope, options: BodyOptions) => Body;

type Periods = Partial<Record<Axis, Period>>;

export function bindModified(
  select: SelectStmt,
  outer: Scope,
  options: QueryOptions,
  bindBody: BodyBinder,
): BoundQuery {
  const modifier = required(select.modifier);
  const scope = enterModifier(modifier, outer);
  const periodNames = resultDimensions(modifier).flatMap((dimension) => [
    `${dimension}_from`,
    `${dimension}_to`,
  ]);
  if (modifier.valid?.sequenced && modifier.system?.sequenced)
    periodNames.push('valid_from_offset', 'valid_to_offset');
  const ownTargets = (targets: readonly Target[]): readonly Target[] =>
    modifier.setValidTime ? targets.slice(0, -1) : targets;
  const postponed = new Set<SortBy>();
  const postpones = (item: SortBy, targets: readonly Target[]): boolean => {
    if (isAboutPeriods(item, ownTargets(targets), periodNames)) postponed.add(item);
    return postponed.has(item);
  };
  const body = bindBody(withSetValidTime(select, modifier), scope, { ...options, postpones });
  const values = ownTargets(body.targets);
  const { plan, periods } = applyModifier(body, values, select, scope);
  const targets = [
    ...values.map((target) => ({ ...target, periodOf: undefined })),
    ...offsetTargets(periods),
    ...periodTargets(periods),
  ];
  const fields = targets.map((target) => ({ ...target, implicit: target.periodOf !== undefined }));
  const resultScope = inClause({ ...outer, relations: [{ fields }] }, 'ORDER BY');
  const bodyKeys = [...body.order];
  const order = sortItems(select).map((item) =>
    postponed.has(item) ? bindOrderItem(item, targets, resultScope) : required(bodyKeys.shift()),
  );
  if (modifier.coalesced) requireOrderInResult(body.order, values);
  return finishQuery({ plan, targets, order, locks: body.locks }, select, outer, options);
}

function resultDimensions(modifier: Modifier): Dimension[] {
  return DIMENSIONS.filter(
    (dimension) => modifier[dimension]?.sequenced || (dimension === 'valid' && modifier.setValidTime),
  );
}

/** SET VT may read the FROM items, so it is bound as one more target. */
function withSetValidTime(select: SelectStmt, { setValidTime, location }: Modifier): SelectStmt {
  if (!setValidTime) return select;
  if (select.larg || select.valuesLists) {
    throw new SqlError('42601', 'SET VT needs a single SELECT', {
      hint: 'Write SET VT ... SELECT * FROM (query) q, or give each branch its own modifier.',
      location,
    });
  }
  return {
    ...select,
    targetList: [...(select.targetList ?? []), { ResTarget: { name: 'SET VT', val: setValidTime } }],
  };
}

function isAboutPeriods(
  { node }: SortBy,
  targets: readonly Target[],
  periodNames: readonly string[],
): boolean {
  const names = periodNames.filter((name) => !targets.some((target) => target.name === name));
  const mentions = (part: unknown): boolean => {
    if (typeof part !== 'object' || part === null || 'SubLink' in part) return false;
    if ('ColumnRef' in part) return names.includes(bareName(part as Node) ?? '');
    return Object.values(part).some(mentions);
  };
  return (ordinalOf(required(node)) ?? 0) > targets.length || mentions(node);
}

function applyModifier(
  body: Body,
  values: readonly Target[],
  select: SelectStmt,
  scope: Scope,
): { plan: Plan; periods: Periods } {
  const modifier = required(select.modifier);
  if (modifier.coalesced) checkCoalescing(modifier, scope);
  const periods: Periods = {};
  let { plan } = body;
  if (modifier.valid?.sequenced) ({ plan, period: periods.valid } = sequence(plan, 'valid', scope));
  if (modifier.setValidTime)
    ({ plan, period: periods.valid } = setValidTime(plan, body.targets[values.length], scope));
  if (modifier.coalesced && periods.valid) {
    // DISTINCT saw the periods of SET VT as values, so equal rows may still overlap.
    if (modifier.setValidTime && isPlainDistinct(select)) {
      ({ plan, period: periods.valid } = distinctAtEachInstant(
        plan,
        columnsOf(values),
        periods.valid,
        scope,
      ));
    }
    ({ plan, period: periods.valid } = coalesce(plan, columnsOf(values), periods.valid, scope));
  }
  // Each further dimension coalesces the earlier ones at each of its instants, then merges equal neighbours.
  for (const axis of laterAxes(modifier, scope)) {
    const columns = [...columnsOf(values), ...Object.values(periods).flatMap(periodColumns)];
    const timed = sequence(plan, axis, scope);
    const isCoalesced = timed.plan.kind === 'coalesce' && timed.plan.sweep.across !== undefined;
    ({ plan, period: periods[axis] } =
      modifier.coalesced && !isCoalesced ? coalesce(timed.plan, columns, timed.period, scope) : timed);
  }
  const box = boxOf(periods);
  return { plan: box ? filter(plan, [box.isReal]) : plan, periods };
}

function laterAxes(modifier: Modifier, { time }: Scope): Axis[] {
  if (!modifier.system?.sequenced) return [];
  const hasMovingBounds = time.offset.kind === 'sequenced' && time.offset.region.periodTypes.length > 0;
  if (hasMovingBounds && modifier.setValidTime)
    throw unsupported('SET VT over periods that move with system time');
  return hasMovingBounds ? ['offset', 'system'] : ['system'];
}

function boxOf({ valid, system, offset }: Periods): ReturnType<typeof describeBox> | undefined {
  return valid && system && offset && describeBox({ valid, system, offset });
}

function checkCoalescing(modifier: Modifier, scope: Scope): void {
  const { location } = modifier;
  if (resultDimensions(modifier).length === 0) {
    throw new SqlError('42601', 'COALESCED needs a result with a period', {
      hint: 'Use SEQ, or add SET VT.',
      location,
    });
  }
  if (
    DIMENSIONS.some(
      (dimension) => modifier[dimension]?.sequenced && regionOf(dimension, scope).scalings.size > 0,
    )
  ) {
    throw new SqlError('22023', 'cannot coalesce scaled values', {
      detail: 'Merging two equal shares into one period would lose one of them.',
      hint: 'Leave out COALESCED.',
      location,
    });
  }
}

function setValidTime(input: Plan, { expr: range }: Target, scope: Scope): { plan: Plan; period: Period } {
  if (baseTypeOf(range.type).kind !== 'range') {
    throw new SqlError('42804', `SET VT needs a range, not type ${range.type.displayName}`, {
      hint: 'Write VTIME(t), or a range such as daterange(a, b).',
    });
  }
  const span = spanOfRange(range);
  const period = newPeriod(scope.binding.columns, commonPeriodType([span.from.type]));
  const nonEmpty = filter(input, [not(callBuiltIn('isempty', [range], scope))]);
  return { plan: extend(nonEmpty, assignPeriod(period, span)), period };
}

/** A body's targets are its plan's columns, but for untyped literals, which are the same in every row. */
function columnsOf(targets: readonly Target[]): Column[] {
  return [...new Set(targets.flatMap(({ expr }) => (expr.kind === 'column' ? [expr] : [])))];
}

function coalesce(
  input: Plan,
  columns: readonly Column[],
  period: Period,
  scope: Scope,
): { plan: Plan; period: Period } {
  for (const column of columns) requireKey(column, 'equality');
  const output = newPeriod(scope.binding.columns, period.from.type);
  return { plan: { kind: 'coalesce', input, columns, sweep: { input: period, output } }, period: output };
}

function distinctAtEachInstant(
  input: Plan,
  columns: readonly Column[],
  period: Period,
  scope: Scope,
): { plan: Plan; period: Period } {
  const output = newPeriod(scope.binding.columns, period.from.type);
  return {
    plan: {
      kind: 'aggregate',
      input,
      keys: columns.map(passThrough),
      aggregates: [],
      sweep: { input: period, output },
    },
    period: output,
  };
}

function offsetTargets(periods: Periods): Target[] {
  const box = boxOf(periods);
  if (!box) return [];
  return [
    { name: 'valid_from_offset', expr: box.from, periodOf: 'offset' },
    { name: 'valid_to_offset', expr: box.to, periodOf: 'offset' },
  ];
}

function periodTargets(periods: Periods): Target[] {
  return DIMENSIONS.flatMap((dimension) =>
    periodColumns(periods[dimension]).map((column, i) => {
      return {
        name: `${dimension}_${i === 0 ? 'from' : 'to'}`,
        expr: shownBound(column),
        periodOf: dimension,
      };
    }),
  );
}

function requireOrderInResult(order: readonly SortKey[], targets: readonly Target[]): void {
  if (
    order.every((key) => key.expr.kind === 'constant' || targets.some(({ expr }) => sameExpr(expr, key.expr)))
  )
    return;
  throw new SqlError('42P10', 'with COALESCED, ORDER BY expressions must appear in select list');
}
