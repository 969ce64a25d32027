import { SqlError, unsupported } from '../../../common/errors.ts';
import type { Task } from '../../../common/task.ts';
import type { SqlType } from '../../../common/types/type.ts';
import { rangeVarName } from '../../../planner/names/relations.ts';
import type { IndexElem, IndexStmt, Node, ReindexStmt } from '../../../planner/syntax/nodes.ts';
import {
  type Index,
  type IndexElement,
  type Oid,
  type StoredSql,
  type Table,
  treeOfIndex,
} from '../../../storage/schema/objects.ts';
import { classAccepts, elementType, INDEX_METHODS } from '../../catalog/index-methods.ts';
import { accessMethodOf } from '../../indexes/methods.ts';
import { withPeriodColumns } from '../../regions/definition.ts';
import { buildIndex } from '../../write/maintenance.ts';
import { openOwnedRelation, owned, relationNamed, schemaNamed, wrongKind } from '../lookup.ts';
import { chooseRelationName, claimRelationName, relationExists } from '../naming.ts';
import type { ObjectHeader, SchemaChange } from '../schema-change.ts';
import { checkCollation, nodesOf, optionsOf, refuseClauses, stringsOf } from '../syntax.ts';
import { columnNamed } from './column-lookup.ts';

const INDEX_HINTS = new Set([
  'fillfactor',
  'deduplicate_items',
  'buffering',
  'fastupdate',
  'gin_pending_list_limit',
  'pages_per_range',
  'autosummarize',
]);

export type IndexDefinition = Omit<Index, keyof ObjectHeader | 'kind' | 'table' | 'tree' | 'regionTree'>;

export function checkIndexHints(names: Iterable<string>): void {
  for (const name of names) {
    if (!INDEX_HINTS.has(name)) throw new SqlError('22023', `unrecognized parameter "${name}"`);
  }
}

export function storePredicate(
  change: SchemaChange,
  table: Table,
  node: Node | undefined,
): StoredSql | undefined {
  if (!node) return undefined;
  const { stored, expr } = change.store(change.text(node), { purpose: 'index', table });
  if (expr.type.name === 'bool') return stored;
  throw new SqlError('42804', `argument of WHERE must be type boolean, not type ${expr.type.displayName}`);
}

export function readElement(
  change: SchemaChange,
  table: Table,
  method: string,
  node: IndexElem,
): IndexElement {
  checkCollation(node.collation);
  const descending = node.ordering === 'SORTBY_DESC';
  const placesNulls = node.nulls_ordering !== undefined && node.nulls_ordering !== 'SORTBY_NULLS_DEFAULT';
  if (method !== 'btree' && (placesNulls || descending || node.ordering === 'SORTBY_ASC')) {
    const options = placesNulls ? 'NULLS FIRST/LAST' : 'ASC/DESC';
    throw new SqlError('0A000', `access method "${method}" does not support ${options} options`);
  }
  const element = readElementValue(change, table, method, node);
  const named = stringsOf(node.opclass).at(-1);
  const operatorClass = named && fittingClass(change, method, named, elementType(change.env, table, element));
  const nullsFirst = placesNulls ? node.nulls_ordering === 'SORTBY_NULLS_FIRST' : descending;
  return { ...element, descending, nullsFirst, operatorClass };
}

/** PostgreSQL refuses a class of another type. Schemas that name one have always loaded here, so they get a warning. */
function fittingClass(change: SchemaChange, method: string, name: string, type: SqlType): string | undefined {
  if (classAccepts(method, name, type)) return name;
  change.warn(
    `operator class "${name}" does not accept data type ${type.displayName}; using the default`,
    '42804',
  );
  return undefined;
}

function readElementValue(change: SchemaChange, table: Table, method: string, node: IndexElem): IndexElement {
  const fields = node.expr && 'ColumnRef' in node.expr ? nodesOf('String', node.expr.ColumnRef.fields) : [];
  const name = node.name ?? (fields.length === 1 ? fields[0].sval : undefined);
  if (name === undefined && node.expr)
    return { expression: change.store(change.text(node.expr), { purpose: 'index', table }).stored };
  // Only a grtree can index hidden valid time.
  const own = method === 'grtree' ? table.columns.find((column) => column.name === name) : undefined;
  return { column: (own ?? columnNamed(table, name ?? '', '')).number };
}

function expressionName(node: Node | undefined): string | undefined {
  if (!node) return undefined;
  if ('FuncCall' in node) return stringsOf(node.FuncCall.funcname).at(-1);
  if ('ColumnRef' in node) return nodesOf('String', node.ColumnRef.fields).at(-1)?.sval;
  if ('CoalesceExpr' in node) return 'coalesce';
  if ('CaseExpr' in node) return 'case';
  if (!('TypeCast' in node)) return undefined;
  return expressionName(node.TypeCast.arg) ?? stringsOf(node.TypeCast.typeName?.names).at(-1);
}

/** The words that a generated index name is made of. */
export function elementNames(nodes: readonly IndexElem[]): string[] {
  const names: string[] = [];
  for (const node of nodes) {
    const base = node.name ?? expressionName(node.expr) ?? 'expr';
    let name = base;
    for (let suffix = 1; names.includes(name); suffix++) name = `${base}${suffix}`;
    names.push(name);
  }
  return names;
}

export function readMethod(name: string = 'btree'): string {
  if (!INDEX_METHODS.has(name)) throw new SqlError('42704', `access method "${name}" does not exist`);
  return name;
}

