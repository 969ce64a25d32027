import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import type { ClientOptions, LockMode, LockReport, RowLockMode, TreeId } from '../store.ts';

export interface Mode {
  readonly name: LockMode | RowLockMode;
  readonly bit: number;
  readonly conflicts: number;
  /** Whether a request waits behind earlier ones even though no holder is in its way. */
  readonly queues: boolean;
}

/** Each row of a matrix marks the modes, in the same order, that it conflicts with. */
function modesOf<Name extends Mode['name']>(
  queues: boolean,
  matrix: Record<Name, string>,
): Record<Name, Mode> {
  const modes = Object.entries<string>(matrix).map(([name, marks], index) => {
    const conflicts = [...marks].reduce(
      (mask, mark, other) => (mark === 'x' ? mask | (1 << other) : mask),
      0,
    );
    return [name, { name, bit: 1 << index, conflicts, queues }];
  });
  return Object.fromEntries(modes) as Record<Name, Mode>;
}

// prettier-ignore
export const TABLE_MODES = modesOf<LockMode>(true, {
  'access share':           '.......x',
  'row share':              '......xx',
  'row exclusive':          '....xxxx',
  'share update exclusive': '...xxxxx',
  'share':                  '..xx.xxx',
  'share row exclusive':    '..xxxxxx',
  'exclusive':              '.xxxxxxx',
  'access exclusive':       'xxxxxxxx',
});

// prettier-ignore
export const ROW_MODES = modesOf<RowLockMode>(false, {
  'key share':     '...x',
  'share':         '..xx',
  'no key update': '.xxx',
  'update':        'xxxx',
});

/** A session. Its own locks never conflict with each other. */
export interface Locker {
  readonly options: ClientOptions;
  waiting: Waiting | undefined;
}

export interface Lock {
  readonly locker: Locker;
  readonly resource: Resource;
  readonly mode: Mode;
  /** What will release it: a transaction, or the session itself. */
  readonly scope: object;
}

/** Where resources' names belong: a tree, for the keys of its rows, or else `NAMED`. */
export type Space = TreeId;
export const NAMED: Space = -1;

/** This many named resources stay in their table while unlocked, since every statement locks the same few. */
const IDLE_RESOURCES = 256;

export interface Resource {
  readonly space: Space;
  readonly name: string | number;
  held: Lock[];
  queue: Lock[] | undefined;
}

const NO_LOCKS: Lock[] = [];

/** A wait for a lock, or for another session's transaction to end. */
type WaitTarget = { readonly lock: Lock } | { readonly other: Locker; readonly transaction: number };
type Waiting = WaitTarget & { wake(): void };

/** Locks on named resources, granted in order of arrival. A wait that would close a cycle fails at once. */
export class LockManager {
  readonly #spaces = new Map<Space, Map<Resource['name'], Resource>>();
  readonly #awaitingTransactions = new Set<Locker>();

  /** The caller must at once try to lock it, unless it holds it already. */
  resource(space: Space, name: Resource['name']): Resource {
    let resources = this.#spaces.get(space);
    if (!resources) this.#spaces.set(space, (resources = new Map()));
    let resource = resources.get(name);
    if (!resource) resources.set(name, (resource = { space, name, held: NO_LOCKS, queue: undefined }));
    return resource;
  }

  tryLock(lock: Lock): boolean {
    if (isBlocked(lock)) return false;
    hold(lock);
    return true;
  }

  /** Call when `tryLock` has just failed. */
  *awaitLock(lock: Lock): Task<void> {
    const { resource, locker } = lock;
    (resource.queue ??= []).push(lock);
    try {
      yield* this.#wait(locker, { lock });
    } catch (error) {
      this.release(lock);
      throw error;
    }
  }

  *awaitTransaction(locker: Locker, { id, locker: other }: { id: number; locker: Locker }): Task<void> {
    this.#awaitingTransactions.add(locker);
    try {
      yield* this.#wait(locker, { other, transaction: id });
    } finally {
      this.#awaitingTransactions.delete(locker);
    }
  }

