import type { Task } from '../../common/task.ts';
import { TOMBSTONE } from '../blocks/block.ts';
import type { LockPatience, RowLockMode, TreeId, TreeKey } from '../store.ts';
import { findTopmost, SEES_ALL } from '../trees/layer.ts';
import { ROW_MODES, type Lock, type Locker, type Mode } from './locks.ts';
import { rowName } from './offshoots.ts';
import type { Shared, Writer } from './shared.ts';
import type { WriteSet } from './write-set.ts';

/**
 * One transaction's locks. A row in a transaction's runs is locked by being there, as for `update` if it is
 * deleted and `no key update` if not, so the lock table need not grow with a huge UPDATE.
 */
export class HeldLocks {
  #locks: Lock[] = [];
  /** The locks before this one were taken before the newest savepoint. */
  #firstUnsaved = 0;

  constructor(
    private readonly shared: Shared,
    private readonly locker: Locker,
  ) {}

  *lock(name: string, mode: Mode, patience: LockPatience): Task<boolean> {
    const { locks } = this.shared;
    if (locks.holds(this, name, mode)) return true;
    let lock = locks.tryLock(this.locker, this, name, mode);
    if (!lock && patience === 'try') return false;
    lock ??= yield* locks.awaitLock(this.locker, this, name, mode);
    this.#locks.push(lock);
    return true;
  }

  *lockRow(tree: TreeId, key: TreeKey, mode: RowLockMode, patience: LockPatience): Task<boolean> {
    for (;;) {
      const mark = this.#locks.length;
      if (!(yield* this.lock(rowName(tree, key), ROW_MODES[mode], patience))) return false;
      const holder = this.#holderByRuns(tree, key, mode);
      if (!holder) return true;
      this.releaseFrom(mark);
      if (patience === 'try') return false;
      yield* this.shared.locks.awaitTransaction(this.locker, holder.locker);
    }
  }

  mark(): number {
    return (this.#firstUnsaved = this.#locks.length);
  }

  releaseFrom(mark: number): void {
    while (this.#locks.length > mark) this.shared.locks.release(this.#locks.pop()!);
    this.#firstUnsaved = Math.min(this.#firstUnsaved, mark);
  }

  /** The locks that will be needless once the deltas are in runs. Those older than a savepoint must outlast the runs. */
  impliedBy(writes: WriteSet): Set<Lock> {
    const deleted = new Map<string, boolean>();
    const unsaved = this.#locks.slice(this.#firstUnsaved).filter((lock) => !lock.mode.queues);
    if (unsaved.length === 0) return new Set();
    for (const [tree, { keyWidth, delta }] of writes.trees) {
      // Only tables' rows are locked, and a table's key is its row id.
      if (keyWidth > 1) continue;
      for (const { row, to } of delta.netChanges(SEES_ALL))
        deleted.set(rowName(tree, [row[0]] as TreeKey), to === TOMBSTONE);
    }
    return new Set(
      unsaved.filter(({ resource, mode }) =>
        mode === ROW_MODES.update ? deleted.get(resource.name) : deleted.has(resource.name),
      ),
    );
  }

  release(locks: ReadonlySet<Lock>): void {
    this.#locks = this.#locks.filter((lock) => !locks.has(lock));
    for (const lock of locks) this.shared.locks.release(lock);
  }

  #holderByRuns(tree: TreeId, key: TreeKey, mode: RowLockMode): Writer | undefined {
    for (const writer of this.shared.writers.values()) {
      const runs = writer.locker === this.locker ? undefined : writer.writes.trees.get(tree)?.runs;
      const version = runs && findTopmost(runs, key, SEES_ALL);
      if (version && (mode !== 'key share' || version.to === TOMBSTONE)) return writer;
    }
    return undefined;
  }
}
