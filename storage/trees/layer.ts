/**
 * A tree's current partition is a stack of layers, oldest first. Each holds at most one visible version of a
 * key, perhaps a tombstone, and that hides the key in the layers beneath.
 */
import { TOMBSTONE, type Block, type StoredVersion } from '../blocks/block.ts';
import type { KeyRange, Stamp, TreeKey } from '../store.ts';
import { comparePrefix } from './keys.ts';

/** How far a reader sees: the commits up to `stamp`, and its transaction's writes up to `step`. */
export interface Visibility {
  readonly stamp: Stamp;
  readonly step: number;
}

export const SEES_ALL: Visibility = { stamp: Infinity, step: Infinity };

export interface Cursor {
  next(): StoredVersion | undefined;
}

export interface Layer {
  /** The rows it adds to the tree, less those it deletes. */
  readonly rowChange: number;
  readonly bytes: number;
  /** It closes no version before this. */
  readonly earliestReplacement: number;
  find(key: TreeKey, visibility: Visibility): StoredVersion | undefined;
  /** Undefined if it plainly has nothing in the range. */
  cursor(range: KeyRange, reverse: boolean, visibility: Visibility): Cursor | undefined;
  blocksFor(visibility: Visibility): readonly Block[];
}

/** The topmost version of a key, which may be a tombstone. */
export function findTopmost(
  layers: readonly Layer[],
  key: TreeKey,
  visibility: Visibility,
): StoredVersion | undefined {
  for (let depth = layers.length - 1; depth >= 0; depth--) {
    const version = layers[depth].find(key, visibility);
    if (version) return version;
  }
  return undefined;
}

export function findLive(
  layers: readonly Layer[],
  key: TreeKey,
  visibility: Visibility,
): StoredVersion | undefined {
  const version = findTopmost(layers, key, visibility);
  return version?.to === TOMBSTONE ? undefined : version;
}

/** The topmost version of each key in the range, tombstones included. */
export function openCursor(
  layers: readonly Layer[],
  keyWidth: number,
  range: KeyRange,
  reverse: boolean,
  visibility: Visibility,
): Cursor | undefined {
  let merged: Cursor | undefined;
  for (let depth = layers.length - 1; depth >= 0; depth--) {
    const cursor = layers[depth].cursor(range, reverse, visibility);
    if (cursor) merged = merged ? new Overlay(merged, cursor, keyWidth, reverse) : cursor;
  }
  return merged;
}

class Overlay implements Cursor {
  #upperHead: StoredVersion | undefined;
  #lowerHead: StoredVersion | undefined;

  constructor(
    private readonly upper: Cursor,
    private readonly lower: Cursor,
    private readonly keyWidth: number,
    private readonly reverse: boolean,
  ) {
    this.#upperHead = upper.next();
    this.#lowerHead = lower.next();
  }

  next(): StoredVersion | undefined {
    const upper = this.#upperHead;
    const lower = this.#lowerHead;
    const order = compareHeads(upper, lower, this.keyWidth, this.reverse);
    if (upper && order <= 0) this.#upperHead = this.upper.next();
    if (lower && order >= 0) this.#lowerHead = this.lower.next();
    return order <= 0 ? upper : lower;
  }
}

/** Which of two cursors' versions comes first. One that has ended comes last. */
export function compareHeads(
  a: StoredVersion | undefined,
  b: StoredVersion | undefined,
  keyWidth: number,
  reverse: boolean,
): number {
  if (!a || !b) return a ? -1 : 1;
  const order = comparePrefix(a.row, b.row, keyWidth);
  return reverse ? -order : order;
}