  /** The session's transaction has ended, or rolled back to a savepoint. */
  wakeWaitersOf(other: Locker): void {
    if (this.#awaitingTransactions.size === 0) return;
    for (const locker of this.#awaitingTransactions) {
      if (locker.waiting && 'other' in locker.waiting && locker.waiting.other === other) endWait(locker);
    }
  }

  /** Frees a lock, or withdraws a request. Doing so twice is harmless. */
  release(lock: Lock): void {
    const { resource } = lock;
    if (!remove(resource.held, lock) && !remove(resource.queue, lock)) return;
    if (resource.queue) for (const waiter of [...resource.queue]) if (!isBlocked(waiter)) grant(waiter);
    if (resource.held.length > 0 || resource.queue?.length) return;
    resource.queue = undefined;
    const resources = this.#spaces.get(resource.space)!;
    if (resource.space !== NAMED || resources.size > IDLE_RESOURCES) resources.delete(resource.name);
  }

  /** Ends the wait of a session that is closing. */
  abandon(locker: Locker): void {
    const { waiting } = locker;
    if (waiting && 'lock' in waiting) this.release(waiting.lock);
    endWait(locker);
  }

  report(): LockReport[] {
    const resources = [...this.#spaces.values()].flatMap((space) => [...space.values()]);
    const locks = resources.flatMap(({ space, name, held, queue = [] }) => {
      const resource = space === NAMED ? String(name) : `row:${space}:${name}`;
      return [
        ...held.map(({ locker, mode }) => ({
          client: locker.options.id,
          resource,
          mode: mode.name,
          granted: true,
        })),
        ...queue.map(({ locker, mode }) => reportWait(locker, resource, mode.name)),
      ];
    });
    const waits = [...this.#awaitingTransactions].flatMap((locker) => {
      const { waiting } = locker;
      return waiting && 'other' in waiting
        ? [reportWait(locker, `transaction:${waiting.transaction}`, 'share')]
        : [];
    });
    return [...locks, ...waits];
  }

  *#wait(locker: Locker, target: WaitTarget): Task<void> {
    let timer: NodeJS.Timeout | undefined;
    const woken = new Promise<void>((wake, fail) => {
      locker.waiting = { ...target, wake };
      const timeout = locker.options.lockTimeout();
      if (timeout > 0)
        timer = setTimeout(
          () => fail(new SqlError('55P03', 'canceling statement due to lock timeout')),
          timeout,
        );
    });
    try {
      breakDeadlocks(locker);
      yield* locker.options.pacer.wait(woken);
    } finally {
      clearTimeout(timer);
      locker.waiting = undefined;
    }
  }
}

function reportWait(locker: Locker, resource: string, mode: Mode['name']): LockReport {
  const blockers = [...new Set(blockersOf(locker))].map(({ options }) => options.id);
  return { client: locker.options.id, resource, mode, granted: false, blockers };
}

function remove(locks: Lock[] | undefined, lock: Lock): boolean {
  const index = locks ? locks.lastIndexOf(lock) : -1;
  if (!locks || index < 0) return false;
  if (index === locks.length - 1) locks.pop();
  else locks.splice(index, 1);
  return true;
}

function endWait(locker: Locker): void {
  locker.waiting?.wake();
  locker.waiting = undefined;
}

/** A literal takes far less memory than an array that has grown by `push`. */
function hold(lock: Lock): void {
  if (lock.resource.held === NO_LOCKS) lock.resource.held = [lock];
  else lock.resource.held.push(lock);
}

function grant(lock: Lock): void {
  remove(lock.resource.queue, lock);
  hold(lock);
  endWait(lock.locker);
}

function conflict(a: Lock, b: Lock): boolean {
  return a.locker !== b.locker && (a.mode.conflicts & b.mode.bit) !== 0;
}

function isBlocked(lock: Lock): boolean {
  for (const other of lock.resource.held) if (conflict(lock, other)) return true;
  return lock.resource.queue !== undefined && queuedAhead(lock).length > 0;
}

/** The earlier requests that this one must follow. It passes those that are waiting for its own session. */
function queuedAhead(lock: Lock): Lock[] {
  const { held, queue = [] } = lock.resource;
  if (!lock.mode.queues) return [];
  const position = queue.indexOf(lock);
  const own = held.filter((other) => other.locker === lock.locker);
  if (own.some((other) => other.mode === lock.mode)) return [];
  return queue
    .slice(0, position < 0 ? undefined : position)
    .filter((other) => conflict(lock, other) && !own.some((mine) => conflict(mine, other)));
}

function blockersOf({ waiting }: Locker): Locker[] {
  if (!waiting) return [];
  if ('other' in waiting) return [waiting.other];
  const { lock } = waiting;
  const holders = lock.resource.held.filter((other) => conflict(lock, other));
  return [...holders, ...queuedAhead(lock)].map((other) => other.locker);
}

/** A cycle that only the order of a queue closes is broken by letting a request go first. */
function breakDeadlocks(start: Locker): void {
  for (let cycle = findCycle(start); cycle; cycle = findCycle(start)) {
    const requests = cycle.flatMap(({ waiting }) => (waiting && 'lock' in waiting ? [waiting.lock] : []));
    const grantable = requests.find((lock) => !lock.resource.held.some((other) => conflict(lock, other)));
    if (!grantable) throw deadlockError(cycle);
    grant(grantable);
  }
}

function findCycle(start: Locker, path = [start], seen = new Set<Locker>()): Locker[] | undefined {
  for (const blocker of blockersOf(path[path.length - 1])) {
    if (blocker === start) return path;
    if (seen.has(blocker)) continue;
    seen.add(blocker);
    const cycle = findCycle(start, [...path, blocker], seen);
    if (cycle) return cycle;
  }
  return undefined;
}

function deadlockError(cycle: readonly Locker[]): SqlError {
  const waits = cycle.map(({ options }, index) => {
    return `Process ${options.id} waits for process ${cycle[(index + 1) % cycle.length].options.id}.`;
  });
  return new SqlError('40P01', 'deadlock detected', { detail: waits.join('\n') });
}
