/** Sequences joins whose right side reads the left one. */
import { filter, join } from '../plan/build.ts';
import type { Join } from '../plan/plan.ts';
import { share } from '../plan/share.ts';
import { substituteOuter } from '../plan/substitute.ts';
import { periodColumns } from '../plan/walk.ts';
import { decorrelate } from './decorrelate.ts';
import { distinctBindings, extreme, renaming, sameBinding } from './domains.ts';
import { correlation } from './hoist.ts';
import { joinSequenced } from './joins.ts';
import { overlap } from './periods.ts';
import type { MaybeTimed, Sequencer } from './sequencer.ts';

export function sequenceLateral(node: Join, sequencer: Sequencer): MaybeTimed {
  if (!sequencer.varies(node.right))
    return joinSequenced(node, sequencer.sequence(node.left), { plan: node.right }, sequencer);
  if (node.left.kind === 'aggregate' && node.left.spansAllTime) {
    // An earlier pass has made this a run for each binding.
    const right = sequencer.sequence(node.right);
    return { ...right, plan: { ...node, right: right.plan } };
  }
  const ordinary = decorrelate(node, sequencer);
  return ordinary ? sequencer.sequence(ordinary) : runPerBinding(node, sequencer);
}

/** Runs the right side once for each distinct binding of the columns that it reads, and joins by those. */
function runPerBinding(node: Join, sequencer: Sequencer): MaybeTimed {
  const outer = correlation(node.left, node.right);
  const left = sequencer.timed(sequencer.sequence(node.left));
  const shared = share(left.plan, sequencer.columns);
  const rows = shared.copy([...outer, ...periodColumns(left.period)]);
  const { bindings, values } = distinctBindings(rows, rows.columns.slice(0, -2), sequencer);
  const answer = sequencer.timed(sequencer.sequence(substituteOuter(node.right, renaming(outer, values))));
  // A binding needs its answer only from the start of its first row to the end of its last.
  const extremes = ['min', 'max'].map((name, i) => extreme(name, rows.columns[outer.length + i], sequencer));
  const needed = overlap(sequencer.options.library, answer.period, {
    from: extremes[0].output,
    to: extremes[1].output,
  });
  const runs = join(
    'inner',
    { ...bindings, aggregates: [...bindings.aggregates, ...extremes] },
    filter(answer.plan, needed),
  );
  const joined = joinSequenced(
    { ...node, lateral: false, keys: [...node.keys, ...sameBinding(outer, values)] },
    { ...left, plan: shared.original },
    { ...answer, plan: { ...runs, lateral: true } },
    sequencer,
  );
  return { ...joined, plan: shared.within(joined.plan) };
}
