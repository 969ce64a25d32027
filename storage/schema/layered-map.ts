const SMALLEST_OVERLAY = 32;

/**
 * An immutable map that shares most of itself with the one it was derived from: changes go to a small overlay,
 * which is merged now and then. A change costs about the square root of the size.
 */
export class LayeredMap<K, V> {
  constructor(
    private readonly base: ReadonlyMap<K, V>,
    private readonly overlay: ReadonlyMap<K, V | undefined> = new Map(),
  ) {}

  get(key: K): V | undefined {
    return this.overlay.has(key) ? this.overlay.get(key) : this.base.get(key);
  }

  /** Undefined removes a key. */
  with(changes: ReadonlyMap<K, V | undefined>): LayeredMap<K, V> {
    if (changes.size === 0) return this;
    const overlay = new Map(this.overlay);
    for (const [key, value] of changes) overlay.set(key, value);
    if (overlay.size <= SMALLEST_OVERLAY + Math.sqrt(this.base.size))
      return new LayeredMap(this.base, overlay);
    const merged = new Map(this.base);
    for (const [key, value] of overlay) {
      if (value === undefined) merged.delete(key);
      else merged.set(key, value);
    }
    return new LayeredMap(merged);
  }

  *values(): IterableIterator<V> {
    for (const [key, value] of this.base) {
      const present = this.overlay.has(key) ? this.overlay.get(key) : value;
      if (present !== undefined) yield present;
    }
    for (const [key, value] of this.overlay) if (value !== undefined && !this.base.has(key)) yield value;
  }
}
