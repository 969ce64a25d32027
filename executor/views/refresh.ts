/** Fills a materialized view: from the changes since its last refresh where that pays, and otherwise afresh. */
import type { Task } from '../../common/task.ts';
import type { Row } from '../../common/values.ts';
import type { Table } from '../../storage/schema/objects.ts';
import { checkAccess } from '../catalog/privileges.ts';
import type { Compiler, Run } from '../operator.ts';
import { standalone } from '../standalone.ts';
import type { Session } from '../session.ts';
import { deleteAllRows } from '../write/maintenance.ts';
import { applyPatch, loadRows } from './apply.ts';
import { catchUp, type CatchUp } from './catch-up.ts';
import { mark, unmark } from './marks.ts';
import { PreparedView } from './prepared.ts';
import { Workspace } from './workspace.ts';

/** Microseconds to delete one stored row and load another. */
const REWRITE_COST = 3;

/** Returns the number of rows inserted. The caller holds the view's lock. The query runs as the view's owner. */
export function refreshView(session: Session, view: Table): Task<number> {
  return session.runAs({ role: view.owner }, function* () {
    const prepared = PreparedView.of(view, session.planning());
    checkAccess(session, prepared.definition.accesses);
    const { compiler, withRun } = standalone(session);
    return yield* withRun(function* (run) {
      const { estimatedRows } = session.transaction.treeInfo(view.tree);
      // An older snapshot may show rows of the view that another refresh has since replaced.
      const outcome =
        session.transaction.isolation === 'read committed'
          ? yield* catchUp(prepared, run, compiler, estimatedRows * REWRITE_COST)
          : 'the transaction is not READ COMMITTED';
      report(session, view, outcome);
      if (typeof outcome === 'string') return yield* recompute(prepared, run, compiler);
      yield* applyPatch(run, view, outcome);
      if (outcome.isTouched) mark(prepared, run, outcome.totals);
      return outcome.inserted.length;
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

function* recompute(prepared: PreparedView, run: Run, compiler: Compiler): Task<number> {
  const { view, definition } = prepared;
  const space = new Workspace(run, compiler, definition.columns, {
    query: definition.plan,
    extraCost: Infinity,
  });
  const hidden = prepared.hidden?.mayFit(space) ? prepared.hidden : undefined;
  const totals: Row[] = [];
  const plan = hidden ? hidden.viewOf(space.streamOf(hidden.aggregate), totals, space) : definition.bound;
  const rows = space.streamOf(plan);
  yield* deleteAllRows(run.session, view);
  const count = yield* loadRows(run.session, view, rows);
  mark(prepared, run, hidden && totals);
  return count;
}
