/** Sequences the operators that pass rows by position: UNION ALL, WITH and recursion. */
import type { Column } from '../plan/expr.ts';
import type { Append, Branch, Period, Plan, Read, Recursion, With } from '../plan/plan.ts';
import { outputsOf, periodColumns } from '../plan/walk.ts';
import { noteOwner } from './scaling.ts';
import type { MaybeTimed, Sequencer, Timed } from './sequencer.ts';
import { sequenceBySlices } from './slices.ts';

function timedBranch({ plan, columns }: Branch, sequencer: Sequencer): Branch {
  const timed = sequencer.timed(sequencer.sequence(plan));
  return { plan: timed.plan, columns: [...columns, ...periodColumns(timed.period)] };
}

export function sequenceAppend(node: Append, sequencer: Sequencer): Timed {
  const period = sequencer.newPeriod();
  const branches = node.branches.map((branch) => timedBranch(branch, sequencer));
  return { plan: { ...node, branches, columns: [...node.columns, ...periodColumns(period)] }, period };
}

export function sequenceWith(node: With, sequencer: Sequencer): MaybeTimed {
  const { plan, period } = sequencer.sequence(node.definition.plan);
  const columns = [...node.definition.columns];
  if (period) {
    const available = new Set(outputsOf(plan).map(({ id }) => id));
    const place = (carried: Period): number => columns.push(...periodColumns(carried)) - 2;
    const owners = node.definition.columns.flatMap(({ id }, position): [number, number][] => {
      const own = sequencer.owners.get(id);
      return own && available.has(own.from.id) ? [[position, positionOf(own, columns) ?? place(own)]] : [];
    });
    sequencer.timedShares.set(node.id, { period: place(period), owners: new Map(owners) });
  }
  const input = sequencer.sequence(node.input);
  sequencer.timedShares.delete(node.id);
  return { ...input, plan: { ...node, definition: { plan, columns }, input: input.plan } };
}

function positionOf({ from, to }: Period, columns: readonly Column[]): number | undefined {
  const position = columns.findIndex(({ id }, i) => id === from.id && columns[i + 1]?.id === to.id);
  return position < 0 ? undefined : position;
}

export function sequenceRead(node: Read, sequencer: Sequencer): MaybeTimed {
  const layout = sequencer.timedShares.get(node.id);
  if (!layout) return { plan: node };
  const periods = new Map<number, Period>();
  const periodAt = (position: number): Period => {
    const period = periods.get(position) ?? sequencer.newPeriod();
    periods.set(position, period);
    return period;
  };
  const period = periodAt(layout.period);
  for (const [i, column] of node.columns.entries()) {
    const owner = layout.owners.get(node.positions[i]);
    if (owner !== undefined) noteOwner([column], periodAt(owner), sequencer);
  }
  const columns = [...node.columns, ...[...periods.values()].flatMap(periodColumns)];
  const positions = [
    ...node.positions,
    ...[...periods.keys()].flatMap((position) => [position, position + 1]),
  ];
  return { plan: { ...node, columns, positions }, period };
}

/** Each round obeys the law, so the whole does. */
export function sequenceRecursion(node: Recursion, sequencer: Sequencer): Timed {
  const hasRoom =
    node.dimensions === 0 || (node.dimensions === 1 && sequencer.options.dimension !== 'offset');
  if (node.distinct && !hasRoom) return sequenceBySlices(node, sequencer);
  const seed = timedBranch(node.seed, sequencer);
  sequencer.timedShares.set(node.id, { period: node.columns.length, owners: new Map() });
  const step = timedBranch(node.step, sequencer);
  sequencer.timedShares.delete(node.id);
  const period = sequencer.newPeriod();
  const plan: Plan = {
    ...node,
    seed,
    step,
    columns: [...node.columns, ...periodColumns(period)],
    dimensions: node.dimensions + 1,
  };
  return { plan, period };
}
