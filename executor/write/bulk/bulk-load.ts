/** Inserts rows column by column. It suits a table without row triggers on insert or exclusion constraints. */
import { SqlError } from '../../../common/errors.ts';
import type { Task } from '../../../common/task.ts';
import type { Value } from '../../../common/values.ts';
import { rowAt, valueAt } from '../../../common/vector.ts';
import type { Batch, Vector } from '../../../common/vector.ts';
import { ROW_ID_SLOT } from '../../../storage/schema/objects.ts';
import type { ColumnNumber } from '../../../storage/schema/objects.ts';
import type { IndexLoad } from '../../indexes/access-method.ts';
import { repeat } from '../../vectors/reshape.ts';
import { admit } from '../store-row.ts';
import { StampDeadline } from '../table/now.ts';
import { versionsOf } from '../table/readers.ts';
import type { WriteTarget } from '../target.ts';
import { INSERT } from '../writer.ts';
import type { TableWriter } from '../writer.ts';
import { MOST_PENDING_ENTRIES } from './bulk-index.ts';

const LEAST_BULK_ROWS = 512;

/** An error about one of the rows given to a load. */
export class RowError extends SqlError {
  constructor(
    cause: SqlError,
    /** From 0. */
    readonly row: number,
  ) {
    super(cause.code, cause.message, cause.fields);
  }
}

export function* atRow<T>(row: number, work: () => Task<T>): Task<T> {
  try {
    return yield* work();
  } catch (error) {
    throw error instanceof SqlError ? new RowError(error, row) : error;
  }
}

export function isWorthLoading(target: WriteTarget, batch: Batch): boolean {
  if (batch.length < LEAST_BULK_ROWS || target.triggers.hasRowTriggers(INSERT)) return false;
  return target.indexes.every(({ rule }) => rule?.constraint?.rule.type !== 'exclusion');
}

/** A batch in which column i is slot i: the given columns, defaults in the others, and no row ids yet. */
function* withDefaults(writer: TableWriter, given: readonly ColumnNumber[], batch: Batch): Task<Vector[]> {
  const { target, scope } = writer;
  const slots = target.layout.blankRow().map((): Vector | undefined => undefined);
  given.forEach((number, position) => (slots[target.layout.column(number).slot] = batch.columns[position]));
  for (const column of target.layout.supplied) {
    slots[column.slot] ??= yield* target.defaultOf(column).values(scope.run, batch.length);
  }
  return target.layout.blankRow().map((blank, slot) => slots[slot] ?? repeat(blank, batch.length));
}

export class BulkLoad {
  readonly #indexes: readonly IndexLoad[];
  /** Where each batch's row ids start, and the position of its first row. */
  readonly #batches: { firstId: number; firstRow: number }[] = [];

  /** `rows` is the number of rows that came before this load's. */
  constructor(
    private readonly writer: TableWriter,
    private readonly columns: readonly ColumnNumber[],
    private rows = 0,
  ) {
    this.#indexes = writer.target.indexes.map(({ index, method }) => method.load(index));
  }

  *add(batch: Batch): Task<void> {
    const { scope, target } = this.writer;
    const { transaction, pacer } = scope.session;
    const rows = yield* this.#complete(batch);
    yield* transaction.insertBatch(target.table.tree, rows);
    for (const index of this.#indexes) yield* index.add(scope.run, rows);
    if (target.isEntangled) yield* this.#noteRows(rows);
    this.rows += batch.length;
    if (this.#indexes.reduce((sum, index) => sum + index.size, 0) >= MOST_PENDING_ENTRIES)
      yield* this.finish();
    if (pacer.due()) yield* pacer.pause();
  }

  /** Indexes the rows added so far. */
  *finish(): Task<void> {
    const { scope, target } = this.writer;
    for (const [position, { rule }] of target.indexes.entries()) {
      yield* this.#indexes[position].flush(scope.run, (entry) => {
        const rowId = entry.at(-1) as number;
        const [{ row }] = versionsOf(scope.session.transaction, target.table.tree, rowId);
        return atRow(this.#positionOf(rowId), () => admit(scope, row, [{ rule, added: entry }]));
      });
    }
  }

  #positionOf(rowId: number): number {
    const batch = this.#batches.findLast(({ firstId }) => firstId <= rowId);
    return batch ? batch.firstRow + rowId - batch.firstId : 0;
  }

  *#complete(batch: Batch): Task<Batch> {
    const { scope, target, now } = this.writer;
    const { length } = batch;
    const columns = yield* withDefaults(this.writer, this.columns, batch);
    const firstId = scope.session.transaction.allocateRowIds(target.table.tree, length);
    this.#batches.push({ firstId, firstRow: this.rows });
    columns[ROW_ID_SLOT] = new Float64Array(length).map((_, index) => firstId + index);
    const rows = { length, columns };
    try {
      yield* target.rules.generateAll(scope.run, length, columns);
      if (yield* target.rules.acceptsAll(scope.run, rows, now)) return rows;
    } catch (error) {
      if (error instanceof SqlError && !error.code.startsWith('57')) yield* this.#checkEach(rows);
      throw error;
    }
    yield* this.#checkEach(rows);
    return rows;
  }

  /** Finds the row to blame. */
  *#checkEach(rows: Batch): Task<void> {
    for (let index = 0; index < rows.length; index++) {
      yield* atRow(this.rows + index, () => this.writer.prepareInsert(rowAt(rows, index)));
    }
  }

  *#noteRows(rows: Batch): Task<void> {
    const { scope, target, now } = this.writer;
    const row: Value[] = target.layout.blankRow();
    for (const foreignKey of target.references) {
      const changes = scope.changesTo(foreignKey);
      for (let index = 0; index < rows.length; index++) {
        for (const slot of foreignKey.childSlots) row[slot] = valueAt(rows.columns[slot], index);
        yield* changes.noteChild(scope.run, row, now);
      }
    }
    if (target.layout.hasHiddenPeriod)
      scope.session.transactionState(StampDeadline).note({ from: now, to: Infinity }, now);
  }
}
