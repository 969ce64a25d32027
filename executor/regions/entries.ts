/** The region that a version of a row covers. Whatever is unknown, NULL or malformed counts as unbounded. */
import { intervalLength } from '../../common/types/datetime/interval.ts';
import type { Interval, Range, Row, Value } from '../../common/values.ts';
import { type Index, ROW_ID_SLOT, SHAPE_SLOT, type Table } from '../../storage/schema/objects.ts';
import { regionColumns } from '../../storage/schema/regions.ts';
import type { Stamp } from '../../storage/store.ts';
import { type Entry, everywhere, type Region, tighten } from './region.ts';

export interface EntryMaker {
  /** The slots that it reads. */
  readonly slots: readonly number[];
  entryOf(row: Row, from: Stamp, to: Stamp | null): Entry;
}

export function entryMaker(table: Table, index: Index): EntryMaker {
  const { period, offset, place } = regionColumns(table, index);
  const columns = [...period, offset, place].filter((column) => column !== undefined);
  return {
    slots: [ROW_ID_SLOT, SHAPE_SLOT, ...columns.map(({ slot }) => slot)],
    entryOf(row, from, to) {
      const entry = everywhere(row[ROW_ID_SLOT] as number);
      entry.systemFrom = from;
      entry.systemTo = to === null ? Infinity : to - 1;
      if (place) setPlace(entry, row[place.slot] ?? null);
      // A version from before a column's present type has its value elsewhere.
      if (period.length === 0 || period.some(({ sinceShape }) => (row[SHAPE_SLOT] as number) < sinceShape))
        return entry;
      const [first, second] = period.map(({ slot }) => row[slot] ?? (offset ? from : null));
      if (period.length === 2) setPeriod(entry, first, second);
      else if (first !== null) setPeriod(entry, (first as Range).lower, (first as Range).upper);
      if (!offset) return entry;
      const length = row[offset.slot] ?? null;
      if (length !== null) entry.reach = Number(intervalLength(length as Interval)) + 1;
      return tighten(entry);
    },
  };
}

function setPeriod(region: Region, from: Value, to: Value): void {
  const [start, end] = [Number(from ?? -Infinity), Number(to ?? Infinity)];
  if (start > end) return;
  region.validFrom = start;
  region.validTo = end;
}

/** Geometric operators let coordinates differ by up to this. */
const TOLERANCE = 1e-6;

/** Narrows a region to a point or a box. */
export function setPlace(region: Region, value: Value): void {
  const coordinates = (value ?? []) as number[];
  if (coordinates.length === 0 || coordinates.some(Number.isNaN)) return;
  const [right, top, left = right, bottom = top] = coordinates;
  region.left = left - TOLERANCE;
  region.right = right + TOLERANCE;
  region.bottom = bottom - TOLERANCE;
  region.top = top + TOLERANCE;
}
