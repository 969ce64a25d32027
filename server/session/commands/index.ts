/** The statements that act on the session itself. Everything else is the executor's. */
import { SqlError } from '../../../common/errors.ts';
import { dropTemporarySchemas } from '../../../executor/ddl/index.ts';
import { SequenceMemory } from '../../../executor/functions/sequences.ts';
import type { PreparedStatement } from '../../../executor/session.ts';
import { prepareStatement, taggedCommand } from '../../../executor/statement.ts';
import type { PlanningOptions } from '../../../planner/environment.ts';
import type { DiscardStmt, Statement } from '../../../planner/syntax/nodes.ts';
import type { ServerSession } from '../session.ts';
import { prepareClose, prepareDeclare, prepareFetch } from './cursors.ts';
import { prepareDeallocate, prepareExecute, preparePrepare } from './prepared.ts';
import { prepareSet, prepareShow } from './settings.ts';

export function prepareForSession(
  statement: Statement,
  session: ServerSession,
  options: PlanningOptions,
): PreparedStatement {
  const { node } = statement;
  if ('VariableSetStmt' in node) return prepareSet(node.VariableSetStmt, session);
  if ('VariableShowStmt' in node) return prepareShow(node.VariableShowStmt, session);
  if ('PrepareStmt' in node) return preparePrepare(statement, node.PrepareStmt, session);
  if ('ExecuteStmt' in node) return prepareExecute(statement, node.ExecuteStmt, session, options);
  if ('DeallocateStmt' in node) return prepareDeallocate(node.DeallocateStmt, session);
  if ('DeclareCursorStmt' in node) return prepareDeclare(statement, node.DeclareCursorStmt, session, options);
  if ('FetchStmt' in node) return prepareFetch(node.FetchStmt, session);
  if ('ClosePortalStmt' in node) return prepareClose(node.ClosePortalStmt, session);
  if ('DiscardStmt' in node) return prepareDiscard(node.DiscardStmt, session);
  if ('ListenStmt' in node) {
    return taggedCommand('LISTEN', () =>
      session.channelChanges().listen(node.ListenStmt.conditionname ?? ''),
    );
  }
  if ('UnlistenStmt' in node) {
    return taggedCommand('UNLISTEN', () =>
      session.channelChanges().unlisten(node.UnlistenStmt.conditionname),
    );
  }
  if ('NotifyStmt' in node) {
    const { conditionname = '', payload = '' } = node.NotifyStmt;
    return taggedCommand('NOTIFY', () => session.publish(conditionname, payload));
  }
  return prepareStatement(statement, session, options);
}

function prepareDiscard({ target = 'DISCARD_ALL' }: DiscardStmt, session: ServerSession): PreparedStatement {
  const isAll = target === 'DISCARD_ALL';
  return taggedCommand(target.replace('_', ' '), () => {
    if (isAll) resetSession(session);
    if (isAll || target === 'DISCARD_SEQUENCES') session.discardSessionState(SequenceMemory);
    const { temporarySchema } = session;
    if ((isAll || target === 'DISCARD_TEMP') && temporarySchema !== undefined) {
      dropTemporarySchemas(session.transaction, temporarySchema);
    }
    if (target === 'DISCARD_PLANS') session.discardPlans();
  });
}

function resetSession(session: ServerSession): void {
  if (session.begin().block !== 'none') {
    throw new SqlError('25001', 'DISCARD ALL cannot run inside a transaction block');
  }
  session.portals.closeWhere((portal) => !portal.isRunning);
  session.setSetting('session_authorization', null, false);
  session.settings.resetAll();
  session.statements.clear();
  session.channelChanges().unlisten(undefined);
  session.storeClient.unlockAll();
  session.lastCommitTime = undefined;
}
