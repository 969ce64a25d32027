import type { Row } from '../../common/values.ts';
import { blocksOf, OPEN, TOMBSTONE, type Block, type StoredVersion } from '../blocks/block.ts';
import { sizeOfRow } from '../blocks/sizes.ts';
import type { KeyRange, TreeKey } from '../store.ts';
import { KeyList } from './key-list.ts';
import { comparePrefix, currentOrder, isAbove, isBelow, keyOfRow } from './keys.ts';
import type { Cursor, Layer, Visibility } from './layer.ts';

export const INSERT = 0;
export const UPDATE = 1;
export const DELETE = 2;
/** Replaces a version and keeps its `from`, which leaves the old one an empty period and so no history. */
export const AMEND = 3;
export type ChangeKind = typeof INSERT | typeof UPDATE | typeof DELETE | typeof AMEND;

export interface Change extends StoredVersion {
  readonly kind: ChangeKind;
}

/** One key's changes, oldest first. Empty only after a rollback to a savepoint. */
export type Chain = Change[];

interface Leaf {
  /** A row with each chain's key. */
  readonly keys: KeyList;
  readonly chains: Chain[];
  /** No change in it has a later `at`. */
  latest: number;
}

const LEAF_KEYS = 64;
const CHANGE_OVERHEAD = 160;

/** Row-wise changes in memory, in key order: either committed ones, or one transaction's own. */
export class Delta implements Layer {
  rowChange = 0;
  bytes = 0;
  earliestReplacement = Infinity;
  /** No change has an earlier `from`. */
  earliest = Infinity;
  /** The `at` of the newest change. */
  latest = -Infinity;
  /** Counts the keys, so that cursors can tell when positions have shifted. */
  size = 0;
  readonly leaves: Leaf[] = [];
  readonly #lastKeys = new KeyList();
  /** For undoing an uncommitted delta: the chain of each change, in order. */
  readonly #journal: Chain[] | undefined;
  #blocks: readonly Block[] | undefined;

  constructor(
    readonly keyWidth: number,
    uncommitted = false,
  ) {
    if (uncommitted) this.#journal = [];
  }

  /** A deletion's row is its key. */
  add(kind: ChangeKind, row: Row, from: number, at: number): void {
    const chain = this.#append({ row, from, to: kind === DELETE ? TOMBSTONE : OPEN, at, kind });
    this.#journal?.push(chain);
    this.rowChange += rowChangeOf(kind);
    this.bytes += CHANGE_OVERHEAD + sizeOfRow(row);
    this.latest = at;
    if (from < this.earliest) this.earliest = from;
    if (kind === UPDATE || kind === DELETE)
      this.earliestReplacement = Math.min(this.earliestReplacement, from);
    this.#blocks = undefined;
  }

  undoAfter(step: number): void {
    const journal = this.#journal!;
    while (journal.length > 0 && journal.at(-1)!.at(-1)!.at > step) {
      this.rowChange -= rowChangeOf(journal.pop()!.pop()!.kind);
      this.#blocks = undefined;
    }
  }

  get isEmpty(): boolean {
    return this.#journal ? this.#journal.length === 0 : this.size === 0;
  }

  /** Whether all its changes were committed by then. */
  endsBy(instant: number): boolean {
    return !this.#journal && this.latest <= instant;
  }

