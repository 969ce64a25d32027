/** PostgreSQL's convenience views. Activity is not counted, so the counters of the pg_stat views are NULL. */
import { ABBREVIATED_OFFSETS, zoneNames } from '../../../common/types/datetime/zone-names.ts';
import { findZone } from '../../../common/types/datetime/zones.ts';
import type { Interval } from '../../../common/values.ts';
import { FIRST_USER_OID } from '../../../storage/schema/objects.ts';
import type { CatalogContext, CatalogRow, RowSources } from '../context.ts';
import { indexDefinition, viewDefinition } from '../definitions/tables.ts';
import { hasPrivilege } from '../privileges.ts';
import { queryOf, relationEntries, type RelationEntry } from '../relation-entries.ts';
import { sequenceStateOf } from '../sequence-relation.ts';
import { tablesWithTriggers } from './relations.ts';

function entriesOfKind(context: CatalogContext, ...kinds: RelationEntry['relkind'][]): RelationEntry[] {
  return relationEntries(context).filter(({ relkind }) => kinds.includes(relkind));
}

export function definitionOfView(
  { env }: CatalogContext,
  { object, attributes }: RelationEntry,
): string | undefined {
  const query = queryOf(object);
  return query && viewDefinition(env, query, attributes);
}

function tableStatistics(context: CatalogContext): CatalogRow[] {
  return entriesOfKind(context, 'r', 'm').map(({ oid, parent, name, object }) => ({
    relid: oid,
    schemaname: context.schemaName(parent),
    relname: name,
    n_live_tup: object?.kind === 'table' ? Math.round(context.env.treeInfo(object.tree).estimatedRows) : 0,
    n_dead_tup: 0,
  }));
}

const userTableStatistics = (context: CatalogContext): CatalogRow[] =>
  tableStatistics(context).filter(({ relid }) => Number(relid) >= FIRST_USER_OID);

function indexStatistics(context: CatalogContext): CatalogRow[] {
  return context.all('index').map(({ oid, table, parent, name }) => ({
    relid: table,
    indexrelid: oid,
    schemaname: context.schemaName(parent),
    relname: context.catalog.get('table', table).name,
    indexrelname: name,
  }));
}

function sequenceRows(context: CatalogContext): CatalogRow[] {
  const { catalog, session } = context;
  return context.all('sequence').map((sequence) => {
    const { last, called } = sequenceStateOf(session.store, sequence);
    const mayRead = ['SELECT', 'USAGE'].some((privilege) =>
      hasPrivilege(catalog, session.currentRole, sequence, privilege),
    );
    return {
      schemaname: context.schemaName(sequence.parent),
      sequencename: sequence.name,
      sequenceowner: context.roleName(sequence.owner),
      data_type: sequence.type,
      start_value: sequence.start,
      min_value: sequence.min,
      max_value: sequence.max,
      increment_by: sequence.increment,
      cycle: sequence.cycles,
      cache_size: sequence.cache,
      last_value: called && mayRead ? last : null,
    };
  });
}

const asInterval = (seconds: number): Interval => ({ months: 0, days: 0, micros: seconds * 1e6 });

const HALF_A_YEAR_SECONDS = 183 * 86400;

function timeZoneRows({ session }: CatalogContext): CatalogRow[] {
  const now = Math.floor(session.transactionStart() / 1e6);
  return zoneNames().flatMap((name) => {
    const zone = findZone(name);
    if (!zone) return [];
    const offset = zone.offsetAt(now);
    const is_dst = offset > zone.offsetAt(now + HALF_A_YEAR_SECONDS);
    return [{ name, abbrev: zone.abbreviationAt(now), utc_offset: asInterval(offset), is_dst }];
  });
}

export const SUMMARY_ROWS: RowSources = {
  pg_tables: (context) =>
    entriesOfKind(context, 'r').map(({ oid, parent, name, owner }) => ({
      schemaname: context.schemaName(parent),
      tablename: name,
      tableowner: context.roleName(owner),
      hasindexes: context.catalog.indexesOf(oid).length > 0,
      hasrules: false,
      hastriggers: context.derived(tablesWithTriggers).has(oid),
      rowsecurity: false,
    })),
  pg_views: (context) =>
    entriesOfKind(context, 'v').map((entry) => ({
      schemaname: context.schemaName(entry.parent),
      viewname: entry.name,
      viewowner: context.roleName(entry.owner),
      definition: definitionOfView(context, entry),
    })),
  pg_matviews: (context) =>
    entriesOfKind(context, 'm').map((entry) => ({
      schemaname: context.schemaName(entry.parent),
      matviewname: entry.name,
      matviewowner: context.roleName(entry.owner),
      hasindexes: context.catalog.indexesOf(entry.oid).length > 0,
      ispopulated: context.catalog.get('table', entry.oid).materialized?.populated,
      definition: definitionOfView(context, entry),
    })),
  pg_indexes: (context) =>
    context.all('index').map((index) => ({
      schemaname: context.schemaName(index.parent),
      tablename: context.catalog.get('table', index.table).name,
      indexname: index.name,
      indexdef: indexDefinition(context.env, index),
    })),
  pg_sequences: sequenceRows,
  pg_timezone_names: timeZoneRows,
  pg_timezone_abbrevs: () =>
    [...ABBREVIATED_OFFSETS].map(([name, offset]) => ({
      abbrev: name.toUpperCase(),
      utc_offset: asInterval(offset),
    })),
  pg_stat_all_tables: tableStatistics,
  pg_statio_all_tables: tableStatistics,
  pg_stat_user_tables: userTableStatistics,
  pg_statio_user_tables: userTableStatistics,
  pg_stat_all_indexes: indexStatistics,
  pg_statio_all_indexes: indexStatistics,
  pg_stat_user_indexes: indexStatistics,
  pg_statio_user_indexes: indexStatistics,
  pg_stat_database(context) {
    const sessions = context.session.serverRows('pg_stat_activity');
    return context.all('database').map(({ oid, name }) => ({
      datid: oid,
      datname: name,
      numbackends: sessions.filter(({ datid }) => datid === oid).length,
    }));
  },
};
