import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import type { CopyStmt, Statement } from '../../planner/syntax/nodes.ts';
import type { CommandResult, Session } from '../session.ts';
import type { CopyChannel } from './channel.ts';
import { copyFrom } from './copy-from.ts';
import { copyTo } from './copy-to.ts';
import { readOptions } from './options.ts';

export function* runCopy(
  statement: Statement,
  node: CopyStmt,
  session: Session,
  channel: CopyChannel,
): Task<CommandResult> {
  if (node.filename !== undefined || node.is_program) {
    throw new SqlError(
      '0A000',
      `COPY with a ${node.is_program ? 'program' : 'file'} on the server is not supported`,
      {
        hint: "Use psql's \\copy, or COPY with STDIN or STDOUT.",
      },
    );
  }
  const options = readOptions(node, session.setting('client_encoding'));
  const rowCount = yield* (node.is_from ? copyFrom : copyTo)(statement, node, options, session, channel);
  return { tag: `COPY ${rowCount}`, rowCount };
}
