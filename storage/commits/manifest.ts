/** Between the committed state and its manifest, in both directions. */
import type { BlockStore } from '../blocks/block-store.ts';
import { StoredBlock } from '../blocks/stored-block.ts';
import { Catalog } from '../schema/catalog.ts';
import type { Stamp, TreeId } from '../store.ts';
import { Delta } from '../trees/delta.ts';
import { archiveOrder, currentOrder } from '../trees/keys.ts';
import { Run } from '../trees/run.ts';
import { changeTree, emptyTree, settledRuns, type Tree } from '../trees/tree.ts';
import type { Manifest, TreeRecord } from './records.ts';
import { openRun, recordRun } from './run-records.ts';
import type { CommittedState } from './state.ts';

export function manifestOf(
  state: CommittedState,
  blocks: BlockStore,
  progress: Pick<Manifest, 'floor' | 'lease' | 'needsScrub'>,
): Manifest {
  const trees = [...state.trees]
    .filter(([, tree]) => !tree.temporary)
    .map(([id, tree]) => recordTree(id, tree, state.nextRowIds.get(id) ?? 1));
  return {
    ...progress,
    position: state.position,
    stamp: state.stamp,
    nextOid: state.nextOid,
    nextTree: state.nextTree,
    objects: [...state.catalog.all()],
    sequences: [...state.sequences],
    trees,
    nextBlock: blocks.nextNumber,
    unlisted: blocks.others(listedBlocks(trees)),
  };
}

function recordTree(id: TreeId, tree: Tree, nextRowId: number): TreeRecord {
  const { keyWidth, keepsHistory, horizon, erasures } = tree;
  return {
    tree: id,
    keyWidth,
    keepsHistory,
    createdAt: tree.createdAt as Stamp,
    horizon,
    nextRowId,
    erasures,
    current: settledRuns(tree).map(recordRun),
    archive: tree.archive.map(recordRun),
  };
}

export function loadManifest(manifest: Manifest, state: CommittedState, blocks: BlockStore): void {
  state.stamp = manifest.stamp;
  state.position = manifest.floor;
  state.nextOid = manifest.nextOid;
  state.nextTree = manifest.nextTree;
  state.catalog = new Catalog(new Map(manifest.objects.map((object) => [object.oid, object])));
  for (const [id, sequence] of manifest.sequences) state.sequences.set(id, sequence);
  for (const { tree, nextRowId } of manifest.trees) state.nextRowIds.set(tree, nextRowId);
  state.replaceTrees(manifest.trees.map((record) => [record.tree, openTree(record, blocks)]));
  blocks.nextNumber = manifest.nextBlock;
  blocks.adopt([...listedBlocks(manifest.trees), ...manifest.unlisted]);
}

function openTree(record: TreeRecord, blocks: BlockStore): Tree {
  const { keyWidth, keepsHistory, createdAt, horizon, erasures, current, archive } = record;
  return changeTree(emptyTree({ keyWidth, keepsHistory, temporary: false }, createdAt), {
    horizon,
    erasures,
    layers: [...current.map((run) => openRun(run, currentOrder(keyWidth), blocks)), new Delta(keyWidth)],
    settled: current.length,
    archive: archive.map((run) => openRun(run, archiveOrder(keyWidth), blocks)),
  });
}

export function listedBlocks(trees: readonly TreeRecord[]): Set<number> {
  const runs = trees.flatMap(({ current, archive }) => [...current, ...archive]);
  return new Set(runs.flatMap((run) => run.blocks.map(([number]) => number)));
}

export function storedBlocksOf(tree: Tree): StoredBlock[] {
  const runs = [...tree.layers, ...tree.archive].filter((layer) => layer instanceof Run);
  return runs.flatMap((run) => run.blocks).filter((block) => block instanceof StoredBlock);
}
