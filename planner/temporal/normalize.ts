/** The general route: once a group's periods are equal or disjoint, a period is just two more key columns. */
import { extend } from '../plan/build.ts';
import type { Column, Expr } from '../plan/expr.ts';
import type { Period, Plan } from '../plan/plan.ts';
import { share } from '../plan/share.ts';
import { periodColumns } from '../plan/walk.ts';
import type { Sequencer, Timed } from './sequencer.ts';

/** Cuts each row at the endpoints of the other rows with the same keys. */
export function normalizeGroups(input: Timed, keys: readonly Expr[], sequencer: Sequencer): Timed {
  const computed = keys.map((key) => sequencer.columns.assign(key));
  const keyColumns = computed.map(({ output }) => output);
  const shared = share(extend(input.plan, computed), sequencer.columns);
  const others = shared.copy([...periodColumns(input.period), ...keyColumns]);
  const cut = cutBy(
    { plan: shared.original, period: input.period },
    keyColumns,
    others,
    others.columns,
    sequencer,
  );
  return { plan: shared.within(cut.plan), period: cut.period };
}

/** Cuts rows at the endpoints of the `cutters` with equal keys. `cutterColumns` are a period, then the keys. */
export function cutBy(
  input: Timed,
  keys: readonly Column[],
  cutters: Plan,
  cutterColumns: readonly Column[],
  sequencer: Sequencer,
): Timed {
  const [from, to, ...cutterKeys] = cutterColumns;
  const output: Period = sequencer.newPeriod();
  const plan: Plan = {
    kind: 'adjust',
    method: 'normalize',
    left: input.plan,
    right: cutters,
    keys: keys.map((left, i) => ({ left, right: cutterKeys[i], nullsMatch: true })),
    conditions: [],
    periods: { left: input.period, right: { from, to }, output },
  };
  return { plan, period: output };
}
