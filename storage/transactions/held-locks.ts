import type { Task } from '../../common/task.ts';
import { TOMBSTONE } from '../blocks/block.ts';
import type { LockPatience, RowLockMode, TreeId, TreeKey } from '../store.ts';
import { findTopmost, SEES_ALL } from '../trees/layer.ts';
import { NAMED, ROW_MODES, type Lock, type Locker, type Mode, type Resource, type Space } from './locks.ts';
import { nameOfKey } from './offshoots.ts';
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
      const holder = this.#holderByRuns(tree, key, mode);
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

  /**
   * Gives a function that frees the locks on the rows now in deltas, to call once those are in runs. Locks older
   * than a savepoint stay, because they must outlast a rollback of the runs.
   */
  releaserForSpill(writes: WriteSet): () => void {
    const kept = this.#locks.slice(0, this.#firstUnsaved);
    const implied: Lock[] = [];
    for (const lock of this.#locks.slice(this.#firstUnsaved)) {
      const { space, name } = lock.resource;
      const isRow = space !== NAMED && typeof name === 'number';
      const change = isRow ? writes.trees.get(space)?.delta.find([name], SEES_ALL) : undefined;
      (change && (lock.mode !== ROW_MODES.update || change.to === TOMBSTONE) ? implied : kept).push(lock);
    }
    return () => {
      this.#locks = kept;
      for (const lock of implied) this.shared.locks.release(lock);
    };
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
