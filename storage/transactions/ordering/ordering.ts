import { SqlError } from '../../../common/errors.ts';
import type { Row } from '../../../common/values.ts';
import type { CommitRecord } from '../../commits/records.ts';
import type { Edition } from '../../commits/state.ts';
import type { Attempts, Isolation, KeyRange, LockPatience, Stamp, TreeId, TreeKey } from '../../store.ts';

export interface Snapshot {
  readonly edition: Edition;
  readonly stamp: Stamp;
}

/** Told of each read before it happens, and may refuse it. `seen` is the stamp of the view. */
export interface ReadObserver {
  noteRead(tree: TreeId, range: KeyRange, seen: Stamp): void;
  /** A read of system time up to `last`. */
  notePastRead(tree: TreeId, range: KeyRange, last: Stamp, seen: Stamp): void;

  watermark(seen: Stamp): Stamp;
}

/** How one transaction takes its place among the others: what it reads, and which stamp it gets. */
export interface Ordering {
  /** What the next statement reads. Undefined for the newest commits. */
  snapshot(isolation: Isolation): Snapshot | undefined;
  /** For views of the present, and of the past. */
  readonly observer: ReadObserver | undefined;
  readonly pastObserver: ReadObserver | undefined;
  readonly attempts: Attempts | undefined;

  noteProbe(tree: TreeId, range: KeyRange): void;
  /** Called before a row is locked, with the patience for that, and again once it is. */
  noteRowLock(tree: TreeId, key: TreeKey, patience?: LockPatience): void;
  /** Without a row, the write may touch any. */
  noteWrite(tree: TreeId, keyWidth: number, row?: Row): void;

  /** The instant that the stamp would be, were the transaction to commit now. */
  provisionalStamp(): Stamp;
  /** Binds the stamp to `[from, to)`. */
  confine(from: Stamp, to: Stamp): void;
  /** The stamp, which is after `floor` and no later than `published`, when the commit joins the log. */
  chooseStamp(published: Stamp, floor: Stamp): Stamp;
  noteCommit(record: CommitRecord): void;
  end(committed: boolean): void;
}

export const RETRY_HINT = 'The transaction might succeed if retried.';

export function serializationFailure(detail: string): SqlError {
  const message = 'could not serialize access due to read/write dependencies among transactions';
  return new SqlError('40001', message, { detail, hint: RETRY_HINT });
}

export function brokenPromise(): SqlError {
  return new SqlError('40001', 'could not commit within the time that transaction_time returned', {
    hint: RETRY_HINT,
  });
}
