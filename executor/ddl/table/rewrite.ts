/** Reading and amending a table's current versions, under a lock that keeps writers out. */
import { SqlError } from '../../../common/errors.ts';
import type { Task } from '../../../common/task.ts';
import { TIMESTAMPTZ } from '../../../common/types/index.ts';
import type { Row, Value } from '../../../common/values.ts';
import { type Batch, BATCH_ROWS, batchOf, valueAt } from '../../../common/vector.ts';
import { schemaName } from '../../../planner/names/relations.ts';
import type { Column, Expr } from '../../../planner/plan/expr.ts';
import { columnNumbered } from '../../../storage/schema/columns.ts';
import { SHAPE_SLOT, type Table, type TableColumn } from '../../../storage/schema/objects.ts';
import type { Version, View } from '../../../storage/store.ts';
import { standalone } from '../../standalone.ts';
import type { Session } from '../../session.ts';
import type { SchemaChange } from '../schema-change.ts';

/** Computes one value for each row of a batch that holds the table's columns. */
export type Computation = (batch: Batch) => Task<readonly Value[]>;

export function computationOf(
  session: Session,
  planned: { expr: Expr; columns: readonly Column[] },
): Computation {
  const { compiler, withRun } = standalone(session);
  const evaluate = compiler.batch([planned.expr], planned.columns);
  return function* (batch) {
    const input = { length: batch.length, columns: batch.columns.slice(0, planned.columns.length) };
    const [result] = (yield* withRun((run) => evaluate(run, input))).columns;
    return Array.from({ length: batch.length }, (_, index) => valueAt(result, index));
  };
}

type Visitor = (versions: readonly Version[]) => Task<void> | void;

export function* forVersionsIn(
  { session, transaction }: SchemaChange,
  view: View,
  table: Table,
  visit: Visitor,
): Task<void> {
  function* flush(versions: readonly Version[]): Task<void> {
    yield* visit(versions) ?? [];
    yield* transaction.relieveMemory();
    if (session.pacer.due()) yield* session.pacer.pause();
  }
  let versions: Version[] = [];
  for (const version of view.range(table.tree, {})) {
    if (versions.push(version) < BATCH_ROWS) continue;
    yield* flush(versions);
    versions = [];
  }
  if (versions.length > 0) yield* flush(versions);
}

export function* forCurrentVersions(change: SchemaChange, table: Table, visit: Visitor): Task<void> {
  const view = change.transaction.openLatestView();
  try {
    yield* forVersionsIn(change, view, table, visit);
  } finally {
    view.release();
  }
}

export function currentValue({ row, systemFrom }: Version, column: TableColumn): Value {
  if (column.systemTime) return column.systemTime === 'from' ? systemFrom : null;
  const meansOwnStamp = column.hidden && column.type.oid === TIMESTAMPTZ.oid;
  return row[column.slot] ?? (meansOwnStamp ? systemFrom : null);
}

/** A copy with all of the table's slots, marked with its shape. */
export function widened(row: Row, table: Table): Value[] {
  const copy = Array.from({ length: table.nextSlot }, (_, slot) => row[slot] ?? null);
  copy[SHAPE_SLOT] = table.shape;
  return copy;
}

/**
 * Fills new slots of every current version. That makes no new version and leaves the old slots as they are, so
 * history is unchanged. The computations read the columns of `before`.
 */
export function amendRows(
  change: SchemaChange,
  before: Table,
  after: Table,
  computations: ReadonlyMap<number, Computation>,
): Task<void> {
  return forCurrentVersions(change, before, function* (versions) {
    const inputs = versions.map((version) => before.columns.map((column) => currentValue(version, column)));
    const batch = batchOf(inputs, before.columns.length);
    const rows = versions.map(({ row }) => widened(row, after));
    for (const [slot, compute] of computations) {
      (yield* compute(batch)).forEach((value, index) => (rows[index][slot] = value));
    }
    for (const row of rows) change.transaction.amend(after.tree, row);
  });
}

/** Plain statements cannot reach a row whose hidden valid time has ended, so a migration could not mend it. */
function endedRows({ session }: SchemaChange, table: Table): (version: Version) => boolean {
  if (table.validTime?.kind !== 'hidden') return () => false;
  const [{ slot }, now] = [columnNumbered(table, table.validTime.to), session.store.clock()];
  return ({ row }) => (row[slot] ?? null) === null || (row[slot] as number) <= now;
}

export function validateNotNull(change: SchemaChange, table: Table, column: TableColumn): Task<void> {
  const hasEnded = endedRows(change, table);
  return forCurrentVersions(change, table, (versions) => {
    if (versions.every((version) => currentValue(version, column) !== null || hasEnded(version))) return;
    throw new SqlError('23502', `column "${column.name}" of relation "${table.name}" contains null values`, {
      schema: schemaName(change.catalog, table.parent),
      table: table.name,
      column: column.name,
    });
  });
}
