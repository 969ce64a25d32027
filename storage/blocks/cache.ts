export interface Cached {
  /** Set at each use, and cleared by the cache as it looks for something to evict. */
  used: boolean;
  unload(): void;
}

/** Bounds the bytes that loaded blocks hold. Eviction is first in, first out, with a second chance. */
export class BlockCache {
  readonly #capacity: number;
  readonly #sizes = new Map<Cached, number>();
  #bytes = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  /** Counts more bytes against `item`, and makes room among the others. */
  charge(item: Cached, bytes: number): void {
    this.#sizes.set(item, (this.#sizes.get(item) ?? 0) + bytes);
    this.#bytes += bytes;
    if (this.#bytes <= this.#capacity) return;
    for (const [candidate, size] of this.#sizes) {
      if (candidate === item) continue;
      if (candidate.used) {
        candidate.used = false;
        this.#sizes.delete(candidate);
        this.#sizes.set(candidate, size);
      } else {
        this.evict(candidate);
        if (this.#bytes <= this.#capacity) return;
      }
    }
  }

  evict(item: Cached): void {
    this.#bytes -= this.#sizes.get(item) ?? 0;
    this.#sizes.delete(item);
    item.unload();
  }

  items(): IterableIterator<Cached> {
    return this.#sizes.keys();
  }
}
