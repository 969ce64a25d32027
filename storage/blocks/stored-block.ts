import type { Vector } from '../../common/vector.ts';
import type { Disk } from '../disk/disk.ts';
import { pack, unpack } from '../disk/pack.ts';
import { SYSTEM_FROM_SLOT, SYSTEM_TO_SLOT, type BlockFilter, type Stamp, type TreeKey } from '../store.ts';
import { AT_SLOT, Block, OPEN, type Outline } from './block.ts';
import type { BlockCache, Cached } from './cache.ts';
import { decodeColumn, encodeColumn, type Zone } from './columns.ts';
import { BlockPast } from './past.ts';
import type { PositionIndex, StampSlot } from './positions.ts';
import { sizeOfVector } from './sizes.ts';
import type { Timeslice } from './timeslice.ts';
import { constantVector } from './vectors.ts';

/** How manifests and commit records name a block. */
export type BlockRecord = readonly [
  number: number,
  length: number,
  bytes: number,
  first: TreeKey,
  last: TreeKey,
  /** For `to`, `from`, and then each slot. */
  zones: readonly Zone[],
  /** For a block written before its commit: what an open `from` stands for. */
  stamp: Stamp | null,
];

export function encodeBlock(block: Block, number: number): { bytes: Uint8Array; record: BlockRecord } {
  const { first, last, maxFrom } = block.outline;
  const steps = maxFrom === OPEN ? block.column(AT_SLOT) : constantVector(0, block.length);
  const columns = [encodeColumn(steps)];
  for (let slot = SYSTEM_TO_SLOT; slot < block.width; slot++) columns.push(encodeColumn(block.column(slot)));
  const bytes = pack(columns.map((column) => column.bytes));
  const zones = columns.slice(1).map((column) => column.zone);
  // A key may be a slice of a huge string, which the record would keep in memory. Packing copies it.
  const keys = unpack<[TreeKey, TreeKey]>(pack([first, last]));
  return { bytes, record: [number, block.length, bytes.length, ...keys, zones, null] };
}

export function stampBlock(record: BlockRecord, stamp: Stamp): BlockRecord {
  const [number, length, bytes, first, last, zones] = record;
  return [number, length, bytes, first, last, zones, stamp];
}

const ALL_NULL: Zone = [Infinity, -Infinity, true];
/** What a loaded column costs beyond its values. */
const COLUMN_OVERHEAD = 200;

/** A block on disk. It is read at first use, and each column is decoded at its own first use. */
export class StoredBlock extends Block implements Cached {
  used = false;
  readonly kind = 'block';
  readonly number: number;
  readonly #outline: Outline;
  readonly #zones: readonly Zone[];
  readonly #stamp: Stamp | null;
  readonly #disk: Pick<Disk, 'read'>;
  readonly #cache: BlockCache;
  #encoded: (Uint8Array | undefined)[] | undefined;
  #columns: (Vector | undefined)[] | undefined;
  #past: BlockPast | undefined;

  constructor(
    readonly record: BlockRecord,
    disk: Pick<Disk, 'read'>,
    cache: BlockCache,
  ) {
    const [number, length, bytes, first, last, zones, stamp] = record;
    super(length, zones.length + SYSTEM_TO_SLOT, bytes);
    const [[minTo, maxTo], [minFrom, maxFrom]] = zones;
    const latest = stamp ?? OPEN;
    this.#outline = {
      first,
      last,
      minFrom: Math.min(minFrom, latest),
      maxFrom: Math.min(maxFrom, latest),
      minTo,
      maxTo,
    };
    this.number = number;
    this.#zones = zones;
    this.#stamp = stamp;
    this.#disk = disk;
    this.#cache = cache;
  }

  get outline(): Outline {
    return this.#outline;
  }

  column(slot: number): Vector {
    this.used = true;
    return this.#columns?.[slot - AT_SLOT] ?? this.#decode(slot);
  }

  mayPass(filter: BlockFilter): boolean {
    const [min, max, hasNulls] = this.#zone(filter.slot);
    return (hasNulls && filter.keepsNulls) || (min <= max && min <= filter.max && max >= filter.min);
  }

  positions(slot: StampSlot): PositionIndex {
    return (this.#past ??= new BlockPast(this, this.#cache)).positions(slot);
  }

  /** Those in the cache. */
  timeslices(): Timeslice[] {
    return this.#past?.timeslices() ?? [];
  }

  keepTimeslice(slice: Timeslice): void {
    (this.#past ??= new BlockPast(this, this.#cache)).keep(slice);
  }

  unload(): void {
    this.#encoded = this.#columns = undefined;
  }

  /** Readers see an open stamp as NULL. */
  #zone(slot: number): Zone {
    const { minFrom, maxFrom, minTo, maxTo } = this.#outline;
    if (slot === SYSTEM_FROM_SLOT) return [minFrom, maxFrom, maxFrom === OPEN];
    if (slot === SYSTEM_TO_SLOT) return maxTo === OPEN ? ALL_NULL : [minTo, maxTo, false];
    return this.#zones[slot - SYSTEM_TO_SLOT] ?? ALL_NULL;
  }

  #decode(slot: number): Vector {
    if (slot >= this.width) return constantVector(null, this.length);
    if (!this.#encoded) this.#load();
    const index = slot - AT_SLOT;
    const bytes = this.#encoded![index]!;
    let vector = decodeColumn(bytes, this.length);
    if (slot === SYSTEM_FROM_SLOT && this.#stamp !== null)
      vector = closeAt(vector as Float64Array, this.#stamp);
    this.#encoded![index] = undefined;
    this.#columns![index] = vector;
    this.#cache.charge(this, sizeOfVector(vector) - bytes.length);
    return vector;
  }

  #load(): void {
    this.#encoded = unpack<Uint8Array[]>(this.#disk.read('block', this.number));
    this.#columns = new Array<Vector | undefined>(this.#encoded.length);
    this.#cache.charge(this, this.bytes + COLUMN_OVERHEAD * this.#encoded.length);
  }
}

function closeAt(stamps: Float64Array, stamp: Stamp): Float64Array {
  for (let index = 0; index < stamps.length; index++) if (stamps[index] === OPEN) stamps[index] = stamp;
  return stamps;
}
