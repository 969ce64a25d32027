import type { Row } from '../../common/values.ts';
import type { Stamp, TreeInfo, TreeKey, TreeSpec } from '../store.ts';
import { Delta } from './delta.ts';
import { KeyList } from './key-list.ts';
import { comparePrefix, keyOfRow } from './keys.ts';
import type { Layer } from './layer.ts';
import type { Run } from './run.ts';
import { sum } from './write-run.ts';

/** Hides the versions of some keys that had closed by `stamp`, until folding has removed them. */
export interface Erasure {
  readonly stamp: Stamp;
  /** Sorted. */
  readonly keys: readonly TreeKey[];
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
    erasures: [],
    layers: [new Delta(keyWidth)],
    settled: 0,
    archive: [],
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
  return { ...tree, layers: [...kept, ...runs, new Delta(tree.keyWidth)] };
}

const erasedKeyLists = new WeakMap<Erasure['keys'], KeyList>();

export function isErased(tree: Tree, row: Row, to: number): boolean {
  return tree.erasures.some(({ stamp, keys }) => {
    if (to > stamp) return false;
    let list = erasedKeyLists.get(keys);
    if (!list) erasedKeyLists.set(keys, (list = KeyList.of([...keys])));
    const index = list.search(keyOfRow(row, tree.keyWidth), false);
    return index < keys.length && comparePrefix(keys[index], row, tree.keyWidth) === 0;
  });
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
    estimatedRows: Math.max(0, rows),
    estimatedArchivedRows: sum(archive, (run) => run.length),
    currentBytes: sum(layers, (layer) => layer.bytes),
    archiveBytes: sum(archive, (run) => run.bytes),
  };
}
