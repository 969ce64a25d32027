/** Chooses the sequenced form of each operator. `sequencer.ts` has the idea. */
import { unsupported } from '../../common/errors.ts';
import { filter, passThrough } from '../plan/build.ts';
import type { Join, Period, Plan, Project } from '../plan/plan.ts';
import { subplansOf } from '../plan/substitute.ts';
import { exprsOf, outputsOf, periodColumns } from '../plan/walk.ts';
import {
  limitAsTop,
  sequenceAggregate,
  sequenceCoalesce,
  sequenceSetOperation,
  sequenceTop,
  sequenceWindow,
} from './groups.ts';
import { joinSequenced, splitFullJoin, sweepPairs } from './joins.ts';
import { sequenceLateral } from './lateral.ts';
import { intersection, overlap } from './periods.ts';
import { inheritOwners, isScaled, noteOwner, scaleTo, unscalable } from './scaling.ts';
import { type MaybeTimed, Sequencer, type SequencingOptions, type Timed } from './sequencer.ts';
import { sequenceAppend, sequenceRead, sequenceRecursion, sequenceWith } from './shared-plans.ts';
import { liftSubqueries } from './subqueries.ts';

export function sequencePlan(plan: Plan, options: SequencingOptions): Timed {
  const sequencer = new Sequencer(options, sequenceNode);
  const timed = sequencer.timed(sequencer.sequence(plan));
  const hasPlaceholder = (node: Plan): boolean =>
    exprsOf(node).some((expr) => isScaled(expr, sequencer)) || subplansOf(node).some(hasPlaceholder);
  if (options.scalings.size > 0 && hasPlaceholder(timed.plan)) throw unscalable();
  return timed;
}

function sequenceNode(node: Plan, sequencer: Sequencer): MaybeTimed {
  if (exprsOf(node).some((expr) => sequencer.hasVaryingSubquery(expr)))
    return sequencer.sequence(liftSubqueries(node, sequencer));
  const timed = (plan: Plan): Timed => sequencer.timed(sequencer.sequence(plan));
  switch (node.kind) {
    case 'project': {
      const own = node.holds?.[sequencer.options.dimension];
      return own ? sequenceSource(node, own, sequencer) : sequenceProject(node, timed(node.input), sequencer);
    }
    case 'filter':
    case 'expand':
    case 'number':
    case 'sort': {
      const { plan, period } = timed(node.input);
      return { plan: scaleTo({ ...node, input: plan }, period, sequencer), period };
    }
    case 'join':
      return sequenceJoin(node, sequencer);
    case 'adjust':
      return sweepPairs(node, timed(node.left), timed(node.right), sequencer);
    case 'aggregate':
      return sequenceAggregate(node, timed(node.input), sequencer);
    case 'window':
      return sequenceWindow(node, timed(node.input), sequencer);
    case 'limit':
      return sequencer.sequence(limitAsTop(node));
    case 'top':
      return sequenceTop(node, timed(node.input), sequencer);
    case 'coalesce':
      return sequenceCoalesce(node, timed(node.input), sequencer);
    case 'setOperation':
      return sequenceSetOperation(node, sequencer);
    case 'append':
      return sequenceAppend(node, sequencer);
    case 'with':
      return sequenceWith(node, sequencer);
    case 'read':
      return sequenceRead(node, sequencer);
    case 'recursion':
      return sequenceRecursion(node, sequencer);
    default:
      throw unsupported(
        node.kind === 'lock' ? 'FOR UPDATE in a sequenced query' : 'a write inside a sequenced query',
      );
  }
}

/** Where a period enters the plan. */
function sequenceSource(node: Project, own: Period, sequencer: Sequencer): Timed {
  const { dimension, widen, library } = sequencer.options;
  const others = Object.entries(node.holds ?? {}).filter(([name]) => name !== dimension);
  const source = sequencer.sequence({
    ...node,
    holds: others.length > 0 ? Object.fromEntries(others) : undefined,
  });
  const whole = sequencer.over(source.plan, { from: widen(own.from), to: widen(own.to) });
  noteOwner(outputsOf(node), whole.period, sequencer);
  if (!source.period) return sequencer.clipped(whole.plan, whole.period);
  // Its own input varies too, as when a calendar's bounds are subqueries.
  return sequencer.over(
    filter(whole.plan, overlap(library, whole.period, source.period)),
    intersection(whole.period, source.period),
  );
}

function sequenceProject(node: Project, { plan, period }: Timed, sequencer: Sequencer): Timed {
  const available = new Set(outputsOf(plan).map(({ id }) => id));
  const carried = [period, ...inheritOwners(node.assignments, period, sequencer)].flatMap(periodColumns);
  const missing = new Map(carried.filter(({ id }) => available.has(id)).map((column) => [column.id, column]));
  for (const { output } of node.assignments) missing.delete(output.id);
  const assignments = [...node.assignments, ...[...missing.values()].map(passThrough)];
  return { plan: scaleTo({ ...node, input: plan, assignments }, period, sequencer), period };
}

function sequenceJoin(node: Join, sequencer: Sequencer): MaybeTimed {
  if (node.lateral) return sequenceLateral(node, sequencer);
  if (node.type === 'full' && sequencer.cutsAround(node.periods))
    return sequencer.sequence(splitFullJoin(node, sequencer));
  return joinSequenced(node, sequencer.sequence(node.left), sequencer.sequence(node.right), sequencer);
}