  /** How many of a chain's changes a reader sees. */
  countVisible(chain: Chain, visibility: Visibility): number {
    const limit = this.#limit(visibility);
    let high = chain.length;
    if (high === 0 || chain[high - 1].at <= limit) return high;
    let low = 0;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (chain[middle].at <= limit) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  find(key: TreeKey, visibility: Visibility): Change | undefined {
    if (this.size === 0) return undefined;
    const leafIndex = this.searchLeaves(key, false);
    if (leafIndex === this.leaves.length) return undefined;
    const { keys, chains } = this.leaves[leafIndex];
    const index = keys.search(key, false);
    if (!this.#matches(keys, index, key)) return undefined;
    const count = this.countVisible(chains[index], visibility);
    return count === 0 ? undefined : chains[index][count - 1];
  }

  cursor(range: KeyRange, reverse: boolean, visibility: Visibility): DeltaCursor | undefined {
    if (this.size === 0) return undefined;
    const cursor = new DeltaCursor(this, range, reverse, visibility);
    return cursor.inRange() ? cursor : undefined;
  }

  blocksFor(visibility: Visibility): readonly Block[] {
    const seesAll = this.#limit(visibility) >= this.latest;
    if (seesAll && this.#blocks) return this.#blocks;
    const blocks = [...blocksOf(this.netChanges(visibility), currentOrder(this.keyWidth))];
    if (seesAll) this.#blocks = blocks;
    return blocks;
  }

  /** The last visible change of each key, but for keys that both came and went here. */
  *netChanges(visibility: Visibility): Generator<Change> {
    for (const { chains } of this.leaves) {
      for (const chain of chains) {
        const count = this.countVisible(chain, visibility);
        if (count > 0 && !(chain[0].kind === INSERT && chain[count - 1].kind === DELETE))
          yield chain[count - 1];
      }
    }
  }

  /** A part that has all the keys changed after `stamp`. */
  changedSince(stamp: number): Delta {
    if (this.#journal || stamp === -Infinity) return this;
    const part = new Delta(this.keyWidth);
    for (const { chains, latest } of this.leaves) {
      if (latest <= stamp) continue;
      for (const chain of chains) if (chain[chain.length - 1].at > stamp) part.#addLast(chain, latest);
    }
    return part;
  }

  /** The index of the first leaf with a key past the boundary. */
  searchLeaves(prefix: TreeKey, after: boolean): number {
    return this.#lastKeys.search(prefix, after);
  }

  #limit(visibility: Visibility): number {
    return this.#journal ? visibility.step : visibility.stamp;
  }

  #append(change: Change): Chain {
    const { row } = change;
    const lastLeaf = this.leaves.length - 1;
    if (lastLeaf < 0 || comparePrefix(row, this.#lastKeys.rows[lastLeaf], this.keyWidth) > 0)
      return this.#addLast([change], change.at);
    const key = row.length === this.keyWidth ? (row as TreeKey) : keyOfRow(row, this.keyWidth);
    const leafIndex = this.searchLeaves(key, false);
    const { keys, chains } = this.leaves[leafIndex];
    const index = keys.search(key, false);
    this.leaves[leafIndex].latest = change.at;
    if (this.#matches(keys, index, key)) {
      chains[index].push(change);
      return chains[index];
    }
    const chain = [change];
    keys.insert(index, row);
    chains.splice(index, 0, chain);
    this.size++;
    if (chains.length > LEAF_KEYS) this.#split(leafIndex);
    return chain;
  }

  #matches(keys: KeyList, index: number, key: TreeKey): boolean {
    return keys.mayMatch(index, key) && comparePrefix(keys.rows[index], key, this.keyWidth) === 0;
  }

  #addLast(chain: Chain, at: number): Chain {
    const { row } = chain[0];
    const leaf = this.leaves.at(-1);
    if (leaf && leaf.chains.length < LEAF_KEYS) {
      leaf.keys.set(leaf.chains.length, row);
      leaf.chains.push(chain);
      leaf.latest = at;
    } else {
      this.leaves.push({ keys: KeyList.of([row]), chains: [chain], latest: at });
    }
    this.#lastKeys.set(this.leaves.length - 1, row);
    this.size++;
    return chain;
  }

  #split(leafIndex: number): void {
    const { keys, chains, latest } = this.leaves[leafIndex];
    const half = LEAF_KEYS / 2;
    this.leaves.splice(leafIndex + 1, 0, { keys: keys.split(half), chains: chains.splice(half), latest });
    this.#lastKeys.insert(leafIndex, keys.rows[half - 1]);
  }
}

function rowChangeOf(kind: ChangeKind): number {
  return kind === INSERT ? 1 : kind === DELETE ? -1 : 0;
}

/** Stays valid while the delta grows. */
class DeltaCursor implements Cursor {
  #leafIndex = 0;
  #index = 0;
  /** The key at the position, or undefined past the end. */
  #key: Row | undefined;
  #size: number;

  constructor(
    private readonly delta: Delta,
    private readonly range: KeyRange,
    private readonly reverse: boolean,
    private readonly visibility: Visibility,
  ) {
    this.#size = delta.size;
    if (reverse) {
      this.#seek(range.upper ?? [], !(range.upper && range.upperExclusive));
      this.#moveBy(-1);
    } else {
      this.#seek(range.lower ?? [], range.lower !== undefined && range.lowerExclusive === true);
      this.#moveBy(0);
    }
  }

  inRange(): boolean {
    const key = this.#key;
    return key !== undefined && !(this.reverse ? isBelow(key, this.range) : isAbove(key, this.range));
  }

  next(): Change | undefined {
    for (let chain = this.nextChain(); chain; chain = this.nextChain()) {
      const count = this.delta.countVisible(chain, this.visibility);
      if (count > 0) return chain[count - 1];
    }
    return undefined;
  }

  nextChain(): Chain | undefined {
    if (!this.inRange()) return undefined;
    if (this.#size !== this.delta.size) {
      this.#size = this.delta.size;
      this.#seek(keyOfRow(this.#key!, this.delta.keyWidth), false);
    }
    const chain = this.delta.leaves[this.#leafIndex].chains[this.#index];
    this.#moveBy(this.reverse ? -1 : 1);
    return chain;
  }

  #seek(prefix: TreeKey, after: boolean): void {
    const { leaves } = this.delta;
    this.#leafIndex = this.delta.searchLeaves(prefix, after);
    this.#index = this.#leafIndex < leaves.length ? leaves[this.#leafIndex].keys.search(prefix, after) : 0;
  }

  #moveBy(distance: number): void {
    const { leaves } = this.delta;
    this.#index += distance;
    if (this.#index < 0) {
      if (--this.#leafIndex >= 0) this.#index = leaves[this.#leafIndex].chains.length - 1;
    } else if (distance > 0 && this.#index === leaves[this.#leafIndex].chains.length) {
      this.#leafIndex++;
      this.#index = 0;
    }
    const inside = this.#leafIndex >= 0 && this.#leafIndex < leaves.length;
    this.#key = inside ? leaves[this.#leafIndex].keys.rows[this.#index] : undefined;
  }
}
