/**
 * Statistics for the optimizer. A column is sampled when a choice first depends on it, and again once its table
 * has changed enough. Nothing is stored: a sample takes a few milliseconds.
 */
import type { SqlType } from '../common/types/type.ts';
import { compareKeys, type Key, type Row } from '../common/values.ts';
import { typeByOid } from '../planner/names/types.ts';
import type { ColumnStatistics, TableStatistics } from '../planner/statistics.ts';
import { ROW_ID_SLOT, type ColumnNumber, type Table } from '../storage/schema/objects.ts';
import type { TreeInfo, View } from '../storage/store.ts';
import type { Session } from './session.ts';

/** Neighbouring rows share a block, so the sample is a few runs of them, evenly spread over the table. */
const STRETCHES = 48;
const STRETCH_ROWS = 40;
const MAX_KEY_LENGTH = 64;

/** A sample is stale once this share of the table has been inserted, updated or deleted. */
const STALE_SHARE = 0.2;

interface Sampled {
  readonly size: TreeInfo;
  readonly columns: Map<ColumnNumber, ColumnStatistics | undefined>;
}

/** A changed definition is a new object, and so starts afresh. */
let samples = new WeakMap<Table, Sampled>();

/** For ANALYZE. */
export function forgetStatistics(): void {
  samples = new WeakMap();
}

export function tableStatistics(session: Session, table: Table): TableStatistics {
  const size = session.transaction.treeInfo(table.tree);
  const known = samples.get(table);
  const sampled = known && !isStale(known.size, size) ? known : { size, columns: new Map() };
  samples.set(table, sampled);
  return {
    column(number) {
      const statistics = sampled.columns.get(number) ?? sampleColumn(session, table, number);
      sampled.columns.set(number, statistics);
      return statistics;
    },
  };
}

function isStale(then: TreeInfo, now: TreeInfo): boolean {
  const changes =
    Math.abs(now.estimatedRows - then.estimatedRows) +
    Math.abs(now.estimatedArchivedRows - then.estimatedArchivedRows);
  // An update shows only as bytes until it has been folded.
  const growth = Math.abs(now.currentBytes - then.currentBytes);
  return changes > then.estimatedRows * STALE_SHARE || growth > then.currentBytes * STALE_SHARE;
}

/** Reads committed rows in a transaction of its own, so that planning is no part of a serializable history. */
function sampleColumn(session: Session, table: Table, number: ColumnNumber): ColumnStatistics | undefined {
  const column = table.columns.find((each) => each.number === number);
  const type = column && typeByOid(session.transaction.catalog, column.type.oid);
  if (!column || column.systemTime || !type?.key) return undefined;
  const client = session.store.connect({ id: 0, pacer: session.pacer, lockTimeout: () => 0 });
  const transaction = client.begin('read committed');
  const view = transaction.openView();
  try {
    const stretches = sampleRows(view, table).map((rows) => rows.map((row) => keyIn(row, column.slot, type)));
    return stretches.length > 0
      ? summarize(stretches, transaction.treeInfo(table.tree).estimatedRows)
      : undefined;
  } finally {
    view.release();
    client.close();
  }
}

function keyIn(row: Row, slot: number, type: SqlType): Key | null {
  const value = row[slot] ?? null;
  const key = value === null ? null : type.key!(value);
  // A slice would keep the whole of a long string alive.
  return typeof key === 'string' && key.length > MAX_KEY_LENGTH
    ? [...key.slice(0, MAX_KEY_LENGTH)].join('')
    : key;
}

function sampleRows(view: View, { tree }: Table): Row[][] {
  const [first] = view.range(tree, {});
  const [last] = view.range(tree, {}, { reverse: true });
  if (!first) return [];
  const [least, greatest] = [first.row[ROW_ID_SLOT], last.row[ROW_ID_SLOT]] as number[];
  const spacing = Math.max(greatest - least + 1 - STRETCH_ROWS, 0) / (STRETCHES - 1);
  const stretches: Row[][] = [];
  for (let next = least; next <= greatest && stretches.length < STRETCHES;) {
    const rows: Row[] = [];
    const start = Math.max(next, least + Math.floor(stretches.length * spacing));
    for (const { row } of view.range(tree, { lower: [start] })) if (rows.push(row) === STRETCH_ROWS) break;
    stretches.push(rows);
    next = (rows[rows.length - 1][ROW_ID_SLOT] as number) + 1;
  }
  return stretches;
}

function summarize(stretches: readonly (Key | null)[][], tableRows: number): ColumnStatistics {
  const keys = stretches.flat();
  const histogram = keys.filter((key) => key !== null).sort(compareKeys);
  return {
    nullFraction: 1 - histogram.length / keys.length,
    distinctFraction:
      estimateDistinct(stretches, Math.min(keys.length / tableRows, 1)) / Math.max(tableRows, 1),
    histogram,
  };
}

/**
 * Haas and Stokes's estimator, counting a value once in each stretch: its copies are often neighbours, as the
 * versions of one key are, and would make it seem common everywhere.
 */
function estimateDistinct(stretches: readonly (Key | null)[][], sampledShare: number): number {
  const sightings = new Map<Key, number>();
  let total = 0;
  for (const key of stretches.flatMap((keys) => [...new Set(keys)])) {
    if (key === null) continue;
    sightings.set(key, (sightings.get(key) ?? 0) + 1);
    total++;
  }
  const seenOnce = [...sightings.values()].filter((count) => count === 1).length;
  return total === 0 ? 0 : (total * sightings.size) / (total - seenOnce + seenOnce * sampledShare);
}
