/** The ordinary index: a storage tree whose rows are all key. `write/table/table-index.ts` gives their layout. */
import { SqlError, unsupported } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import type { Row } from '../../common/values.ts';
import { rowAt } from '../../common/vector.ts';
import type { PlanningEnvironment } from '../../planner/environment.ts';
import type { IndexAccess } from '../../planner/plan/plan.ts';
import { columnNumbered, ownColumnsUsed } from '../../storage/schema/columns.ts';
import type { Index, Table } from '../../storage/schema/objects.ts';
import type { TreeId, TreeKey, Version, View } from '../../storage/store.ts';
import { elementType } from '../catalog/index-methods.ts';
import { eachVersion, firstSlots } from '../history/tables.ts';
import type { Run } from '../operator.ts';
import { IndexReader } from '../scan/index-access.ts';
import type { Session } from '../session.ts';
import { BulkIndex, MOST_PENDING_ENTRIES } from '../write/bulk/bulk-index.ts';
import type { ConflictRule } from '../write/constraints/conflicts.ts';
import { versionsOf, withLatestView } from '../write/table/readers.ts';
import { entryWidth, type TableIndex } from '../write/table/table-index.ts';
import { deleteEveryRow, eachSlotBatch } from '../write/table/whole-trees.ts';
import type { AccessMethod } from './access-method.ts';

const MAX_INDEX_COLUMNS = 32;

/** Methods that always get a tree. The others are only recorded, unless they enforce something. */
const ORDERED_METHODS = new Set(['btree', 'hash', 'brin']);

export const ORDERED: AccessMethod = {
  indexesVersions: false,

  create(env, transaction, index, excludes) {
    const table = env.catalog.get('table', index.table);
    checkIndexedColumns(table, index);
    if (!hasTree(env, table, index, excludes)) return { ...index, tree: undefined };
    const temporary = table.persistence === 'temporary';
    const spec = { keyWidth: entryWidth(index), keepsHistory: table.versioned, temporary };
    return { ...index, tree: transaction.createTree(spec) };
  },
  build,
  check,
  search: ({ table, access }) => new IndexReader(table, access as IndexAccess),

  insert(transaction, { tree }, added) {
    if (added) transaction.insert(tree as TreeId, added);
  },
  update(transaction, { tree }, removed, added) {
    if (removed && added?.every((key, slot) => key === removed[slot])) return;
    if (removed) transaction.delete(tree as TreeId, removed);
    if (added) transaction.insert(tree as TreeId, added);
  },
  delete(transaction, { tree }, removed) {
    if (removed) transaction.delete(tree as TreeId, removed);
  },
  load: (index) => new BulkIndex(index),
  deleteAll: (session, { tree }) => deleteEveryRow(session, tree as TreeId),

  /** Each version has a row id of its own, so its entry lasts exactly as long as it does. */
  *importVersions(run, index, versions) {
    if (index.tree === undefined) return;
    const entries: Version[] = [];
    for (const version of versions) {
      const row = yield* index.entryOf(run, version.row);
      if (row) entries.push({ ...version, row });
    }
    yield* run.session.transaction.importVersions(index.tree, entries);
  },
  *erase(session, index, rowIds) {
    const { transaction } = session;
    const find = (view: View): Task<TreeKey[]> => orphanedEntries(session, view, index, rowIds);
    transaction.erase(index.tree as TreeId, rowIds.size > 0 ? yield* withLatestView(transaction, find) : []);
  },
  discardHistory: (transaction, { tree }, horizon) => transaction.discardHistory(tree as TreeId, horizon),
  setKeepsHistory: (transaction, { tree }, keeps) => transaction.setKeepsHistory(tree as TreeId, keeps),
};

