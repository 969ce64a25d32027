/** Tables filled by a query: CREATE TABLE AS, SELECT INTO and materialized views. */
import { SqlError } from '../../../common/errors.ts';
import { isWait, type Task } from '../../../common/task.ts';
import type { Field } from '../../../common/types/type.ts';
import type { Row } from '../../../common/values.ts';
import type { Stream } from '../../../common/vector.ts';
import type { PlannedStatement, PlanningOptions } from '../../../planner/environment.ts';
import { planStoredQuery, storeQuery } from '../../../planner/stored.ts';
import type {
  CreateTableAsStmt,
  IntoClause,
  Node,
  RefreshMatViewStmt,
  SelectStmt,
  Statement,
} from '../../../planner/syntax/nodes.ts';
import type { StoredSql, Table } from '../../../storage/schema/objects.ts';
import { checkAccess } from '../../catalog/privileges.ts';
import { compileQuery } from '../../query.ts';
import type { PreparedStatement, Session } from '../../session.ts';
import { openLoader } from '../../write/load.ts';
import { deleteAllRows } from '../../write/maintenance.ts';
import { openOwnedRelation, wrongKind } from '../lookup.ts';
import { placeForRelation } from '../naming.ts';
import type { SchemaChange } from '../schema-change.ts';
import { nodeOf, optionsOf, stringsOf } from '../syntax.ts';
import { dependsOnTemporary, requireReadOnlyQuery } from '../views.ts';
import { type NewColumn, requireStorableType } from './columns.ts';
import { checkAccessMethod, createBareTable } from './create.ts';
import { readPeriod } from './periods.ts';

export interface Arguments {
  readonly parameters: Row;
  readonly options: PlanningOptions;
}

/** INTO belongs to the leftmost SELECT of a set operation. */
function splitInto(select: SelectStmt): { into: IntoClause | undefined; query: SelectStmt } {
  const { intoClause, ...query } = select;
  if (!select.larg) return { into: intoClause, query };
  const left = splitInto(select.larg);
  return { into: left.into, query: { ...query, larg: left.query } };
}

/** The statement as CREATE TABLE AS, if it is that or SELECT INTO. */
export function tableFromQuery({ node }: Statement): CreateTableAsStmt | undefined {
  if ('CreateTableAsStmt' in node) return node.CreateTableAsStmt;
  if (!('SelectStmt' in node)) return undefined;
  let leftmost = node.SelectStmt;
  while (leftmost.larg) leftmost = leftmost.larg;
  if (!leftmost.intoClause) return undefined;
  const { into, query } = splitInto(node.SelectStmt);
  return { into, query: { SelectStmt: query }, objtype: 'OBJECT_TABLE' };
}

export function prepareSource(
  session: Session,
  statement: Statement,
  query: Node,
  options: PlanningOptions,
): PreparedStatement {
  return session.prepare({ ...statement, node: query }, options);
}

function columnsFrom(fields: readonly Field[], into: IntoClause): NewColumn[] {
  const names = stringsOf(into.colNames);
  if (names.length > fields.length) throw new SqlError('42601', 'too many column names were specified');
  return fields.map(({ name, type, typmod = -1 }, position) => {
    requireStorableType(type, name);
    return { name: names[position] ?? name, type: { oid: type.oid, typmod }, notNull: false };
  });
}

function* load(session: Session, table: Table, rows: Stream<unknown>): Task<number> {
  const loader = openLoader(
    session,
    table,
    table.columns.map((column) => column.number),
  );
  for (const item of rows) {
    if (isWait(item)) yield item;
    else yield* loader.add(item);
  }
  return yield* loader.finish();
}

/** The query runs as the view's owner, whoever refreshes it. */
function populate({ session }: SchemaChange, table: Table, query: StoredSql): Task<number> {
  return session.runAs({ role: table.owner }, function* () {
    const planned: PlannedStatement = planStoredQuery(session.planning(), query);
    checkAccess(session, planned.accesses);
    return yield* load(session, table, compileQuery(planned, session).run([]));
  });
}

/** A sequenced query's period columns come last, those of valid time first. */
function withResultPeriod(change: SchemaChange, table: Table, query: Node): Table {
  const modifier = nodeOf('SelectStmt', query)?.modifier;
  if (!modifier?.valid?.sequenced && !modifier?.setValidTime) return table;
  const end = table.columns.length - (modifier.system?.sequenced ? 2 : 0);
  return {
    ...table,
    validTime: readPeriod(change.catalog, table, 'valid_time', table.columns.slice(end - 2, end)),
  };
}

/** Returns the number of rows stored, unless no query was run. */
export function* createTableFromQuery(
  change: SchemaChange,
  node: CreateTableAsStmt,
  given: Arguments,
): Task<number | undefined> {
  const { into = {}, query = { SelectStmt: {} } } = node;
  const { rel: relation = {}, skipData } = into;
  checkAccessMethod(into.accessMethod);
  const place = yield* placeForRelation(change, relation, node.if_not_exists);
  if (!place) return undefined;
  const outline = { relation, options: optionsOf(into.options), onCommit: into.onCommit };
  if (node.objtype !== 'OBJECT_MATVIEW') {
    const source = prepareSource(change.session, change.statement, query, given.options);
    yield* source.revalidate?.() ?? [];
    if (!source.columns) throw new SqlError('42809', 'prepared statement is not a SELECT');
    const table = yield* createBareTable(change, place, {
      ...outline,
      columns: columnsFrom(source.columns, into),
    });
    return skipData ? undefined : yield* load(change.session, table, source.run(given.parameters));
  }
  requireReadOnlyQuery(query, 'materialized views');
  const { stored, columns } = storeQuery(change.env, change.text(query));
  if (place.schema.temporary || dependsOnTemporary(change.catalog, stored)) {
    throw new SqlError('0A000', 'materialized views must not use temporary tables or views');
  }
  const materialized = { query: stored, populated: !skipData };
  const bare = yield* createBareTable(change, place, {
    ...outline,
    columns: columnsFrom(columns, into),
    versioned: false,
    materialized,
  });
  const table = yield* change.save(withResultPeriod(change, bare, query));
  return skipData ? undefined : yield* populate(change, table, stored);
}

/** Readers never wait, so every refresh is in effect CONCURRENTLY. */
export function* refreshMaterializedView(change: SchemaChange, node: RefreshMatViewStmt): Task<void> {
  const view = yield* openOwnedRelation(change, node.relation ?? {}, 'exclusive');
  if (view.kind !== 'table' || !view.materialized) throw wrongKind(view, 'materialized view');
  if (node.concurrent && node.skipData) {
    throw new SqlError('42601', 'CONCURRENTLY and WITH NO DATA options cannot be used together');
  }
  const { query, populated } = view.materialized;
  if (node.concurrent && !populated) {
    throw new SqlError('0A000', 'CONCURRENTLY cannot be used when the materialized view is not populated');
  }
  if (populated === Boolean(node.skipData))
    yield* change.save({ ...view, materialized: { query, populated: !populated } });
  const table = change.table(view.oid);
  yield* deleteAllRows(change.session, table);
  if (!node.skipData) yield* populate(change, table, query);
}
