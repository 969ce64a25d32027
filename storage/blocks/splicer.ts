import { SYSTEM_TO_SLOT } from '../store.ts';
import { BLOCK_BYTES, BLOCK_ROWS, MemoryBlock, TOMBSTONE, type Block, type Order } from './block.ts';
import { countUpTo } from './positions.ts';
import { splice, type Stretches } from './vectors.ts';

/** Collects stretches of blocks into a new one, whose columns are copied only if someone asks for them. */
export class Splicer {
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
    let source = this.#sources.length - 1;
    if (source < 0 || this.#sources[source] !== block) source = this.#sources.lastIndexOf(block);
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
