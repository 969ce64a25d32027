/** BEGIN, COMMIT, ROLLBACK and savepoints. Only a client may send these; routines cannot. */
import { SqlError, unsupported } from '../../../common/errors.ts';
import type { Task } from '../../../common/task.ts';
import type { CommandResult, PreparedStatement } from '../../../executor/session.ts';
import { command, taggedCommand } from '../../../executor/statement.ts';
import type { Statement, TransactionStmt } from '../../../planner/syntax/nodes.ts';
import type { ServerSession } from '../session.ts';
import type { OpenTransaction } from '../transaction.ts';
import { setTransactionModes } from './settings.ts';

const MODES = ['transaction_isolation', 'transaction_read_only', 'transaction_deferrable'] as const;

/** Whether a failed transaction accepts it. */
export function endsFailure({ node }: Statement): boolean {
  if (!('TransactionStmt' in node)) return false;
  const { kind } = node.TransactionStmt;
  return kind === 'TRANS_STMT_COMMIT' || kind === 'TRANS_STMT_ROLLBACK' || kind === 'TRANS_STMT_ROLLBACK_TO';
}

export function prepareTransactionControl(node: TransactionStmt, session: ServerSession): PreparedStatement {
  const { savepoint_name: name = '', chain = false } = node;
  switch (node.kind) {
    case 'TRANS_STMT_BEGIN':
      return taggedCommand('BEGIN', () => begin(node, session));
    case 'TRANS_STMT_START':
      return taggedCommand('START TRANSACTION', () => begin(node, session));
    case 'TRANS_STMT_COMMIT':
      return command({}, () => commit(session, chain));
    case 'TRANS_STMT_ROLLBACK':
      return taggedCommand('ROLLBACK', () => end(session, false, chain));
    case 'TRANS_STMT_SAVEPOINT':
      return taggedCommand('SAVEPOINT', () => block(session, 'SAVEPOINT').savepoint(name));
    case 'TRANS_STMT_RELEASE':
      return taggedCommand('RELEASE', () => block(session, 'RELEASE SAVEPOINT').release(name));
    case 'TRANS_STMT_ROLLBACK_TO':
      return taggedCommand('ROLLBACK', () =>
        block(session, 'ROLLBACK TO SAVEPOINT').rollbackToSavepoint(name),
      );
    default:
      throw unsupported('two-phase commit');
  }
}

function block(session: ServerSession, name: string): OpenTransaction {
  const open = session.begin();
  if (open.block !== 'explicit')
    throw new SqlError('25P01', `${name} can only be used in transaction blocks`);
  return open;
}

function begin(node: TransactionStmt, session: ServerSession): void {
  const open = session.begin();
  if (open.block === 'explicit') session.warn('25001', 'there is already a transaction in progress');
  open.block = 'explicit';
  if (node.options) setTransactionModes(node.options, session, '');
}

function* commit(session: ServerSession, chain: boolean): Task<CommandResult> {
  const commits = !session.begin().failed;
  yield* end(session, commits, chain);
  return { tag: commits ? 'COMMIT' : 'ROLLBACK', rowCount: 0 };
}

function* end(session: ServerSession, commits: boolean, chain: boolean): Task<void> {
  const open = chain ? block(session, `${commits ? 'COMMIT' : 'ROLLBACK'} AND CHAIN`) : session.begin();
  if (open.block !== 'explicit') session.warn('25P01', 'there is no transaction in progress');
  if (commits) yield* session.commit();
  else session.rollback();
  if (!chain) return;
  const next = session.begin();
  next.block = 'explicit';
  for (const mode of MODES) next.set(mode, open.setting(mode));
}
