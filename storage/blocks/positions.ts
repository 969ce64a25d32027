/** The position index: where each commit lies in the order of a block's changes. */
import { SYSTEM_FROM_SLOT, type SYSTEM_TO_SLOT, type Stamp } from '../store.ts';
import type { Block } from './block.ts';

/** The versions' beginnings, or their ends. */
export type StampSlot = typeof SYSTEM_FROM_SLOT | typeof SYSTEM_TO_SLOT;

/**
 * Orders one of a block's columns of stamps. The position of an instant is the number of stamps up to it, so a
 * difference of positions counts changes. There is one entry for each commit, however many rows it changed.
 */
export class PositionIndex {
  readonly #commits: Float64Array;
  /** The position of each commit. */
  readonly #positions: Uint16Array;
  /** The rows by stamp, but for those of the first commit: that one is usually a load, and seldom crossed. */
  readonly #laterRows: Uint16Array;

  constructor(
    private readonly block: Block,
    private readonly slot: StampSlot,
  ) {
    const stamps = block.stamps(slot);
    const first = firstStamp(block, slot);
    const rows = sortByStamp(rowsAfter(stamps, first), stamps);
    const [commits, positions] = [[first], [block.length - rows.length]];
    for (let index = 0; index < rows.length; index++) {
      const stamp = stamps[rows[index]];
      if (stamp !== commits[commits.length - 1]) commits.push(stamp);
      positions[commits.length - 1] = positions[0] + index + 1;
    }
    this.#commits = new Float64Array(commits);
    this.#positions = new Uint16Array(positions);
    this.#laterRows = rows;
  }

  get bytes(): number {
    return this.#commits.byteLength + this.#positions.byteLength + this.#laterRows.byteLength;
  }

  positionOf(instant: Stamp): number {
    const commits = countUpTo(this.#commits, instant);
    return commits === 0 ? 0 : this.#positions[commits - 1];
  }

  /** The first commit whose position is at least this. */
  commitAt(position: number): Stamp {
    return this.#commits[countUpTo(this.#positions, position - 1)];
  }

  /** The rows between the positions of two instants, by stamp and then in the block's order. */
  rowsBetween(start: number, end: number): number[] {
    const rows: number[] = [];
    const unlisted = this.#positions[0];
    if (start < unlisted && end > 0) {
      const stamps = this.block.stamps(this.slot);
      for (let row = 0; row < stamps.length; row++) if (stamps[row] === this.#commits[0]) rows.push(row);
    }
    for (let position = Math.max(start, unlisted); position < end; position++)
      rows.push(this.#laterRows[position - unlisted]);
    return rows;
  }
}

export function firstStamp({ outline }: Block, slot: StampSlot): Stamp {
  return slot === SYSTEM_FROM_SLOT ? outline.minFrom : outline.minTo;
}

/** An instant outside the block's range of stamps needs no index. */
export function positionIn(block: Block, slot: StampSlot, instant: Stamp): number {
  const { maxFrom, maxTo } = block.outline;
  if (instant < firstStamp(block, slot)) return 0;
  if (instant >= (slot === SYSTEM_FROM_SLOT ? maxFrom : maxTo)) return block.length;
  return block.positions(slot).positionOf(instant);
}

/** How many of some ascending numbers are at most `limit`. */
export function countUpTo(numbers: ArrayLike<number>, limit: number): number {
  let low = 0;
  let high = numbers.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (numbers[middle] <= limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

function rowsAfter(stamps: Float64Array, instant: Stamp): Uint16Array {
  const rows: number[] = [];
  for (let row = 0; row < stamps.length; row++) if (stamps[row] > instant) rows.push(row);
  return new Uint16Array(rows);
}

const FEWEST_FOR_RADIX = 64;

/** Stable. A radix sort on the bytes of the doubles, which is several times faster than comparing them. */
function sortByStamp(unsorted: Uint16Array, stamps: Float64Array): Uint16Array {
  if (unsorted.length < FEWEST_FOR_RADIX) return unsorted.sort((a, b) => stamps[a] - stamps[b] || a - b);
  const bytes = new Uint8Array(stamps.buffer, stamps.byteOffset, stamps.byteLength);
  const starts = new Int32Array(257);
  let [rows, spare]: Uint16Array[] = [unsorted, new Uint16Array(unsorted.length)];
  for (let byte = 0; byte < 8; byte++) {
    starts.fill(0);
    for (let index = 0; index < rows.length; index++) starts[digitOf(bytes, rows[index], byte) + 1]++;
    if (starts.includes(rows.length)) continue;
    for (let digit = 1; digit < 256; digit++) starts[digit] += starts[digit - 1];
    for (let index = 0; index < rows.length; index++)
      spare[starts[digitOf(bytes, rows[index], byte)]++] = rows[index];
    [rows, spare] = [spare, rows];
  }
  return rows;
}

/** Doubles order as their bytes do, once negative ones are inverted and the others have their sign bit set. */
function digitOf(bytes: Uint8Array, row: number, byte: number): number {
  const isNegative = bytes[row * 8 + 7] >= 0x80;
  return bytes[row * 8 + byte] ^ (isNegative ? 0xff : byte === 7 ? 0x80 : 0);
}
