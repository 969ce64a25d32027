import { typeByOid } from '../../../planner/names/types.ts';
import type { Oid, Relation, Table } from '../../../storage/schema/objects.ts';
import { formatAcl } from '../acl.ts';
import { collationOf } from '../collations.ts';
import type { CatalogContext, CatalogRow, RowSources } from '../context.ts';
import { nodeTree } from '../definitions/expressions.ts';
import { HEAP_METHOD, INDEX_METHODS } from '../index-methods.ts';
import { type Attribute, queryOf, relationEntries, type RelationEntry } from '../relation-entries.ts';
import { relationOptions } from '../relation-options.ts';
import { TRIGGER_BITS } from '../trigger-bits.ts';
import { layoutOf } from './types.ts';

const PAGE_BYTES = 8192;
/** Defaults are not objects here. pg_depend needs oids for them, which hold until the catalog changes. */
const FIRST_DEFAULT_OID = 2_000_000_000;

function numberDefaults(context: CatalogContext): Map<string, Oid> {
  const keys = context
    .all('table')
    .flatMap(({ oid, columns }) =>
      columns.flatMap((column) => ((column.default ?? column.generated) ? `${oid}/${column.number}` : [])),
    );
  return new Map(keys.map((key, index) => [key, FIRST_DEFAULT_OID + index]));
}

export function defaultOid(context: CatalogContext, table: Oid, column: number | undefined): Oid | undefined {
  return context.derived(numberDefaults).get(`${table}/${column}`);
}

/** psql and pg_dump look for foreign keys only where there are triggers, which enforce them in PostgreSQL. */
export function tablesWithTriggers(context: CatalogContext): Set<Oid> {
  return new Set([
    ...context.all('trigger').map(({ parent }) => parent),
    ...context
      .all('constraint')
      .flatMap(({ parent, rule }) => (rule.type === 'foreign key' ? [parent, rule.referencedTable] : [])),
  ]);
}

function persistenceOf({ catalog }: CatalogContext, { object, parent }: RelationEntry): string {
  const schema = catalog.find(parent);
  if (schema?.kind === 'schema' && schema.temporary) return 't';
  const table = object?.kind === 'index' ? catalog.get('table', object.table) : object;
  return table?.kind === 'table' && table.persistence === 'unlogged' ? 'u' : 'p';
}

function storageColumns({ env }: CatalogContext, object: Relation | undefined): CatalogRow {
  const tree = object?.kind === 'table' || object?.kind === 'index' ? object.tree : undefined;
  if (!object || tree === undefined) return { reltuples: -1 };
  const { currentBytes, estimatedRows } = env.treeInfo(tree);
  return {
    relfilenode: object.oid,
    relpages: Math.ceil(currentBytes / PAGE_BYTES),
    reltuples: Math.fround(estimatedRows),
  };
}

function tableColumns(context: CatalogContext, table: Table): CatalogRow {
  const { catalog } = context;
  return {
    relhasindex: catalog.indexesOf(table.oid).length > 0,
    relchecks: catalog.children('constraint', table.oid).filter(({ rule }) => rule.type === 'check').length,
    relhastriggers: context.derived(tablesWithTriggers).has(table.oid),
    relispopulated: table.materialized?.populated ?? true,
    relreplident: 'd',
  };
}

function classRow(context: CatalogContext, entry: RelationEntry): CatalogRow {
  const { object, relkind } = entry;
  const options = object ? relationOptions(context.catalog, object) : [];
  const tableMethod = relkind === 'r' || relkind === 'm' ? HEAP_METHOD : 0;
  return {
    oid: entry.oid,
    relname: entry.name,
    relnamespace: entry.parent,
    reltype: entry.rowType,
    relowner: entry.owner,
    relam: object?.kind === 'index' ? INDEX_METHODS.get(object.method) : tableMethod,
    relpersistence: persistenceOf(context, entry),
    relkind,
    relnatts: entry.width,
    relhasrules: relkind === 'v' || relkind === 'm',
    relispopulated: true,
    relreplident: 'n',
    relacl: formatAcl(context.catalog, object?.grants),
    reloptions: options.length > 0 ? options : undefined,
    ...storageColumns(context, object),
    ...(object?.kind === 'table' ? tableColumns(context, object) : {}),
  };
}

