/** Reading rows by key. */
import { OPEN, TOMBSTONE, type StoredVersion } from '../blocks/block.ts';
import type { KeyRange, SystemWindow, TreeKey, Version } from '../store.ts';
import { closedVersions } from './history.ts';
import { soleKey } from './keys.ts';
import { findLive, openCursor, type Cursor, type Visibility } from './layer.ts';
import type { Tree } from './tree.ts';

export function toVersion({ row, from, to }: StoredVersion): Version {
  return { row, systemFrom: from === OPEN ? null : from, systemTo: Number.isFinite(to) ? to : null };
}

export function presentRange(
  tree: Tree,
  range: KeyRange,
  reverse: boolean,
  visibility: Visibility,
): Iterable<Version> {
  const cursor = openCursor(tree.layers, tree.keyWidth, range, reverse, visibility);
  return cursor ? new LiveVersions(cursor) : [];
}

class LiveVersions implements IterableIterator<Version> {
  constructor(private readonly cursor: Cursor) {}

  next(): IteratorResult<Version> {
    for (let version = this.cursor.next(); version; version = this.cursor.next()) {
      if (version.to !== TOMBSTONE) return { value: toVersion(version), done: false };
    }
    return { value: undefined, done: true };
  }

  [Symbol.iterator](): this {
    return this;
  }
}

export function pastRange(
  tree: Tree,
  range: KeyRange,
  window: SystemWindow,
  visibility: Visibility,
): Iterable<Version> {
  const key = window.first === window.last ? soleKey(range, tree.keyWidth) : undefined;
  if (!key) return versionsWithin(tree, range, window, visibility);
  const version = versionAsOf(tree, key, window, visibility);
  return version ? [toVersion(version)] : [];
}

function versionAsOf(
  tree: Tree,
  key: TreeKey,
  instant: SystemWindow,
  visibility: Visibility,
): StoredVersion | undefined {
  const current = findLive(tree.layers, key, visibility);
  if (current && current.from <= instant.last) return current;
  return closedVersions(tree, { lower: key, upper: key }, instant, visibility).next().value ?? undefined;
}

function* versionsWithin(
  tree: Tree,
  range: KeyRange,
  window: SystemWindow,
  visibility: Visibility,
): Generator<Version> {
  for (const version of closedVersions(tree, range, window, visibility)) yield toVersion(version);
  for (const version of presentRange(tree, range, false, visibility)) {
    if ((version.systemFrom ?? OPEN) <= window.last) yield version;
  }
}
