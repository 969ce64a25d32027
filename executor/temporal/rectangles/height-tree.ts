/**
 * A height at each position of a stretch, zero at first. Raising a range, and finding the nearest position that is
 * higher than a level, each take a logarithm of the stretch's length.
 */
export class HeightTree {
  /** A binary tree. The sum from the root down to a node is the greatest height beneath that node. */
  #nodes = new Float64Array(0);
  #leaves = 0;
  /** What turns a position into its leaf. There is a spare leaf at each end. */
  #shift = 0;
  #first = 0;
  #end = 0;

  /** Moves to the positions `[first, end)`. Every height must be zero. */
  moveTo(first: number, end: number): void {
    this.#leaves = 1 << (32 - Math.clz32(end - first + 1));
    if (this.#nodes.length < 2 * this.#leaves) this.#nodes = new Float64Array(2 * this.#leaves);
    this.#shift = this.#leaves + 1 - first;
    this.#first = first;
    this.#end = end;
  }

  at(position: number): number {
    return this.#highestUnder(position + this.#shift);
  }

  raise(from: number, to: number, amount: number): void {
    const nodes = this.#nodes;
    let before = from + this.#shift - 1;
    let after = to + this.#shift;
    while ((before ^ after) !== 1) {
      if ((before & 1) === 0) nodes[before + 1] += amount;
      if ((after & 1) === 1) nodes[after - 1] += amount;
      pullUp(nodes, (before >>= 1));
      pullUp(nodes, (after >>= 1));
    }
    while (before > 1 && pullUp(nodes, (before >>= 1)));
  }

  /** The first position from this one on that is higher than `level`, or the end. */
  nextAbove(position: number, level: number): number {
    if (position >= this.#end) return this.#end;
    const leaf = this.#nearestAbove(position + this.#shift, level, 1);
    return leaf < 0 ? this.#end : Math.min(leaf - this.#shift, this.#end);
  }

  /** The last position up to this one that is higher than `level`, or the one before the first. */
  previousAbove(position: number, level: number): number {
    return Math.max(this.#nearestAbove(position + this.#shift, level, 0) - this.#shift, this.#first - 1);
  }

  /** Looks right if `side` is 1 and left if it is 0. Returns a leaf, or -1. */
  #nearestAbove(leaf: number, level: number, side: 0 | 1): number {
    const nodes = this.#nodes;
    let node = leaf;
    let height = this.#highestUnder(node);
    while (height <= level) {
      for (; node > 1 && (node & 1) === side; node >>= 1) height -= nodes[node];
      if (node === 1) return -1;
      height += nodes[node ^ 1] - nodes[node];
      node ^= 1;
    }
    while (node < this.#leaves) {
      node = 2 * node + 1 - side;
      if (height + nodes[node] <= level) node ^= 1;
      height += nodes[node];
    }
    return node;
  }

  #highestUnder(node: number): number {
    let height = 0;
    for (let above = node; above > 0; above >>= 1) height += this.#nodes[above];
    return height;
  }
}

/** Returns whether the node changed. */
function pullUp(nodes: Float64Array, node: number): boolean {
  const highest = Math.max(nodes[2 * node], nodes[2 * node + 1]);
  nodes[2 * node] -= highest;
  nodes[2 * node + 1] -= highest;
  nodes[node] += highest;
  return highest !== 0;
}
