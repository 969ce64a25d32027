import { SqlError, unsupported } from '../../common/errors.ts';
import { quoteIdentifier } from '../../common/identifiers.ts';
import type { Task } from '../../common/task.ts';
import { rangeVarName } from '../../planner/names/relations.ts';
import { storeQuery } from '../../planner/stored.ts';
import type { Node, ViewStmt } from '../../planner/syntax/nodes.ts';
import type { Catalog } from '../../storage/schema/catalog.ts';
import type { Oid, StoredSql, StoredView, ViewColumn } from '../../storage/schema/objects.ts';
import { formatType } from '../catalog/names.ts';
import { requireSchemaUsage } from '../catalog/privileges.ts';
import { initialGrants } from './default-grants.ts';
import { checkDependentQueries } from './dependent-queries.ts';
import { owned, wrongKind } from './lookup.ts';
import { claimRelationName, placeFor } from './naming.ts';
import type { SchemaChange } from './schema-change.ts';
import { nodeOf, nodesOf, optionFlag, optionsOf, optionText, stringsOf } from './syntax.ts';
import { requireStorableType } from './table/columns.ts';
import { createRowType } from './type-names.ts';
import { columnsHolding } from './type-uses.ts';

export function dependsOnTemporary(catalog: Catalog, query: StoredSql): boolean {
  return query.relations.some(({ oid }) => {
    const schema = catalog.find(catalog.find(oid)?.parent ?? 0);
    return schema?.kind === 'schema' && schema.temporary;
  });
}

export function requireReadOnlyQuery(query: Node, subject: string): void {
  const select = nodeOf('SelectStmt', query);
  if (select?.intoClause) throw new SqlError('0A000', `${subject} must not contain SELECT INTO`);
  const definitions = nodesOf('CommonTableExpr', select?.withClause?.ctes);
  if (definitions.some(({ ctequery }) => !nodeOf('SelectStmt', ctequery))) {
    throw new SqlError('0A000', `${subject} must not contain data-modifying statements in WITH`);
  }
}

function withViewOptions(
  options: StoredView['options'],
  nodes: readonly Node[] | undefined,
): StoredView['options'] {
  const result = { ...options };
  for (const [name, option] of optionsOf(nodes)) {
    if (name === 'check_option') {
      result[name] = optionText(option).toLowerCase();
      if (result[name] === 'local' || result[name] === 'cascaded') continue;
      throw new SqlError('22023', `invalid value for enum option "check_option": ${optionText(option)}`);
    }
    if (name !== 'security_barrier' && name !== 'security_invoker') {
      throw new SqlError('22023', `unrecognized parameter "${name}"`);
    }
    if (optionFlag(option)) throw unsupported(`the view option ${name}`);
  }
  return result;
}

export function* setViewOptions(
  change: SchemaChange,
  view: StoredView,
  nodes: readonly Node[],
  resets: boolean,
): Task<void> {
  const kept = Object.entries(view.options).filter(([name]) => !optionsOf(nodes).has(name));
  yield* change.save({
    ...view,
    options: resets ? Object.fromEntries(kept) : withViewOptions(view.options, nodes),
  });
}

const CHECK_OPTIONS: Readonly<Record<string, StoredView['options']>> = {
  LOCAL_CHECK_OPTION: { check_option: 'local' },
  CASCADED_CHECK_OPTION: { check_option: 'cascaded' },
};

function readBody(
  change: SchemaChange,
  text: string,
  aliases: readonly string[],
): Pick<StoredView, 'query' | 'columns'> {
  const { stored, columns: fields } = storeQuery(change.env, text);
  for (const { oid } of [...stored.relations, ...stored.routines]) {
    const object = change.catalog.find(oid);
    if (object) requireSchemaUsage(change.session, object);
  }
  if (aliases.length > fields.length) {
    throw new SqlError('42601', 'CREATE VIEW specifies more column names than columns');
  }
  const names = new Set<string>();
  const columns = fields.map(({ name: given, type, typmod = -1 }, position) => {
    const name = aliases[position] ?? given;
    if (names.has(name)) throw new SqlError('42701', `column "${name}" specified more than once`);
    names.add(name);
    requireStorableType(type, name);
    return { number: position + 1, name, type: { oid: type.oid, typmod } };
  });
  return { query: stored, columns };
}

