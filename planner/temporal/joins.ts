/** Sequences joins whose right side does not read the left one. */
import { branchOf, constant } from '../plan/build.ts';
import type { Adjust, Join, Pairing, Plan } from '../plan/plan.ts';
import { share } from '../plan/share.ts';
import { outputsOf, periodColumns } from '../plan/walk.ts';
import { holdsAt, intersection, overlap } from './periods.ts';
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
  if (!node.periods) {
    const output = sequencer.newPeriod();
    return { plan: { ...joined, periods: { left: a.period, right: b.period, output } }, period: output };
  }
  if (node.type !== 'inner') return pairPerPiece(joined, a, b, sequencer);
  const conditions = [...joined.conditions, ...overlap(sequencer.options.library, a.period, b.period)];
  return sequencer.over({ ...joined, conditions }, intersection(a.period, b.period));
}

/**
 * For a node that already sweeps the other dimension. Each left row is cut wherever its partners change, so
 * that a partner either holds throughout a piece or not at all.
 */
export function pairPerPiece(node: Join | Adjust, left: Timed, right: Timed, sequencer: Sequencer): Timed {
  const { library } = sequencer.options;
  const shared = share(right.plan, sequencer.columns);
  const period = sequencer.newPeriod();
  const meetsInOtherDimension = node.periods ? overlap(library, node.periods.left, node.periods.right) : [];
  const pieces: Adjust = {
    kind: 'adjust',
    method: 'normalize',
    left: left.plan,
    right: shared.original,
    keys: node.keys,
    conditions: [...node.conditions, ...meetsInOtherDimension],
    periods: { left: left.period, right: right.period, output: period },
  };
  const conditions = [...node.conditions, ...holdsAt(library, right.period, period.from)];
  return { plan: shared.within({ ...node, left: pieces, right: shared.original, conditions }), period };
}

/** A full join as a left join, plus the right rows that have no partner. */
export function splitFullJoin(node: Join, sequencer: Sequencer): Plan {
  const { columns: factory } = sequencer;
  const [left, right] = [share(node.left, factory), share(node.right, factory)];
  const { periods } = node;
  const mirrored: Pairing = {
    left: right.original,
    right: left.original,
    keys: node.keys.map((key) => ({ ...key, left: key.right, right: key.left })),
    conditions: node.conditions,
  };
  const unmatched: Join = {
    ...node,
    ...mirrored,
    type: 'anti',
    periods: periods && { ...periods, left: periods.right, right: periods.left },
  };
  const matched: Join = { ...node, type: 'left', left: left.original, right: right.original };
  const padding = outputsOf(node.left).map(({ type }) => constant(null, type));
  const columns = outputsOf(node);
  const branches = [
    branchOf(matched, columns, factory),
    branchOf(unmatched, [...padding, ...outputsOf(node.right), ...periodColumns(periods?.output)], factory),
  ];
  return left.within(right.within({ kind: 'append', branches, columns }));
}
