/** What the scope's time means for one table. */
import { INT8, TIMESTAMPTZ } from '../../../common/types/index.ts';
import { constant } from '../../plan/build.ts';
import type { Expr } from '../../plan/expr.ts';
import type { SystemTime } from '../../plan/plan.ts';
import { asInstant, commonPeriodType } from '../period-types.ts';
import type { Scope } from '../scope.ts';
import type { Selection, TimeMode } from '../time.ts';

export const PRESENT: Expr = { kind: 'present', type: TIMESTAMPTZ };

/** Where the statement says nothing about a dimension, the session's setting may. */
export function effectiveMode(dimension: 'valid' | 'system', scope: Scope): TimeMode {
  const mode = scope.time[dimension];
  const { session } = scope.binding.env;
  const text = mode.kind === 'plain' ? session.setting(`temporal.${dimension}_time`) : '';
  if (text === '') return mode;
  const type = /^-?\d+$/.test(text) ? INT8 : TIMESTAMPTZ;
  return {
    kind: 'selected',
    selection: { form: 'as of', instant: constant(type.parse(text, session), type) },
  };
}

export function asStamp(expr: Expr, scope: Scope): Expr {
  return asInstant(expr, commonPeriodType([TIMESTAMPTZ, expr.type]), scope);
}

export function versionsFor(mode: Exclude<TimeMode, { kind: 'plain' }>, scope: Scope): SystemTime {
  const window = mode.kind === 'sequenced' ? mode.region.window : undefined;
  const selection: Selection =
    mode.kind === 'selected' ? mode.selection : window ? { form: 'from to', ...window } : { form: 'all' };
  if (selection.form === 'all') return selection;
  if (selection.form === 'as of') return { form: 'as of', instant: asStamp(selection.instant, scope) };
  return { form: selection.form, from: asStamp(selection.from, scope), to: asStamp(selection.to, scope) };
}

/** Undefined when more than one instant is being read. */
export function systemInstant(mode: TimeMode | undefined, scope: Scope): Expr | undefined {
  if (!mode || mode.kind === 'plain') return PRESENT;
  return mode.kind === 'selected' && mode.selection.form === 'as of'
    ? asStamp(mode.selection.instant, scope)
    : undefined;
}
