import type { Entry } from '../../executor/regions/region.ts';
import type { NodeStore, TreeNode } from '../../executor/regions/tree.ts';

/** Nodes in memory, counting their reads. */
export class MemoryNodes implements NodeStore {
  readonly all = new Map<number, TreeNode>();
  reads = 0;
  #next = 1;

  read(id: number) {
    this.reads++;
    return this.all.get(id)!;
  }

  create(level: number, entries: Entry[]) {
    const node = { id: this.#next++, level, entries };
    this.all.set(node.id, node);
    return node;
  }

  changed() {}

  remove({ id }: TreeNode) {
    this.all.delete(id);
  }
}
