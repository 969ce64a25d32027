/** Sequences joins whose right side does not read the left one. */
import { branchOf, constant } from '../plan/build.ts';
import type { Adjust, Join, Pairing, Plan } from '../plan/plan.ts';
import { share } from '../plan/share.ts';
import { mirrored, outputsOf, sweptColumns } from '../plan/walk.ts';
import { intersection } from './periods.ts';
import { pairPerPiece } from './pieces.ts';
import { periodsOverlap } from './rectangles.ts';
import { scaleTo } from './scaling.ts';
import type { MaybeTimed, Sequencer, Timed } from './sequencer.ts';

export function joinSequenced(
  node: Join,
  left: MaybeTimed,
  right: MaybeTimed,
  sequencer: Sequencer,
): MaybeTimed {
  const only =
    !right.period && node.type !== 'full' ? left : !left.period && node.type === 'inner' ? right : undefined;
  if (only) {
    const plan = { ...node, left: left.plan, right: right.plan };
    return only.period ? { plan: scaleTo(plan, only.period, sequencer), period: only.period } : { plan };
  }
  const [a, b] = [sequencer.timed(left), sequencer.timed(right)];
  const joined = scaleTo(
    { ...node, left: a.plan, right: b.plan },
    intersection(a.period, b.period),
    sequencer,
  );
  if (!node.periods || node.type !== 'inner') return sweepPairs(joined, a, b, sequencer);
  const conditions = [periodsOverlap(a.period, b.period), ...joined.conditions];
  return sequencer.over({ ...joined, conditions }, intersection(a.period, b.period));
}

/** Adds this pass's dimension to those in which a node pairs its rows. */
export function sweepPairs(node: Join | Adjust, left: Timed, right: Timed, sequencer: Sequencer): Timed {
  if (sequencer.cutsAround(node.periods)) return pairPerPiece(node, left, right, sequencer);
  const own = { left: left.period, right: right.period, output: sequencer.newPeriod() };
  const periods = node.periods ? { ...node.periods, across: own } : own;
  return { plan: { ...node, left: left.plan, right: right.plan, periods }, period: own.output };
}

/** A full join as a left join, plus the right rows that have no partner. */
export function splitFullJoin(node: Join, sequencer: Sequencer): Plan {
  const { columns: factory } = sequencer;
  const [left, right] = [share(node.left, factory), share(node.right, factory)];
  const { periods } = node;
  const swapped: Pairing = {
    left: right.original,
    right: left.original,
    keys: node.keys.map((key) => ({ ...key, left: key.right, right: key.left })),
    conditions: node.conditions,
  };
  const unmatched: Join = {
    ...node,
    ...swapped,
    type: 'anti',
    periods: periods && mirrored(periods),
  };
  const matched: Join = { ...node, type: 'left', left: left.original, right: right.original };
  const padding = outputsOf(node.left).map(({ type }) => constant(null, type));
  const columns = outputsOf(node);
  const branches = [
    branchOf(matched, columns, factory),
    branchOf(unmatched, [...padding, ...outputsOf(node.right), ...sweptColumns(periods, 'output')], factory),
  ];
  return left.within(right.within({ kind: 'append', branches, columns }));
}
