/** Sequences the operators that work on groups of rows. Each takes its input already sequenced. */
import { BOOL } from '../../common/types/index.ts';
import { and, branchOf, constant, FALSE, ONE_ROW, passThrough, TRUE } from '../plan/build.ts';
import type { Expr } from '../plan/expr.ts';
import type { Aggregate, Branch, Coalesce, Limit, Plan, SetOperation, Top, Window } from '../plan/plan.ts';
import { share } from '../plan/share.ts';
import { exprsOf, outputsOf, periodColumns } from '../plan/walk.ts';
import { cutBy, normalizeGroups } from './normalize.ts';
import { always } from './periods.ts';
import { isScaled, noteOwner, scaleTo } from './scaling.ts';
import type { Sequencer, Timed } from './sequencer.ts';

export function sequenceAggregate(node: Aggregate, input: Timed, sequencer: Sequencer): Timed {
  const scales = exprsOf(node).some((expr) => isScaled(expr, sequencer));
  const result = node.sweep ? sweepPerPiece(node, input, sequencer) : sweep(node, input, scales, sequencer);
  noteOwner(outputsOf(node), result.period, sequencer);
  return result;
}

function sweep(node: Aggregate, input: Timed, scales: boolean, sequencer: Sequencer): Timed {
  // A scaled value differs from segment to segment, so the rows are cut into segments first.
  const fixedKeys = node.keys.map(({ expr }) => expr).filter((key) => !isScaled(key, sequencer));
  const rows = scales ? normalizeGroups(input, fixedKeys, sequencer) : input;
  const output = sequencer.newPeriod();
  const plan = {
    ...scaleTo({ ...node, input: rows.plan }, rows.period, sequencer),
    sweep: { input: rows.period, output },
  };
  return node.keys.length === 0 ? sequencer.clipped(plan, output) : { plan, period: output };
}

/** The aggregate already sweeps the other dimension. */
function sweepPerPiece(node: Aggregate, input: Timed, sequencer: Sequencer): Timed {
  if (node.keys.length === 0) return withFillerRow(node, input, sequencer);
  const rows = normalizeGroups(
    input,
    node.keys.map(({ expr }) => expr),
    sequencer,
  );
  const keys = [...node.keys, ...periodColumns(rows.period).map(passThrough)];
  return { plan: { ...node, input: rows.plan, keys }, period: rows.period };
}

/** Gaps need a row too. One filler that holds at all times in both dimensions, and that no aggregate reads, makes them. */
function withFillerRow(node: Aggregate, input: Timed, sequencer: Sequencer): Timed {
  const { columns: factory } = sequencer;
  const outputs = outputsOf(input.plan);
  const filler = sequencer.timed({ plan: ONE_ROW });
  const other = periodColumns(node.sweep?.input);
  const unbounded = always(other[0].type);
  const fillerValues = new Map<number, Expr>([
    [input.period.from.id, filler.period.from],
    [input.period.to.id, filler.period.to],
    [other[0].id, unbounded.from],
    [other[1].id, unbounded.to],
  ]);
  const isReal = factory.create('real', BOOL);
  const branches = [
    branchOf(input.plan, [...outputs, TRUE], factory),
    branchOf(
      filler.plan,
      [...outputs.map(({ id, type }) => fillerValues.get(id) ?? constant(null, type)), FALSE],
      factory,
    ),
  ];
  const rows = normalizeGroups(
    { ...input, plan: { kind: 'append', branches, columns: [...outputs, isReal] } },
    [],
    sequencer,
  );
  const aggregates = node.aggregates.map((call) => ({
    ...call,
    filter: and(call.filter ? [isReal, call.filter] : [isReal]),
  }));
  const keys = periodColumns(rows.period).map(passThrough);
  return { plan: { ...node, input: rows.plan, keys, aggregates }, period: rows.period };
}

export function sequenceWindow(node: Window, input: Timed, sequencer: Sequencer): Timed {
  const rows = normalizeGroups(
    input,
    node.partition.filter((key) => !isScaled(key, sequencer)),
    sequencer,
  );
  const partition = [...node.partition, ...periodColumns(rows.period)];
  return {
    plan: scaleTo({ ...node, input: rows.plan, partition }, rows.period, sequencer),
    period: rows.period,
  };
}

/** A LIMIT, with the ORDER BY beneath it, as the operator that can be sequenced. */
export function limitAsTop({ input, count, offset }: Limit): Top {
  const sort = input.kind === 'sort' ? input : undefined;
  return {
    kind: 'top',
    input: sort?.input ?? input,
    partition: [],
    order: sort?.order ?? [],
    count,
    offset,
    withTies: false,
  };
}

export function sequenceTop(node: Top, input: Timed, sequencer: Sequencer): Timed {
  if (!node.sweep) {
    const output = sequencer.newPeriod();
    const plan = scaleTo({ ...node, input: input.plan }, input.period, sequencer);
    return { plan: { ...plan, sweep: { input: input.period, output } }, period: output };
  }
  const rows = normalizeGroups(input, node.partition, sequencer);
  return {
    plan: { ...node, input: rows.plan, partition: [...node.partition, ...periodColumns(rows.period)] },
    period: rows.period,
  };
}

export function sequenceCoalesce(node: Coalesce, input: Timed, sequencer: Sequencer): Timed {
  const rows = normalizeGroups(input, node.columns, sequencer);
  return {
    plan: { ...node, input: rows.plan, columns: [...node.columns, ...periodColumns(rows.period)] },
    period: rows.period,
  };
}

export function sequenceSetOperation(node: SetOperation, sequencer: Sequencer): Timed {
  const [left, right] = [node.left, node.right].map(({ plan }) => sequencer.timed(sequencer.sequence(plan)));
  const output = sequencer.newPeriod();
  if (!node.periods) {
    const branches = { left: { ...node.left, plan: left.plan }, right: { ...node.right, plan: right.plan } };
    return {
      plan: { ...node, ...branches, periods: { left: left.period, right: right.period, output } },
      period: output,
    };
  }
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
