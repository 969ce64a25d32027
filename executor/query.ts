/** The executor's entry point for a planned statement. */
import { isWait } from '../common/task.ts';
import type { Row } from '../common/values.ts';
import type { Stream } from '../common/vector.ts';
import type { PlannedStatement } from '../planner/environment.ts';
import { PlanCompiler } from './compiler.ts';
import type { Analysis, Operator } from './operator.ts';
import { closeRun, finishStatement, openRun } from './run.ts';
import type { Session } from './session.ts';

export interface CompiledQuery {
  /** Returns the number of rows sent by a SELECT, or affected by a write. Runs may nest and interleave. */
  run(parameters: Row, analysis?: Analysis): Stream<number>;
}

export function compileQuery(planned: PlannedStatement, session: Session): CompiledQuery {
  const operator = new PlanCompiler(session).operator(planned.plan);
  return { run: (parameters, analysis) => runQuery(planned, operator, session, parameters, analysis) };
}

function* runQuery(
  planned: PlannedStatement,
  operator: Operator,
  session: Session,
  parameters: Row,
  analysis: Analysis | undefined,
): Stream<number> {
  const run = openRun(session, parameters, analysis);
  try {
    let sent = 0;
    for (const item of operator(run)) {
      if (isWait(item)) {
        yield item;
      } else if (planned.columns) {
        sent += item.length;
        yield item;
        if (item.length > 1 && session.pacer.due()) yield* session.pacer.pause();
      }
    }
    if (run.afterStatement.length > 0) yield* finishStatement(run);
    return planned.command === 'select' ? sent : run.rowsAffected;
  } finally {
    closeRun(run);
  }
}