function attributeRow({ catalog }: CatalogContext, relation: Oid, attribute: Attribute): CatalogRow {
  const type = typeByOid(catalog, attribute.type.oid);
  const { byValue, align, storage } = layoutOf(type);
  const { identity, generated, systemTime } = attribute;
  return {
    attrelid: relation,
    attname: attribute.name,
    atttypid: type.oid,
    attstattarget: -1,
    attlen: type.length,
    attnum: attribute.number,
    attndims: type.kind === 'array' ? 1 : 0,
    attcacheoff: -1,
    atttypmod: attribute.type.typmod,
    attbyval: byValue,
    attalign: align,
    attstorage: storage,
    attnotnull: attribute.notNull ?? false,
    atthasdef: (attribute.default ?? generated) !== undefined,
    attidentity: identity && (identity.always ? 'a' : 'd'),
    attgenerated: (generated ?? systemTime) ? 's' : '',
    attislocal: true,
    attcollation: collationOf(type, attribute.collation),
    attfdwoptions: attribute.remoteName === undefined ? undefined : [`column_name=${attribute.remoteName}`],
  };
}

/** pg_dump needs a row for every number, so hidden columns show as dropped ones. */
function droppedRow(relation: Oid, number: number): CatalogRow {
  return {
    attrelid: relation,
    attname: `........pg.dropped.${number}........`,
    attlen: 4,
    attnum: number,
    attcacheoff: -1,
    atttypmod: -1,
    attalign: 'i',
    attstorage: 'p',
    attisdropped: true,
    attislocal: true,
  };
}

function* attributeRows(context: CatalogContext): Iterable<CatalogRow> {
  for (const { oid, attributes, width } of relationEntries(context)) {
    for (let number = 1, next = 0; number <= width; number++) {
      yield attributes[next]?.number === number
        ? attributeRow(context, oid, attributes[next++])
        : droppedRow(oid, number);
    }
  }
}

export const RELATION_ROWS: RowSources = {
  pg_class: (context) => relationEntries(context).map((entry) => classRow(context, entry)),
  pg_attribute: attributeRows,
  pg_attrdef: (context) =>
    context.all('table').flatMap((table) =>
      table.columns.flatMap(({ number }) => {
        const oid = defaultOid(context, table.oid, number);
        return oid
          ? [{ oid, adrelid: table.oid, adnum: number, adbin: nodeTree('DEFAULT', table.oid, number) }]
          : [];
      }),
    ),
  pg_sequence: (context) =>
    context.all('sequence').map((sequence) => ({
      seqrelid: sequence.oid,
      seqtypid: sequence.type,
      seqstart: sequence.start,
      seqincrement: sequence.increment,
      seqmax: sequence.max,
      seqmin: sequence.min,
      seqcache: sequence.cache,
      seqcycle: sequence.cycles,
    })),
  /** A view's rule has the view's own oid. */
  pg_rewrite: (context) =>
    relationEntries(context)
      .filter(({ object }) => queryOf(object))
      .map(({ oid }) => ({
        oid,
        rulename: '_RETURN',
        ev_class: oid,
        ev_type: '1',
        ev_enabled: 'O',
        is_instead: true,
        ev_qual: '<>',
        ev_action: nodeTree('QUERY', oid),
      })),
  pg_trigger: (context) =>
    context.all('trigger').map((trigger) => ({
      oid: trigger.oid,
      tgrelid: trigger.parent,
      tgname: trigger.name,
      tgfoid: trigger.routine,
      tgtype: trigger.events.reduce(
        (bits, event) => bits | TRIGGER_BITS[event],
        (trigger.forEachRow ? TRIGGER_BITS.row : 0) | (trigger.timing === 'before' ? TRIGGER_BITS.before : 0),
      ),
      tgenabled: trigger.enabled ? 'O' : 'D',
      tgnargs: trigger.arguments.length,
      tgattr: trigger.columns,
      tgargs: Buffer.from(trigger.arguments.map((argument) => `${argument}\0`).join('')),
      tgqual: trigger.condition && nodeTree('WHEN', trigger.oid),
    })),
};
