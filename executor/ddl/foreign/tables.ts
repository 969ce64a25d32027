/** Foreign tables. Each is a table without history whose tree stays empty, since scans of it go to its server. */
import { SqlError, unsupported } from '../../../common/errors.ts';
import type { Task } from '../../../common/task.ts';
import { builtinType, TEXT } from '../../../common/types/index.ts';
import type {
  AlterTableCmd,
  ColumnDef,
  CreateForeignTableStmt,
  ImportForeignSchemaStmt,
  RangeVar,
} from '../../../planner/syntax/nodes.ts';
import type { Table, TableColumn } from '../../../storage/schema/objects.ts';
import { parsePeriodOption } from '../../catalog/relation-options.ts';
import { linkTo } from '../../foreign/links.ts';
import { schemaNamed, serverNamed } from '../lookup.ts';
import { placeForRelation } from '../naming.ts';
import type { SchemaChange } from '../schema-change.ts';
import { itemsOf, nodeOf, nodesOf, refuseClauses } from '../syntax.ts';
import { columnNamed } from '../table/column-lookup.ts';
import { readColumn, withColumns, type NewColumn } from '../table/columns.ts';
import { createBareTable } from '../table/create.ts';
import { addPeriod } from '../table/periods.ts';
import { requireSuperuser, withChangedOptions } from './options.ts';

type Foreign = NonNullable<Table['foreign']>;

function readForeignColumn(change: SchemaChange, tableName: string, definition: ColumnDef): NewColumn {
  const { column, source, constraints } = readColumn(change, tableName, {
    ...definition,
    fdwoptions: undefined,
  });
  refuseClauses({
    "a foreign table's column with a default or a generated value": source ?? column.systemTime,
    'a constraint on a foreign table, other than NOT NULL,': constraints.length > 0,
  });
  return { ...column, remoteName: withChangedOptions({}, definition.fdwoptions, 'column').column_name };
}

function* create(
  change: SchemaChange,
  { relation, if_not_exists }: { relation: RangeVar; if_not_exists?: boolean },
  columns: readonly NewColumn[],
  foreign: Foreign,
): Task<Table | undefined> {
  const place = yield* placeForRelation(change, relation, if_not_exists);
  if (!place) return undefined;
  const outline = { relation, columns, options: new Map(), onCommit: undefined, versioned: false };
  return yield* change.save({ ...(yield* createBareTable(change, place, outline)), foreign });
}

/** The option `valid_period` is how a period comes out of pg_dump. */
export function* createForeignTable(change: SchemaChange, node: CreateForeignTableStmt): Task<void> {
  const { relation = {}, tableElts = [], inhRelations, if_not_exists } = node.base ?? {};
  requireSuperuser(change, 'create a foreign table');
  const definitions = nodesOf('ColumnDef', tableElts);
  refuseClauses({
    'INHERITS or PARTITION OF': inhRelations,
    'LIKE or a constraint on a foreign table': definitions.length < tableElts.length,
  });
  const server = serverNamed(change, node.servername ?? '').oid;
  const { valid_period: period, ...options } = withChangedOptions({}, node.options, 'table');
  const columns = definitions.map((definition) =>
    readForeignColumn(change, relation.relname ?? '', definition),
  );
  const table = yield* create(change, { relation, if_not_exists }, columns, { server, options });
  if (table && period) yield* addPeriod(change, table.oid, parsePeriodOption('valid_period', period));
}

const REMOTE_COLUMNS = `SELECT c.relname::text, a.attname::text, a.attnotnull::text,
    CASE t.typtype WHEN 'd' THEN t.typbasetype ELSE t.oid END::text,
    CASE t.typtype WHEN 'd' THEN t.typtypmod ELSE a.atttypmod END::text
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    JOIN pg_attribute a ON a.attrelid = c.oid JOIN pg_type t ON t.oid = a.atttypid
  WHERE n.nspname = $1 AND c.relkind IN ('r', 'v', 'm', 'f', 'p') AND NOT c.relispartition
    AND a.attnum > 0 AND NOT a.attisdropped
  ORDER BY c.relname, a.attnum`;

