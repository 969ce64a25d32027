import { selectRows, type Block } from '../blocks/block.ts';
import { encodeBlock } from '../blocks/stored-block.ts';
import { definitionOf } from '../commits/definitions.ts';
import { FORMAT_VERSION } from '../commits/records.ts';
import type { CommittedState } from '../commits/state.ts';
import { DEFINITIONS_TREE, type Stamp, type TreeId } from '../store.ts';
import type { TreeView } from '../transactions/view.ts';
import { ALL_TIME, keptWindow, recentlyClosed } from '../trees/history.ts';
import { currentOrder, EVERYTHING } from '../trees/keys.ts';
import type { Visibility } from '../trees/layer.ts';
import { mergeBlocks } from '../trees/merge.ts';
import { pastRange } from '../trees/range.ts';
import type { Run } from '../trees/run.ts';
import { archivedRowsWithin } from '../trees/scan.ts';
import { describeTree, type Tree } from '../trees/tree.ts';
import { sum } from '../trees/write-run.ts';
import { encodeFrame, type Frame, type Header } from './frames.ts';

/** Everything committed up to a view's stamp, as the frames of a dump. */
export function* dumpFrames(state: CommittedState, view: TreeView): Generator<Uint8Array, void> {
  const trees = [...view.edition.trees].filter(([, tree]) => !tree.temporary);
  const sizes = trees.map(([, tree]) => describeTree(tree));
  const total = 1 + sum(sizes, (size) => size.estimatedRows + size.estimatedArchivedRows);
  let done = 0;
  let previous: Uint8Array | undefined;
  const encode = (frame: Frame): Uint8Array =>
    (previous = encodeFrame(frame, frame.kind === 'end' ? 1 : Math.min(0.99, done / total), previous));
  yield encode(headerOf(state, view, trees));
  for (const [id, tree] of trees) {
    for (const [run, blocks] of runsOf(tree, view).entries()) {
      for (const block of blocks) {
        done += block.length;
        yield encode({ kind: 'block', tree: id, run, ...encodeBlock(block, 0) });
      }
    }
  }
  yield encode({ kind: 'end' });
}

/** Counters and sequences may be ahead of the view, which only leaves gaps. */
function headerOf(state: CommittedState, view: TreeView, trees: readonly [TreeId, Tree][]): Header {
  const definitions = pastRange(view.edition.trees.get(DEFINITIONS_TREE)!, EVERYTHING, ALL_TIME, view);
  return {
    kind: 'header',
    format: FORMAT_VERSION,
    stamp: view.stamp,
    nextOid: state.nextOid,
    nextTree: state.nextTree,
    sequences: [...state.sequences],
    definitions: Array.from(definitions, ({ row, systemFrom, systemTo }) => [
      definitionOf(row),
      systemFrom as Stamp,
      systemTo,
    ]),
    trees: trees.map(([tree, { keyWidth, keepsHistory, createdAt, horizon }]) => {
      return {
        tree,
        keyWidth,
        keepsHistory,
        createdAt: createdAt as Stamp,
        horizon,
        nextRowId: state.nextRowIds.get(tree) ?? 1,
      };
    }),
  };
}

function runsOf(tree: Tree, visibility: Visibility): Iterable<Block>[] {
  const layers = tree.layers.map((layer) => layer.blocksFor(visibility));
  const current = mergeBlocks(layers, {
    order: currentOrder(tree.keyWidth),
    dropsTombstones: true,
    reuses: () => true,
  });
  const window = keptWindow(tree, ALL_TIME);
  if (!window) return [current];
  return [
    current,
    ...tree.archive.map((run) => keptBlocks(tree, run)),
    ...recentlyClosed(tree, window, visibility),
  ];
}

function* keptBlocks(tree: Tree, run: Run): Generator<Block> {
  for (const block of run.blocks) {
    const rows = archivedRowsWithin(tree, block, { first: tree.horizon, last: Infinity });
    if (rows?.length !== 0) yield rows ? selectRows(block, rows, run.order) : block;
  }
}
