import type { Stamp, TreeId, TreeKey } from '../store.ts';

export interface Split {
  readonly tree: TreeId;
  readonly origin: TreeKey;
  readonly key: TreeKey;
}

/** Stands for a key in maps. A row id stands for itself. */
export function nameOfKey(key: TreeKey): string | number {
  if (key.length === 1 && typeof key[0] === 'number') return key[0];
  return key.map((part) => (typeof part === 'string' ? JSON.stringify(part) : String(part))).join(',');
}

function rowName(tree: TreeId, key: TreeKey): string {
  return `${tree}:${nameOfKey(key)}`;
}

/** Which rows recent commits split from which, for writers that started before them. */
export class Offshoots {
  readonly #byOrigin = new Map<string, { stamp: Stamp; key: TreeKey }[]>();
  #forgottenUpTo: Stamp = -Infinity;

  add(splits: readonly Split[], stamp: Stamp): void {
    for (const { tree, origin, key } of splits) {
      const name = rowName(tree, origin);
      const known = this.#byOrigin.get(name);
      if (known) known.push({ stamp, key });
      else this.#byOrigin.set(name, [{ stamp, key }]);
    }
  }

  /** The rows split from this one after `stamp`, directly or not. */
  since(stamp: Stamp, tree: TreeId, origin: TreeKey): TreeKey[] {
    if (this.#byOrigin.size === 0) return [];
    const family = [origin];
    for (const parent of family) {
      const children = this.#byOrigin.get(rowName(tree, parent)) ?? [];
      const first = children.findLastIndex((child) => child.stamp <= stamp) + 1;
      for (const { key } of children.slice(first)) family.push(key);
    }
    return family.slice(1);
  }

  forgetUpTo(stamp: Stamp): void {
    if (stamp <= this.#forgottenUpTo) return;
    this.#forgottenUpTo = stamp;
    for (const [name, children] of this.#byOrigin) {
      const newer = children.filter((child) => child.stamp > stamp);
      if (newer.length > 0) this.#byOrigin.set(name, newer);
      else this.#byOrigin.delete(name);
    }
  }
}
