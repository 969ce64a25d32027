export interface Cached {
  /** That of the block which it is, or is derived from. */
  readonly number: number;
  readonly kind: 'block' | 'index' | 'timeslice';
  /** Set at each use, and cleared by the cache as it looks for something to evict. */
  used: boolean;
  unload(): void;
}

/** An index is small and saves reading its block, so only other indexes evict it, past this share of the cache. */
const INDEX_SHARE = 1 / 2;
const PASSING_SHARE = 1 / 16;
const MOST_PASSING_BYTES = 4 << 20;

/**
 * Bounds the bytes that loaded blocks, their indexes and their timeslices hold.
 *
 * Once it is full, a block only passes through, unless it is wanted again soon (Johnson and Shasha, "2Q: A Low Overhead
 * High Performance Buffer Management Replacement Algorithm"). So a huge scan evicts nothing that is in use, and its
 * blocks die young, when they are cheap to collect.
 */
export class BlockCache {
  readonly #capacity: number;
  readonly #passingCapacity: number;
  readonly #indexes = new Queue();
  readonly #passing = new Queue();
  readonly #kept = new Queue();
  #passedBytes = 0;
  /** `#passedBytes` when each block last passed. */
  readonly #passedAt = new WeakMap<Cached, number>();

  constructor(capacity: number) {
    this.#capacity = capacity;
    this.#passingCapacity = Math.min(capacity * PASSING_SHARE, MOST_PASSING_BYTES);
  }

  /** Counts more bytes against `item`, and makes room among the others. */
  charge(item: Cached, bytes: number): void {
    const queue = this.#queueOf(item) ?? this.#admit(item);
    queue.charge(item, bytes);
    if (queue === this.#passing) this.#passedAt.set(item, (this.#passedBytes += bytes));
    this.#indexes.shrink(this.#capacity * INDEX_SHARE, item);
    this.#passing.shrink(this.#passingCapacity, item);
    this.#kept.shrink(this.#keptCapacity, item);
  }

  evict(item: Cached): void {
    (this.#queueOf(item) ?? this.#kept).evict(item);
  }

  /** Evicts these blocks, and all that is derived from them. */
  evictBlocks(numbers: ReadonlySet<number>): void {
    for (const queue of numbers.size > 0 ? [this.#indexes, this.#passing, this.#kept] : [])
      for (const item of queue.sizes.keys()) if (numbers.has(item.number)) queue.evict(item);
  }

  get #keptCapacity(): number {
    return this.#capacity - this.#indexes.bytes - this.#passingCapacity;
  }

  #queueOf(item: Cached): Queue | undefined {
    if (item.kind === 'index') return this.#indexes;
    if (this.#passing.sizes.has(item)) return this.#passing;
    return item.kind === 'timeslice' || this.#kept.sizes.has(item) ? this.#kept : undefined;
  }

  #admit(block: Cached): Queue {
    const hasRoom = this.#kept.bytes + this.#passingCapacity < this.#keptCapacity;
    const isBackSoon = this.#passedBytes - (this.#passedAt.get(block) ?? -Infinity) < this.#capacity;
    return hasRoom || isBackSoon ? this.#kept : this.#passing;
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
