/** What every call of a routine has in common, whatever its language. */
import { SqlError } from '../../common/errors.ts';
import { runTask, waitFor, type Task } from '../../common/task.ts';
import type { SqlType } from '../../common/types/type.ts';
import type { Row, Value } from '../../common/values.ts';
import type { Routine, RoutineParameter } from '../../storage/schema/objects.ts';
import type { Session } from '../session.ts';

const MAX_CALL_DEPTH = 1000;
/** Every so many levels a call continues from the event loop, so that deep recursion cannot exhaust the stack. */
const LEVELS_PER_STACK = 20;

/** One call, with its polymorphic types resolved. */
export interface Invocation {
  readonly routine: Routine;
  readonly session: Session;
  /** One for each of `argumentsOf(routine)`. */
  readonly argumentTypes: readonly SqlType[];
  readonly values: Row;
  readonly returnType: SqlType;
}

/** Gives the rows of a set-returning routine, and otherwise exactly one value. */
export type Language = (invocation: Invocation) => Task<Value[]>;

export function isInput({ mode }: RoutineParameter): boolean {
  return mode !== 'out' && mode !== 'table';
}

export function isOutput({ mode }: RoutineParameter): boolean {
  return mode !== 'in' && mode !== 'variadic';
}

/** The parameters that a caller supplies. CALL names a procedure's OUT parameters too. */
export function argumentsOf({ parameters, isProcedure }: Routine): readonly RoutineParameter[] {
  return isProcedure ? parameters : parameters.filter(isInput);
}

class CallDepth {
  levels = 0;
}

export function* nested<T>(session: Session, work: () => Task<T>): Task<T> {
  const depth = session.sessionState(CallDepth);
  if (depth.levels >= MAX_CALL_DEPTH) {
    throw new SqlError('54001', 'stack depth limit exceeded', {
      hint: `Routines and triggers may nest ${MAX_CALL_DEPTH} deep.`,
    });
  }
  depth.levels++;
  try {
    if (session.pacer.due()) yield* session.pacer.pause();
    if (depth.levels % LEVELS_PER_STACK !== 0) return yield* work();
    return yield* waitFor(Promise.resolve().then(() => runTask(work())));
  } finally {
    depth.levels--;
  }
}

/** Runs a routine's body with its role and settings. */
export function asRoutine<T>(routine: Routine, session: Session, work: () => Task<T>): Task<T> {
  const { securityDefiner, owner, settings } = routine;
  if (!securityDefiner && Object.keys(settings).length === 0) return nested(session, work);
  return nested(session, () => session.runAs({ role: securityDefiner ? owner : undefined, settings }, work));
}
