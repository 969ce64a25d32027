/** Works out what a materialized view lacks, by the cheapest method that its query allows. */
import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import type { Row } from '../../common/values.ts';
import type { Scan } from '../../planner/plan/plan.ts';
import type { Compiler, Run } from '../operator.ts';
import { Derivation, isOrderless } from './derive.ts';
import { markOf, type Mark } from './marks.ts';
import type { PreparedView } from './prepared.ts';
import { isUnchanged, net } from './rows.ts';
import { StoredRows, type Patch } from './stored-rows.ts';
import { holdsKeys, regroup } from './totals/regroup.ts';
import { adjustStoredTotals, storesTotals } from './totals/stored.ts';
import { MustRecompute, Workspace } from './workspace.ts';

export interface CatchUp extends Patch {
  /** Reads the view's columns, and then the row id. */
  readonly scan: Scan;
  /** Whether any of its tables has changed, even to no effect. */
  readonly isTouched: boolean;
  /** For the new mark. */
  readonly totals: readonly Row[] | undefined;
}

/** Returns the reason if the view must be recomputed. That costs its query, and `extraCost` more. */
export function* catchUp(
  prepared: PreparedView,
  run: Run,
  compiler: Compiler,
  extraCost: number,
): Task<CatchUp | string> {
  const mark = markOf(prepared, run);
  if (typeof mark === 'string') return mark;
  const { plan, columns } = prepared.definition;
  const space = new Workspace(run, compiler, columns, { query: plan, extraCost });
  const [derivation, stored] = [
    new Derivation(space, plan, mark.since),
    new StoredRows(prepared.view, space),
  ];
  try {
    const patch = yield* follow(prepared, mark, derivation, stored, space);
    return { totals: mark.totals, ...patch, scan: stored.scan, isTouched: derivation.isTouched(plan) };
  } catch (error) {
    if (error instanceof MustRecompute) return error.message;
    // Old rows meet new ones here, and an expression may fail on a pair that never existed together.
    if (error instanceof SqlError && /^(2[12]|P0)/.test(error.code)) return error.message;
    throw error;
  }
}

function* follow(
  { definition, grouping, hidden }: PreparedView,
  mark: Mark,
  derivation: Derivation,
  stored: StoredRows,
  space: Workspace,
): Task<Patch & { totals?: readonly Row[] }> {
  const adjustsHidden = hidden !== undefined && mark.totals !== undefined;
  if (!grouping || !(adjustsHidden || (holdsKeys(grouping) && isOrderless(grouping.aggregate))))
    return yield* stored.patchFor(yield* derivation.differenceOf(definition.plan));
  const { input, keys } = grouping.aggregate;
  const changes = yield* derivation.differenceOf(input);
  if (isUnchanged(changes)) return { deletedIds: [], inserted: [] };
  if (adjustsHidden) {
    const { rows, totals } = yield* hidden.adjust(mark.totals, changes, space);
    return { ...(yield* stored.patchFor(net(rows))), totals };
  }
  if (storesTotals(grouping)) return yield* adjustStoredTotals(grouping, changes, stored, space);
  const groups = yield* space.rowsOf({
    kind: 'aggregate',
    input: space.signed(input, changes).plan,
    keys,
    aggregates: [],
  });
  return yield* regroup(grouping, groups, stored, space);
}