/** A replacement may only add columns at the end. */
function extendedColumns(
  { env }: SchemaChange,
  old: readonly ViewColumn[],
  columns: readonly ViewColumn[],
): ViewColumn[] {
  if (columns.length < old.length) throw new SqlError('42P16', 'cannot drop columns from view');
  old.forEach(({ name, type }, position) => {
    const column = columns[position];
    if (column.name !== name) {
      throw new SqlError('42P16', `cannot change name of view column "${name}" to "${column.name}"`, {
        hint: 'Use ALTER VIEW ... RENAME COLUMN ... to change name of view column instead.',
      });
    }
    if (column.type.oid === type.oid && column.type.typmod === type.typmod) return;
    const [from, to] = [type, column.type].map(({ oid, typmod }) => formatType(env, oid, typmod));
    throw new SqlError('42P16', `cannot change data type of view column "${name}" from ${from} to ${to}`);
  });
  return [...old, ...columns.slice(old.length)];
}

function reads(catalog: Catalog, query: StoredSql, view: Oid): boolean {
  const pending = new Set(query.relations.map(({ oid }) => oid));
  for (const oid of pending) {
    const source = catalog.find(oid);
    if (source?.kind === 'view') for (const relation of source.query.relations) pending.add(relation.oid);
  }
  return pending.has(view);
}

function* replaceView(
  change: SchemaChange,
  old: StoredView,
  read: () => Pick<StoredView, 'query' | 'columns'>,
): Task<void> {
  const view = yield* change.settled(() => {
    const { query, columns } = read();
    return { ...old, query, columns: extendedColumns(change, old.columns, columns) };
  });
  if (reads(change.catalog, view.query, view.oid)) {
    throw new SqlError('42P17', `infinite recursion detected in rules for relation "${view.name}"`);
  }
  if (
    !change.catalog.get('schema', view.parent).temporary &&
    dependsOnTemporary(change.catalog, view.query)
  ) {
    throw new SqlError('42P16', 'cannot create temporary relation in non-temporary schema');
  }
  if (view.columns.length > old.columns.length && columnsHolding(change.catalog, view.rowType).length > 0) {
    throw unsupported('adding columns to a view whose row type a table uses');
  }
  yield* change.save(view);
  checkDependentQueries(change, view.oid);
}

/** The parser turns CREATE RECURSIVE VIEW into a query that has no text of its own. */
function bodyText(change: SchemaChange, query: Node): string {
  const withClause = nodeOf('SelectStmt', query)?.withClause;
  const [{ ctename = '', aliascolnames, ctequery } = {}] = nodesOf('CommonTableExpr', withClause?.ctes);
  if (!ctequery || withClause?.location !== -1) return change.text(query);
  const name = quoteIdentifier(ctename);
  const columns = stringsOf(aliascolnames)
    .map((column) => quoteIdentifier(column))
    .join(', ');
  return `WITH RECURSIVE ${name}(${columns}) AS (${change.text(ctequery)}) SELECT ${columns} FROM ${name}`;
}

export function* createView(change: SchemaChange, node: ViewStmt): Task<void> {
  const { view: name = {}, query = { SelectStmt: {} } } = node;
  if (name.relpersistence === 'u')
    throw new SqlError('42601', 'views cannot be unlogged because they do not have storage');
  const options = withViewOptions(CHECK_OPTIONS[node.withCheckOption ?? ''] ?? {}, node.options);
  requireReadOnlyQuery(query, 'views');
  const text = bodyText(change, query);
  const read = (): Pick<StoredView, 'query' | 'columns'> => readBody(change, text, stringsOf(node.aliases));
  const becomesTemporary = name.relpersistence !== 't' && dependsOnTemporary(change.catalog, read().query);
  if (becomesTemporary) change.notice(`view "${name.relname}" will be a temporary view`);
  const place = yield* placeFor(change, rangeVarName(name), becomesTemporary || name.relpersistence === 't');
  if (node.replace) {
    const old = yield* change.locked('access exclusive', () =>
      owned(change, change.catalog.relationNamed(place.schema.oid, place.name)),
    );
    if (old && old.kind !== 'view') throw wrongKind(old, 'view');
    if (old) return yield* replaceView(change, { ...old, options }, read);
  }
  yield* claimRelationName(change, place.schema.oid, place.name);
  const header = change.header(place.schema.oid, place.name);
  const fixed = {
    ...header,
    rowType: change.transaction.allocateOid(),
    grants: initialGrants(change, 'table', header),
  };
  const view = yield* change.settled<StoredView>(() => ({ ...fixed, kind: 'view', options, ...read() }));
  yield* createRowType(change, yield* change.save(view));
}
