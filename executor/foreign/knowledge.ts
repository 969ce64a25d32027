/** What the optimizer knows of foreign servers and their tables. It is learnt as they are used, and not stored. */
import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import { arrayType, TEXT } from '../../common/types/index.ts';
import { keyOf } from '../../common/types/keys.ts';
import type { SqlType, TypeEnvironment } from '../../common/types/type.ts';
import { compareKeys, type Key, type SqlArray } from '../../common/values.ts';
import type { PlannedStatement } from '../../planner/environment.ts';
import { adapted, INITIAL_COSTS, type RemoteCosts, type RemoteLoad } from '../../planner/foreign/costs.ts';
import { remoteNameOf, remoteRelationOf } from '../../planner/foreign/translate.ts';
import { typeByOid } from '../../planner/names/types.ts';
import type { ColumnStatistics, TableStatistics } from '../../planner/statistics.ts';
import type { Catalog } from '../../storage/schema/catalog.ts';
import type { ColumnNumber, Oid, Table } from '../../storage/schema/objects.ts';
import type { Store, TreeId } from '../../storage/store.ts';
import type { Session } from '../session.ts';
import type { TextRow } from './connection.ts';
import { linkTo, remoteEnvironment } from './links.ts';

const FRESH_MILLISECONDS = 60_000;
/** The size of the sample that a server's statistics are turned into. */
const SAMPLE_SIZE = 400;

interface RemoteTable extends TableStatistics {
  readonly table: Table;
  readonly rows: number;
  readonly learntAt: number;
}

class Knowledge {
  readonly costs = new Map<Oid, RemoteCosts>();
  readonly tables = new Map<TreeId, RemoteTable>();
}

const byStore = new WeakMap<Store, Knowledge>();

function knowledgeOf({ store }: Session): Knowledge {
  let knowledge = byStore.get(store);
  if (!knowledge) byStore.set(store, (knowledge = new Knowledge()));
  return knowledge;
}

export function remoteCostsOf(session: Session, server: Oid): RemoteCosts {
  return knowledgeOf(session).costs.get(server) ?? INITIAL_COSTS;
}

export function noteRun(session: Session, server: Oid, load: RemoteLoad, microseconds: number): void {
  knowledgeOf(session).costs.set(server, adapted(remoteCostsOf(session, server), load, microseconds));
}

/** By the foreign table's own tree, which is empty. */
export function remoteTableOf(session: Session, tree: TreeId): RemoteTable | undefined {
  return byStore.get(session.store)?.tables.get(tree);
}

export function forgetRemoteTables(session: Session): void {
  byStore.get(session.store)?.tables.clear();
}

export function foreignTablesOf({ accesses }: PlannedStatement, catalog: Catalog): Table[] {
  const objects = accesses.map(({ object }) => catalog.find(object));
  return objects.flatMap((object) => (object?.kind === 'table' && object.foreign ? object : []));
}

const COLUMN_STATISTICS = `SELECT attname::text, null_frac::text, n_distinct::text, histogram_bounds::text,
  most_common_vals::text, most_common_freqs::text FROM pg_stats WHERE schemaname = $1 AND tablename = $2`;

/** Asks each table's server for its own estimates, unless it was asked lately. */
export function* learnAbout(session: Session, tables: readonly Table[]): Task<void> {
  const { catalog } = session.transaction;
  for (const table of tables) {
    const known = remoteTableOf(session, table.tree);
    if (!table.foreign || (known?.table === table && performance.now() - known.learntAt < FRESH_MILLISECONDS))
      continue;
    const link = linkTo(session, table.foreign.server);
    const [[plan]] = yield* link.query(`EXPLAIN SELECT FROM ${remoteRelationOf(table, catalog)}`);
    const rows = Number(/ rows=(\d+)/.exec(plan ?? '')?.[1] ?? 1);
    const names = remoteNameOf(table, catalog).map((text) => ({ oid: TEXT.oid, text }));
    const described = yield* link.query(COLUMN_STATISTICS, names);
    const columns = new Map<ColumnNumber, ColumnStatistics | undefined>();
    for (const { number, name, remoteName = name, type } of table.columns) {
      const row = described.find(([attname]) => attname === remoteName);
      columns.set(
        number,
        row && statisticsOf(row, rows, typeByOid(catalog, type.oid), remoteEnvironment(session)),
      );
    }
    const learnt = {
      table,
      rows,
      learntAt: performance.now(),
      column: (number: ColumnNumber) => columns.get(number),
    };
    knowledgeOf(session).tables.set(table.tree, learnt);
  }
}

function statisticsOf(
  row: TextRow,
  rows: number,
  type: SqlType,
  environment: TypeEnvironment,
): ColumnStatistics | undefined {
  const [nullFraction, distinct] = [Number(row[1]), Number(row[2])];
  const [bounds, common, shares] = row
    .slice(3)
    .map((text) => (text === null ? [] : listOf(text, environment)));
  const commonShare = shares.reduce((sum, share) => sum + Number(share), 0);
  const boundCount =
    bounds.length === 0 ? 0 : Math.round(Math.max(1 - nullFraction - commonShare, 0) * SAMPLE_SIZE);
  const sample = [
    ...common.flatMap((text, index) =>
      new Array<string>(Math.round(Number(shares[index]) * SAMPLE_SIZE)).fill(text),
    ),
    ...Array.from(
      { length: boundCount },
      (_, index) => bounds[Math.floor((index * bounds.length) / boundCount)],
    ),
  ];
  try {
    const histogram = sample
      .map((text) => keyOf(type, type.parse(text, environment)) as Key)
      .sort(compareKeys);
    return { nullFraction, distinctFraction: distinct < 0 ? -distinct : distinct / rows, histogram };
  } catch (error) {
    // The column was declared with a type that has no order, or that its values do not fit.
    if (error instanceof SqlError) return undefined;
    throw error;
  }
}

function listOf(text: string, environment: TypeEnvironment): string[] {
  return (arrayType(TEXT).parse(text, environment) as SqlArray).elements.map(String);
}
