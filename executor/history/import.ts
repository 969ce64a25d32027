/** temporal.import_history(target, source): fills a table that has never had rows with versions and their times. */
import { SqlError } from '../../common/errors.ts';
import { quoteIdentifier } from '../../common/identifiers.ts';
import { isWait, type Task } from '../../common/task.ts';
import { TIMESTAMPTZ } from '../../common/types/index.ts';
import type { Row, Value } from '../../common/values.ts';
import { type Batch, rowAt } from '../../common/vector.ts';
import { planCast } from '../../planner/stored.ts';
import { parse } from '../../planner/syntax/parse.ts';
import { type Oid, ROW_ID_SLOT, type Table, type TypeReference } from '../../storage/schema/objects.ts';
import type { Stamp, Version } from '../../storage/store.ts';
import type { BatchEvaluator, Run } from '../operator.ts';
import { standalone } from '../standalone.ts';
import type { PreparedStatement, Session } from '../session.ts';
import { WriteScope } from '../write/scope.ts';
import type { TypedColumn } from '../write/table/layout.ts';
import { noteMovingEnds, offsetOf } from '../write/table/moving-ends.ts';
import { withLatestView } from '../write/table/readers.ts';
import { writeCatalog, type WriteTarget } from '../write/target.ts';
import { TableWriter } from '../write/writer.ts';
import { collectRows, lockOwnTable, qualifiedName, requireVersioned } from './tables.ts';

const STAMP: TypeReference = { oid: TIMESTAMPTZ.oid, typmod: -1 };
/** The versions sorted and written at a time. */
const VERSIONS_PER_RUN = 65536;

export function* importHistory(session: Session, targetOid: Oid, sourceOid: Oid): Task<number> {
  const { transaction } = session;
  const table = yield* lockOwnTable(session, 'temporal.import_history', 'access exclusive', () =>
    transaction.catalog.find(targetOid),
  );
  requireVersioned(table);
  const target = writeCatalog(session).target(table.oid);
  yield* requireUnused(session, target);
  const count = yield* standalone(session).withRun((run) => new Import(run, target).from(sourceOid));
  yield* requireDisjointKeys(session, target);
  return count;
}

function* requireUnused({ transaction }: Session, { table, triggers }: WriteTarget): Task<void> {
  const refusal = (reason: string, hint: string): SqlError =>
    new SqlError('55000', `cannot import history into table "${table.name}", which ${reason}`, { hint });
  if (!triggers.isEmpty) throw refusal('has triggers', 'Create them after the import.');
  // eslint-disable-next-line require-yield
  const [used] = yield* withLatestView(transaction, function* (view) {
    const [version] = view.range(table.tree, {}, { window: { first: -Infinity, last: Infinity } });
    return [version];
  });
  if (used || transaction.treeInfo(table.tree).horizon > -Infinity) {
    throw refusal('has rows or a history of its own', 'Import into a new table.');
  }
}

function prepare(session: Session, text: string): PreparedStatement {
  try {
    return session.prepare(parse(text)[0]);
  } catch (error) {
    // It would point into text that the client did not write.
    if (error instanceof SqlError) delete error.fields.location;
    throw error;
  }
}

class Import {
  readonly #session: Session;
  readonly #scope: WriteScope;
  readonly #writer: TableWriter;
  readonly #columns: readonly TypedColumn[];
  readonly #now: Stamp;
  #pending: Version[] = [];
  #count = 0;

