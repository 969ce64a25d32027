/** The Query message: any number of statements in one text. */
import type { Task } from '../../common/task.ts';
import type { Statement } from '../../planner/syntax/nodes.ts';
import type { Portal } from '../session/portal.ts';
import type { ServerSession } from '../session/session.ts';
import { Signal } from './replies.ts';
import type { StatementRunner } from './runner.ts';

const TEXT_FORMAT: readonly boolean[] = [];
/** Each statement starts a fresh turn, so a long script has to give way between them. */
const STATEMENTS_PER_TURN = 32;

export function* simpleQuery(text: string, runner: StatementRunner): Task<void> {
  const { session, wire } = runner;
  session.startStatement(text);
  const shared = yield* runner.shapes.find(text);
  if (shared)
    return yield* send(
      runner.bind(text, shared.statement, shared.query, shared.parameters, TEXT_FORMAT),
      true,
      runner,
    );
  const statements = runner.plans.parse(text);
  if (statements.length === 0) {
    if (!session.inTransactionBlock) yield* session.commit();
    return wire.replies.signal(Signal.EmptyQuery);
  }
  for (let index = 0; index < statements.length; index++) {
    const statement = statements[index];
    if (index > 0) session.restartTimeout();
    if ((index + 1) % STATEMENTS_PER_TURN === 0) yield* session.pacer.pause();
    runner.enter(statement);
    const open = session.begin();
    if (statements.length > 1 && open.block === 'none') open.block = 'implicit';

    const prepared = runner.prepare(statement);
    if (prepared.revalidate) yield* prepared.revalidate();
    const portal = runner.bind(text, statement, prepared, [], formatOf(statement, session));
    yield* send(portal, index === statements.length - 1, runner);
  }
}

function send(portal: Portal, isLast: boolean, runner: StatementRunner): Task<void> {
  const { columns, binary } = portal.options;
  runner.session.addPortal('', portal);
  if (columns) runner.wire.replies.rowDescription(columns, binary);
  return runner.execute(portal, Infinity, isLast);
}

/** Text, except from a BINARY cursor. */
function formatOf({ node }: Statement, session: ServerSession): readonly boolean[] {
  if (!('FetchStmt' in node) || node.FetchStmt.ismove) return TEXT_FORMAT;
  const { source, binary } = session.portals.get(node.FetchStmt.portalname ?? '', 'cursor').options;
  return source ? TEXT_FORMAT : binary;
}
