/** Sequences joins whose right side reads the left one. */
import { join } from '../plan/build.ts';
import type { Join, Plan } from '../plan/plan.ts';
import { share } from '../plan/share.ts';
import { substituteOuter } from '../plan/substitute.ts';
import { decorrelate } from './decorrelate.ts';
import { distinctBindings, renaming, sameBinding } from './domains.ts';
import { correlation } from './hoist.ts';
import { joinSequenced } from './joins.ts';
import type { MaybeTimed, Sequencer } from './sequencer.ts';

export function sequenceLateral(node: Join, sequencer: Sequencer): MaybeTimed {
  if (!sequencer.varies(node.right))
    return joinSequenced(node, sequencer.sequence(node.left), { plan: node.right }, sequencer);
  if (node.left.kind !== 'aggregate' || !node.left.spansAllTime)
    return sequencer.sequence(decorrelate(node, sequencer) ?? runPerBinding(node, sequencer));
  const right = sequencer.sequence(node.right);
  return { ...right, plan: { ...node, right: right.plan } };
}

/** Runs the right side once, over all time, for each distinct binding of the columns it reads, and joins by those. */
function runPerBinding(node: Join, sequencer: Sequencer): Plan {
  const outer = correlation(node.left, node.right);
  const shared = share(node.left, sequencer.columns);
  const { bindings, values } = distinctBindings(shared.copy(outer), sequencer);
  const right = {
    ...join('inner', bindings, substituteOuter(node.right, renaming(outer, values))),
    lateral: true,
  };
  const keys = [...node.keys, ...sameBinding(outer, values)];
  return shared.within({ ...node, left: shared.original, right, lateral: false, keys });
}
