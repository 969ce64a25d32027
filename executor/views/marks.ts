/**
 * Beside its rows, and in the same commits, each view keeps a mark in REFRESHES_TREE: its tree, the stamp whose state
 * its rows show, the fingerprint of the query that made them, and its hidden totals or `false`.
 */
import type { Row, Value } from '../../common/values.ts';
import type { Table } from '../../storage/schema/objects.ts';
import { ERASURES_TREE, REFRESHES_TREE, type Stamp, type Transaction } from '../../storage/store.ts';
import type { Run } from '../operator.ts';
import type { PreparedView } from './prepared.ts';

export interface Mark {
  readonly since: Stamp;
  readonly totals: readonly Row[] | undefined;
}

/** Returns the reason if there is no mark from which changes can be followed. */
export function markOf(prepared: PreparedView, run: Run): Mark | string {
  const obstacle = obstacleToMarking(prepared, run);
  if (obstacle) return obstacle;
  const mark = run.view.get(REFRESHES_TREE, [prepared.view.tree])?.row;
  if (!mark) return 'the time of its rows is not known';
  const [, since, fingerprint, totals = null] = mark as [number, Stamp, string, Row[] | false | null];
  if (prepared.definition.tables.some(({ tree }) => run.session.transaction.treeInfo(tree).horizon > since))
    return 'the history since is gone';
  const [erasure] = run.view.range(ERASURES_TREE, {}, { reverse: true });
  if (erasure && (erasure.systemFrom ?? Infinity) > since) return 'rows have been erased';
  if (fingerprint !== prepared.fingerprint(run.view)) return 'a definition has changed, or a table was empty';
  if (prepared.hidden && totals === null) return 'its totals are not known';
  return { since, totals: totals || undefined };
}

/** Why the rows that the run sees are not simply those of its stamp. */
function obstacleToMarking({ definition }: PreparedView, run: Run): string | undefined {
  const { transaction } = run.session;
  if (!definition.followsTables) return 'it depends on more than the present rows of tables with history';
  if (transaction.attempts) return 'commits may be stamped in the past';
  return definition.tables.some(({ tree }) => transaction.hasWritten(tree))
    ? 'this transaction has changed its tables'
    : undefined;
}

/** Records that the view's rows are now those of the run's snapshot. The caller holds the view's lock. */
export function mark(prepared: PreparedView, run: Run, totals: readonly Row[] | undefined): void {
  const { view } = prepared;
  const { transaction } = run.session;
  if (obstacleToMarking(prepared, run)) return unmark(transaction, view);
  const kept: Value = totals && prepared.hidden?.fit(totals) ? totals : false;
  const row = [view.tree, run.view.stamp, prepared.fingerprint(run.view), kept];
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
