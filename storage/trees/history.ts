/** Finding closed versions by key. */
import { blocksOf, TOMBSTONE, type Block, type StoredVersion } from '../blocks/block.ts';
import type { KeyRange, SystemWindow, TreeKey } from '../store.ts';
import { Delta, INSERT } from './delta.ts';
import { archiveOrder, EVERYTHING, keyOfRow, soleKey } from './keys.ts';
import { findLive, type Layer, type Visibility } from './layer.ts';
import type { Run } from './run.ts';
import { changeTree, isErased, type Tree } from './tree.ts';

export const ALL_TIME: SystemWindow = { first: -Infinity, last: Infinity };

/** The part of a window in which closed versions count. Undefined if the tree keeps none. */
export function keptWindow(tree: Tree, window: SystemWindow): SystemWindow | undefined {
  if (!tree.keepsHistory) return undefined;
  return window.first >= tree.horizon ? window : { first: tree.horizon, last: window.last };
}

/** The closed versions in a range and a window, in no order. Those closed by uncommitted writes end OPEN. */
export function* closedVersions(
  tree: Tree,
  range: KeyRange,
  window: SystemWindow,
  visibility: Visibility,
): Generator<StoredVersion> {
  const kept = keptWindow(tree, window);
  if (!kept) return;
  const key = soleKey(range, tree.keyWidth);
  for (const run of tree.archive) {
    if (run.maxTo <= kept.first || run.minFrom > kept.last) continue;
    const narrowed = key ? { lower: [...key, kept.first], lowerExclusive: true, upper: key } : range;
    for (const version of archivedVersions(run, tree.keyWidth, narrowed, kept)) {
      if (!isErased(tree, version)) yield version;
    }
  }
  for (let depth = tree.settled; depth < tree.layers.length; depth++) {
    yield* versionsClosedBy(tree, depth, range, kept, visibility);
  }
}

/** A key may have thousands of versions, so those outside the window are passed by seeking. */
function* archivedVersions(
  run: Run,
  keyWidth: number,
  range: KeyRange,
  window: SystemWindow,
): Generator<StoredVersion> {
  const { upper, upperExclusive } = range;
  let cursor = run.cursor(range, false);
  for (let version = cursor?.next(); version; version = cursor?.next()) {
    if (version.to > window.first && version.from <= window.last) {
      yield version;
    } else {
      const key = keyOfRow(version.row, keyWidth);
      const lower: TreeKey = version.to <= window.first ? [...key, window.first] : key;
      cursor = run.cursor({ lower, lowerExclusive: true, upper, upperExclusive }, false);
    }
  }
}

/** For each recent layer, the versions that it closes, as an archive run would hold them. */
export function recentlyClosed(tree: Tree, window: SystemWindow, visibility: Visibility): Iterable<Block>[] {
  return tree.layers.slice(tree.settled).map((layer, index) => {
    const depth = tree.settled + index;
    const layers = tree.layers.with(depth, layer instanceof Delta ? layer.changedSince(window.first) : layer);
    return blocksOf(
      versionsClosedBy(changeTree(tree, { layers }), depth, EVERYTHING, window, visibility),
      archiveOrder(tree.keyWidth),
    );
  });
}

/** The versions that one recent layer closes, in the archive's order. */
export function* versionsClosedBy(
  tree: Tree,
  depth: number,
  range: KeyRange,
  window: SystemWindow,
  visibility: Visibility,
): Generator<StoredVersion> {
  const layer = tree.layers[depth];
  const beneath = tree.layers.slice(0, depth);
  for (const { chain, count, replaces } of chainsOf(layer, range, window, visibility)) {
    for (let index = countStartedBy(chain, count, window.first); index < count; index++) {
      const { row, from: to } = chain[index];
      if (index === 0 && !replaces) continue;
      const closed =
        index > 0 ? chain[index - 1] : findLive(beneath, keyOfRow(row, tree.keyWidth), visibility);
      if (!closed || closed.to === TOMBSTONE || closed.from >= to) continue;
      if (closed.from > window.last) break;
      if (!isErased(tree, closed)) yield { row: closed.row, from: closed.from, to, at: 0 };
    }
  }
}

interface VisibleChain {
  readonly chain: readonly StoredVersion[];
  readonly count: number;
  /** Whether the first version may hide one in the layers beneath. */
  readonly replaces: boolean;
}

function* chainsOf(
  layer: Layer,
  range: KeyRange,
  window: SystemWindow,
  visibility: Visibility,
): Generator<VisibleChain> {
  if (layer instanceof Delta) {
    const cursor = layer.cursor(range, false, visibility);
    for (let chain = cursor?.nextChain(); chain; chain = cursor?.nextChain()) {
      const count = layer.countVisible(chain, visibility);
      const replaces = count > 0 && chain[0].kind !== INSERT;
      if (replaces || count > 1) yield { chain, count, replaces };
    }
    return;
  }
  const run = layer as Run;
  const cursor = run.replaces && run.maxFrom > window.first ? run.cursor(range, false) : undefined;
  for (let version = cursor?.next(); version; version = cursor?.next()) {
    yield { chain: [version], count: 1, replaces: true };
  }
}

function countStartedBy(chain: readonly StoredVersion[], count: number, instant: number): number {
  let low = 0;
  let high = count;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (chain[middle].from <= instant) low = middle + 1;
    else high = middle;
  }
  return low;
}
