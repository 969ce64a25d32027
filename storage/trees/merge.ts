/** Merges layers a stretch of rows at a time, for scans and for folding. */
import type { Key } from '../../common/values.ts';
import { valueAt, type Vector } from '../../common/vector.ts';
import { BLOCK_BYTES, BLOCK_ROWS, MemoryBlock, TOMBSTONE, type Block, type Order } from '../blocks/block.ts';
import { countUpTo } from '../blocks/positions.ts';
import { splice, type Stretches } from '../blocks/vectors.ts';
import { SYSTEM_TO_SLOT, type TreeKey } from '../store.ts';
import { compareAt, comparePrefix, searchBlock } from './keys.ts';

export interface MergeRules {
  readonly order: Order;
  readonly dropsTombstones: boolean;
  /** Whether a block that nothing overlaps may come out as it is, unread. */
  reuses(block: Block): boolean;
  /** Asked once for each block. The rows of an unwanted one are left out, but still hide older ones. */
  wants?(block: Block): boolean;
  /** The only rows of a wanted block that may be copied, if not all. The others still hide older ones. */
  rowsOf?(block: Block): Stretches | undefined;
}

/** The topmost version of each key in `layers`, which come oldest first. */
export function* mergeBlocks(layers: readonly (readonly Block[])[], rules: MergeRules): Generator<Block> {
  const queue = new PositionQueue(layers, rules);
  const output = new Splicer(rules.order);
  for (let position = queue.head(); position; position = queue.head()) {
    const { block, index, wanted } = position;
    let end = queue.endOfStretch();
    const filters = rules.dropsTombstones && block.hasTombstones;
    const standsAlone =
      index === 0 && end === block.length && (output.length === 0 || end > output.roomFor(block));
    if (wanted && standsAlone && !filters && rules.reuses(block)) {
      if (output.length > 0) yield output.take();
      yield block;
    } else if (wanted) {
      end = Math.min(end, index + output.roomFor(block));
      const rows = rules.rowsOf?.(block);
      if (rows) output.addWithin(rows, block, index, end, filters);
      else if (filters) output.addLive(block, index, end);
      else output.add(block, index, end);
      if (output.isFull) yield output.take();
    }
    queue.moveHeadTo(end);
  }
  if (output.length > 0) yield output.take();
}

/** How far the merge has come in one layer. */
class Position {
  block!: Block;
  index = 0;
  key!: TreeKey;
  wanted = true;
  #blockIndex = -1;
  #keyColumns: Vector[] | undefined;
  readonly #scratch: (Key | null)[] = [];

  constructor(
    private readonly blocks: readonly Block[],
    readonly depth: number,
    private readonly rules: MergeRules,
  ) {
    this.#nextBlock();
  }

  /** False at the end of the layer. */
  moveTo(index: number): boolean {
    if (index === this.block.length) return this.#nextBlock();
    const columns = (this.#keyColumns ??= this.rules.order.map((slot) => this.block.column(slot)));
    for (let part = 0; part < columns.length; part++)
      this.#scratch[part] = valueAt(columns[part], index) as Key | null;
    this.key = this.#scratch;
    this.index = index;
    return true;
  }

  #nextBlock(): boolean {
    if (++this.#blockIndex === this.blocks.length) return false;
    this.block = this.blocks[this.#blockIndex];
    this.index = 0;
    this.key = this.block.outline.first;
    this.wanted = this.rules.wants?.(this.block) ?? true;
    this.#keyColumns = undefined;
    return true;
  }
}

/** The layers' positions by key and, within a key, newest first. */
class PositionQueue {
  readonly #positions: Position[] = [];
  readonly #order: Order;

  constructor(layers: readonly (readonly Block[])[], rules: MergeRules) {
    this.#order = rules.order;
    layers.forEach((blocks, depth) => {
      if (blocks.length === 0) return;
      this.#positions.unshift(new Position(blocks, depth, rules));
      this.#sink(0);
    });
  }

  /** The position with the least key, once the versions that it hides have been skipped. */
  head(): Position | undefined {
    const positions = this.#positions;
    while (
      positions.length > 1 &&
      comparePrefix(positions[0].key, positions[1].key, this.#order.length) === 0
    ) {
      this.#move(1, positions[1].index + 1);
    }
    return positions[0];
  }

  /** Where, in the head's block, another layer's next key comes in. */
  endOfStretch(): number {
    const { block, index } = this.#positions[0];
    if (this.#positions.length === 1) return block.length;
    const { key } = this.#positions[1];
    if (comparePrefix(block.outline.last, key, key.length) < 0) return block.length;
    if (compareAt(block, index + 1, this.#order, key) >= 0) return index + 1;
    if (compareAt(block, index + 2, this.#order, key) >= 0) return index + 2;
    return searchBlock(block, this.#order, key, false, index + 2);
  }

  moveHeadTo(index: number): void {
    this.#move(0, index);
  }

  #move(rank: number, index: number): void {
    if (this.#positions[rank].moveTo(index)) this.#sink(rank);
    else this.#positions.splice(rank, 1);
  }

  #sink(start: number): void {
    const positions = this.#positions;
    const position = positions[start];
    let rank = start;
    for (; rank + 1 < positions.length; rank++) {
      const next = positions[rank + 1];
      if ((comparePrefix(position.key, next.key, this.#order.length) || next.depth - position.depth) < 0)
        break;
      positions[rank] = next;
    }
    positions[rank] = position;
  }
}

/** Collects stretches of blocks into a new one, whose columns are copied only if someone asks for them. */
class Splicer {
  length = 0;
  #bytes = 0;
  #sources: Block[] = [];
  #spans: number[] = [];

  constructor(private readonly order: Order) {}

  get isFull(): boolean {
    return this.length === BLOCK_ROWS || this.#bytes >= BLOCK_BYTES;
  }

  roomFor(block: Block): number {
    return Math.min(
      BLOCK_ROWS - this.length,
      Math.ceil(((BLOCK_BYTES - this.#bytes) * block.length) / block.bytes),
    );
  }

  add(block: Block, start: number, end: number): void {
    let source = this.#sources.lastIndexOf(block);
    if (source < 0) source = this.#sources.push(block) - 1;
    this.#spans.push(source, start, end);
    this.length += end - start;
    this.#bytes += ((end - start) * block.bytes) / block.length;
  }

  addLive(block: Block, start: number, end: number): void {
    const to = block.stamps(SYSTEM_TO_SLOT);
    let live = start;
    for (let index = start; index <= end; index++) {
      if (index < end && to[index] !== TOMBSTONE) continue;
      if (index > live) this.add(block, live, index);
      live = index + 1;
    }
  }

  addWithin(rows: Stretches, block: Block, start: number, end: number, onlyLive: boolean): void {
    for (let pair = countUpTo(rows, start) & ~1; pair < rows.length && rows[pair] < end; pair += 2) {
      const [from, to] = [Math.max(start, rows[pair]), Math.min(end, rows[pair + 1])];
      if (onlyLive) this.addLive(block, from, to);
      else this.add(block, from, to);
    }
  }

  take(): MemoryBlock {
    const [sources, spans, length] = [this.#sources, this.#spans, this.length];
    const width = sources.reduce((widest, source) => Math.max(widest, source.width), 0);
    const block = new MemoryBlock(length, width, Math.ceil(this.#bytes), this.order, (slot) =>
      splice(
        sources.map((source) => source.column(slot)),
        spans,
        length,
      ),
    );
    this.#sources = [];
    this.#spans = [];
    this.length = this.#bytes = 0;
    return block;
  }
}
