/** Loads rows from outside a plan: COPY, CREATE TABLE AS, and refreshing a materialized view. */
import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import { rowAt, valueAt } from '../../common/vector.ts';
import type { Batch, Vector } from '../../common/vector.ts';
import type { ColumnNumber, Table } from '../../storage/schema/objects.ts';
import { standalone } from '../standalone.ts';
import type { Session } from '../session.ts';
import { valuesOf } from '../vectors/reshape.ts';
import { atRow, BulkLoad, isWorthLoading } from './bulk/bulk-load.ts';
import { WriteScope } from './scope.ts';
import { compileDomainCheck } from './table/defaults.ts';
import type { RowExpression } from './table/expressions.ts';
import { noteMovingEnds } from './table/moving-ends.ts';
import { writeCatalog } from './target.ts';
import type { WriteTarget } from './target.ts';
import { INSERT, TableWriter } from './writer.ts';

export { RowError } from './bulk/bulk-load.ts';

export interface Loader {
  /** The values already have the columns' types and typmods. */
  add(batch: Batch): Task<void>;
  /** Returns the number of rows inserted. */
  finish(): Task<number>;
}

/** The caller holds the table's lock. An error about one row is a RowError. */
export function openLoader(session: Session, table: Table, columns: readonly ColumnNumber[]): Loader {
  return new TableLoader(session, writeCatalog(session).target(table.oid), columns);
}

class TableLoader implements Loader {
  readonly #domainChecks: readonly (RowExpression | undefined)[];
  #writer: TableWriter | undefined;
  #bulk: BulkLoad | undefined;
  #given = 0;
  #inserted = 0;

  constructor(
    private readonly session: Session,
    private readonly target: WriteTarget,
    private readonly columns: readonly ColumnNumber[],
  ) {
    this.#domainChecks = columns.map((number) =>
      compileDomainCheck(target.catalog, target.layout.column(number)),
    );
  }

  add(batch: Batch): Task<void> {
    return this.#withWriter((writer) => this.#add(writer, this.#withStoredBounds(batch)));
  }

  *finish(): Task<number> {
    yield* this.#withWriter((writer) => this.#finish(writer));
    return this.#inserted;
  }

  *#finish(writer: TableWriter): Task<void> {
    if (this.#bulk) yield* this.#bulk.finish();
    yield* writer.scope.finish();
  }

  #withWriter(work: (writer: TableWriter) => Task<void>): Task<void> {
    return standalone(this.session).withRun((run) => {
      this.#writer ??= new TableWriter(new WriteScope(run), this.target);
      this.#writer.scope.continueIn(run);
      return announceThen(this.#writer, work);
    });
  }

  *#add(writer: TableWriter, batch: Batch): Task<void> {
    yield* this.#checkDomains(writer, batch);
    const { table, layout } = this.target;
    const offsets =
      batch.columns[this.columns.findIndex((number) => layout.column(number).slot === layout.offsetSlot)];
    if (offsets && valuesOf(offsets).some((offset) => offset !== null))
      yield* noteMovingEnds(this.session, table.oid);
    if (isWorthLoading(this.target, batch)) this.#bulk ??= new BulkLoad(writer, this.columns, this.#given);
    if (this.#bulk) {
      yield* this.#bulk.add(batch);
      this.#inserted += batch.length;
    } else {
      for (let index = 0; index < batch.length; index++)
        yield* atRow(this.#given + index, () => this.#addRow(writer, batch, index));
    }
    this.#given += batch.length;
  }

  *#addRow(writer: TableWriter, batch: Batch, index: number): Task<void> {
    const { layout } = this.target;
    const row = layout.blankRow();
    rowAt(batch, index).forEach(
      (value, position) => (row[layout.column(this.columns[position]).slot] = value),
    );
    for (const column of layout.supplied) {
      if (!this.columns.includes(column.number))
        row[column.slot] = yield* this.target.defaultOf(column).value(writer.scope.run);
    }
    if (!(yield* writer.prepareInsert(row))) return;
    yield* writer.insertPrepared(row);
    this.#inserted++;
  }

  *#checkDomains({ scope: { run } }: TableWriter, { length, columns }: Batch): Task<void> {
    for (const [position, check] of this.#domainChecks.entries()) {
      if (!check) continue;
      try {
        yield* check.ofBatch(run, { length, columns: [columns[position]] });
      } catch (error) {
        for (let index = 0; index < length && error instanceof SqlError; index++) {
          yield* atRow(this.#given + index, () => check.ofRow(run, [valueAt(columns[position], index)]));
        }
        throw error;
      }
    }
  }

  /** A hidden bound given as NULL is unbounded. */
  #withStoredBounds(batch: Batch): Batch {
    const { validTime } = this.target.table;
    if (validTime?.kind !== 'hidden') return batch;
    const stored = (vector: Vector, position: number): Vector => {
      const side = [validTime.from, validTime.to].indexOf(this.columns[position]);
      return side < 0 ? vector : valuesOf(vector).map((value) => value ?? [-Infinity, Infinity][side]);
    };
    return { length: batch.length, columns: batch.columns.map(stored) };
  }
}

function* announceThen(writer: TableWriter, work: (writer: TableWriter) => Task<void>): Task<void> {
  yield* writer.announce(INSERT);
  yield* work(writer);
}
