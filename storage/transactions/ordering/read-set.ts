import type { Row } from '../../../common/values.ts';
import type { CommitRecord } from '../../commits/records.ts';
import type { KeyRange, Stamp, TreeId } from '../../store.ts';
import { KeyList } from '../../trees/key-list.ts';
import { comparePrefix } from '../../trees/keys.ts';
import type { ReadObserver } from './ordering.ts';

/** Beyond this many ranges read, or rows overwritten, a tree counts as a whole. */
const MOST_TRACKED = 50_000;

type Tracked<T> = T[] | 'whole tree';

/**
 * What a serializable transaction has read, and what others have committed since its snapshot. If the two
 * are disjoint at its commit, it would have read the same at that moment, so stamp order is a serial order.
 */
export class ReadSet implements ReadObserver {
  readonly #read = new Map<TreeId, Tracked<KeyRange>>();
  readonly #overwritten = new Map<TreeId, Tracked<Row>>();

  noteRead(tree: TreeId, range: KeyRange): void {
    // The caller may reuse its arrays.
    const copy = { ...range, lower: range.lower?.slice(), upper: range.upper?.slice() };
    track(this.#read, tree, copy.lower || copy.upper ? [copy] : 'whole tree');
  }

  /** Even a window in the past shows whether its versions have closed, which a later commit can change. */
  notePastRead(tree: TreeId, range: KeyRange): void {
    this.noteRead(tree, range);
  }

  watermark(seen: Stamp): Stamp {
    return seen;
  }

  noteCommit({ trees }: CommitRecord): void {
    for (const { tree, altered, runs, changes } of trees) {
      track(this.#overwritten, tree, altered || runs ? 'whole tree' : changes.map(([, row]) => row));
    }
  }

  isStale(keyWidthOf: (tree: TreeId) => number): boolean {
    for (const [tree, ranges] of this.#read) {
      const rows = this.#overwritten.get(tree);
      if (!rows) continue;
      if (rows === 'whole tree' || ranges === 'whole tree') return true;
      const keyWidth = keyWidthOf(tree);
      const keys = KeyList.of(rows.sort((a, b) => comparePrefix(a, b, keyWidth)));
      if (ranges.some((range) => keys.hasRowIn(range))) return true;
    }
    return false;
  }
}

function track<T>(byTree: Map<TreeId, Tracked<T>>, tree: TreeId, items: Tracked<T>): void {
  const known = byTree.get(tree) ?? [];
  if (known === 'whole tree' || items.length === 0) return;
  if (items === 'whole tree' || known.length + items.length > MOST_TRACKED) {
    byTree.set(tree, 'whole tree');
    return;
  }
  for (const item of items) known.push(item);
  byTree.set(tree, known);
}
