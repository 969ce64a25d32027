/** Constraints look at the newest rows, whatever the transaction's snapshot. */
import type { Task } from '../../../common/task.ts';
import { ROW_ID_SLOT } from '../../../storage/schema/objects.ts';
import type { ProbedRow, RowLockMode, Transaction, TreeId, Version, View } from '../../../storage/store.ts';

/** A transaction, which shows others' uncommitted rows too, or a view through `committedIn`. */
export type RowSource = Pick<Transaction, 'probe'>;

export function committedIn(view: View): RowSource {
  return { probe: (tree, range, reverse) => view.range(tree, range, { reverse }) };
}

/** More than one while another transaction is changing the row. */
export function versionsOf(source: RowSource, tree: TreeId, rowId: number): ProbedRow[] {
  const key = [rowId];
  return [...source.probe(tree, { lower: key, upper: key })];
}

export function* withLatestView<T>(transaction: Transaction, work: (view: View) => Task<T>): Task<T> {
  const view = transaction.openLatestView();
  try {
    return yield* work(view);
  } finally {
    view.release();
  }
}

/** Locks a row that `view` showed, and returns what it has become: no rows, one, or several if it was split. */
export function* lockSuccessors(
  transaction: Transaction,
  tree: TreeId,
  version: Version,
  mode: RowLockMode,
  view: View,
): Task<Version[]> {
  const result = yield* transaction.lockRow(tree, [version.row[ROW_ID_SLOT] as number], mode, 'wait', view);
  if (!('latest' in result)) return [version];
  const successors = result.latest ? [result.latest] : [];
  if (result.status !== 'changed' || result.offshoots.length === 0) return successors;
  return yield* withLatestView(transaction, function* (latest) {
    for (const key of result.offshoots) {
      const offshoot = latest.get(tree, key);
      if (offshoot) successors.push(...(yield* lockSuccessors(transaction, tree, offshoot, mode, latest)));
    }
    return successors;
  });
}
