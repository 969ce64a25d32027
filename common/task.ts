/**
 * Statements run as generators, not async functions: work that never waits finishes within one turn of
 * the event loop, and work that must wait (for a lock, the disk, or its turn) yields a promise.
 */
import type { SqlError } from './errors.ts';

/** Resume the generator once this has settled. It never rejects. */
export type Wait = Promise<void>;

export type Task<T> = Generator<Wait, T, void>;

export function isWait(item: unknown): item is Wait {
  return item instanceof Promise;
}

class Finished<T> {
  readonly done = true;

  constructor(readonly value: T) {}

  next(): this {
    return this;
  }

  return(): this {
    return this;
  }

  throw(error: unknown): never {
    throw error;
  }

  [Symbol.iterator](): this {
    return this;
  }
}

/**
 * The task of a function that seldom waits, and this time did not. It is far cheaper than a generator. Such a function
 * works, and throws, when it is called, so pass on a function that makes a task and not the task itself.
 *
 * Code that every statement runs also avoids `function*` expressions. V8 gives each such closure a class of its own,
 * which makes every loop and `yield*` over its generators slow. An arrow that calls a declared generator does not.
 */
export function finished<T>(value: T): Task<T> {
  return new Finished(value);
}

export const DONE: Task<void> = finished(undefined);

export function* waitFor<T>(promise: Promise<T>): Task<T> {
  let outcome!: { value: T } | { error: unknown };
  yield promise.then(
    (value) => void (outcome = { value }),
    (error: unknown) => void (outcome = { error }),
  );
  if ('error' in outcome) throw outcome.error;
  return outcome.value;
}

export async function runTask<T>(task: Task<T>): Promise<T> {
  for (;;) {
    const step = task.next();
    if (step.done) return step.value;
    await step.value;
  }
}

const TURN_MILLISECONDS = 2;
/** What long work leaves to other sessions, once one of them has shown that it is sending statements. */
const COURTESY_MILLISECONDS = 1;

let statementsStarted = 0;

function giveWay(resume: () => void): void {
  const before = statementsStarted;
  setImmediate(() => (statementsStarted === before ? resume() : setTimeout(resume, COURTESY_MILLISECONDS)));
}

/** Shares the thread among sessions, and delivers cancel requests and timeouts to one session's work. */
export class Pacer {
  #turnEnds = 0;
  #deadline: { at: number; error: () => SqlError } | undefined;
  #interruption: SqlError | undefined;
  #wake: (() => void) | undefined;

  /** Starts a statement: forgets earlier interruptions, and arms its timeout if it has one. */
  start(timeout?: { milliseconds: number; error: () => SqlError }): void {
    const now = performance.now();
    statementsStarted++;
    this.#turnEnds = now + TURN_MILLISECONDS;
    this.#deadline = timeout && { at: now + timeout.milliseconds, error: timeout.error };
    this.#interruption = undefined;
  }

  /** Makes the running statement fail at its next `check`, `pause` or `wait`. */
  interrupt(error: SqlError): void {
    this.#interruption = error;
    this.#wake?.();
  }

  /** Throws if interrupted or timed out. For code that cannot yield. */
  check(): void {
    if (this.#interruption) throw this.#interruption;
    if (this.#deadline && performance.now() >= this.#deadline.at) throw this.#deadline.error();
  }

  /** Long loops run `if (pacer.due()) yield* pacer.pause()` every few thousand rows. */
  due(): boolean {
    return performance.now() >= this.#turnEnds;
  }

  pause(): Task<void> {
    return this.wait(new Promise(giveWay));
  }

  /** Like `waitFor`, but gives up when interrupted or timed out. */
  *wait<T>(promise: Promise<T>): Task<T> {
    this.check();
    let timer: NodeJS.Timeout | undefined;
    const interrupted = new Promise<never>((_, reject) => {
      const deadline = this.#deadline;
      this.#wake = () => reject(this.#interruption);
      if (deadline) timer = setTimeout(() => reject(deadline.error()), deadline.at - performance.now());
    });
    try {
      return yield* waitFor(Promise.race([promise, interrupted]));
    } finally {
      clearTimeout(timer);
      this.#wake = undefined;
      this.#turnEnds = performance.now() + TURN_MILLISECONDS;
    }
  }
}