/** Stores an index with a new, empty tree. `fillIndex` comes after any constraint that it serves is stored. */
export function* putIndex(change: SchemaChange, index: Index, excludes: boolean): Task<Index> {
  yield* change.lockDependencies(index);
  return yield* change.save(accessMethodOf(index).create(change.env, change.transaction, index, excludes));
}

/** The index's functions run as the table's owner, so that building it lends them no one else's rights. */
export function fillIndex(change: SchemaChange, index: Index): Task<void> {
  return change.session.runAs({ role: change.table(index.table).owner }, () =>
    index.repeatsInPast ? buildPlainKey(change, index) : buildIndex(change.session, index),
  );
}

/** Plain statements cannot mend the past of hidden valid time, so a plain key covers that only if it can. */
function* buildPlainKey(change: SchemaChange, index: Index): Task<void> {
  const savepoint = change.transaction.savepoint();
  try {
    yield* buildIndex(change.session, yield* change.save({ ...index, repeatsInPast: undefined }));
  } catch (error) {
    if (!(error instanceof SqlError && error.code === '23505')) throw error;
    change.transaction.rollbackTo(savepoint);
    yield* buildIndex(change.session, index);
  }
}

/** Replaces an index's tree, as a change to its keys or its table's history requires. */
export function* rebuildIndex(change: SchemaChange, index: Index): Task<void> {
  const tree = treeOfIndex(index);
  if (tree !== undefined) change.transaction.dropTree(tree);
  const excludes = change.catalog.constraintOf(index)?.rule.type === 'exclusion';
  yield* fillIndex(change, yield* putIndex(change, index, excludes));
}

export type IndexName = string | { readonly columns: readonly string[]; readonly label: string };

/** Every key of a table with hidden valid time holds per instant. */
export function* newIndex(
  change: SchemaChange,
  oid: Oid,
  naming: IndexName,
  definition: IndexDefinition,
): Task<Index> {
  const table = change.table(oid);
  const name =
    typeof naming === 'string'
      ? naming
      : yield* chooseRelationName(change, table, naming.columns, naming.label);
  yield* claimRelationName(change, table.parent, name);
  const isPerInstant = definition.unique && table.validTime?.kind === 'hidden';
  if (isPerInstant && typeof definition.per === 'object') {
    throw unsupported('WITHOUT OVERLAPS on a range column of a table with hidden valid time');
  }
  const per = isPerInstant ? 'valid time' : definition.per;
  const repeatsInPast = (isPerInstant && definition.per === undefined) || undefined;
  return {
    ...definition,
    repeatsInPast,
    ...change.header(table.parent, name, table.owner),
    kind: 'index',
    table: oid,
    per,
  };
}

function readIndex(change: SchemaChange, table: Table, node: IndexStmt): IndexDefinition {
  const method = readMethod(node.accessMethod);
  const listed = nodesOf('IndexElem', node.indexParams);
  const elements = (method === 'grtree' ? withPeriodColumns(table, listed) : listed).map((element) =>
    readElement(change, table, method, element),
  );
  const included = nodesOf('IndexElem', node.indexIncludingParams).map(({ name }) => {
    if (name === undefined) throw new SqlError('0A000', 'expressions are not supported in included columns');
    return columnNamed(table, name, '').number;
  });
  if (node.unique && method !== 'btree') {
    throw new SqlError('0A000', `access method "${method}" does not support unique indexes`);
  }
  if (method === 'hash' && elements.length > 1) {
    throw new SqlError('0A000', 'access method "hash" does not support multicolumn indexes');
  }
  checkIndexHints(optionsOf(node.options).keys());
  return {
    method,
    elements,
    included,
    predicate: storePredicate(change, table, node.whereClause),
    unique: node.unique ?? false,
    nullsNotDistinct: node.nulls_not_distinct ?? false,
  };
}

/** CONCURRENTLY builds the same way, so writers wait for it. */
export function* createIndex(change: SchemaChange, node: IndexStmt): Task<void> {
  if (node.concurrent) change.requireNoTransactionBlock('CREATE INDEX CONCURRENTLY');
  const table = yield* openOwnedRelation(change, node.relation ?? {}, 'share');
  if (table.kind !== 'table' || table.foreign)
    throw new SqlError('42809', `cannot create index on relation "${table.name}"`);
  if (node.idxname !== undefined) {
    yield* change.claimName(table.parent, node.idxname);
    if (change.catalog.relationNamed(table.parent, node.idxname)) {
      return change.failOrSkip(relationExists(node.idxname), node.if_not_exists);
    }
  }
  const columns = elementNames(
    nodesOf('IndexElem', [...(node.indexParams ?? []), ...(node.indexIncludingParams ?? [])]),
  );
  const index = yield* newIndex(
    change,
    table.oid,
    node.idxname ?? { columns, label: 'idx' },
    readIndex(change, table, node),
  );
  yield* fillIndex(change, yield* putIndex(change, index, false));
}

/** Trees do not bloat, and a rebuilt one would no longer serve reads of the past, so this only checks its target. */
export function reindex(change: SchemaChange, node: ReindexStmt): void {
  refuseClauses({ 'REINDEX SYSTEM': node.kind === 'REINDEX_OBJECT_SYSTEM' });
  if (node.kind === 'REINDEX_OBJECT_SCHEMA') owned(change, schemaNamed(change, node.name ?? ''));
  if (!node.relation) return;
  const relation = owned(change, relationNamed(change, rangeVarName(node.relation)));
  const expected = node.kind === 'REINDEX_OBJECT_INDEX' ? 'index' : 'table';
  if (relation.kind !== expected) throw wrongKind(relation, expected);
}
