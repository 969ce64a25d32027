/** DECLARE, FETCH, MOVE and CLOSE. */
import { SqlError } from '../../../common/errors.ts';
import { isWait } from '../../../common/task.ts';
import type { Stream } from '../../../common/vector.ts';
import { PreparedQuery, requireSameColumns } from '../../../executor/prepared-query.ts';
import type { PreparedStatement } from '../../../executor/session.ts';
import { taggedCommand } from '../../../executor/statement.ts';
import type { PlanningOptions } from '../../../planner/environment.ts';
import type {
  ClosePortalStmt,
  DeclareCursorStmt,
  FetchStmt,
  Node,
  Statement,
} from '../../../planner/syntax/nodes.ts';
import { statementText } from '../../../planner/syntax/source.ts';
import { Portal } from '../portal.ts';
import type { ServerSession } from '../session.ts';

/** The bits of DeclareCursorStmt's `options`. */
const [BINARY, SCROLL, NO_SCROLL, HOLD] = [0x1, 0x2, 0x4, 0x20];
/** The count that the grammar gives for ALL. */
const ALL = 2 ** 31 - 1;

export function prepareDeclare(
  statement: Statement,
  { portalname: name = '', options: bits = 0, query: select }: DeclareCursorStmt,
  session: ServerSession,
  options: PlanningOptions,
): PreparedStatement {
  if (bits & SCROLL && bits & NO_SCROLL)
    throw new SqlError('42P11', 'cannot specify both SCROLL and NO SCROLL');
  if (select && 'SelectStmt' in select && select.SelectStmt.intoClause) {
    throw new SqlError('42601', 'SELECT ... INTO is not allowed here');
  }
  const query = new PreparedQuery({ ...statement, node: select as Node }, session, options);
  if (query.changesRows) {
    throw new SqlError('0A000', 'DECLARE CURSOR must not contain data-modifying statements in WITH');
  }
  return {
    parameterTypes: query.parameterTypes,
    columns: undefined,
    *run(parameters) {
      const holdable = (bits & HOLD) !== 0;
      if (!holdable && !options.resolveVariable && session.begin().block === 'none') {
        throw new SqlError('25P01', 'DECLARE CURSOR can only be used in transaction blocks');
      }
      yield* query.revalidate();
      const portal = new Portal(session, query.runValidated(parameters), {
        text: statementText(statement).trim(),
        columns: query.columns,
        binary: [(bits & BINARY) !== 0],
        scrolling: bits & SCROLL ? 'scroll' : bits & NO_SCROLL ? 'no scroll' : 'while small',
        holdable,
      });
      session.addPortal(name, portal);
      // The cursor must see the data as it is now, and a statement takes its view when it starts.
      yield* portal.produce(1);
      return { tag: 'DECLARE CURSOR', rowCount: 0 };
    },
  };
}

export function prepareClose(
  { portalname: name }: ClosePortalStmt,
  session: ServerSession,
): PreparedStatement {
  const { portals } = session;
  if (name === undefined) {
    return taggedCommand('CLOSE CURSOR ALL', () => portals.closeWhere((portal) => !portal.isRunning));
  }
  return taggedCommand('CLOSE CURSOR', () => {
    if (portals.get(name, 'cursor').isRunning)
      throw new SqlError('24000', `cannot drop active portal "${name}"`);
    portals.close(name);
  });
}

export function prepareFetch(node: FetchStmt, session: ServerSession): PreparedStatement {
  const { portalname: name = '', ismove: isMove } = node;
  const currentColumns = (): PreparedStatement['columns'] =>
    isMove ? undefined : session.portals.get(name, 'cursor').options.columns;
  const columns = currentColumns();
  return {
    parameterTypes: [],
    columns,
    *run() {
      requireSameColumns(columns, currentColumns());
      let rowCount = 0;
      for (const item of fetch(session.portals.get(name, 'cursor'), node)) {
        if (!isWait(item)) rowCount += item.length;
        if (isWait(item) || !isMove) yield item;
      }
      return { tag: `${isMove ? 'MOVE' : 'FETCH'} ${rowCount}`, rowCount };
    },
  };
}

function* fetch(portal: Portal, { direction, howMany }: FetchStmt): Stream {
  const given = Number(howMany ?? 0);
  if (direction === 'FETCH_ABSOLUTE') {
    if (given >= 0) return yield* jump(portal, given);
    requireScrolling(portal);
    yield* portal.produce(Infinity);
    return yield* jump(portal, portal.produced + 1 + given);
  }
  if (direction === 'FETCH_RELATIVE' || given === 0) return yield* jump(portal, portal.position + given);
  const count = Math.abs(given) >= ALL ? Infinity : Math.abs(given);
  const isForward = (direction === 'FETCH_FORWARD') === given > 0;
  yield* isForward ? forward(portal, count) : backward(portal, count);
}

function* forward(portal: Portal, count: number): Stream {
  for (let left = count; left > 0;) {
    const batch = yield* portal.next(left);
    if (!batch) {
      portal.position = portal.produced + 1;
      return;
    }
    left -= batch.length;
    yield batch;
  }
}

function* backward(portal: Portal, count: number): Stream {
  requireScrolling(portal);
  for (let left = count; left > 0 && portal.position > 0; left--) {
    if (--portal.position > 0) yield portal.rowsAfter(portal.position - 1, 1);
  }
}

/** Goes to a row and gives it, if there is one. */
function* jump(portal: Portal, row: number): Stream {
  if (row <= portal.position && portal.position > 0) requireScrolling(portal);
  portal.position = Math.max(0, Math.min(portal.position, row - 1));
  if (row <= 0) return;
  for (const item of forward(portal, row - 1 - portal.position)) if (isWait(item)) yield item;
  yield* forward(portal, 1);
}

function requireScrolling(portal: Portal): void {
  if (portal.canGoBack) return;
  throw new SqlError('55000', 'cursor can only scan forward', {
    hint: 'Declare it with SCROLL option to enable backward scan.',
  });
}
