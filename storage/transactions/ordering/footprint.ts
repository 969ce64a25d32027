/** The keys that a transaction has read or written, or a whole tree where there are too many to compare. */
import type { Row } from '../../../common/values.ts';
import type { KeyRange, TreeId, TreeKey } from '../../store.ts';
import { KeyList } from '../../trees/key-list.ts';
import { EVERYTHING, isAbove, isBelow } from '../../trees/keys.ts';

const MOST_RANGES = 1000;
const MOST_KEYS = 4000;

export class ReadFootprint {
  readonly #ranges = new Map<TreeId, KeyRange[]>();

  add(tree: TreeId, range: KeyRange): void {
    const known = this.#ranges.get(tree);
    if (known?.[0] === EVERYTHING) return;
    // The caller may reuse its arrays.
    const copy = { ...range, lower: range.lower?.slice(), upper: range.upper?.slice() };
    if ((!copy.lower && !copy.upper) || known?.length === MOST_RANGES) this.#ranges.set(tree, [EVERYTHING]);
    else if (known) known.push(copy);
    else this.#ranges.set(tree, [copy]);
  }

  addAll(other: ReadFootprint): void {
    for (const [tree, ranges] of other.#ranges) for (const range of ranges) this.add(tree, range);
  }

  /** Without a row, whether it covers any. */
  covers(tree: TreeId, row: Row | undefined): boolean {
    return (
      this.#ranges.get(tree)?.some((range) => !row || !(isBelow(row, range) || isAbove(row, range))) ?? false
    );
  }
}

export class WriteFootprint {
  readonly #keys = new Map<TreeId, KeyList | 'whole tree'>();

  add(tree: TreeId, key: TreeKey | undefined): void {
    const known = this.#keys.get(tree) ?? new KeyList();
    if (known === 'whole tree' || (key && this.meets(tree, { lower: key, upper: key }))) return;
    if (key) known.insert(known.search(key, false), key);
    this.#keys.set(tree, key && known.rows.length <= MOST_KEYS ? known : 'whole tree');
  }

  clear(): void {
    this.#keys.clear();
  }

  meets(tree: TreeId, range: KeyRange): boolean {
    const keys = this.#keys.get(tree);
    return keys === 'whole tree' || (keys?.hasRowIn(range) ?? false);
  }
}
