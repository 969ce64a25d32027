export interface Cached {
  /** That of the block which it is, or is derived from. */
  readonly number: number;
  /** An index is small, and saves reading its block, so blocks that pass through must not push it out. */
  readonly isIndex: boolean;
  /** Set at each use, and cleared by the cache as it looks for something to evict. */
  used: boolean;
  unload(): void;
}

/** Indexes are evicted only by each other, once they take this share of the cache. */
const INDEX_SHARE = 1 / 2;

/** Bounds the bytes that loaded blocks, their indexes and their timeslices hold. */
export class BlockCache {
  readonly #capacity: number;
  readonly #indexes = new Queue();
  readonly #others = new Queue();

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  /** Counts more bytes against `item`, and makes room among the others. */
  charge(item: Cached, bytes: number): void {
    this.#queueOf(item).charge(item, bytes);
    this.#indexes.shrink(this.#capacity * INDEX_SHARE, item);
    this.#others.shrink(this.#capacity - this.#indexes.bytes, item);
  }

  evict(item: Cached): void {
    this.#queueOf(item).evict(item);
  }

  /** Evicts these blocks, and all that is derived from them. */
  evictBlocks(numbers: ReadonlySet<number>): void {
    for (const queue of numbers.size > 0 ? [this.#indexes, this.#others] : [])
      for (const item of queue.sizes.keys()) if (numbers.has(item.number)) queue.evict(item);
  }

  #queueOf(item: Cached): Queue {
    return item.isIndex ? this.#indexes : this.#others;
  }
}

/** Eviction is first in, first out, with a second chance. */
class Queue {
  readonly sizes = new Map<Cached, number>();
  bytes = 0;

  charge(item: Cached, bytes: number): void {
    this.sizes.set(item, (this.sizes.get(item) ?? 0) + bytes);
    this.bytes += bytes;
  }

  shrink(limit: number, spared: Cached): void {
    if (this.bytes <= limit) return;
    for (const [candidate, size] of this.sizes) {
      if (candidate === spared) continue;
      if (candidate.used) {
        candidate.used = false;
        this.sizes.delete(candidate);
        this.sizes.set(candidate, size);
      } else {
        this.evict(candidate);
        if (this.bytes <= limit) return;
      }
    }
  }

  evict(item: Cached): void {
    this.bytes -= this.sizes.get(item) ?? 0;
    this.sizes.delete(item);
    item.unload();
  }
}
