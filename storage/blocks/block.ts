import type { Row, Value } from '../../common/values.ts';
import { BATCH_ROWS, valueAt, type Vector } from '../../common/vector.ts';
import { SYSTEM_FROM_SLOT, SYSTEM_TO_SLOT, type BlockFilter, type TreeKey } from '../store.ts';
import { zoneOf } from './columns.ts';
import { PositionIndex, type StampSlot } from './positions.ts';
import { sizeOfRow } from './sizes.ts';
import { asNumbers, constantVector, pick } from './vectors.ts';

/** The `from` of an uncommitted version, and the `to` of a current one. */
export const OPEN = Infinity;
/** The `to` of a tombstone: a key deleted at `from`. */
export const TOMBSTONE = -Infinity;
/** The pseudo-slot for `StoredVersion.at`. Only a transaction's own blocks keep it. */
export const AT_SLOT = -3;

export const BLOCK_ROWS = BATCH_ROWS;
export const BLOCK_BYTES = 1 << 20;

export interface StoredVersion {
  readonly row: Row;
  readonly from: number;
  readonly to: number;
  /** When it came into view: its commit's stamp or, before the commit, its transaction's step. */
  readonly at: number;
}

/** The slots that rows are sorted by. */
export type Order = readonly number[];

/** What is known of a block without reading it. */
export interface Outline {
  readonly first: TreeKey;
  readonly last: TreeKey;
  readonly minFrom: number;
  readonly maxFrom: number;
  readonly minTo: number;
  readonly maxTo: number;
}

/** Sorted versions, column by column. Immutable and never empty. */
export abstract class Block {
  constructor(
    readonly length: number,
    readonly width: number,
    readonly bytes: number,
  ) {}

  abstract get outline(): Outline;
  /** Slots past the width are NULL. */
  abstract column(slot: number): Vector;
  abstract mayPass(filter: BlockFilter): boolean;
  abstract positions(slot: StampSlot): PositionIndex;

  get hasTombstones(): boolean {
    return this.outline.minTo === TOMBSTONE;
  }

  stamps(slot: StampSlot | typeof AT_SLOT): Float64Array {
    return this.column(slot) as Float64Array;
  }

  versionAt(index: number): StoredVersion {
    const row = new Array<Value>(this.width);
    for (let slot = 0; slot < row.length; slot++) row[slot] = valueAt(this.column(slot), index);
    const { minFrom, maxFrom, minTo, maxTo } = this.outline;
    const from = minFrom === maxFrom ? minFrom : this.stamps(SYSTEM_FROM_SLOT)[index];
    const to = minTo === maxTo ? minTo : this.stamps(SYSTEM_TO_SLOT)[index];
    return { row, from, to, at: from === OPEN ? this.stamps(AT_SLOT)[index] : 0 };
  }
}

/** A block that is not on disk. It computes each column at first use. */
export class MemoryBlock extends Block {
  readonly #order: Order;
  readonly #columns: (Vector | undefined)[];
  #compute: ((slot: number) => Vector) | undefined;
  #outline: Outline | undefined;
  #indexes: (PositionIndex | undefined)[] | undefined;

  constructor(length: number, width: number, bytes: number, order: Order, compute: (slot: number) => Vector) {
    super(length, width, bytes);
    this.#order = order;
    this.#columns = new Array<Vector | undefined>(width - AT_SLOT);
    this.#compute = compute;
  }

  get outline(): Outline {
    if (this.#outline) return this.#outline;
    const [minFrom, maxFrom] = zoneOf(this.stamps(SYSTEM_FROM_SLOT));
    const [minTo, maxTo] = zoneOf(this.stamps(SYSTEM_TO_SLOT));
    const [first, last] = [this.#keyAt(0), this.#keyAt(this.length - 1)];
    return (this.#outline = { first, last, minFrom, maxFrom, minTo, maxTo });
  }

  column(slot: number): Vector {
    if (slot >= this.width) return constantVector(null, this.length);
    return (this.#columns[slot - AT_SLOT] ??= this.#compute!(slot));
  }

  mayPass(): boolean {
    return true;
  }

  positions(slot: StampSlot): PositionIndex {
    return ((this.#indexes ??= [])[slot - AT_SLOT] ??= new PositionIndex(this, slot));
  }

  /** Computes every column, and lets go of what they were computed from. */
  detach(): this {
    for (let slot = AT_SLOT; slot < this.width; slot++) this.column(slot);
    this.#compute = undefined;
    return this;
  }

  #keyAt(index: number): TreeKey {
    return this.#order.map((slot) => valueAt(this.column(slot), index)) as TreeKey;
  }
}

/** `rows` ascend, and are not none. */
export function selectRows(block: Block, rows: Int32Array, order: Order): Block {
  const bytes = Math.ceil((block.bytes * rows.length) / block.length);
  return new MemoryBlock(rows.length, block.width, bytes, order, (slot) => pick(block.column(slot), rows));
}

/** Cuts sorted versions into blocks. */
export class BlockBuilder {
  readonly #order: Order;
  #versions: StoredVersion[] = [];
  #width = 0;
  #bytes = 0;

  constructor(order: Order) {
    this.#order = order;
  }

  /** Returns a block when one is full. */
  add(version: StoredVersion): MemoryBlock | undefined {
    this.#versions.push(version);
    this.#width = Math.max(this.#width, version.row.length);
    this.#bytes += sizeOfRow(version.row);
    return this.#versions.length === BLOCK_ROWS || this.#bytes >= BLOCK_BYTES ? this.finish() : undefined;
  }

  finish(): MemoryBlock | undefined {
    const versions = this.#versions;
    if (versions.length === 0) return undefined;
    const column = (slot: number): Vector => columnOf(versions, slot);
    const block = new MemoryBlock(versions.length, this.#width, this.#bytes, this.#order, column);
    this.#versions = [];
    this.#width = this.#bytes = 0;
    return block;
  }
}

export function* blocksOf(versions: Iterable<StoredVersion>, order: Order): Generator<MemoryBlock> {
  const builder = new BlockBuilder(order);
  for (const version of versions) {
    const block = builder.add(version);
    if (block) yield block;
  }
  const rest = builder.finish();
  if (rest) yield rest;
}

function columnOf(versions: readonly StoredVersion[], slot: number): Vector {
  if (slot >= 0) {
    const values = versions.map(({ row }) => row[slot] ?? null);
    return asNumbers(values) ?? values;
  }
  const stamps = new Float64Array(versions.length);
  for (let index = 0; index < stamps.length; index++) {
    const version = versions[index];
    stamps[index] =
      slot === SYSTEM_FROM_SLOT ? version.from : slot === SYSTEM_TO_SLOT ? version.to : version.at;
  }
  return stamps;
}
