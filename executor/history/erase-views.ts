import type { Task } from '../../common/task.ts';
import { parse } from '../../planner/syntax/parse.ts';
import type { Catalog } from '../../storage/schema/catalog.ts';
import type { Oid, Table } from '../../storage/schema/objects.ts';
import { REFRESHES_TREE } from '../../storage/store.ts';
import { accessMethodOf, storedIndexesOf } from '../indexes/methods.ts';
import type { Session } from '../session.ts';
import { unmark } from '../views/marks.ts';
import { collectRows, qualifiedName } from './tables.ts';

/** Refreshes the materialized views over a table, and has storage purge what that deletes from them. */
export function* eraseFromMaterializedViews(session: Session, table: Table): Task<void> {
  const { transaction } = session;
  // Marks hold totals, and those of a dropped view may not have been purged yet.
  if (transaction.treeInfo(REFRESHES_TREE).currentBytes > 0) transaction.erase(REFRESHES_TREE, []);
  for (const view of materializedOver(transaction.catalog, table.oid)) {
    const [refresh] = parse(`REFRESH MATERIALIZED VIEW ${qualifiedName(session, view)}`);
    if (view.materialized?.populated) {
      unmark(transaction, view);
      yield* session.runAs({ role: view.owner }, () => collectRows(session.prepare(refresh).run([])));
    }
    const refreshed = transaction.catalog.get('table', view.oid);
    transaction.erase(refreshed.tree, []);
    for (const index of storedIndexesOf(transaction.catalog, refreshed))
      yield* accessMethodOf(index).erase(session, index, new Set());
  }
}

/** Directly or through other views. Each comes after those that it reads. */
function materializedOver(catalog: Catalog, table: Oid): Table[] {
  const found: Table[] = [];
  const verdicts = new Map([[table, true]]);
  const readsTable = (oid: Oid): boolean => {
    const known = verdicts.get(oid);
    if (known !== undefined) return known;
    verdicts.set(oid, false);
    const object = catalog.find(oid);
    const query =
      object?.kind === 'view' ? object.query : object?.kind === 'table' && object.materialized?.query;
    const reads = query ? query.relations.filter((relation) => readsTable(relation.oid)).length > 0 : false;
    if (reads && object?.kind === 'table') found.push(object);
    verdicts.set(oid, reads);
    return reads;
  };
  for (const { oid } of catalog.all()) readsTable(oid);
  return found;
}
