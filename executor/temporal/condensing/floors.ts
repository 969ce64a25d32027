import type { GridCells, Placed } from './slots.ts';

const MAX_BLOCKS = 32;

/**
 * Rules out rows that cannot change an extreme. Time is divided into a few blocks, and for each group and each two
 * blocks this has the worst value that the extreme takes from one to the other, or NaN if it has a gap there.
 */
export class Floors {
  readonly #blocks: number;
  readonly #groupCount: number;
  /** By an instant's id: the block that a row starting then begins in, and that one ending then ends in. */
  readonly #firstBlocks: Int32Array;
  readonly #lastBlocks: Int32Array;
  readonly #floors: Float64Array;

  /** `sign` is 1 for the greatest and -1 for the least. */
  constructor(
    { order, rankOf, groupCount }: GridCells,
    best: Float64Array,
    readonly sign: number,
  ) {
    const blocks = (this.#blocks = Math.min(Math.floor(Math.sqrt(order.length)), MAX_BLOCKS));
    const blockSize = Math.ceil(order.length / blocks);
    this.#groupCount = groupCount;
    this.#firstBlocks = rankOf.map((rank) => rank / blockSize);
    this.#lastBlocks = rankOf.map((rank) => (rank - 1) / blockSize);
    const floors = (this.#floors = new Float64Array(groupCount * blocks * blocks));
    for (let group = 0; group < groupCount; group++) {
      const line = best.subarray(group * order.length, (group + 1) * order.length - 1);
      for (let last = 0; last < blocks; last++) {
        const own = worst(line, last * blockSize, (last + 1) * blockSize, sign);
        for (let first = 0; first <= last; first++) {
          const at = (group * blocks + first) * blocks + last;
          floors[at] = first === last ? own : Math.min(own, floors[at - 1]);
        }
      }
    }
  }

  /** The rows that may matter. */
  contenders(numbers: Float64Array, { groups, starts, ends }: Placed): Int32Array {
    const { sign } = this;
    const blocks = this.#blocks;
    const [firstBlocks, lastBlocks, floors] = [this.#firstBlocks, this.#lastBlocks, this.#floors];
    const rows = new Int32Array(numbers.length);
    let count = 0;
    for (let row = 0; row < numbers.length; row++) {
      const isKnown =
        groups[row] < this.#groupCount && starts[row] < firstBlocks.length && ends[row] < firstBlocks.length;
      if (
        isKnown &&
        numbers[row] * sign <=
          floors[(groups[row] * blocks + firstBlocks[starts[row]]) * blocks + lastBlocks[ends[row]]]
      )
        continue;
      rows[count++] = row;
    }
    return rows.subarray(0, count);
  }
}

function worst(line: Float64Array, start: number, end: number, sign: number): number {
  let floor = Infinity;
  for (let cell = start; cell < end && cell < line.length; cell++) floor = Math.min(floor, line[cell] * sign);
  return floor;
}
