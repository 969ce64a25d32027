/** An R*-tree of regions over numbered nodes. */
import type { Measure } from './measure.ts';
import { chooseChild, evict, FEWEST_ENTRIES, MOST_ENTRIES, pack, split } from './placement.ts';
import { boundOf, encloses, type Entry, meets, type Window } from './region.ts';

export interface TreeNode {
  readonly id: number;
  /** Leaves are level 0. */
  readonly level: number;
  entries: Entry[];
}

export interface NodeSource {
  read(id: number): TreeNode;
}

export interface NodeStore extends NodeSource {
  create(level: number, entries: Entry[]): TreeNode;
  /** Called after a node that `read` or `create` gave has been changed. */
  changed(node: TreeNode): void;
  remove(node: TreeNode): void;
}

export function* search(nodes: NodeSource, root: number, window: Window): Generator<Entry> {
  const waiting = [root];
  for (let id = waiting.pop(); id !== undefined; id = waiting.pop()) {
    const { level, entries } = nodes.read(id);
    for (const entry of entries) {
      if (!meets(entry, window)) continue;
      if (level === 0) yield entry;
      else waiting.push(entry.id);
    }
  }
}

const SAMPLED_NODES = 16;

/** About how many entries a search would find, from an even sample of the nodes that it would read on each level. */
export function estimateMatches(nodes: NodeSource, roots: readonly number[], window: Window): number {
  let total = 0;
  for (const root of roots) {
    let weight = 1;
    for (let ids = [root]; ids.length > 0;) {
      const step = Math.ceil(ids.length / SAMPLED_NODES);
      const sample = ids.filter((_, i) => i % step === step >> 1).map((id) => nodes.read(id));
      weight *= ids.length / sample.length;
      ids = sample
        .flatMap(({ entries }) => entries.filter((entry) => meets(entry, window)))
        .map(({ id }) => id);
      if (sample[0].level > 0) continue;
      total += weight * ids.length;
      break;
    }
  }
  return total;
}

/** Makes nodes of one level, and yields the entry that bounds each. */
export function* packLevel(
  nodes: NodeStore,
  entries: Entry[],
  level: number,
  measure: Measure,
): Generator<Entry> {
  if (entries.length === 0) return;
  for (const group of pack(entries, measure)) yield boundOf(group, nodes.create(level, group).id);
}

/** Builds the levels above these leaves, and returns the root. */
export function packRoot(nodes: NodeStore, leaves: Entry[], measure: Measure): number {
  let entries = leaves;
  for (let level = 1; entries.length > 1; level++) entries = [...packLevel(nodes, entries, level, measure)];
  return entries.length === 0 ? nodes.create(0, []).id : entries[0].id;
}

export class RegionTree {
  constructor(
    private readonly nodes: NodeStore,
    private readonly measure: Measure,
    public root: number,
  ) {}

  insert(entry: Entry): void {
    this.#insert(entry, 0, new Set());
  }

  /** Removes the entry for this version, and says whether there was one. */
  delete(entry: Entry): boolean {
    const path = findPath(this.nodes, this.root, entry);
    if (!path) return false;
    const [leaf] = path;
    leaf.entries.splice(
      leaf.entries.findIndex((other) => standsFor(other, entry)),
      1,
    );
    this.nodes.changed(leaf);
    const dissolved: TreeNode[] = [];
    path.forEach((node, depth) => {
      const parent = path.at(depth + 1);
      if (!parent) return;
      if (node.entries.length >= FEWEST_ENTRIES || parent.entries.length === 1)
        return this.#bound(node, parent);
      parent.entries = parent.entries.filter(({ id }) => id !== node.id);
      this.nodes.changed(parent);
      this.nodes.remove(node);
      dissolved.push(node);
    });
    for (const { entries, level } of dissolved)
      for (const orphan of entries) this.#insert(orphan, level, new Set());
    this.#shorten();
    return true;
  }

