import type { Vector } from '../../common/vector.ts';
import { SYSTEM_FROM_SLOT, SYSTEM_TO_SLOT, type Stamp } from '../store.ts';
import { AT_SLOT, type Block } from './block.ts';
import { positionIn, type StampSlot } from './positions.ts';
import { sizeOfVector } from './sizes.ts';
import { pickStretches, type Stretches } from './vectors.ts';

/** An instant as one block sees it: how many of its versions had begun by then, and how many had ended. */
export interface Moment {
  readonly begun: number;
  readonly ended: number;
}

/** Storage never ends a version in the current partition: it hides it, and copies it to the archive. */
export function momentOf(block: Block, instant: Stamp): Moment {
  const isArchived = block.outline.maxTo < Infinity && !block.hasTombstones;
  return {
    begun: positionIn(block, SYSTEM_FROM_SLOT, instant),
    ended: isArchived ? positionIn(block, SYSTEM_TO_SLOT, instant) : 0,
  };
}

export function changesBetween(a: Moment, b: Moment): number {
  return Math.abs(a.begun - b.begun) + Math.abs(a.ended - b.ended);
}

/** The rows that begin or end between two moments. One that does both is there twice. */
export function rowsChangedBetween(block: Block, a: Moment, b: Moment): number[] {
  const between = (slot: StampSlot, p: number, q: number): number[] =>
    p === q ? [] : block.positions(slot).rowsBetween(Math.min(p, q), Math.max(p, q));
  const begun = between(SYSTEM_FROM_SLOT, a.begun, b.begun);
  return a.ended === b.ended ? begun : begun.concat(between(SYSTEM_TO_SLOT, a.ended, b.ended));
}

/** The versions of one block that were current at a moment. Each column is copied at its first use. */
export class Timeslice {
  readonly length: number;
  /** Told of the memory that each column takes. */
  onGrowth: ((bytes: number) => void) | undefined;
  readonly #columns: (Vector | undefined)[] = [];

  private constructor(
    private readonly block: Block,
    readonly moment: Moment,
    readonly rows: Stretches,
  ) {
    this.length = moment.begun - moment.ended;
  }

  /** After the block's last change: all of a current block, and none of an archived one. */
  static present(block: Block): Timeslice {
    const moment = momentOf(block, Infinity);
    return new Timeslice(block, moment, moment.ended === 0 ? [0, block.length] : []);
  }

  /** Tests every version's stamps. */
  static scan(block: Block, instant: Stamp): Timeslice {
    const moment = momentOf(block, instant);
    const starts = moment.begun < block.length ? block.stamps(SYSTEM_FROM_SLOT) : undefined;
    const ends = moment.ended > 0 ? block.stamps(SYSTEM_TO_SLOT) : undefined;
    const bounds: number[] = [];
    for (let row = 0; row < block.length; row++) {
      const isCurrent = (!starts || starts[row] <= instant) && (!ends || ends[row] > instant);
      if (isCurrent !== (bounds.length % 2 === 1)) bounds.push(row);
    }
    if (bounds.length % 2 === 1) bounds.push(block.length);
    return new Timeslice(block, moment, bounds);
  }

  /** Redoes or undoes the changes up to another moment. Either way, each takes its row in if out, and out if in. */
  movedTo(moment: Moment): Timeslice {
    const changed = rowsChangedBetween(this.block, this.moment, moment);
    const bounds = new Uint16Array(this.rows.length + 2 * changed.length);
    bounds.set(this.rows, 2 * changed.length);
    for (let index = 0; index < changed.length; index++) {
      bounds[2 * index] = changed[index];
      bounds[2 * index + 1] = changed[index] + 1;
    }
    return new Timeslice(this.block, moment, withoutPairs(bounds.sort()));
  }

  column(slot: number): Vector {
    const known = this.#columns[slot - AT_SLOT];
    if (known) return known;
    const column = pickStretches(this.block.column(slot), this.rows, this.length);
    this.#columns[slot - AT_SLOT] = column;
    this.onGrowth?.(sizeOfVector(column));
    return column;
  }
}

function withoutPairs(sorted: Uint16Array): number[] {
  const kept: number[] = [];
  for (let index = 0; index < sorted.length; index++) {
    if (sorted[index] === sorted[index + 1]) index++;
    else kept.push(sorted[index]);
  }
  return kept;
}
