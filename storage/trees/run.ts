import type { Block, Order, StoredVersion } from '../blocks/block.ts';
import type { KeyRange, TreeKey } from '../store.ts';
import { KeyList } from './key-list.ts';
import { compareAt, comparePrefix, isAbove, isBelow, searchBlock } from './keys.ts';
import type { Cursor, Layer } from './layer.ts';

/** Blocks in order, without overlap: a layer of the current partition, or a part of the archive. Never empty. */
export class Run implements Layer {
  readonly length: number = 0;
  readonly bytes: number = 0;
  readonly minFrom: number = Infinity;
  readonly maxFrom: number = -Infinity;
  readonly minTo: number = Infinity;
  readonly maxTo: number = -Infinity;
  readonly first: TreeKey;
  readonly last: TreeKey;
  /** The rows that scans have had to copy because of the layers above this one. */
  copiedRows = 0;
  readonly #lastKeys = new KeyList();

  constructor(
    readonly blocks: readonly Block[],
    readonly order: Order,
    readonly rowChange: number,
    /** Whether it may hide versions in the layers beneath that have not been archived yet. */
    readonly replaces = false,
  ) {
    for (const { length, bytes, outline } of blocks) {
      this.length += length;
      this.bytes += bytes;
      this.minFrom = Math.min(this.minFrom, outline.minFrom);
      this.maxFrom = Math.max(this.maxFrom, outline.maxFrom);
      this.minTo = Math.min(this.minTo, outline.minTo);
      this.maxTo = Math.max(this.maxTo, outline.maxTo);
      this.#lastKeys.set(this.#lastKeys.rows.length, outline.last);
    }
    this.first = blocks[0].outline.first;
    this.last = blocks[blocks.length - 1].outline.last;
  }

  get earliestReplacement(): number {
    return this.replaces ? this.minFrom : Infinity;
  }

  /** Whether all its keys lie after all of the other's. */
  follows(other: Run): boolean {
    return comparePrefix(this.first, other.last, this.order.length) > 0;
  }

  find(key: TreeKey): StoredVersion | undefined {
    const blockIndex = this.#lastKeys.search(key, false);
    if (blockIndex === this.blocks.length) return undefined;
    const block = this.blocks[blockIndex];
    if (comparePrefix(block.outline.first, key, key.length) > 0) return undefined;
    const index = searchBlock(block, this.order, key, false);
    return compareAt(block, index, this.order, key) === 0 ? block.versionAt(index) : undefined;
  }

  cursor(range: KeyRange, reverse: boolean): Cursor | undefined {
    if (isBelow(this.last, range) || isAbove(this.first, range)) return undefined;
    return reverse ? this.#backwardCursor(range) : this.#forwardCursor(range);
  }

  blocksFor(): readonly Block[] {
    return this.blocks;
  }

  #forwardCursor(range: KeyRange): Cursor | undefined {
    const { lower, upper } = range;
    const after = range.lowerExclusive === true;
    const blockIndex = lower ? this.#lastKeys.search(lower, after) : 0;
    const block = this.blocks[blockIndex];
    if (isAbove(block.outline.first, range)) return undefined;
    const index = lower ? searchBlock(block, this.order, lower, after) : 0;
    const cursor = new RunCursor(this, blockIndex, index, 1, upper, range.upperExclusive === true);
    return cursor.inRange() ? cursor : undefined;
  }

  #backwardCursor({ lower, lowerExclusive, upper, upperExclusive }: KeyRange): Cursor {
    const lastBlock = this.blocks.length - 1;
    const blockIndex = upper ? Math.min(this.#lastKeys.search(upper, !upperExclusive), lastBlock) : lastBlock;
    const block = this.blocks[blockIndex];
    const end = upper ? searchBlock(block, this.order, upper, !upperExclusive) : block.length;
    const cursor = new RunCursor(this, blockIndex, end, -1, lower, lowerExclusive === true);
    cursor.advance();
    return cursor;
  }
}

class RunCursor implements Cursor {
  #block: Block | undefined;

  constructor(
    private readonly run: Run,
    private blockIndex: number,
    private index: number,
    private readonly direction: 1 | -1,
    private readonly bound: TreeKey | undefined,
    private readonly boundExclusive: boolean,
  ) {
    this.#block = run.blocks[blockIndex];
  }

  next(): StoredVersion | undefined {
    if (!this.inRange()) return undefined;
    const version = this.#block!.versionAt(this.index);
    this.advance();
    return version;
  }

  inRange(): boolean {
    if (!this.#block) return false;
    if (!this.bound) return true;
    const order = compareAt(this.#block, this.index, this.run.order, this.bound) * this.direction;
    return order < 0 || (order === 0 && !this.boundExclusive);
  }

  advance(): void {
    this.index += this.direction;
    if (this.index >= 0 && this.index < this.#block!.length) return;
    this.blockIndex += this.direction;
    this.#block = this.run.blocks[this.blockIndex];
    this.index = this.direction > 0 || !this.#block ? 0 : this.#block.length - 1;
  }
}