  /** Yields the number that it removes from each leaf. Nodes that it leaves small go as the horizon moves on. */
  *deleteEndedBefore(horizon: number): Generator<number> {
    if (!(yield* this.#prune(this.root, horizon))) this.root = this.nodes.create(0, []).id;
    this.#shorten();
  }

  /** Returns the node's new bound, unless nothing is left of it. */
  *#prune(id: number, horizon: number): Generator<number, Entry | undefined> {
    const { level, entries } = this.nodes.read(id);
    const kept: Entry[] = [];
    for (const entry of entries) {
      const isAffected = (level === 0 ? entry.systemTo : entry.systemFrom) < horizon;
      const rest = !isAffected ? entry : level > 0 ? yield* this.#prune(entry.id, horizon) : undefined;
      if (rest) kept.push(rest);
    }
    // The caller may have had the store forget its nodes meanwhile.
    const node = this.nodes.read(id);
    node.entries = kept;
    if (kept.length === 0) this.nodes.remove(node);
    else if (level > 0 || kept.length < entries.length) this.nodes.changed(node);
    if (level === 0) yield entries.length - kept.length;
    return kept.length > 0 ? boundOf(kept, id) : undefined;
  }

  #shorten(): void {
    for (
      let root = this.nodes.read(this.root);
      root.level > 0 && root.entries.length === 1;
      root = this.nodes.read(this.root)
    ) {
      this.root = root.entries[0].id;
      this.nodes.remove(root);
    }
  }

  /** The first overflow on each level evicts entries and inserts them again; later ones split. */
  #insert(entry: Entry, level: number, evictedFrom: Set<number>): void {
    const path = [this.nodes.read(this.root)];
    while (path[0].level > level) {
      const child = chooseChild(path[0].entries, entry, path[0].level === 1, this.measure);
      path.unshift(this.nodes.read(child.id));
    }
    this.#add(path[0], entry);
    let evicted: { entries: Entry[]; level: number } | undefined;
    path.forEach((node, depth) => {
      const parent = path.at(depth + 1);
      if (node.entries.length > MOST_ENTRIES && parent && !evictedFrom.has(node.level)) {
        evictedFrom.add(node.level);
        evicted = { entries: evict(node.entries, this.measure), level: node.level };
      } else if (node.entries.length > MOST_ENTRIES) {
        this.#split(node, parent);
      }
      if (parent) this.#bound(node, parent);
    });
    for (const again of evicted?.entries ?? []) this.#insert(again, evicted?.level ?? 0, evictedFrom);
  }

  #split(node: TreeNode, parent: TreeNode | undefined): void {
    const [kept, moved] = split(node.entries, this.measure);
    node.entries = kept;
    const sibling = boundOf(moved, this.nodes.create(node.level, moved).id);
    if (parent) this.#add(parent, sibling);
    else this.root = this.nodes.create(node.level + 1, [boundOf(kept, node.id), sibling]).id;
  }

  #add(node: TreeNode, entry: Entry): void {
    node.entries.push(entry);
    this.nodes.changed(node);
  }

  /** Most changes leave the bound as it was, and then the parent is not written. */
  #bound(node: TreeNode, parent: TreeNode): void {
    if (node.entries.length === 0) return;
    const position = parent.entries.findIndex(({ id }) => id === node.id);
    const [old, bound] = [parent.entries[position], boundOf(node.entries, node.id)];
    if (encloses(old, bound) && encloses(bound, old) && old.unstamped === bound.unstamped) return;
    parent.entries[position] = bound;
    this.nodes.changed(parent);
  }
}

/** The nodes from the leaf that has this version's entry up to `root`. */
export function findPath(nodes: NodeSource, root: number, version: Entry): TreeNode[] | undefined {
  const node = nodes.read(root);
  if (node.level === 0) return node.entries.some((entry) => standsFor(entry, version)) ? [node] : undefined;
  for (const child of node.entries) {
    const path = encloses(child, version) ? findPath(nodes, child.id, version) : undefined;
    if (path) return [...path, node];
  }
  return undefined;
}

function standsFor(entry: Entry, version: Entry): boolean {
  return entry.id === version.id && encloses(entry, version);
}
