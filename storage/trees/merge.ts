/** Merges layers a stretch of rows at a time, for scans and for folding. */
import type { Key } from '../../common/values.ts';
import { valueAt, type Vector } from '../../common/vector.ts';
import type { Block, Order } from '../blocks/block.ts';
import { Splicer } from '../blocks/splicer.ts';
import type { Stretches } from '../blocks/vectors.ts';
import type { TreeKey } from '../store.ts';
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
