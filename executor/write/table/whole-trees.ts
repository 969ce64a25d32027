/** Work on all the newest rows of a tree, under a lock that keeps writers out. */
import { isWait, type Task } from '../../../common/task.ts';
import { type Batch, rowAt } from '../../../common/vector.ts';
import type { TreeId, TreeKey } from '../../../storage/store.ts';
import type { Session } from '../../session.ts';
import { withLatestView } from './readers.ts';

export function eachSlotBatch(
  { transaction, pacer }: Session,
  tree: TreeId,
  slots: readonly number[],
  work: (rows: Batch) => Task<void> | void,
): Task<void> {
  return withLatestView(transaction, function* (view) {
    for (const item of view.scan(tree, { slots })) {
      if (isWait(item)) yield item;
      else yield* work(item) ?? [];
      if (pacer.due()) yield* pacer.pause();
    }
  });
}

export function deleteEveryRow(session: Session, tree: TreeId): Task<void> {
  const { transaction } = session;
  const slots = Array.from({ length: transaction.treeInfo(tree).keyWidth }, (_, slot) => slot);
  return eachSlotBatch(session, tree, slots, function* (keys) {
    for (let row = 0; row < keys.length; row++) transaction.delete(tree, rowAt(keys, row) as TreeKey);
    yield* transaction.relieveMemory();
  });
}
