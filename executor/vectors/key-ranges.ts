/**
 * Divides rows that arrive more or less in the order of a key, as a table's do, into small ranges of it. It needs only
 * each batch's least and greatest key, and no row is moved unless its batch lies across two ranges.
 */
import type { Batch, Stream } from '../../common/vector.ts';
import type { Memory } from '../run.ts';
import { nextBatch } from './collect.ts';
import { numbersOf, selectRows, sliceBatch } from './reshape.ts';
import { Spool } from './spool.ts';

/**
 * Runs `work` on each range in ascending order, with NULL last, or else once on all the rows. `columns` are the
 * positions of the keys to try, whose numbers must be Keys.
 */
export function* inKeyRanges(
  rows: Stream,
  columns: readonly number[],
  parent: Memory,
  work: (rows: Stream) => Stream,
): Stream {
  if (columns.length === 0) return yield* work(rows);
  const [spool, keys] = [new Spool(parent.sibling()), new KeyRanges(columns)];
  try {
    let nextLook = 4 * RANGE_ROWS;
    for (let batch = yield* nextBatch(rows); batch; batch = yield* nextBatch(rows)) {
      spool.add(batch);
      keys.add(batch);
      if (spool.rowCount < nextLook) continue;
      if (!keys.divide()) return yield* work(spool.drain(rows));
      nextLook *= 2;
    }
    const ranges = keys.divide();
    if (!ranges) return yield* work(spool.drain());
    for (const range of ranges) yield* work(range.read(spool));
  } finally {
    rows.return();
    spool.clear();
  }
}

/** About as many rows as an operator can work on within the processor's cache. */
const RANGE_ROWS = 24576;
/** A batch is read for each range that it meets. Division may cost this many reads of the average row. */
const MAX_READS = 3;

/** One batch's keys. NULL counts as Infinity. */
interface Zone {
  readonly batch: number;
  readonly rowCount: number;
  readonly least: number;
  readonly greatest: number;
}

class KeyRanges {
  /** For each key column that has held only numbers. */
  readonly #zones = new Map<number, Zone[]>();
  #rowCount = 0;

  constructor(columns: readonly number[]) {
    for (const column of columns) this.#zones.set(column, []);
  }

  add({ length, columns }: Batch): void {
    this.#rowCount += length;
    for (const [column, zones] of this.#zones) {
      const keys = numbersOf(columns[column]);
      if (keys) zones.push(zoneOf(keys, zones.length));
      else this.#zones.delete(column);
    }
  }

  /** Undefined unless the batches so far divide cheaply into several ranges. */
  divide(): KeyRange[] | undefined {
    if (this.#rowCount <= RANGE_ROWS) return undefined;
    for (const [column, zones] of this.#zones) {
      const ranges = rangesOf(column, zones);
      if (ranges.length > 1 && assignZones(ranges, zones, MAX_READS * this.#rowCount)) return ranges;
    }
    return undefined;
  }
}

function zoneOf(keys: Float64Array, batch: number): Zone {
  let least = Infinity;
  let greatest = -Infinity;
  for (let i = 0; i < keys.length; i++) {
    const key = keys[i];
    if (key < least) least = key;
    if (!(key <= greatest)) greatest = Number.isNaN(key) ? Infinity : key;
  }
  return { batch, rowCount: keys.length, least, greatest };
}

function rangesOf(column: number, zones: readonly Zone[]): KeyRange[] {
  const starts = [-Infinity];
  let rowCount = 0;
  for (const zone of zones.toSorted((a, b) => a.least - b.least || 0)) {
    if (rowCount >= RANGE_ROWS && zone.least > starts[starts.length - 1]) {
      starts.push(zone.least);
      rowCount = 0;
    }
    rowCount += zone.rowCount;
  }
  return starts.map((start, i) => new KeyRange(column, start, starts.at(i + 1)));
}

/** Gives up once the ranges would read more than `budget` rows. */
function assignZones(ranges: readonly KeyRange[], zones: readonly Zone[], budget: number): boolean {
  let rowsRead = 0;
  for (const zone of zones) {
    let [first, high] = [0, ranges.length - 1];
    while (first < high) {
      const middle = (first + high + 1) >>> 1;
      if (ranges[middle].start <= zone.least) first = middle;
      else high = middle - 1;
    }
    for (let at = first; at < ranges.length && ranges[at].start <= zone.greatest; at++) {
      ranges[at].zones.push(zone);
      if ((rowsRead += zone.rowCount) > budget) return false;
    }
  }
  return true;
}

/** Sorted rows need no copy. */
function pickRows(batch: Batch, rows: Int32Array): Batch {
  const isStretch = rows.length > 0 && rows[rows.length - 1] - rows[0] === rows.length - 1;
  return isStretch ? sliceBatch(batch, rows[0], rows[0] + rows.length) : selectRows(batch, rows);
}

const SCRATCH = new Int32Array(16384);

/** The keys from `start` up to, but not including, `end`. The last range has no end. */
class KeyRange {
  readonly zones: Zone[] = [];

  constructor(
    readonly column: number,
    readonly start: number,
    readonly end: number | undefined,
  ) {}

  /** Its rows, in the order in which they came. */
  *read(spool: Spool): Stream {
    const { pacer } = spool.memory.run.session;
    for (const zone of this.zones) {
      const batch = spool.batch(zone.batch);
      const isWithin = zone.least >= this.start && (this.end === undefined || zone.greatest < this.end);
      const rows = isWithin ? batch : pickRows(batch, this.#rowsWithin(batch));
      if (rows.length > 0) yield rows;
      if (pacer.due()) yield* pacer.pause();
    }
  }

  #rowsWithin({ length, columns }: Batch): Int32Array {
    const keys = numbersOf(columns[this.column]) as Float64Array;
    const rows = length <= SCRATCH.length ? SCRATCH : new Int32Array(length);
    const { start, end = NaN } = this;
    let count = 0;
    for (let row = 0; row < length; row++) {
      const key = Number.isNaN(keys[row]) ? Infinity : keys[row];
      if (key >= start && !(key >= end)) rows[count++] = row;
    }
    return rows.subarray(0, count);
  }
}
