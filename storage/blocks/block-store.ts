import { waitFor, type Task } from '../../common/task.ts';
import type { Disk, Item } from '../disk/disk.ts';
import type { Block } from './block.ts';
import { BlockCache } from './cache.ts';
import { encodeBlock, StoredBlock, type BlockRecord } from './stored-block.ts';

const BYTES_PER_WRITE = 1 << 20;

/** Knows which blocks are on disk, and deletes those that nothing refers to. */
export class BlockStore {
  readonly cache: BlockCache;
  nextNumber = 1;
  readonly #disk: Disk;
  readonly #stored = new Set<number>();
  readonly #beingWritten = new Set<number>();
  readonly #writers = new Set<BlockWriter>();

  constructor(disk: Disk, cacheBytes: number) {
    this.#disk = disk;
    this.cache = new BlockCache(cacheBytes);
  }

  open(record: BlockRecord): StoredBlock {
    return new StoredBlock(record, this.#disk, this.cache);
  }

  /** Notes blocks found at start-up. */
  adopt(numbers: Iterable<number>): void {
    for (const number of numbers) {
      this.#stored.add(number);
      this.nextNumber = Math.max(this.nextNumber, number + 1);
    }
  }

  /** Its blocks are safe from `sweep` until `closeWriter`. */
  openWriter(): BlockWriter {
    const writer = new BlockWriter(this);
    this.#writers.add(writer);
    return writer;
  }

  closeWriter(writer: BlockWriter): void {
    this.#writers.delete(writer);
  }

  allocate(): number {
    this.#beingWritten.add(this.nextNumber);
    return this.nextNumber++;
  }

  async write(items: readonly Item[]): Promise<void> {
    await this.#disk.write(items);
    for (const { number } of items) {
      this.#beingWritten.delete(number);
      this.#stored.add(number);
    }
  }

  /** Every block that is or may come to be on disk, other than these. */
  others(live: ReadonlySet<number>): number[] {
    return [...this.#stored, ...this.#beingWritten].filter((number) => !live.has(number));
  }

  /** Deletes the blocks that are neither in `live` nor an open writer's. */
  async sweep(live: ReadonlySet<number>): Promise<void> {
    const dead = new Set([...this.#stored].filter((number) => !live.has(number)));
    for (const writer of this.#writers) for (const number of writer.numbers) dead.delete(number);
    this.cache.evictBlocks(dead);
    await this.#disk.delete('block', [...dead]);
    for (const number of dead) this.#stored.delete(number);
  }
}

/** Writes blocks a few at a time. None may be read before `flush`. */
export class BlockWriter {
  readonly blocks: StoredBlock[] = [];
  readonly numbers: number[] = [];
  readonly #store: BlockStore;
  #queued: Item[] = [];
  #queuedBytes = 0;
  /** One write proceeds while the next blocks are encoded. */
  #writing: Promise<void> | undefined;

  constructor(store: BlockStore) {
    this.#store = store;
  }

  *add(block: Block): Task<StoredBlock> {
    if (block instanceof StoredBlock) return block;
    const number = this.#store.allocate();
    const { bytes, record } = encodeBlock(block, number);
    const stored = this.#store.open(record);
    this.blocks.push(stored);
    yield* this.#enqueue(number, bytes);
    return stored;
  }

  /** Returns its number. */
  *addEncoded(bytes: Uint8Array): Task<number> {
    const number = this.#store.allocate();
    yield* this.#enqueue(number, bytes);
    return number;
  }

  *#enqueue(number: number, bytes: Uint8Array): Task<void> {
    this.numbers.push(number);
    this.#queued.push({ space: 'block', number, bytes });
    this.#queuedBytes += bytes.length;
    if (this.#queuedBytes >= BYTES_PER_WRITE) yield* this.#send();
  }

  *flush(): Task<void> {
    if (this.#queued.length > 0) yield* this.#send();
    if (this.#writing) yield* waitFor(this.#writing);
    this.#writing = undefined;
  }

  *#send(): Task<void> {
    if (this.#writing) yield* waitFor(this.#writing);
    this.#writing = this.#store.write(this.#queued);
    // The next `#send` or `flush` reports a failure, if the writer lives that long.
    this.#writing.catch(() => {});
    this.#queued = [];
    this.#queuedBytes = 0;
  }
}
