/** The change feed: the versions that began or ended in a stretch of system time, in commit order. */
import { OPEN, TOMBSTONE, type Block, type StoredVersion } from '../blocks/block.ts';
import { firstStamp, positionIn, type StampSlot } from '../blocks/positions.ts';
import { SYSTEM_FROM_SLOT, SYSTEM_TO_SLOT, type RowChange, type RowChanges, type Stamp } from '../store.ts';
import { Delta, INSERT, type Chain } from './delta.ts';
import { comparePrefix, keyOfRow } from './keys.ts';
import { findLive, type Visibility } from './layer.ts';
import type { Run } from './run.ts';
import { isErased, type Tree } from './tree.ts';
import { sum } from './write-run.ts';

/** Changes of one kind, by stamp and then by key. Nothing is read until the first is asked for. */
interface Source {
  /** No change is earlier. */
  readonly earliest: Stamp;
  /** Some of these may turn out not to count. */
  readonly count: number;
  readonly changes: Iterator<RowChange, void>;
  head?: RowChange;
}

/**
 * The changes in `(since, until]`, by stamp, then deletions first, then by key. The position index tells which blocks
 * have any, and those are read only when the feed reaches them, so stopping early saves the rest.
 */
export function changesBetween(tree: Tree, since: Stamp, until: Stamp, visibility: Visibility): RowChanges {
  const sources = new ChangeWindow(tree, since, Math.min(until, visibility.stamp), visibility).sources();
  return Object.assign(inOrder(sources, tree.keyWidth), { most: sum(sources, ({ count }) => count) });
}

