/** A query with a modifier of its own is, to the query around it, a table whose period is its last columns. */
import { extend, passThrough, project } from '../plan/build.ts';
import type { Column } from '../plan/expr.ts';
import type { Plan } from '../plan/plan.ts';
import type { Dimension } from '../syntax/nodes.ts';
import { fixedOnly } from '../temporal/moving-bounds.ts';
import { assignPeriod, newPeriod, type Span, spanBetween } from '../temporal/periods.ts';
import type { Axis } from '../temporal/sequencer.ts';
import type { BoundQuery, OutputColumn, Scope } from './scope.ts';

export const DIMENSIONS: readonly Dimension[] = ['valid', 'system'];

export function ownPeriod({ columns }: BoundQuery, dimension: Dimension): Span | undefined {
  const ends = columns.filter(({ periodOf }) => periodOf === dimension);
  if (ends.length !== 2) return undefined;
  const { from, to } = spanBetween(ends[0].column, ends[1].column);
  const offsets = offsetColumns(columns);
  return { from, to: offsets.length > 0 ? fixedOnly(to, ...offsets) : to };
}

function offsetColumns(columns: readonly OutputColumn[]): Column[] {
  return columns.filter(({ periodOf }) => periodOf === 'offset').map(({ column }) => column);
}

/** For a view made before its tables had moving periods: it has no columns to show them in. */
export function withoutOffsets({ plan, columns }: BoundQuery, scope: Scope): BoundQuery {
  const offsets = offsetColumns(columns);
  const kept = columns.filter(({ periodOf }) => periodOf !== 'offset');
  const assignments = kept.map(({ column, periodOf }) =>
    periodOf === 'valid'
      ? scope.binding.columns.assign(fixedOnly(column, ...offsets), column.name)
      : passThrough(column),
  );
  return {
    plan: project(plan, assignments),
    columns: kept.map((output, i) => ({ ...output, column: assignments[i].output })),
  };
}

/** Tells sequencing when the plan's rows hold, if this dimension is being sequenced. */
export function markPeriod(plan: Plan, dimension: Axis, span: Span, scope: Scope): Plan {
  const mode = scope.time[dimension];
  if (mode.kind !== 'sequenced') return plan;
  mode.region.periodTypes.push(span.from.type);
  const period = newPeriod(scope.binding.columns, span.from.type);
  return { ...extend(plan, assignPeriod(period, span)), holds: { [dimension]: period } };
}

/** For a subquery or a set operation's branch: a period that is being sequenced stops being columns. */
export function underModifier(query: BoundQuery, scope: Scope): BoundQuery {
  let { plan, columns } = query;
  for (const dimension of DIMENSIONS) {
    const span = ownPeriod(query, dimension);
    if (!span || scope.time[dimension].kind !== 'sequenced') continue;
    plan = markPeriod(plan, dimension, span, scope);
    columns = columns.filter(({ periodOf }) => periodOf !== dimension);
  }
  return plan === query.plan
    ? query
    : {
        plan: project(
          plan,
          columns.map(({ column }) => passThrough(column)),
        ),
        columns,
      };
}
