/** Undoes a tree's recent layers. The versions that they replaced still lie beneath them, so leaving changes out is all it takes. */
import { blocksOf, type Block } from '../blocks/block.ts';
import type { Stamp } from '../store.ts';
import { Delta, type Change } from './delta.ts';
import { currentOrder } from './keys.ts';
import type { Visibility } from './layer.ts';
import type { Run } from './run.ts';
import { settledRuns, type Tree } from './tree.ts';

export interface UndoneLayers {
  /** The blocks of each layer. The recent ones are as they were at the instant. */
  readonly layers: readonly (readonly Block[])[];
  readonly changes: number;
}

/** Undefined if what lies beneath may be hidden history, or a loaded run has stamps on both sides of the instant. */
export function undoRecentLayers(
  tree: Tree,
  instant: Stamp,
  visibility: Visibility,
): UndoneLayers | undefined {
  if (!tree.keepsHistory || instant < tree.horizon || tree.erasures.length > 0) return undefined;
  const layers = settledRuns(tree).map((run) => run.blocks);
  const undone = { changes: 0 };
  for (const layer of tree.layers.slice(tree.settled) as (Delta | Run)[]) {
    if (layer instanceof Delta) {
      layers.push(
        layer.endsBy(instant)
          ? layer.blocksFor(visibility)
          : [...blocksOf(changesAsOf(layer, instant, visibility, undone), currentOrder(tree.keyWidth))],
      );
    } else if (layer.maxFrom <= instant) layers.push(layer.blocks);
    else if (layer.minFrom > instant) undone.changes += layer.length;
    else return undefined;
  }
  return { layers, changes: undone.changes };
}

/** The last change of each key up to the instant. It counts the later ones. */
function* changesAsOf(
  delta: Delta,
  instant: Stamp,
  visibility: Visibility,
  undone: { changes: number },
): Generator<Change> {
  for (const { chains } of delta.leaves) {
    for (const chain of chains) {
      let count = delta.countVisible(chain, visibility);
      for (; count > 0 && chain[count - 1].from > instant; count--) undone.changes++;
      if (count > 0) yield chain[count - 1];
    }
  }
}
