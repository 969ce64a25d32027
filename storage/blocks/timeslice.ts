import type { Vector } from '../../common/vector.ts';
import { SYSTEM_FROM_SLOT, SYSTEM_TO_SLOT, type Stamp } from '../store.ts';
import { AT_SLOT, type Block } from './block.ts';
import { sizeOfVector } from './sizes.ts';
import { pick } from './vectors.ts';

/** The versions of one block that were current at an instant, and so at every instant up to the block's next change. */
export class Timeslice {
  readonly length: number;
  bytes: number;
  readonly #rows: Int32Array;
  readonly #from: Stamp = -Infinity;
  readonly #to: Stamp = Infinity;
  readonly #columns: (Vector | undefined)[] = [];

  constructor(
    private readonly block: Block,
    instant: Stamp,
    /** Told of the memory that each column takes. */
    private readonly onGrowth: (bytes: number) => void = () => {},
  ) {
    const [starts, ends] = [block.stamps(SYSTEM_FROM_SLOT), block.stamps(SYSTEM_TO_SLOT)];
    const rows = new Int32Array(block.length);
    let [count, from, to] = [0, -Infinity, Infinity];
    for (let index = 0; index < rows.length; index++) {
      const start = starts[index];
      const end = ends[index];
      if (start > instant) {
        if (start < to) to = start;
      } else if (end <= instant) {
        if (end > from) from = end;
      } else {
        rows[count++] = index;
        if (start > from) from = start;
        if (end < to) to = end;
      }
    }
    this.length = count;
    this.#rows = count * 2 < rows.length ? rows.slice(0, count) : rows.subarray(0, count);
    this.bytes = this.#rows.buffer.byteLength;
    [this.#from, this.#to] = [from, to];
  }

  holdsAt(instant: Stamp): boolean {
    return this.#from <= instant && instant < this.#to;
  }

  column(slot: number): Vector {
    if (this.length === this.block.length) return this.block.column(slot);
    const known = this.#columns[slot - AT_SLOT];
    if (known) return known;
    const column = (this.#columns[slot - AT_SLOT] = pick(this.block.column(slot), this.#rows));
    const bytes = sizeOfVector(column);
    this.bytes += bytes;
    this.onGrowth(bytes);
    return column;
  }
}