function* inOrder(sources: Source[], keyWidth: number): Generator<RowChange> {
  const unopened = sources.sort((a, b) => b.earliest - a.earliest);
  /** The earliest head is last. */
  const open: Source[] = [];
  const advance = (source: Source): void => {
    source.head = source.changes.next().value ?? undefined;
    if (source.head) open.splice(placeOf(open, source.head, keyWidth), 0, source);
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

/** Makes a change of something stored, unless it does not count. */
type Reporter<T> = (stored: T) => RowChange | undefined;

/** A place in one of a delta's chains. */
interface Link {
  readonly chain: Chain;
  readonly index: number;
}

class ChangeWindow {
  readonly #sources: Source[] = [];

  constructor(
    private readonly tree: Tree,
    private readonly since: Stamp,
    private readonly last: Stamp,
    private readonly visibility: Visibility,
  ) {}

  sources(): Source[] {
    const { tree } = this;
    for (const [depth, layer] of tree.layers.entries()) {
      if (layer instanceof Delta) this.#addDelta(layer, depth);
      else this.#addCurrentRun(layer as Run, depth);
    }
    for (const run of tree.keepsHistory ? tree.archive : []) {
      if (run.maxTo <= this.since || run.minFrom > this.last) continue;
      this.#addBlocks(run, SYSTEM_FROM_SLOT, (version) => this.#insertion(version, version.to));
      this.#addBlocks(run, SYSTEM_TO_SLOT, (version) => this.#deletion(version, version.to));
    }
    return this.#sources;
  }

  #addCurrentRun(run: Run, depth: number): void {
    if (run.maxFrom <= this.since || run.minFrom > this.last) return;
    this.#addBlocks(run, SYSTEM_FROM_SLOT, (version) =>
      this.#insertion(version, this.#endOf(version, depth)),
    );
    if (depth >= this.tree.settled && run.replaces)
      this.#addBlocks(run, SYSTEM_FROM_SLOT, (version) =>
        this.#deletion(this.#beneath(version, depth), version.from),
      );
  }

  #addBlocks(run: Run, slot: StampSlot, report: Reporter<StoredVersion>): void {
    for (const block of run.blocks) {
      const first = firstStamp(block, slot);
      if (first > this.last) continue;
      const start = positionIn(block, slot, this.since);
      const end = start < block.length ? positionIn(block, slot, this.last) : start;
      if (end <= start) continue;
      const earliest = start === 0 ? first : block.positions(slot).commitAt(start + 1);
      const changes = reported(versionsBetween(block, slot, start, end), report);
      this.#sources.push({ earliest, count: end - start, changes });
    }
  }

  #addDelta(delta: Delta, depth: number): void {
    const links = this.#linksOf(delta);
    if (links.length === 0) return;
    const deletions = reported(links, ({ chain, index }) => {
      const change = chain[index];
      if (index === 0 && change.kind === INSERT) return undefined;
      return this.#deletion(index > 0 ? chain[index - 1] : this.#beneath(change, depth), change.from);
    });
    const insertions = reported(links, ({ chain, index }) => {
      const isLast = index + 1 === delta.countVisible(chain, this.visibility);
      return this.#insertion(chain[index], isLast ? this.#endOf(chain[index], depth) : chain[index + 1].from);
    });
    const earliest = links[0].chain[links[0].index].from;
    this.#sources.push(
      ...[deletions, insertions].map((changes) => ({ earliest, count: links.length, changes })),
    );
  }

  /** The delta's changes in the window, by stamp and then by key. */
  #linksOf(delta: Delta): Link[] {
    const { since, last } = this;
    const links: Link[] = [];
    for (const { chains, latest } of delta.earliest > last ? [] : delta.leaves) {
      if (latest <= since) continue;
      for (const chain of chains) {
        let index = delta.countVisible(chain, this.visibility) - 1;
        for (; index >= 0 && chain[index].at > since; index--)
          if (chain[index].from > since && chain[index].from <= last) links.push({ chain, index });
      }
    }
    return links.sort((a, b) => a.chain[a.index].from - b.chain[b.index].from);
  }

  /** When a higher layer replaced a version. TOMBSTONE if a settled one did, since the archive then reports it. */
  #endOf({ row }: StoredVersion, depth: number): Stamp {
    const { layers, settled, keyWidth } = this.tree;
    const key = keyOfRow(row, keyWidth);
    for (let above = depth + 1; above < layers.length; above++) {
      const layer = layers[above];
      const latest = layer.find(key, this.visibility);
      if (!latest) continue;
      if (above < settled) return TOMBSTONE;
      if (!(layer instanceof Delta)) return latest.from;
      return layer.cursor({ lower: key, upper: key }, false, this.visibility)!.nextChain()![0].from;
    }
    return OPEN;
  }

  #beneath({ row }: StoredVersion, depth: number): StoredVersion | undefined {
    return findLive(this.tree.layers.slice(0, depth), keyOfRow(row, this.tree.keyWidth), this.visibility);
  }

  #insertion(version: StoredVersion, end: Stamp): RowChange | undefined {
    const { row, from } = version;
    return this.#isKept(version, end) ? { stamp: from, deletes: false, row, from } : undefined;
  }

  #deletion(version: StoredVersion | undefined, end: Stamp): RowChange | undefined {
    if (!version || !this.#isKept(version, end)) return undefined;
    return { stamp: end, deletes: true, row: version.row, from: version.from };
  }

  /** An amended version ends as it begins, and so never was. */
  #isKept(version: StoredVersion, end: Stamp): boolean {
    const { tree } = this;
    if (version.to === TOMBSTONE) return false;
    if (end === OPEN) return true;
    return tree.keepsHistory && end > Math.max(version.from, tree.horizon) && !isErased(tree, version);
  }
}

function* versionsBetween(
  block: Block,
  slot: StampSlot,
  start: number,
  end: number,
): Generator<StoredVersion> {
  for (const row of block.positions(slot).rowsBetween(start, end)) yield block.versionAt(row);
}

function* reported<T>(items: Iterable<T>, report: Reporter<T>): Generator<RowChange, void> {
  for (const item of items) {
    const change = report(item);
    if (change) yield change;
  }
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
