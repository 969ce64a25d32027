import type { Task } from '../../common/task.ts';
import type { ClientOptions, Isolation, LockMode, LockPatience, StoreClient, Transaction } from '../store.ts';
import { NAMED, TABLE_MODES, type Lock, type Locker } from './locks.ts';
import type { Shared } from './shared.ts';
import { StoreTransaction } from './transaction.ts';

export class Client implements StoreClient {
  readonly #shared: Shared;
  readonly #locker: Locker;
  #locks: Lock[] = [];
  #transaction: Transaction | undefined;
  #closed = false;

  constructor(shared: Shared, options: ClientOptions) {
    this.#shared = shared;
    this.#locker = { options, waiting: undefined };
  }

  begin(isolation: Isolation, database = 0): Transaction {
    this.#transaction?.rollback();
    return (this.#transaction = new StoreTransaction(this.#shared, this.#locker, isolation, database));
  }

  *lock(resource: string, mode: LockMode, patience: LockPatience): Task<boolean> {
    const { locks } = this.#shared;
    const lock = {
      locker: this.#locker,
      scope: this,
      resource: locks.resource(NAMED, resource),
      mode: TABLE_MODES[mode],
    };
    if (!locks.tryLock(lock)) {
      if (patience === 'try') return false;
      yield* locks.awaitLock(lock);
    }
    this.#locks.push(lock);
    if (this.#closed) this.unlockAll();
    return true;
  }

  unlock(resource: string, mode: LockMode): boolean {
    const index = this.#locks.findLastIndex(
      (lock) => lock.resource.name === resource && lock.mode.name === mode,
    );
    if (index >= 0) this.#shared.locks.release(this.#locks.splice(index, 1)[0]);
    return index >= 0;
  }

  unlockAll(): void {
    for (const lock of this.#locks) this.#shared.locks.release(lock);
    this.#locks = [];
  }

  close(): void {
    this.#closed = true;
    this.#shared.locks.abandon(this.#locker);
    this.#transaction?.rollback();
    this.unlockAll();
  }
}
