/** A set of numbers below a limit, as a Fenwick tree of counts. */
export class LiveSet {
  size = 0;
  readonly #counts: Int32Array;

  constructor(limit: number) {
    this.#counts = new Int32Array(limit + 1);
  }

  change(number: number, by: 1 | -1): void {
    const counts = this.#counts;
    for (let node = number + 1; node < counts.length; node += node & -node) counts[node] += by;
    this.size += by;
  }

  countBelow(number: number): number {
    let count = 0;
    for (let node = number; node > 0; node -= node & -node) count += this.#counts[node];
    return count;
  }

  /** The member with `n` smaller ones. There must be one. */
  nth(n: number): number {
    const counts = this.#counts;
    let number = 0;
    let remaining = n;
    for (let step = 1 << (31 - Math.clz32(counts.length)); step > 0; step >>= 1) {
      if (number + step >= counts.length || counts[number + step] > remaining) continue;
      number += step;
      remaining -= counts[number];
    }
    return number;
  }
}

/** The first leaf of a complete binary tree with room for `count`. Node 1 is its root, and node n has 2n and 2n + 1. */
export function firstLeaf(count: number): number {
  return count <= 1 ? 1 : 1 << (32 - Math.clz32(count - 1));
}
