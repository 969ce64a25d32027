/** The route of last resort: run the plain plan once for each stretch in which none of its inputs changes. */
import { unsupported } from '../../common/errors.ts';
import { branchOf, filter, join, ONE_ROW, passThrough, project } from '../plan/build.ts';
import type { Plan } from '../plan/plan.ts';
import { mapSubplans } from '../plan/substitute.ts';
import { outerReferencesOf, outputsOf, periodColumns } from '../plan/walk.ts';
import { cutBy } from './normalize.ts';
import { assignPeriod, holdsAt } from './periods.ts';
import type { Sequencer, Timed } from './sequencer.ts';

export function sequenceBySlices(plan: Plan, sequencer: Sequencer): Timed {
  const { dimension, library } = sequencer.options;
  const slice = sequencer.newPeriod();
  const outer = outerReferencesOf(plan);
  const inputs: Timed[] = [];
  const atSlice = (node: Plan): Plan => {
    const isInput =
      node.kind === 'read' ? sequencer.varies(node) : node.kind === 'project' && node.holds?.[dimension];
    if (!isInput) return mapSubplans(node, atSlice);
    if ([...outerReferencesOf(node).keys()].some((id) => !outer.has(id))) {
      throw unsupported(
        'a correlated FOR clause in a recursive UNION over periods that move with system time',
      );
    }
    const input = sequencer.timed(sequencer.sequence(node));
    inputs.push(input);
    return project(
      filter(input.plan, holdsAt(library, input.period, slice.from)),
      outputsOf(node).map(passThrough),
    );
  };
  const sliced = atSlice(plan);
  const endpoints = periodColumns(sequencer.newPeriod());
  const branches = inputs.map((input) =>
    branchOf(input.plan, periodColumns(input.period), sequencer.columns),
  );
  const cut = cutBy(
    sequencer.timed({ plan: ONE_ROW }),
    [],
    { kind: 'append', branches, columns: endpoints },
    endpoints,
    sequencer,
  );
  const slices = project(cut.plan, assignPeriod(slice, cut.period));
  return { plan: { ...join('inner', slices, sliced), lateral: true }, period: slice };
}
