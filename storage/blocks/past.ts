import type { Block } from './block.ts';
import type { BlockCache, Cached } from './cache.ts';
import { PositionIndex, type StampSlot } from './positions.ts';
import type { Timeslice } from './timeslice.ts';

/** What an index or a timeslice costs beyond its values. */
const OVERHEAD = 600;
/** Two, so that a query that compares two instants finds both again. */
const TIMESLICES_KEPT = 2;

/** Something derived from a block. It is cached apart from the block's columns, which are often far larger. */
class Derived<T> implements Cached {
  used = false;
  readonly kind: Cached['kind'];

  constructor(
    readonly number: number,
    public value: T | undefined,
  ) {
    this.kind = value instanceof PositionIndex ? 'index' : 'timeslice';
  }

  unload(): void {
    this.value = undefined;
  }
}

/** The position indexes and the timeslices of one stored block, as far as the cache holds them. */
export class BlockPast {
  readonly #indexes = new Map<StampSlot, Derived<PositionIndex>>();
  /** The most recently used is first. */
  #slices: Derived<Timeslice>[] = [];

  constructor(
    private readonly block: Block & Cached,
    private readonly cache: BlockCache,
  ) {}

  positions(slot: StampSlot): PositionIndex {
    const known = this.#indexes.get(slot);
    if (known?.value) {
      known.used = true;
      return known.value;
    }
    const index = new PositionIndex(this.block, slot);
    const entry = new Derived(this.block.number, index);
    this.#indexes.set(slot, entry);
    this.cache.charge(entry, OVERHEAD + index.bytes);
    return index;
  }

  timeslices(): Timeslice[] {
    return this.#slices.map(({ value }) => value).filter((slice) => slice !== undefined);
  }

  /** Caches a new timeslice in place of the least recently used, or notes the use of a cached one. */
  keep(slice: Timeslice): void {
    const known = this.#slices.find(({ value }) => value === slice);
    if (known) known.used = true;
    if (known && known === this.#slices[0]) return;
    const entry = known ?? this.#admit(slice);
    this.#slices = [entry, ...this.#slices.filter((other) => other !== entry && other.value)];
    for (const surplus of this.#slices.splice(TIMESLICES_KEPT)) this.cache.evict(surplus);
  }

  #admit(slice: Timeslice): Derived<Timeslice> {
    const entry = new Derived(this.block.number, slice);
    slice.onGrowth = (bytes) => {
      if (entry.value) this.cache.charge(entry, bytes);
    };
    this.cache.charge(entry, OVERHEAD + slice.rows.length * 8);
    return entry;
  }
}
