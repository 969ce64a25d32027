import type { Task } from '../common/task.ts';
import type { Row } from '../common/values.ts';
import type { Compiler, Run } from './operator.ts';
import { closeRun, finishStatement, openRun } from './run.ts';
import type { Session } from './session.ts';

export interface Standalone {
  readonly compiler: Compiler;
  withRun<T>(work: (run: Run) => Task<T>, parameters?: Row): Task<T>;
}

/** For evaluating stored expressions and plans outside any statement's own plan. */
export function standalone(session: Session, compiler = session.newCompiler()): Standalone {
  return {
    compiler,
    *withRun(work, parameters = []) {
      const run = openRun(session, parameters);
      try {
        const result = yield* work(run);
        yield* finishStatement(run);
        return result;
      } finally {
        closeRun(run);
      }
    },
  };
}
