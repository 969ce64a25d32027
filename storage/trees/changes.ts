/** The change feed: the versions that began or ended in a stretch of system time, in commit order. */
import { OPEN, TOMBSTONE, type Block, type StoredVersion } from '../blocks/block.ts';
import { SYSTEM_FROM_SLOT, SYSTEM_TO_SLOT, type RowChange, type Stamp } from '../store.ts';
import { Delta } from './delta.ts';
import { keptWindow, recentlyClosed } from './history.ts';
import { comparePrefix, keyOfRow } from './keys.ts';
import { findTopmost, type Visibility } from './layer.ts';
import { isErased, type Tree } from './tree.ts';

/** One block's changes of one kind, as the indexes of its rows in order of time. */
interface Source {
  readonly block: Block;
  readonly deletes: boolean;
  /** No change is earlier. */
  readonly earliest: Stamp;
  /** For a block of the current partition. Its row counts only if no higher layer has the key. */
  readonly depth: number | undefined;
  rows?: number[];
  stamps?: Float64Array;
  head?: RowChange;
}

/**
 * The changes in `(since, until]`, by stamp, then deletions first, then by key.
 * Blocks are opened only when the feed reaches their earliest stamp, so stopping early saves the rest.
 */
export function* changesBetween(
  tree: Tree,
  since: Stamp,
  until: Stamp,
  visibility: Visibility,
): Generator<RowChange> {
  const last = Math.min(until, visibility.stamp);
  const unopened = sourcesOf(tree, since, last, visibility).sort((a, b) => b.earliest - a.earliest);
  /** The earliest head is last. */
  const open: Source[] = [];
  const advance = (source: Source): void => {
    source.head = nextChange(tree, source, since, last, visibility);
    if (source.head) open.splice(placeOf(open, source.head, tree.keyWidth), 0, source);
  };
  for (;;) {
    while (unopened.length > 0 && unopened.at(-1)!.earliest <= (open.at(-1)?.head?.stamp ?? OPEN))
      advance(unopened.pop()!);
    const source = open.pop();
    if (!source) return;
    yield source.head!;
    advance(source);
  }
}

function sourcesOf(tree: Tree, since: Stamp, last: Stamp, visibility: Visibility): Source[] {
  const sources: Source[] = [];
  const add = (block: Block, deletes: boolean, depth?: number): void => {
    const { minFrom, maxFrom, minTo, maxTo } = block.outline;
    const [earliest, latest] = deletes ? [minTo, maxTo] : [minFrom, maxFrom];
    if (earliest <= last && latest > since) sources.push({ block, deletes, earliest, depth });
  };
  const layers = tree.layers.map((layer) => (layer instanceof Delta ? layer.changedSince(since) : layer));
  layers.forEach((layer, depth) => layer.blocksFor(visibility).forEach((block) => add(block, false, depth)));
  const window = keptWindow(tree, { first: since, last });
  if (!window) return sources;
  const recent = recentlyClosed(tree, window, visibility).flatMap((blocks) => [...blocks]);
  for (const block of [...tree.archive.flatMap((run) => run.blocks), ...recent]) {
    add(block, false);
    add(block, true);
  }
  return sources;
}

function nextChange(
  tree: Tree,
  source: Source,
  since: Stamp,
  last: Stamp,
  visibility: Visibility,
): RowChange | undefined {
  const { block, deletes } = source;
  const stamps = (source.stamps ??= block.stamps(deletes ? SYSTEM_TO_SLOT : SYSTEM_FROM_SLOT));
  source.rows ??= rowsByTime(stamps, since, last);
  for (let index = source.rows.pop(); index !== undefined; index = source.rows.pop()) {
    const version = block.versionAt(index);
    if (counts(tree, source, version, visibility))
      return { stamp: stamps[index], deletes, row: version.row, from: version.from };
  }
  return undefined;
}

/** Latest first. */
function rowsByTime(stamps: Float64Array, since: Stamp, last: Stamp): number[] {
  const rows: number[] = [];
  for (let index = stamps.length - 1; index >= 0; index--)
    if (stamps[index] > since && stamps[index] <= last) rows.push(index);
  return rows.sort((a, b) => stamps[b] - stamps[a]);
}

function counts(tree: Tree, { depth }: Source, version: StoredVersion, visibility: Visibility): boolean {
  if (depth === undefined) return version.to > tree.horizon && !isErased(tree, version);
  if (version.to === TOMBSTONE) return false;
  return !findTopmost(tree.layers.slice(depth + 1), keyOfRow(version.row, tree.keyWidth), visibility);
}

function placeOf(open: readonly Source[], change: RowChange, keyWidth: number): number {
  const precedes = (other: RowChange): boolean =>
    (change.stamp - other.stamp ||
      Number(other.deletes) - Number(change.deletes) ||
      comparePrefix(change.row, other.row, keyWidth)) < 0;
  if (open.length === 0 || precedes(open[open.length - 1].head!)) return open.length;
  let low = 0;
  let high = open.length - 1;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (precedes(open[middle].head!)) low = middle + 1;
    else high = middle;
  }
  return low;
}
