/** The region that a version of a row covers. Whatever is unknown, NULL or malformed counts as unbounded. */
import { isWait, type Wait } from '../../common/task.ts';
import { intervalLength } from '../../common/types/datetime/interval.ts';
import type { Interval, Range, Row, Value } from '../../common/values.ts';
import { valueAt } from '../../common/vector.ts';
import {
  type Index,
  ROW_ID_SLOT,
  SHAPE_SLOT,
  type Table,
  type TableColumn,
} from '../../storage/schema/objects.ts';
import { regionColumns, type RegionColumns } from '../../storage/schema/regions.ts';
import {
  type Stamp,
  SYSTEM_FROM_SLOT,
  SYSTEM_TO_SLOT,
  type TreeId,
  type Version,
  type View,
} from '../../storage/store.ts';
import { type Entry, everywhere, type Region, SYSTEM_END, tighten, VALID_END } from './region.ts';

export interface EntryMaker {
  /** The slots that it reads. */
  readonly slots: readonly number[];
  /** For a committed version. */
  entryOf(version: Version): Entry;
  /** For a version that a commit begins, and one that it ends. The commit's stamp is `earliest` or later. */
  writtenBy(version: Version, earliest: Stamp): Entry;
  closedBy(version: Version, earliest: Stamp): Entry;
}

export function entryMaker(table: Table, index: Index): EntryMaker {
  const indexed = regionColumns(table, index);
  const { period, offset, place } = indexed;
  const columns = [...period, offset, place].filter((column) => column !== undefined);
  const isNull = (row: Row, { slot }: TableColumn): boolean => (row[slot] ?? null) === null;
  return {
    slots: [ROW_ID_SLOT, SHAPE_SLOT, ...columns.map(({ slot }) => slot)],
    entryOf: ({ row, systemFrom, systemTo }) => regionOf(indexed, row, systemFrom as Stamp, systemTo),
    writtenBy({ row, systemFrom }, earliest) {
      const entry = regionOf(indexed, row, systemFrom ?? earliest, null);
      if (systemFrom === null && offset && isNull(row, period[1])) entry.unstamped = VALID_END;
      return entry;
    },
    closedBy({ row, systemFrom }, earliest) {
      const from = systemFrom as Stamp;
      const entry = regionOf(indexed, row, from, Math.max(earliest, from + 1));
      entry.unstamped = offset && !isNull(row, offset) ? SYSTEM_END | VALID_END : SYSTEM_END;
      return entry;
    },
  };
}

/** In hidden valid time, which alone has an `offset`, a NULL bound stands for the version's stamp. */
function regionOf({ period, offset, place }: RegionColumns, row: Row, from: Stamp, to: Stamp | null): Entry {
  const entry = everywhere(row[ROW_ID_SLOT] as number);
  entry.systemFrom = from;
  entry.systemTo = to === null ? Infinity : to - 1;
  const value = (column: TableColumn): Value => row[column.slot] ?? null;
  if (place) setPlace(entry, value(place));
  // A version from before a column's present type has its value elsewhere.
  if (period.length === 0 || period.some(({ sinceShape }) => (row[SHAPE_SLOT] as number) < sinceShape))
    return entry;
  const [first, second] = period.map((column) => value(column) ?? (offset ? from : null));
  if (period.length === 2) setPeriod(entry, first, second);
  else if (first !== null) setPeriod(entry, (first as Range).lower, (first as Range).upper);
  if (!offset) return entry;
  const length = value(offset);
  if (length !== null) entry.reach = Number(intervalLength(length as Interval)) + 1;
  return tighten(entry);
}

/** Every version of a table, with only these slots. Each is good until the next is asked for. */
export function* versionsIn(view: View, tree: TreeId, slots: readonly number[]): Generator<Version | Wait> {
  const row: Value[] = [];
  const window = { first: -Infinity, last: Infinity };
  for (const batch of view.scan(tree, { slots: [...slots, SYSTEM_FROM_SLOT, SYSTEM_TO_SLOT], window })) {
    if (isWait(batch)) {
      yield batch;
      continue;
    }
    const [starts, ends] = batch.columns.slice(slots.length);
    for (let index = 0; index < batch.length; index++) {
      slots.forEach((slot, column) => (row[slot] = valueAt(batch.columns[column], index)));
      yield { row, systemFrom: valueAt(starts, index), systemTo: valueAt(ends, index) } as Version;
    }
  }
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