  constructor(
    run: Run,
    private readonly target: WriteTarget,
  ) {
    const { layout } = target;
    this.#session = run.session;
    this.#scope = new WriteScope(run);
    this.#writer = new TableWriter(this.#scope, target);
    this.#columns = [
      ...layout.supplied,
      ...layout.columns.filter((column) => column.hidden && !column.systemTime),
    ];
    this.#now = run.session.store.clock();
  }

  *from(sourceOid: Oid): Task<number> {
    const session = this.#session;
    const source = session.transaction.catalog.find(sourceOid);
    if (!source) throw new SqlError('42809', 'the source of an import must be a table or a view');
    const wanted = [
      ...this.#columns,
      { name: 'system_from', type: STAMP },
      { name: 'system_to', type: STAMP },
    ];
    const names = wanted.map(({ name }) => quoteIdentifier(name));
    // Through `*`, so that a source's own hidden stamps are not taken for columns that it lacks.
    const query = prepare(
      session,
      `SELECT ${names.join(', ')} FROM (SELECT * FROM ${qualifiedName(session, source)}) source`,
    );
    const convert = this.#compileCasts(query, wanted);
    for (const item of query.run([])) {
      if (isWait(item)) yield item;
      else yield* this.#addAll(yield* convert(this.#scope.run, item));
    }
    yield* this.#flush();
    yield* this.#scope.finish();
    return this.#count;
  }

  #compileCasts(
    { columns = [] }: PreparedStatement,
    wanted: readonly { name: string; type: TypeReference }[],
  ): BatchEvaluator {
    const { compiler } = standalone(this.#session);
    const evaluators = columns.map(({ type }, position) => {
      const { name, type: to } = wanted[position];
      const cast = planCast(this.#session.planning(), { oid: type.oid, typmod: -1 }, to, 'assignment');
      if (!cast)
        throw new SqlError('42804', `source column "${name}" of type ${type.displayName} cannot be assigned`);
      return compiler.batch([cast.expr], [cast.input]);
    });
    return function* (run, { length, columns: given }) {
      const converted = [];
      for (const [position, evaluate] of evaluators.entries()) {
        converted.push((yield* evaluate(run, { length, columns: [given[position]] })).columns[0]);
      }
      return { length, columns: converted };
    };
  }

  *#addAll(batch: Batch): Task<void> {
    const { transaction, pacer } = this.#session;
    for (let index = 0; index < batch.length; index++) {
      const values = rowAt(batch, index);
      const [systemFrom, systemTo] = this.#lifetime(values.at(-2) ?? null, values.at(-1) ?? null);
      const row = this.#rowOf(values);
      row[ROW_ID_SLOT] = transaction.allocateRowIds(this.target.table.tree, 1);
      if (systemTo === null) {
        yield* this.#writer.prepareInsert(row);
        yield* this.#writer.insertPrepared(row);
      } else if (this.target.rules.generates) {
        yield* this.target.rules.generate(this.#scope.run, row);
      }
      this.#requirePeriod(row);
      if (offsetOf(this.target.layout, row) < Infinity)
        yield* noteMovingEnds(this.#session, this.target.table.oid);
      this.#pending.push({ row, systemFrom, systemTo });
      if (this.#pending.length === VERSIONS_PER_RUN) yield* this.#flush();
      if (pacer.due()) yield* pacer.pause();
    }
    this.#count += batch.length;
  }

  #rowOf(values: Row): Value[] {
    const { layout, table } = this.target;
    const row = layout.blankRow();
    this.#columns.forEach(({ slot }, position) => (row[slot] = values[position]));
    if (table.validTime?.kind === 'hidden') {
      row[layout.column(table.validTime.from).slot] ??= -Infinity;
      row[layout.column(table.validTime.to).slot] ??= Infinity;
    }
    return row;
  }

  #lifetime(from: Value, to: Value): [Stamp, Stamp | null] {
    if (from === null) throw new SqlError('23502', 'system_from of an imported version must not be null');
    const end = to === Infinity ? null : to;
    for (const bound of end === null ? [from] : [from, end]) {
      if (Number.isSafeInteger(bound) && (bound as Stamp) <= this.#now) continue;
      throw new SqlError('22023', `cannot import system time ${TIMESTAMPTZ.format(bound, this.#session)}`, {
        hint: 'System times lie between the year 1715 and now. A current version has a null system_to.',
      });
    }
    if (end !== null && end <= from) {
      const detail = `It runs from ${TIMESTAMPTZ.format(from, this.#session)} to ${TIMESTAMPTZ.format(end, this.#session)}.`;
      throw new SqlError('23514', 'the system time of an imported version is empty or inverted', { detail });
    }
    return [from as Stamp, end as Stamp | null];
  }

  /** Constraints bind only current rows, but queries rely on every version's valid time being a period. */
  #requirePeriod(row: Row): void {
    const { period, table } = this.target;
    const span =
      period && !period.partsOf && table.validTime?.kind !== 'range'
        ? period.spanOf(row, this.#now)
        : undefined;
    if (span && !(span.from < span.to)) {
      throw new SqlError('23514', 'the valid time of an imported version is empty or inverted', {
        detail: this.target.layout.describeFailure(row, this.#session),
      });
    }
  }

  *#flush(): Task<void> {
    const { transaction } = this.#session;
    const versions = this.#pending;
    this.#pending = [];
    yield* transaction.importVersions(this.target.table.tree, versions);
    for (const { index, method } of this.target.indexes)
      yield* method.importVersions(this.#scope.run, index, versions);
  }
}

function keyColumns({ primaryKey }: WriteTarget): string[] {
  return primaryKey?.elements.map(({ name }) => name) ?? [];
}

function* requireDisjointKeys(session: Session, target: WriteTarget): Task<void> {
  const columns = keyColumns(target);
  const per = target.primaryKey?.definition.per;
  if (columns.length === 0 || typeof per === 'object') return;
  const table: Table = target.table;
  const modifier = per ? 'SEQ VT AND SEQ TT' : table.validTime ? 'NSEQ VT AND SEQ TT' : 'SEQ TT';
  const key = columns.join(', ');
  const text = `${modifier} SELECT ROW(${key})::text FROM ${qualifiedName(session, table)} GROUP BY ${key} HAVING count(*) > 1 LIMIT 1`;
  const [clash] = yield* collectRows(prepare(session, text).run([]));
  if (!clash) return;
  const at = TIMESTAMPTZ.format(clash.at(-2) as Stamp, session);
  throw new SqlError(
    '23505',
    `imported versions of one key of table "${table.name}" overlap in system time`,
    {
      detail: `Key (${key})=${clash[0] as string} has more than one version at ${at}.`,
    },
  );
}