/** A column of a domain gets the base type, and one of any type that is not built in here becomes text. */
export function* importForeignSchema(change: SchemaChange, node: ImportForeignSchemaStmt): Task<void> {
  const { remote_schema: schema_name = '', local_schema: schemaname = '', list_type } = node;
  requireSuperuser(change, 'import a foreign schema');
  schemaNamed(change, schemaname);
  const server = serverNamed(change, node.server_name ?? '');
  const keepsNotNull = withChangedOptions({}, node.options, 'import').import_not_null !== 'false';
  const link = linkTo(change.session, server.oid);
  const parameters = [{ oid: TEXT.oid, text: schema_name }];
  if ((yield* link.query('SELECT 1 FROM pg_namespace WHERE nspname = $1', parameters)).length === 0) {
    throw new SqlError('HV00Q', `schema "${schema_name}" is not present on foreign server "${server.name}"`);
  }
  const listed = nodesOf('RangeVar', node.table_list).map(({ relname }) => relname);
  const tables = new Map<string, NewColumn[]>();
  for (const [table, name, notNull, oid, typmod] of (yield* link.query(
    REMOTE_COLUMNS,
    parameters,
  )) as string[][]) {
    if (listed.includes(table) !== (list_type === 'FDW_IMPORT_SCHEMA_LIMIT_TO')) continue;
    const known = builtinType(Number(oid));
    const isUsable = known && known.kind !== 'pseudo' && !known.name.startsWith('reg');
    const type = isUsable ? { oid: known.oid, typmod: Number(typmod) } : { oid: TEXT.oid, typmod: -1 };
    const column = { name, remoteName: name, type, notNull: keepsNotNull && notNull === 'true' };
    tables.set(table, [...(tables.get(table) ?? []), column]);
  }
  for (const [table_name, columns] of tables) {
    const relation = { schemaname, relname: table_name, relpersistence: 'p' };
    yield* create(change, { relation }, columns, {
      server: server.oid,
      options: { schema_name, table_name },
    });
  }
}

function withRemoteName(column: TableColumn, { def }: AlterTableCmd): TableColumn {
  const before: Record<string, string> =
    column.remoteName === undefined ? {} : { column_name: column.remoteName };
  return { ...column, remoteName: withChangedOptions(before, itemsOf(def), 'column').column_name };
}

const AS_FOR_ANY_TABLE = ['AT_ChangeOwner', 'AT_DropColumn', 'AT_DropNotNull'];

/** False for an action that works on a foreign table as on any other. */
export function* alterForeignTable(
  change: SchemaChange,
  table: Table,
  foreign: Foreign,
  command: AlterTableCmd,
): Task<boolean> {
  const { subtype = '', temporal, name = '', def } = command;
  if (temporal ? temporal.action.endsWith('period') : AS_FOR_ANY_TABLE.includes(subtype)) return false;
  requireSuperuser(change, 'change a foreign table');
  if (subtype === 'AT_GenericOptions') {
    const options = withChangedOptions(foreign.options, itemsOf(def), 'table');
    refuseClauses({ 'changing a period through OPTIONS': options.valid_period });
    yield* change.save({ ...table, foreign: { ...foreign, options } });
  } else if (subtype === 'AT_AlterColumnGenericOptions') {
    const changed = withRemoteName(columnNamed(table, name), command);
    yield* change.save({
      ...table,
      columns: table.columns.map((column) => (column.name === name ? changed : column)),
    });
  } else if (subtype === 'AT_AddColumn' && !temporal && !command.missing_ok) {
    yield* change.save(
      withColumns(table, [readForeignColumn(change, table.name, nodeOf('ColumnDef', def) ?? {})]),
    );
  } else {
    throw unsupported('this action of ALTER FOREIGN TABLE', {
      hint: 'It can add or drop a period or a column, and change options or the owner.',
    });
  }
  return true;
}
