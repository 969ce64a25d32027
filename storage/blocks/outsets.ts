/**
 * Differential timeslices, after Torp, Mark and Jensen, "Efficient Differential Timeslice Computation". A block's
 * timeslice is made from the outset that costs least, by the changes that the position index counts in between.
 */
import { SYSTEM_FROM_SLOT, type OutsetKind, type Stamp } from '../store.ts';
import type { Block } from './block.ts';
import { StoredBlock } from './stored-block.ts';
import { changesBetween, momentOf, rowsChangedBetween, Timeslice, type Moment } from './timeslice.ts';
import type { Stretches } from './vectors.ts';

export interface Outset {
  readonly kind: OutsetKind;
  /** Those to redo or undo. For a scan, those that undoing from the present would have taken. */
  readonly changes: number;
  readonly block: Block;
  readonly instant: Stamp;
  readonly target: Moment;
  /** Absent for a scan. */
  readonly start: Timeslice | undefined;
}

/** Applying a change costs as much as testing this many versions' stamps, or copying as many rows. */
const CHANGE_COST = 8;
/** A cached timeslice is handed out uncopied, beside the rows that it lacks, while those are this share of it. */
const MOST_LACKING = 1 / 8;
/** Copying a block smaller than this costs less than a second batch. */
const FEWEST_ROWS_TO_SHARE = 512;

export function chooseOutset(block: Block, instant: Stamp): Outset {
  const target = momentOf(block, instant);
  const present = Timeslice.present(block);
  const copying = target.begun - target.ended;
  let [start, least]: [Timeslice | undefined, number] = [undefined, block.length + copying];
  for (const candidate of [present, ...(block instanceof StoredBlock ? block.timeslices() : [])]) {
    const cost =
      changesBetween(candidate.moment, target) * CHANGE_COST + (canShare(candidate, target) ? 0 : copying);
    if (cost < least) [start, least] = [candidate, cost];
  }
  const changes = changesBetween((start ?? present).moment, target);
  const kind = !start ? 'scan' : start === present ? 'undo from current' : kindOfMove(start.moment, target);
  return { kind, changes, block, instant, target, start };
}

function kindOfMove(start: Moment, target: Moment): OutsetKind {
  const distance = target.begun + target.ended - (start.begun + start.ended);
  return distance === 0 ? 'cached' : distance > 0 ? 'redo from cached' : 'undo from cached';
}

/** Whether the target has all the rows of a timeslice, and few more. */
function canShare({ moment, length }: Timeslice, target: Moment): boolean {
  const lacking = changesBetween(moment, target);
  const onlyGains = target.begun >= moment.begun && target.ended <= moment.ended;
  return lacking === 0 || (onlyGains && length >= FEWEST_ROWS_TO_SHARE && lacking <= length * MOST_LACKING);
}

/** The rows of the timeslice, for a merge that copies them itself. */
export function stretchesFrom(outset: Outset): Stretches {
  return timesliceAt(outset.instant, outset).rows;
}

/** The timeslice: most of it in one piece, and the block's rows which that lacks. What had to be copied is cached. */
export function rowsFrom(outset: Outset): { slice: Timeslice; lacking: readonly number[] } {
  const { block, target } = outset;
  let slice = outset.start;
  if (!slice || !canShare(slice, target)) slice = timesliceAt(instantToCache(outset), outset);
  if (block instanceof StoredBlock) block.keepTimeslice(slice);
  return { slice, lacking: rowsChangedBetween(block, slice.moment, target) };
}

function timesliceAt(instant: Stamp, { block, start }: Outset): Timeslice {
  return start ? start.movedTo(momentOf(block, instant)) : Timeslice.scan(block, instant);
}

/**
 * A block in which nothing has ended only gains rows with time. Its timeslice is cached a few commits early, so that
 * the instants on both sides of this one can share it.
 */
function instantToCache({ block, instant, target }: Outset): Stamp {
  const margin = Math.floor((target.begun * MOST_LACKING) / 2);
  const gainsOnly = block instanceof StoredBlock && block.outline.minTo === Infinity;
  if (!gainsOnly || target.begun - margin < FEWEST_ROWS_TO_SHARE) return instant;
  return block.positions(SYSTEM_FROM_SLOT).commitAt(target.begun - margin);
}
