/** After a restore to an earlier time: makes again what was dropped since then, and follows from the tables. */
import type { Task } from '../../common/task.ts';
import { parse } from '../../planner/syntax/parse.ts';
import { objectResource, type Index, type Table } from '../../storage/schema/objects.ts';
import { SchemaChange } from '../ddl/schema-change.ts';
import { rebuildIndex } from '../ddl/table/indexes.ts';
import type { Session } from '../session.ts';
import { unmark } from '../views/marks.ts';
import { refreshView } from '../views/refresh.ts';

/** Indexes and materialized views of the session's database, whose trees are empty. */
export function* rebuildLost(session: Session, lost: readonly (Index | Table)[]): Task<void> {
  const { transaction } = session;
  const change = new SchemaChange(session, parse('REINDEX DATABASE')[0]);
  for (const index of lost.filter((object) => object.kind === 'index')) {
    yield* transaction.lock(objectResource(index.table), 'access exclusive', 'wait');
    yield* rebuildIndex(change, index);
  }
  // A view is younger than those that it reads.
  for (const view of lost.filter((object) => object.kind === 'table').sort((a, b) => a.oid - b.oid)) {
    yield* transaction.lock(objectResource(view.oid), 'access exclusive', 'wait');
    unmark(transaction, view);
    if (view.materialized?.populated) yield* refreshView(session, change.table(view.oid));
  }
}
