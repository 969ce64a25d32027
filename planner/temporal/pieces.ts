/**
 * Sequences, in one more dimension, an operator that has no sweep to spare for it. Its rows are cut until their periods
 * are equal or disjoint, and the period becomes two more keys. That suits the offsets of `moving-bounds.ts`, of which
 * a group has few.
 */
import { BOOL } from '../../common/types/index.ts';
import { and, branchOf, constant, FALSE, filter, ONE_ROW, or, passThrough, TRUE } from '../plan/build.ts';
import type { Expr } from '../plan/expr.ts';
import type {
  Adjust,
  Aggregate,
  Branch,
  Coalesce,
  Join,
  PairedPeriods,
  Plan,
  SetOperation,
  Top,
} from '../plan/plan.ts';
import { share } from '../plan/share.ts';
import { exprsOf, outputsOf, periodColumns, referencesOf, sweepsOf } from '../plan/walk.ts';
import { equalMeansIdentical } from './domains.ts';
import { cutBy, normalizeGroups } from './normalize.ts';
import { always, compareInstants, newPeriod } from './periods.ts';
import { periodsOverlap } from './rectangles.ts';
import type { Sequencer, Timed } from './sequencer.ts';

export function aggregatePerPiece(node: Aggregate, input: Timed, sequencer: Sequencer): Timed {
  const filled =
    node.keys.length === 0 ? withFillerRow(node, input, sequencer) : { ...node, input: input.plan };
  const keys = node.keys.map(({ expr }) => expr);
  const { plan, period } = normalizeGroups({ ...input, plan: filled.input }, keys, sequencer);
  return {
    plan: { ...filled, input: plan, keys: [...node.keys, ...periodColumns(period).map(passThrough)] },
    period,
  };
}

/** Gaps need a row too. One filler that holds at all times in every dimension, and that no aggregate reads, makes them. */
function withFillerRow(node: Aggregate, input: Timed, sequencer: Sequencer): Aggregate {
  const { columns: factory } = sequencer;
  const outputs = outputsOf(input.plan);
  const filler = sequencer.timed({ plan: ONE_ROW });
  const fillerValues = new Map<number, Expr>([
    [input.period.from.id, filler.period.from],
    [input.period.to.id, filler.period.to],
  ]);
  for (const { from, to } of sweepsOf(node.sweep).map((sweep) => sweep.input))
    fillerValues.set(from.id, always(from.type).from).set(to.id, always(to.type).to);
  const isReal = factory.create('real', BOOL);
  const branches = [
    branchOf(input.plan, [...outputs, TRUE], factory),
    branchOf(
      filler.plan,
      [...outputs.map(({ id, type }) => fillerValues.get(id) ?? constant(null, type)), FALSE],
      factory,
    ),
  ];
  const aggregates = node.aggregates.map((call) => ({
    ...call,
    filter: and(call.filter ? [isReal, call.filter] : [isReal]),
  }));
  return { ...node, input: { kind: 'append', branches, columns: [...outputs, isReal] }, aggregates };
}

export function topPerPiece(node: Top, input: Timed, sequencer: Sequencer): Timed {
  const { plan, period } = normalizeGroups(input, node.partition, sequencer);
  return { plan: { ...node, input: plan, partition: [...node.partition, ...periodColumns(period)] }, period };
}

export function coalescePerPiece(node: Coalesce, input: Timed, sequencer: Sequencer): Timed {
  const { plan, period } = normalizeGroups(input, node.columns, sequencer);
  return { plan: { ...node, input: plan, columns: [...node.columns, ...periodColumns(period)] }, period };
}

export function setOperationPerPiece(
  node: SetOperation,
  left: Timed,
  right: Timed,
  sequencer: Sequencer,
): Timed {
  const output = sequencer.newPeriod();
  const sides = [
    { ...left, values: node.left.columns, shared: share(left.plan, sequencer.columns) },
    { ...right, values: node.right.columns, shared: share(right.plan, sequencer.columns) },
  ];
  // Both sides are cut at the endpoints of both, or copies would not line up.
  const [cutLeft, cutRight] = sides.map(({ shared, period, values }): Branch => {
    const copies = sides.map((side) => side.shared.copy([...periodColumns(side.period), ...side.values]));
    const columns = copies[0].columns.map((column) => sequencer.columns.like(column));
    const cutters: Plan = {
      kind: 'append',
      branches: copies.map((plan) => ({ plan, columns: plan.columns })),
      columns,
    };
    const cut = cutBy({ plan: shared.original, period }, values, cutters, columns, sequencer);
    return { plan: cut.plan, columns: [...values, ...periodColumns(cut.period)] };
  });
  const plan: Plan = {
    ...node,
    left: cutLeft,
    right: cutRight,
    columns: [...node.columns, ...periodColumns(output)],
  };
  return { plan: sides[0].shared.within(sides[1].shared.within(plan)), period: output };
}

/** Each left row is cut wherever its partners change, so that a partner either holds throughout a piece or not at all. */
export function pairPerPiece(node: Join | Adjust, left: Timed, right: Timed, sequencer: Sequencer): Timed {
  const shared = share(right.plan, sequencer.columns);
  const period = sequencer.newPeriod();
  const cutters = cuttersAmong({ ...right, plan: shared.original }, node, sequencer);
  const meetsElsewhere = sweepsOf(cutters.periods).map((other) => periodsOverlap(other.left, other.right));
  const pieces: Adjust = {
    kind: 'adjust',
    method: 'normalize',
    left: left.plan,
    right: cutters.plan,
    keys: node.keys,
    conditions: [...node.conditions, ...meetsElsewhere],
    periods: { left: left.period, right: right.period, output: period },
  };
  const conditions = [...node.conditions, periodsOverlap(period, right.period)];
  return { plan: shared.within({ ...node, left: pieces, right: shared.original, conditions }), period };
}

/** Rows that cut as all the partners would. A semi or anti join need not meet every partner, so equal ones are merged. */
function cuttersAmong(
  { plan, period }: Timed,
  node: Join | Adjust,
  { columns: factory, options }: Sequencer,
): { plan: Plan; periods: PairedPeriods | undefined } {
  const { periods } = node;
  const whole = always(options.type);
  const isBounded = or([
    compareInstants(options.library, whole.from, '<', period.from),
    compareInstants(options.library, period.to, '<', whole.to),
  ]);
  const bounded = filter(plan, [isBounded]);
  const read = new Set(
    [...exprsOf(node), period.from, period.to].flatMap((expr) => [...referencesOf(expr).keys()]),
  );
  const columns = outputsOf(plan).filter(({ id }) => read.has(id));
  const isTest = node.kind === 'join' && (node.type === 'semi' || node.type === 'anti');
  if (!isTest || !periods || periods.across || !columns.every(equalMeansIdentical))
    return { plan: bounded, periods };
  const [cut, merged] = [0, 1].map(() => newPeriod(factory, periods.right.from.type));
  const keys = columns.map(passThrough);
  const distinct: Plan = {
    kind: 'aggregate',
    input: bounded,
    keys,
    aggregates: [],
    sweep: { input: periods.right, output: cut },
  };
  return {
    plan: { kind: 'coalesce', input: distinct, columns, sweep: { input: cut, output: merged } },
    periods: { ...periods, right: merged },
  };
}
