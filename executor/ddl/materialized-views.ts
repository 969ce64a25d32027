/** A materialized view is a table without history that only REFRESH writes. */
import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import { storeQuery } from '../../planner/stored.ts';
import type { CreateTableAsStmt, Node, RefreshMatViewStmt } from '../../planner/syntax/nodes.ts';
import type { Table } from '../../storage/schema/objects.ts';
import { emptyView, refreshView } from '../views/refresh.ts';
import { openOwnedRelation, wrongKind } from './lookup.ts';
import type { SchemaChange } from './schema-change.ts';
import { nodeOf } from './syntax.ts';
import { createBareTable } from './table/create.ts';
import { columnsFrom, readTarget } from './table/from-query.ts';
import { readPeriod } from './table/periods.ts';
import { dependsOnTemporary, requireReadOnlyQuery } from './views.ts';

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
export function* createMaterializedView(
  change: SchemaChange,
  node: CreateTableAsStmt,
): Task<number | undefined> {
  const { into = {}, query = { SelectStmt: {} } } = node;
  const { skipData } = into;
  const target = yield* readTarget(change, node);
  if (!target) return undefined;
  const { place, outline } = target;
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
  return skipData ? undefined : yield* refreshView(change.session, table);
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
  if (node.skipData) yield* emptyView(change.session, table);
  else yield* refreshView(change.session, table);
}
