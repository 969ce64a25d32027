/** Fills a materialized view: from the changes since its last refresh where that pays, and otherwise afresh. */
import { isWait, type Task } from '../../common/task.ts';
import { batchOf, type Stream } from '../../common/vector.ts';
import { optimize } from '../../planner/optimizer/index.ts';
import { bindDefinition } from '../../planner/views/definition.ts';
import type { Table } from '../../storage/schema/objects.ts';
import { checkAccess } from '../catalog/privileges.ts';
import type { Run } from '../operator.ts';
import { standalone } from '../standalone.ts';
import type { Session } from '../session.ts';
import { inBatches } from '../vectors/reshape.ts';
import { openLoader } from '../write/load.ts';
import { deleteAllRows } from '../write/maintenance.ts';
import { WriteScope } from '../write/scope.ts';
import { writeCatalog } from '../write/target.ts';
import { DELETE, TableWriter } from '../write/writer.ts';
import { type Attempt, catchUp, type CatchUp, mark, unmark } from './catch-up.ts';

/** Microseconds to delete one stored row and load another. */
const REWRITE_COST = 3;

/** Returns the number of rows inserted. The caller holds the view's lock. The query runs as the view's owner. */
export function refreshView(session: Session, view: Table): Task<number> {
  return session.runAs({ role: view.owner }, function* () {
    const definition = bindDefinition(view, session.planning());
    checkAccess(session, definition.accesses);
    const { compiler, withRun } = standalone(session);
    return yield* withRun(function* (run) {
      const attempt = { view, definition, run, compiler };
      const { estimatedRows } = session.transaction.treeInfo(view.tree);
      // An older snapshot may show rows of the view that another refresh has since replaced.
      const outcome =
        session.transaction.isolation === 'read committed'
          ? yield* catchUp(attempt, estimatedRows * REWRITE_COST)
          : 'the transaction is not READ COMMITTED';
      report(session, view, outcome);
      const count = yield* typeof outcome === 'string' ? recompute(attempt) : apply(run, view, outcome);
      if (typeof outcome === 'string' || outcome.isTouched) mark(attempt);
      return count;
    });
  });
}

export function* emptyView(session: Session, view: Table): Task<void> {
  unmark(session.transaction, view);
  yield* deleteAllRows(session, view);
}

function report(session: Session, view: Table, outcome: CatchUp | string): void {
  const message =
    typeof outcome === 'string'
      ? `recomputing "${view.name}": ${outcome}`
      : `refreshing "${view.name}" from changes: ${outcome.deletedIds.length} deleted, ${outcome.inserted.length} inserted`;
  session.notify({ severity: 'DEBUG', code: '00000', message });
}

function* recompute({ view, definition, run, compiler }: Attempt): Task<number> {
  const { session } = run;
  const plan = optimize(definition.bound, session.planning(), definition.columns);
  yield* deleteAllRows(session, view);
  return yield* load(session, view, compiler.operator(plan)(run));
}

function* apply(run: Run, view: Table, { deletedIds, inserted }: CatchUp): Task<number> {
  const { session } = run;
  const scope = new WriteScope(run);
  const writer = new TableWriter(scope, writeCatalog(session).target(view.oid));
  for (const rowId of deletedIds) {
    yield* writer.change(run.view.get(view.tree, [rowId])!, undefined, DELETE);
    if (session.pacer.due()) yield* session.pacer.pause();
  }
  yield* scope.finish();
  return inserted.length > 0
    ? yield* load(session, view, inBatches(batchOf(inserted, view.columns.length)))
    : 0;
}

function* load(session: Session, view: Table, rows: Stream): Task<number> {
  const loader = openLoader(
    session,
    view,
    view.columns.map(({ number }) => number),
  );
  for (const item of rows) {
    if (isWait(item)) yield item;
    else yield* loader.add(item);
  }
  return yield* loader.finish();
}
