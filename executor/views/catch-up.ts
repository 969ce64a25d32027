/**
 * What a materialized view lacks. Beside its rows, and in the same commits, each view keeps a mark in
 * REFRESHES_TREE: its tree, the stamp whose state its rows show, and the fingerprint of the query that made them.
 */
import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import type { Row } from '../../common/values.ts';
import { Estimator } from '../../planner/optimizer/cost/estimator.ts';
import { optimize } from '../../planner/optimizer/index.ts';
import type { Scan } from '../../planner/plan/plan.ts';
import { fingerprintOf, type ViewDefinition } from '../../planner/views/definition.ts';
import type { Table } from '../../storage/schema/objects.ts';
import { ERASURES_TREE, REFRESHES_TREE, type Stamp, type Transaction } from '../../storage/store.ts';
import type { Compiler, Run } from '../operator.ts';
import { Derivation } from './derive.ts';
import { StoredRows } from './stored-rows.ts';
import { adjustTotals, asTotals } from './totals.ts';
import { MustRecompute, Workspace } from './workspace.ts';

export interface CatchUp {
  /** Reads the view's columns, and then the row id. */
  readonly scan: Scan;
  readonly deletedIds: readonly number[];
  readonly inserted: readonly Row[];
  /** Whether any of its tables has changed, even to no effect. */
  readonly isTouched: boolean;
}

export interface Attempt {
  readonly view: Table;
  readonly definition: ViewDefinition;
  readonly run: Run;
  readonly compiler: Compiler;
}

/** Microseconds that following the changes may always take, since estimates this small mean little. */
const LEAST_BUDGET = 20_000;

/** Returns the reason if the view must be recomputed. That costs its query, and `extraCost` more. */
export function* catchUp(attempt: Attempt, extraCost: number): Task<CatchUp | string> {
  const { view, definition, run, compiler } = attempt;
  const since = obstacleToMarking(attempt) ?? markOf(attempt);
  if (typeof since === 'string') return since;
  const env = run.session.planning();
  const { cost } = new Estimator(env).estimate(optimize(definition.plan, env, definition.columns));
  const space = new Workspace(run, compiler, definition.columns, Math.max(cost + extraCost, LEAST_BUDGET));
  const [derivation, stored] = [new Derivation(space, since), new StoredRows(view, space)];
  const totals = asTotals(definition.plan);
  try {
    const { deleted, inserted } = yield* totals
      ? adjustTotals(totals, derivation, stored, space)
      : derivation.differenceOf(definition.plan);
    return {
      scan: stored.scan,
      deletedIds: yield* stored.idsOf(deleted),
      inserted,
      isTouched: derivation.isTouched(definition.plan),
    };
  } catch (error) {
    if (error instanceof MustRecompute) return error.message;
    // Old rows meet new ones here, and an expression may fail on a pair that never existed together.
    if (error instanceof SqlError && /^(2[12]|P0)/.test(error.code)) return error.message;
    throw error;
  }
}

/** Why the rows that the run sees are not simply those of its stamp. */
function obstacleToMarking({ definition, run }: Attempt): string | undefined {
  const { transaction } = run.session;
  if (!definition.followsTables) return 'it depends on more than the present rows of tables with history';
  if (transaction.attempts) return 'commits may be stamped in the past';
  return definition.tables.some(({ tree }) => transaction.hasWritten(tree))
    ? 'this transaction has changed its tables'
    : undefined;
}

function markOf(attempt: Attempt): Stamp | string {
  const { view, definition, run } = attempt;
  const mark = run.view.get(REFRESHES_TREE, [view.tree])?.row;
  if (!mark) return 'the time of its rows is not known';
  const since = mark[1] as Stamp;
  if (definition.tables.some(({ tree }) => run.session.transaction.treeInfo(tree).horizon > since))
    return 'the history since is gone';
  const [erasure] = run.view.range(ERASURES_TREE, {}, { reverse: true });
  if (erasure && (erasure.systemFrom ?? Infinity) > since) return 'rows have been erased';
  return mark[2] === fingerprint(attempt) ? since : 'a definition has changed, or a table was empty';
}

function fingerprint({ definition, run }: Attempt): string {
  const isEmpty = ({ tree }: Table): boolean =>
    run.view.range(tree, {})[Symbol.iterator]().next().done === true;
  return fingerprintOf(definition.plan, run.session.planning(), isEmpty);
}

/** Records that the view's rows are now those of the run's snapshot. The caller holds the view's lock. */
export function mark(attempt: Attempt): void {
  const { view, run } = attempt;
  const { transaction } = run.session;
  if (obstacleToMarking(attempt)) return unmark(transaction, view);
  const row = [view.tree, run.view.stamp, fingerprint(attempt)];
  if (isMarked(transaction, view)) transaction.update(REFRESHES_TREE, row);
  else transaction.insert(REFRESHES_TREE, row);
}

/** Makes the next refresh a recomputation. */
export function unmark(transaction: Transaction, view: Table): void {
  if (isMarked(transaction, view)) transaction.delete(REFRESHES_TREE, [view.tree]);
}

function isMarked(transaction: Transaction, { tree }: Table): boolean {
  return [...transaction.probe(REFRESHES_TREE, { lower: [tree], upper: [tree] })].length > 0;
}
