/** Under timestamp ranges, a statement that finds it must follow another transaction waits and runs again. */
import { isWait, type Task } from '../common/task.ts';
import type { Batch, Stream } from '../common/vector.ts';
import type { Attempts } from '../storage/store.ts';
import type { Session } from './session.ts';

const MOST_ATTEMPTS = 1000;

/** A started statement: the rows that it has given, and then either its result or the rest of it. */
type Start<Result> = { readonly batches: Batch[] } & (
  { readonly result: Result } | { readonly rest: Stream<Result> }
);

/** A query can be run again until its first rows, and a write until its end, since its rows are held back. */
export function* withAttempts<Result>(
  session: Session,
  attempts: Attempts,
  writes: boolean,
  run: () => Stream<Result>,
): Stream<Result> {
  if (!attempts.begin()) return yield* run();
  const start = yield* startWithRetries(session, attempts, () => advance(run(), writes));
  try {
    yield* start.batches;
    return 'rest' in start ? yield* start.rest : start.result;
  } finally {
    if ('rest' in start) start.rest.return(undefined as Result);
  }
}

/** The same for a command, which gives no rows. */
export function commandWithAttempts<T>(session: Session, run: () => Task<T>): Task<T> {
  const { attempts } = session.transaction;
  return attempts?.begin() ? startWithRetries(session, attempts, run) : run();
}

function* startWithRetries<T>(session: Session, attempts: Attempts, start: () => Task<T>): Task<T> {
  try {
    for (let attempt = 1; ; attempt++) {
      try {
        return yield* session.subtransaction(start);
      } catch (error) {
        if (attempt === MOST_ATTEMPTS || !(yield* attempts.retry(error))) throw error;
      }
    }
  } finally {
    attempts.keep();
  }
}

function* advance<Result>(stream: Stream<Result>, toTheEnd: boolean): Task<Start<Result>> {
  const batches: Batch[] = [];
  while (toTheEnd || batches.length === 0) {
    const step = stream.next();
    if (step.done) return { batches, result: step.value };
    if (isWait(step.value)) yield step.value;
    else batches.push(step.value);
  }
  return { batches, rest: stream };
}
