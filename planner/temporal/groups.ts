/** Sequences the operators that work on groups of rows. Each takes its input already sequenced. */
import type { Aggregate, Coalesce, Limit, Period, SetOperation, Sweep, Top, Window } from '../plan/plan.ts';
import { exprsOf, outputsOf, periodColumns } from '../plan/walk.ts';
import { normalizeGroups } from './normalize.ts';
import { aggregatePerPiece, coalescePerPiece, setOperationPerPiece, topPerPiece } from './pieces.ts';
import { isScaled, noteOwner, scaleTo } from './scaling.ts';
import type { Sequencer, Timed } from './sequencer.ts';

/** Adds this pass's dimension to a sweep, or starts one with it. */
function withDimension(earlier: Sweep | undefined, input: Period, output: Period): Sweep {
  return earlier ? { ...earlier, across: { input, output } } : { input, output };
}

export function sequenceAggregate(node: Aggregate, input: Timed, sequencer: Sequencer): Timed {
  const route = sequencer.cutsAround(node.sweep) ? aggregatePerPiece : sweepAggregate;
  const result = route(node, input, sequencer);
  noteOwner(outputsOf(node), result.period, sequencer);
  return result;
}

function sweepAggregate(node: Aggregate, input: Timed, sequencer: Sequencer): Timed {
  // A scaled value differs from segment to segment, so the rows are cut into segments first.
  const scales = exprsOf(node).some((expr) => isScaled(expr, sequencer));
  const fixedKeys = node.keys.map(({ expr }) => expr).filter((key) => !isScaled(key, sequencer));
  const rows = scales ? normalizeGroups(input, fixedKeys, sequencer) : input;
  const output = sequencer.newPeriod();
  const plan = {
    ...scaleTo({ ...node, input: rows.plan }, rows.period, sequencer),
    sweep: withDimension(node.sweep, rows.period, output),
  };
  return node.keys.length === 0 ? sequencer.clipped(plan, output) : { plan, period: output };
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
  if (sequencer.cutsAround(node.sweep)) return topPerPiece(node, input, sequencer);
  const period = sequencer.newPeriod();
  const plan = scaleTo({ ...node, input: input.plan }, input.period, sequencer);
  return { plan: { ...plan, sweep: withDimension(node.sweep, input.period, period) }, period };
}

export function sequenceCoalesce(node: Coalesce, input: Timed, sequencer: Sequencer): Timed {
  if (sequencer.cutsAround(node.sweep)) return coalescePerPiece(node, input, sequencer);
  const period = sequencer.newPeriod();
  return {
    plan: { ...node, input: input.plan, sweep: withDimension(node.sweep, input.period, period) },
    period,
  };
}

export function sequenceSetOperation(node: SetOperation, sequencer: Sequencer): Timed {
  const [left, right] = [node.left, node.right].map(({ plan }) => sequencer.timed(sequencer.sequence(plan)));
  if (sequencer.cutsAround(node.periods)) return setOperationPerPiece(node, left, right, sequencer);
  const branches = { left: { ...node.left, plan: left.plan }, right: { ...node.right, plan: right.plan } };
  const own = { left: left.period, right: right.period, output: sequencer.newPeriod() };
  const periods = node.periods ? { ...node.periods, across: own } : own;
  return { plan: { ...node, ...branches, periods }, period: own.output };
}