function checkIndexedColumns(table: Table, { elements, predicate, included }: Index): void {
  if (elements.length + included.length > MAX_INDEX_COLUMNS) {
    throw new SqlError('54011', `cannot use more than ${MAX_INDEX_COLUMNS} columns in an index`);
  }
  const numbers = elements.flatMap((element) =>
    'column' in element ? element.column : ownColumnsUsed(element.expression),
  );
  const stamped = [...numbers, ...(predicate ? ownColumnsUsed(predicate) : [])]
    .map((number) => columnNumbered(table, number))
    .find((column) => column.systemTime ?? column.hidden);
  if (stamped) throw unsupported(`an index on the system-maintained column "${stamped.name}"`);
}

function hasTree(env: PlanningEnvironment, table: Table, index: Index, enforces: boolean): boolean {
  const types = index.elements.map((element) => elementType(env, table, element));
  const unordered = types.find((type) => !type.key);
  if (unordered && (index.unique || ORDERED_METHODS.has(index.method))) {
    throw new SqlError(
      '42704',
      `data type ${unordered.displayName} has no default operator class for access method "${index.method}"`,
      {
        hint: 'You must specify an operator class for the index or define a default operator class for the data type.',
      },
    );
  }
  return !unordered && (enforces || index.unique || ORDERED_METHODS.has(index.method));
}

/** From the current rows. */
function* build(run: Run, index: TableIndex, rule: ConflictRule | undefined): Task<void> {
  const { session } = run;
  const { table } = index.layout;
  const bulk = new BulkIndex(index);
  const flush = (): Task<void> =>
    bulk.flush(run, function* (entry) {
      const [version] = versionsOf(session.transaction, table.tree, entry.at(-1) as number);
      if (rule) yield* refuseConflict(run, rule, index.layout.carryOver(version));
    });
  yield* eachSlotBatch(session, table.tree, firstSlots(table.nextSlot), function* (rows) {
    yield* bulk.add(run, rows);
    if (bulk.size >= MOST_PENDING_ENTRIES) yield* flush();
  });
  yield* flush();
}

/** For a row that was there before the rule. */
export function* refuseConflict(run: Run, rule: ConflictRule, row: Row): Task<void> {
  const conflict = yield* rule.findSettled(run, row, yield* rule.index.entryOf(run, row));
  if (conflict) throw yield* rule.violation(run, row, conflict, 'creation');
}

/** Against the current rows. */
function* check(run: Run, index: TableIndex): Task<string[]> {
  const [{ table }, tree] = [index.layout, index.tree as TreeId];
  let [found, missing, entries] = [0, 0, 0];
  yield* eachSlotBatch(run.session, table.tree, firstSlots(table.nextSlot), function* (rows) {
    for (let row = 0; row < rows.length; row++) {
      const entry = yield* index.entryOf(run, rowAt(rows, row));
      if (entry && run.view.get(tree, entry)) found++;
      else if (entry) missing++;
    }
  });
  yield* eachSlotBatch(run.session, tree, [], ({ length }) => void (entries += length));
  return [
    ...(missing > 0 ? [`lacks the entries of ${missing} rows`] : []),
    ...(entries > found ? [`has ${entries - found} entries that match no row`] : []),
  ];
}

/** The entries of erased rows that no surviving version of the row needs. */
function* orphanedEntries(
  session: Session,
  view: View,
  index: Index,
  rowIds: ReadonlySet<number>,
): Task<TreeKey[]> {
  const table = session.transaction.catalog.get('table', index.table);
  const { keyWidth } = session.transaction.treeInfo(index.tree as TreeId);
  const orphans: TreeKey[] = [];
  yield* eachVersion(session, view, index.tree as TreeId, firstSlots(keyWidth), (entries) => {
    for (const { row, systemFrom, systemTo } of entries) {
      const key = [row[keyWidth - 1] as number];
      if (!rowIds.has(key[0])) continue;
      const window = { first: systemFrom ?? Infinity, last: (systemTo ?? Infinity) - 1 };
      const [survivor] = view.range(table.tree, { lower: key, upper: key }, { window });
      if (!survivor) orphans.push([...row, window.first] as TreeKey);
    }
  });
  return orphans;
}
