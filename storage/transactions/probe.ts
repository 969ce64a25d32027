import { TOMBSTONE, type StoredVersion } from '../blocks/block.ts';
import type { ProbedRow } from '../store.ts';
import { compareHeads, type Cursor } from '../trees/layer.ts';
import { toVersion } from '../trees/range.ts';

/** Another transaction's uncommitted versions. */
export interface PendingCursor {
  readonly transaction: number;
  readonly cursor: Cursor;
}

/** Merges the rows that a transaction sees with those that others are writing. */
export function* probeRows(
  visible: Cursor | undefined,
  pending: readonly PendingCursor[],
  keyWidth: number,
  reverse: boolean,
): Generator<ProbedRow> {
  const cursors = [visible, ...pending.map(({ cursor }) => cursor)];
  const heads = cursors.map((cursor) => cursor?.next());
  for (;;) {
    const least = heads.reduce((a, b) => (compareHeads(a, b, keyWidth, reverse) <= 0 ? a : b));
    if (!least) return;
    let shown: StoredVersion | undefined;
    let pendingIn: number | undefined;
    heads.forEach((head, index) => {
      if (compareHeads(head, least, keyWidth, reverse) !== 0) return;
      if (index > 0) pendingIn = pending[index - 1].transaction;
      if (index > 0 || head!.to !== TOMBSTONE) shown ??= head;
      heads[index] = cursors[index]!.next();
    });
    if (shown) yield pendingIn === undefined ? toVersion(shown) : { ...toVersion(shown), pendingIn };
  }
}
