/** Turns a parsed statement into something that can be run: the entry point to the executor. */
import { SqlError, unsupported } from '../common/errors.ts';
import type { Task } from '../common/task.ts';
import { TEXT } from '../common/types/index.ts';
import type { Row } from '../common/values.ts';
import type { PlanningOptions } from '../planner/environment.ts';
import type { Statement } from '../planner/syntax/nodes.ts';
import { commandWithAttempts } from './attempts.ts';
import { definitionParameterTypes, executeDefinition, isDefinition } from './ddl/index.ts';
import { prepareExplain } from './explain.ts';
import { prepareErase } from './history/erase.ts';
import { prepareDeleteHistory } from './history/retention.ts';
import { PreparedQuery } from './prepared-query.ts';
import { prepareCall, runDoBlock } from './routines/index.ts';
import type { CommandResult, PreparedStatement, Session } from './session.ts';
import { checkpoint, vacuum } from './vacuum.ts';
import { setConstraints } from './write/maintenance.ts';

const QUERY_NODES = new Set(['SelectStmt', 'InsertStmt', 'UpdateStmt', 'DeleteStmt', 'MergeStmt']);

export function nodeKind(statement: Statement): string {
  return Object.keys(statement.node)[0];
}

export function prepareStatement(
  statement: Statement,
  session: Session,
  options: PlanningOptions = {},
): PreparedStatement {
  const { node } = statement;
  if (isDefinition(statement)) {
    const parameterTypes = definitionParameterTypes(statement, session, options);
    const typed = parameterTypes ? { ...options, parameterTypes } : options;
    const execute = (parameters: Row): Task<CommandResult> =>
      executeDefinition(statement, session, parameters, typed);
    // A refresh reads tables that others are writing, as a query does.
    if ('RefreshMatViewStmt' in node)
      return command(typed, (parameters) => commandWithAttempts(session, () => execute(parameters)));
    return command(typed, execute);
  }
  if (QUERY_NODES.has(nodeKind(statement))) return new PreparedQuery(statement, session, options);
  if ('ExplainStmt' in node) return prepareExplain(statement, session, options);
  if ('CallStmt' in node) return prepareCall(statement, session, options);
  if ('DeleteHistoryStmt' in node)
    return prepareDeleteHistory(statement, node.DeleteHistoryStmt, session, options);
  if ('EraseStmt' in node) return prepareErase(statement, node.EraseStmt, session, options);
  if ('DoStmt' in node) return taggedCommand('DO', () => runDoBlock(node.DoStmt, session));
  if ('ConstraintsSetStmt' in node) {
    return taggedCommand('SET CONSTRAINTS', () => setConstraints(session, node.ConstraintsSetStmt));
  }
  if ('VacuumStmt' in node) {
    return taggedCommand(node.VacuumStmt.is_vacuumcmd ? 'VACUUM' : 'ANALYZE', () =>
      vacuum(node.VacuumStmt, session),
    );
  }
  if ('CheckPointStmt' in node) return taggedCommand('CHECKPOINT', () => checkpoint(session));
  if ('CopyStmt' in node) throw unsupported('COPY inside a routine');
  if ('TransactionStmt' in node) {
    throw new SqlError('0A000', 'transaction control inside a routine is not supported');
  }
  throw unsupported(statementName(statement));
}

/** `AlterSystemStmt` gives ALTER SYSTEM. */
function statementName(statement: Statement): string {
  return nodeKind(statement)
    .replace(/Stmt$/, '')
    .replace(/(?<=[a-z])(?=[A-Z])/g, ' ')
    .toUpperCase();
}

/** A statement that returns no rows and has nothing to plan ahead of its run. */
export function command(
  options: PlanningOptions,
  run: (parameters: Row) => Task<CommandResult>,
): PreparedStatement {
  const parameterTypes = (options.parameterTypes ?? []).map((type) => type ?? TEXT);
  return { parameterTypes, columns: undefined, run };
}

export function taggedCommand(tag: string, work: () => Task<void> | void): PreparedStatement {
  return command({}, () => runTagged(tag, work));
}

function* runTagged(tag: string, work: () => Task<void> | void): Task<CommandResult> {
  const task = work();
  if (task) yield* task;
  return { tag, rowCount: 0 };
}
