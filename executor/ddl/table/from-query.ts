/** CREATE TABLE AS and SELECT INTO. */
import { SqlError } from '../../../common/errors.ts';
import { isWait, type Task } from '../../../common/task.ts';
import type { Field } from '../../../common/types/type.ts';
import type { Row } from '../../../common/values.ts';
import type { Stream } from '../../../common/vector.ts';
import type { PlanningOptions } from '../../../planner/environment.ts';
import type {
  CreateTableAsStmt,
  IntoClause,
  Node,
  SelectStmt,
  Statement,
} from '../../../planner/syntax/nodes.ts';
import type { Table } from '../../../storage/schema/objects.ts';
import type { PreparedStatement, Session } from '../../session.ts';
import { openLoader } from '../../write/load.ts';
import { type Place, placeForRelation } from '../naming.ts';
import type { SchemaChange } from '../schema-change.ts';
import { optionsOf, stringsOf } from '../syntax.ts';
import { type NewColumn, requireStorableType } from './columns.ts';
import { checkAccessMethod, createBareTable, type TableOutline } from './create.ts';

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

export function columnsFrom(fields: readonly Field[], into: IntoClause): NewColumn[] {
  const names = stringsOf(into.colNames);
  if (names.length > fields.length) throw new SqlError('42601', 'too many column names were specified');
  return fields.map(({ name, type, typmod = -1 }, position) => {
    requireStorableType(type, name);
    return { name: names[position] ?? name, type: { oid: type.oid, typmod }, notNull: false };
  });
}

export function* load(session: Session, table: Table, rows: Stream<unknown>): Task<number> {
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

/** The new table's place and options. Undefined when IF NOT EXISTS finds the name taken. */
export function* readTarget(
  change: SchemaChange,
  { into = {}, if_not_exists }: CreateTableAsStmt,
): Task<{ place: Place; outline: Omit<TableOutline, 'columns'> } | undefined> {
  const { rel: relation = {} } = into;
  checkAccessMethod(into.accessMethod);
  const place = yield* placeForRelation(change, relation, if_not_exists);
  return place && { place, outline: { relation, options: optionsOf(into.options), onCommit: into.onCommit } };
}

/** Returns the number of rows stored, unless no query was run. */
export function* createTableFromQuery(
  change: SchemaChange,
  node: CreateTableAsStmt,
  given: Arguments,
): Task<number | undefined> {
  const { into = {}, query = { SelectStmt: {} } } = node;
  const target = yield* readTarget(change, node);
  if (!target) return undefined;
  const source = prepareSource(change.session, change.statement, query, given.options);
  yield* source.revalidate?.() ?? [];
  if (!source.columns) throw new SqlError('42809', 'prepared statement is not a SELECT');
  const table = yield* createBareTable(change, target.place, {
    ...target.outline,
    columns: columnsFrom(source.columns, into),
  });
  return into.skipData ? undefined : yield* load(change.session, table, source.run(given.parameters));
}
