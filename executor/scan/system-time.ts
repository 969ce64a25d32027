/** Works out which view, and which window of it, a scan's FOR SYSTEM_TIME clause reads. */
import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import { TIMESTAMPTZ } from '../../common/types/index.ts';
import type { Value } from '../../common/values.ts';
import type { SystemTime } from '../../planner/plan/plan.ts';
import type { Table } from '../../storage/schema/objects.ts';
import type { Stamp, SystemWindow, View } from '../../storage/store.ts';
import type { Compiler, Run } from '../operator.ts';
import { RunLocal } from '../run.ts';
import { valueAt } from '../../common/vector.ts';
import { ONE_EMPTY_ROW } from '../vectors/reshape.ts';

export interface Reading {
  readonly view: View;
  /** Absent for the present. */
  readonly window?: SystemWindow;
  /** For CONTAINED IN: only versions that lie wholly within the window count. */
  readonly contained?: boolean;
}

/** The result is undefined when no version can qualify. */
export function compileSystemTime(
  table: Table,
  time: SystemTime,
  compiler: Compiler,
): (run: Run) => Task<Reading | undefined> {
  const exprs = time.form === 'all' ? [] : time.form === 'as of' ? [time.instant] : [time.from, time.to];
  const evaluate = compiler.batch(exprs, []);
  return function* (run) {
    const bounds = (yield* evaluate(run, ONE_EMPTY_ROW)).columns.map((column) => valueAt(column, 0));
    const { horizon } = run.session.transaction.treeInfo(table.tree);
    if (time.form === 'as of') {
      if (bounds[0] === null)
        throw new SqlError('22004', 'the instant of FOR SYSTEM_TIME AS OF must not be null');
      const instant = Number(bounds[0]);
      if (instant < horizon) throw beforeHorizon(run, table, horizon);
      return { view: yield* pastView(run, instant), window: { first: instant, last: instant } };
    }
    const [from, to] = [stampOf(bounds[0], -Infinity), stampOf(bounds[1], Infinity)];
    if ([from, to].some((bound) => Number.isFinite(bound) && bound < horizon))
      throw beforeHorizon(run, table, horizon);
    const window = { first: Math.max(from, horizon), last: time.form === 'from to' ? to - 1 : to };
    if (window.first > window.last) return undefined;
    const view = window.last <= run.session.store.clock() ? yield* pastView(run, window.last) : run.view;
    return { view, window, contained: time.form === 'contained in' };
  };
}

/** An instant too large for a double is centuries from any stamp, so rounding it changes nothing. */
function stampOf(bound: Value | undefined, unbounded: number): Stamp {
  return bound === null || bound === undefined ? unbounded : Number(bound);
}

const newestPastView = new RunLocal<View>();

function* pastView(run: Run, instant: Stamp): Task<View> {
  if (instant <= run.view.stamp) return run.view;
  const known = newestPastView.get(run);
  if (known && instant <= known.stamp) return known;
  const view = yield* run.session.transaction.openPastView(instant);
  run.resources.cleanups.push(() => view.release());
  return newestPastView.set(run, view);
}

function beforeHorizon(run: Run, table: Table, horizon: Stamp): SqlError {
  const since = TIMESTAMPTZ.format(horizon, run.session);
  return new SqlError('22023', `the history of table "${table.name}" is not kept before ${since}`, {
    table: table.name,
  });
}
