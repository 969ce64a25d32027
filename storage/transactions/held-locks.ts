import type { Task } from '../../common/task.ts';
import { TOMBSTONE } from '../blocks/block.ts';
import type { LockPatience, RowLockMode, TreeId, TreeKey } from '../store.ts';
import { ROW_MODES, type Lock, type Locker, type Mode, type Resource, type Space } from './locks.ts';
import { nameOfKey } from './offshoots.ts';
import type { Shared, Writer } from './shared.ts';
import type { WriteSet } from './write-set.ts';

/** From this many locks on, a transaction gives up those on the rows that it writes. */
const MOST_LOCKS = 128;
/** How many locks may have been taken between a row's own and its write. */
const LOOK_BACK = 4;

/**
 * One transaction's locks. So that the lock table need not grow with a huge UPDATE, a row can also be locked by
 * being among a transaction's writes: as for `update` if it is deleted, and `no key update` if not.
 */
export class HeldLocks {
  #locks: Lock[] = [];
  /** The locks before this one were taken before the newest savepoint. */
  #firstUnsaved = 0;

  constructor(
    private readonly shared: Shared,
    private readonly locker: Locker,
  ) {}

  /** Undefined if the lock is now held, and otherwise a request to `wait` for. */
  request(space: Space, name: Resource['name'], mode: Mode): Lock | undefined {
    const { locks } = this.shared;
    const resource = locks.resource(space, name);
    for (const held of resource.held) if (held.scope === this && held.mode === mode) return undefined;
    const lock = { locker: this.locker, scope: this, resource, mode };
    if (!locks.tryLock(lock)) return lock;
    this.#locks.push(lock);
    return undefined;
  }

  *wait(request: Lock): Task<void> {
    yield* this.shared.locks.awaitLock(request);
    this.#locks.push(request);
  }

  *lockRow(tree: TreeId, key: TreeKey, mode: RowLockMode, patience: LockPatience): Task<boolean> {
    for (;;) {
      const mark = this.#locks.length;
      const request = this.request(tree, nameOfKey(key), ROW_MODES[mode]);
      if (request && patience === 'try') return false;
      if (request) yield* this.wait(request);
      const holder = this.#holderByWriting(tree, key, mode);
      if (!holder) return true;
      this.releaseFrom(mark);
      if (patience === 'try') return false;
      yield* this.shared.locks.awaitTransaction(this.locker, holder);
    }
  }

  mark(): number {
    return (this.#firstUnsaved = this.#locks.length);
  }

  releaseFrom(mark: number): void {
    while (this.#locks.length > mark) this.shared.locks.release(this.#locks.pop()!);
    this.#firstUnsaved = Math.min(this.#firstUnsaved, mark);
  }

  /** Call after a row is written. A lock older than a savepoint stays, to outlast a rollback of the write. */
  noteWritten(writes: WriteSet, tree: TreeId, rowId: unknown, deleted: boolean): void {
    const locks = this.#locks;
    const oldest = Math.max(MOST_LOCKS, this.#firstUnsaved, locks.length - LOOK_BACK);
    for (let index = locks.length - 1; index >= oldest; index--) {
      const lock = locks[index];
      if (lock.resource.space !== tree || lock.resource.name !== rowId) continue;
      if (lock.mode === ROW_MODES.update && !deleted) continue;
      writes.locksByWriting = true;
      if (index === locks.length - 1) locks.pop();
      else locks.splice(index, 1);
      this.shared.locks.release(lock);
    }
  }

  #holderByWriting(tree: TreeId, key: TreeKey, mode: RowLockMode): Writer | undefined {
    for (const writer of this.shared.writers) {
      const { locker, writes } = writer;
      const version = writes.locksByWriting && locker !== this.locker ? writes.find(tree, key) : undefined;
      if (version && (mode !== 'key share' || version.to === TOMBSTONE)) return writer;
    }
    return undefined;
  }
}
