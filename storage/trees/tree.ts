import type { StoredVersion } from '../blocks/block.ts';
import type { Stamp, TreeInfo, TreeKey, TreeSpec } from '../store.ts';
import { Delta } from './delta.ts';
import { KeyList } from './key-list.ts';
import { keyOfRow } from './keys.ts';
import type { Layer } from './layer.ts';
import type { Run } from './run.ts';
import { sum } from './write-run.ts';

/** Hides some closed versions, until folding has removed them. */
export interface Erasure {
  readonly stamp: Stamp;
  /** Each is a key and then a `from`. Sorted. */
  readonly versions: readonly TreeKey[];
}

/**
 * One state of a tree. Only its last layer, a delta, ever changes.
 *
 *     layers:   run  run | delta  loaded run  delta
 *               settled  | recent
 *
 * The settled runs and the archive together hold every version up to the last fold. A version that a recent
 * layer hides is not in the archive yet: reads of the past find it beneath that layer, as the next fold will.
 */
export interface Tree extends TreeSpec {
  readonly createdAt: Stamp | undefined;
  readonly horizon: Stamp;
  /** When rows last changed without new versions, for the snapshots older than that. */
  readonly amendedAt: Stamp;
  readonly erasures: readonly Erasure[];
  readonly layers: readonly Layer[];
  readonly settled: number;
  /** Ordered by when their versions closed. */
  readonly archive: readonly Run[];
}

export function emptyTree(
  { keyWidth, keepsHistory, temporary }: TreeSpec,
  createdAt: Stamp | undefined,
): Tree {
  return {
    keyWidth,
    keepsHistory,
    temporary,
    createdAt,
    horizon: -Infinity,
    amendedAt: -Infinity,
    erasures: [],
    layers: [new Delta(keyWidth)],
    settled: 0,
    archive: [],
  };
}

/** A spread would give the copy a new shape, and V8 would discard the compiled code of every read and write. */
export function changeTree(
  tree: Tree,
  changes: Partial<Omit<Tree, 'keyWidth' | 'temporary' | 'createdAt'>>,
): Tree {
  return {
    keyWidth: tree.keyWidth,
    keepsHistory: changes.keepsHistory ?? tree.keepsHistory,
    temporary: tree.temporary,
    createdAt: tree.createdAt,
    horizon: changes.horizon ?? tree.horizon,
    amendedAt: changes.amendedAt ?? tree.amendedAt,
    erasures: changes.erasures ?? tree.erasures,
    layers: changes.layers ?? tree.layers,
    settled: changes.settled ?? tree.settled,
    archive: changes.archive ?? tree.archive,
  };
}

export function activeDelta(tree: Tree): Delta {
  return tree.layers[tree.layers.length - 1] as Delta;
}

export function settledRuns(tree: Tree): Run[] {
  return tree.layers.slice(0, tree.settled) as Run[];
}

/** Ends the active delta, adds `runs` above it, and starts a new one. */
export function seal(tree: Tree, runs: readonly Run[] = []): Tree {
  const kept = activeDelta(tree).isEmpty ? tree.layers.slice(0, -1) : tree.layers;
  return changeTree(tree, { layers: [...kept, ...runs, new Delta(tree.keyWidth)] });
}

const erasedLists = new WeakMap<Erasure['versions'], KeyList>();

export function isErased({ erasures, keyWidth }: Tree, { row, from }: StoredVersion): boolean {
  return erasures.some(({ versions }) => {
    let list = erasedLists.get(versions);
    if (!list) erasedLists.set(versions, (list = KeyList.of([...versions])));
    const name = [...keyOfRow(row, keyWidth), from];
    return list.search(name, true) > list.search(name, false);
  });
}

function earliestClosed({ keepsHistory, horizon, layers, settled, archive }: Tree): Stamp {
  let earliest = Infinity;
  for (const run of archive) earliest = Math.min(earliest, run.minTo);
  for (const layer of layers.slice(settled)) earliest = Math.min(earliest, layer.earliestReplacement);
  return keepsHistory ? Math.max(earliest, horizon) : Infinity;
}

export function describeTree(tree: Tree): TreeInfo {
  const { keyWidth, keepsHistory, temporary, createdAt, horizon, layers, archive } = tree;
  const rows = sum(layers, (layer) => layer.rowChange);
  return {
    keyWidth,
    keepsHistory,
    temporary,
    createdAt,
    horizon,
    earliestClosed: earliestClosed(tree),
    estimatedRows: Math.max(0, rows),
    estimatedArchivedRows: sum(archive, (run) => run.length),
    currentBytes: sum(layers, (layer) => layer.bytes),
    archiveBytes: sum(archive, (run) => run.bytes),
  };
}
