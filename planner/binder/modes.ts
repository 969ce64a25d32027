/** Opens and closes the modes of a statement modifier, for queries and writes alike. */
import { TIMESTAMPTZ } from '../../common/types/index.ts';
import type { SqlType } from '../../common/types/type.ts';
import { call } from '../plan/build.ts';
import { intrinsic } from '../plan/intrinsics.ts';
import type { Period, Plan } from '../plan/plan.ts';
import type { Mode, Modifier } from '../syntax/nodes.ts';
import { always, bound, type Span } from '../temporal/periods.ts';
import { sequencePlan } from '../temporal/sequence.ts';
import type { Axis } from '../temporal/sequencer.ts';
import { bindTimeBound } from './from/relations.ts';
import { asInstant, commonPeriodType, windowSpan } from './period-types.ts';
import type { Scope } from './scope.ts';
import { ALL_TIME, Region, type TimeMode } from './time.ts';

/** The scope under a modifier. A dimension that it does not mention is read as it is outside. */
export function enterModifier(modifier: Modifier, scope: Scope): Scope {
  const modeOf = (mode: Mode | undefined, inherited: TimeMode): TimeMode => {
    if (!mode) return inherited;
    const window = mode.window && {
      from: bindTimeBound(mode.window.from, scope),
      to: bindTimeBound(mode.window.to, scope),
    };
    if (mode.sequenced) return { kind: 'sequenced', region: new Region(window) };
    return window ? { kind: 'selected', selection: { form: 'from to', ...window } } : ALL_TIME;
  };
  const valid = modeOf(modifier.valid, scope.time.valid);
  const system = modeOf(modifier.system, scope.time.system);
  const sequencesBoth = modifier.valid?.sequenced && modifier.system?.sequenced;
  const offset: TimeMode = sequencesBoth ? { kind: 'sequenced', region: new Region() } : { kind: 'plain' };
  return { ...scope, time: { valid, system, offset, starOmitsPeriods: true } };
}

export function regionOf(dimension: Axis, scope: Scope): Region {
  const mode = scope.time[dimension];
  if (mode.kind !== 'sequenced') throw new Error(`${dimension} time is not being sequenced`);
  return mode.region;
}

/**
 * Turns a plan bound in the scope of `enterModifier` into one that answers at every instant. The result has
 * the plan's columns and more, among them the period in which each row holds, which lies within the window.
 */
export function sequence(plan: Plan, dimension: Axis, scope: Scope): { plan: Plan; period: Period } {
  const region = regionOf(dimension, scope);
  const { window, periodTypes, scalings } = region;
  const bounds = window ? [window.from.type, window.to.type] : [];
  const type: SqlType = commonPeriodType([
    ...(dimension === 'system' ? [TIMESTAMPTZ] : periodTypes),
    ...bounds,
  ]);
  const span = window && windowSpan(window, type, scope);
  return sequencePlan(plan, {
    dimension,
    type,
    window: dimension === 'system' ? afterHorizons(span, region, scope) : span,
    scalings,
    library: scope.binding.env.library,
    columns: scope.binding.columns,
    widen: (instant) => asInstant(instant, type, scope),
  });
}

/** History starts at the latest horizon of the tables read. Horizons move, so it is looked up at each run. */
function afterHorizons(window: Span | undefined, { tables }: Region, scope: Scope): Span {
  const { env } = scope.binding;
  const latest = (): number => Math.max(...tables.map(({ tree }) => env.treeInfo(tree).horizon));
  const horizon = call(
    intrinsic('history_horizon', () => latest, { volatility: 'stable' }),
    [],
    TIMESTAMPTZ,
  );
  const { from, to } = window ?? always(TIMESTAMPTZ);
  return {
    from: bound('from', window ? { kind: 'greatest', args: [from, horizon], type: TIMESTAMPTZ } : horizon),
    to,
  };
}
