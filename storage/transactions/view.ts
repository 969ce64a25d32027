import { SqlError } from '../../common/errors.ts';
import type { Stream } from '../../common/vector.ts';
import { OPEN, TOMBSTONE } from '../blocks/block.ts';
import { alterTree, type Edition } from '../commits/state.ts';
import type {
  KeyRange,
  OwnChange,
  RowChanges,
  ScanRequest,
  Stamp,
  SystemWindow,
  TreeId,
  TreeKey,
  Version,
  View,
} from '../store.ts';
import { changesBetween } from '../trees/changes.ts';
import { EVERYTHING, keyOfRow } from '../trees/keys.ts';
import { findLive, findTopmost, openCursor, type Visibility } from '../trees/layer.ts';
import { pastRange, presentRange, toVersion } from '../trees/range.ts';
import { scanTree } from '../trees/scan.ts';
import { changeTree, emptyTree, isErased, type Tree } from '../trees/tree.ts';
import type { ReadObserver } from './ordering/ordering.ts';
import { layersOf, type OwnTree, type OwnTrees } from './write-set.ts';

const NO_TREE = emptyTree({ keyWidth: 1, keepsHistory: false, temporary: false }, undefined);

/** A committed tree, or the lack of one, under a transaction's own changes. */
export function overlay(committed: Tree | undefined, own: OwnTree | undefined): Tree {
  if (!own) return committed ?? NO_TREE;
  const spec = own.altered?.created ?? { keyWidth: own.keyWidth, keepsHistory: false, temporary: false };
  const base = committed ?? emptyTree(spec, undefined);
  const tree = own.altered ? alterTree(base, own.altered, own.imported, OPEN) : base;
  return changeTree(tree, { layers: [...tree.layers, ...own.runs, own.delta] });
}

export class TreeView implements View, Visibility {
  /** A view of the past may be opened late in a statement, after DDL that its plan knows nothing of. */
  isPast = false;
  #onRelease: ((view: TreeView) => void) | undefined;

  constructor(
    readonly edition: Edition,
    readonly stamp: Stamp,
    private readonly own: OwnTrees | undefined,
    readonly step: number,
    private readonly observer: ReadObserver | undefined,
    onRelease: (view: TreeView) => void,
  ) {
    this.#onRelease = onRelease;
  }

  scan(tree: TreeId, request: ScanRequest): Stream {
    this.#noteRead(tree, EVERYTHING, request.window);
    return scanTree(this.#tree(tree), request, this);
  }

  get(tree: TreeId, key: TreeKey): Version | undefined {
    this.observer?.noteRead(tree, { lower: key, upper: key }, this.stamp);
    const own = this.own?.get(tree);
    const layers = this.edition.trees.get(tree)?.layers ?? NO_TREE.layers;
    const version = findLive(own ? [...layers, ...own.runs, own.delta] : layers, key, this);
    return version && toVersion(version);
  }

  range(
    tree: TreeId,
    range: KeyRange,
    options?: { window?: SystemWindow; reverse?: boolean },
  ): Iterable<Version> {
    this.#noteRead(tree, range, options?.window);
    if (options?.window) return pastRange(this.#tree(tree), range, options.window, this);
    return presentRange(this.#tree(tree), range, options?.reverse === true, this);
  }

  changes(tree: TreeId, since: Stamp, until: Stamp): RowChanges {
    this.#noteRead(tree, EVERYTHING, { first: since, last: until });
    return changesBetween(this.edition.trees.get(tree) ?? NO_TREE, since, until, this);
  }

  *ownChanges(id: TreeId): Generator<OwnChange> {
    const own = this.own?.get(id);
    if (!own) return;
    const tree = this.#tree(id);
    const committed = this.edition.trees.get(id)?.layers ?? [];
    const cursor = openCursor(layersOf(own), own.keyWidth, EVERYTHING, false, this);
    for (let last = cursor?.next(); last; last = cursor?.next()) {
      const before = findLive(committed, keyOfRow(last.row, own.keyWidth), this);
      const after = last.to === TOMBSTONE ? undefined : toVersion(last);
      const archives = !!before && before.from < last.from && tree.keepsHistory && !isErased(tree, before);
      if (before || after) yield { before: before && toVersion(before), after, archives };
    }
  }

  hasChanged(tree: TreeId, key: TreeKey): boolean {
    const own = this.own?.get(tree);
    return own !== undefined && findTopmost(layersOf(own), key, this) !== undefined;
  }

  declareScan(tree: TreeId, window: SystemWindow | undefined): void {
    this.#noteRead(tree, EVERYTHING, window);
  }

  watermark(): Stamp {
    return this.observer?.watermark(this.stamp) ?? this.stamp;
  }

  release(): void {
    this.#onRelease?.(this);
    this.#onRelease = undefined;
  }

  #noteRead(tree: TreeId, range: KeyRange, window: SystemWindow | undefined): void {
    if (window) this.observer?.notePastRead(tree, range, window.last, this.stamp);
    else this.observer?.noteRead(tree, range, this.stamp);
  }

  #tree(id: TreeId): Tree {
    if (this.isPast && !this.edition.trees.has(id) && !this.own?.has(id)) {
      throw new SqlError('40001', 'could not read the past of a table or index that was dropped meanwhile');
    }
    return overlay(this.edition.trees.get(id), this.own?.get(id));
  }
}
