/** Runs a client's statements and sends their results: what the simple and the extended protocol share. */
import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import type { SqlType } from '../../common/types/type.ts';
import type { Row } from '../../common/values.ts';
import type { Batch } from '../../common/vector.ts';
import { runCopy } from '../../executor/copy/index.ts';
import {
  binaryWriter,
  textWriter,
  type ValueWriter,
  writeFields,
} from '../../executor/output/value-forms.ts';
import { PreparedQuery } from '../../executor/prepared-query.ts';
import type { PreparedStatement } from '../../executor/session.ts';
import { command, nodeKind } from '../../executor/statement.ts';
import type { Statement } from '../../planner/syntax/nodes.ts';
import { endsFailure, prepareTransactionControl } from '../session/commands/transactions.ts';
import { PlanCache } from '../session/plan-cache.ts';
import { Portal } from '../session/portal.ts';
import type { ServerSession } from '../session/session.ts';
import { ShapeCache } from '../session/shape-cache.ts';
import { drain, WireCopyChannel } from './copy-channel.ts';
import { isBinaryAt, Signal } from './replies.ts';
import type { Wire } from './wire.ts';

const MAX_COMMIT_ATTEMPTS = 10;

/** These read no data, so the isolation level can still be chosen after them. */
const READS_NOTHING = new Set([
  'TransactionStmt',
  'VariableSetStmt',
  'VariableShowStmt',
  'LockStmt',
  'ConstraintsSetStmt',
  'FetchStmt',
  'ListenStmt',
  'UnlistenStmt',
  'NotifyStmt',
]);

export class StatementRunner {
  readonly plans: PlanCache;
  readonly shapes: ShapeCache;

  constructor(
    readonly wire: Wire,
    readonly session: ServerSession,
  ) {
    this.plans = new PlanCache(session);
    this.shapes = new ShapeCache(session);
  }

  /** Begins a transaction if there is none, and refuses the statement if the transaction has failed. */
  enter(statement: Statement | undefined): void {
    if (this.session.begin().failed && !(statement && endsFailure(statement))) {
      throw new SqlError(
        '25P02',
        'current transaction is aborted, commands ignored until end of transaction block',
      );
    }
  }

  prepare(statement: Statement, parameterTypes?: readonly (SqlType | undefined)[]): PreparedStatement {
    const { session, wire } = this;
    const { node } = statement;
    if ('TransactionStmt' in node) return prepareTransactionControl(node.TransactionStmt, session);
    if ('CopyStmt' in node) {
      return command({}, () =>
        runCopy(statement, node.CopyStmt, session, new WireCopyChannel(wire, session.pacer)),
      );
    }
    if ('LockStmt' in node && session.begin().block === 'none') {
      throw new SqlError('25P01', 'LOCK TABLE can only be used in transaction blocks');
    }
    return this.plans.prepare(statement, parameterTypes);
  }

  /** A query must have been revalidated just before. */
  bind(
    text: string,
    statement: Statement | undefined,
    prepared: PreparedStatement,
    parameters: Row,
    binary: readonly boolean[],
  ): Portal {
    const stream =
      prepared instanceof PreparedQuery ? prepared.runValidated(parameters) : prepared.run(parameters);
    const source = { statement, prepared, parameters };
    return new Portal(this.session, stream, {
      text,
      columns: prepared.columns,
      binary,
      scrolling: 'no scroll',
      source,
    });
  }

  /**
   * Sends up to `limit` rows, and the message that ends them. If `isLast`, nothing more will join a transaction
   * outside a block, which therefore commits first.
   */
  *execute(first: Portal, limit: number, isLast: boolean): Task<void> {
    const { session, wire } = this;
    const { sendCount } = wire;
    const { length } = wire.replies;
    for (let portal = first, attempt = 1; ; attempt++) {
      const isAlone = this.#count(portal) === 1;
      const tag = yield* this.#sendRows(portal, limit);
      if (tag === undefined) return wire.replies.signal(Signal.PortalSuspended);
      try {
        if (isLast && !session.inTransactionBlock) yield* session.commit();
        return wire.replies.commandComplete(tag);
      } catch (error) {
        const { source } = portal.options;
        const isUnseen = isAlone && wire.sendCount === sendCount;
        if (!source || !isUnseen || !missedStampDeadline(error) || attempt === MAX_COMMIT_ATTEMPTS)
          throw error;
        wire.replies.length = length;
        session.startStatement(portal.options.text);
        portal = new Portal(session, source.prepared.run(source.parameters), portal.options);
        session.addPortal('', portal);
      }
    }
  }

  /** Notes that a statement starts, and returns how many have in this transaction. */
  #count({ options: { source } }: Portal): number {
    const open = this.session.begin();
    if (source?.prepared instanceof PreparedQuery) open.hasQueried = true;
    else if (source?.statement && !READS_NOTHING.has(nodeKind(source.statement))) open.hasQueried = true;
    return ++open.statementCount;
  }

  /** Returns the command tag, or undefined if the limit was reached first. */
  *#sendRows(portal: Portal, limit: number): Task<string | undefined> {
    const { columns, binary, source } = portal.options;
    if (!columns && portal.result) throw new SqlError('55000', 'portal cannot be run');
    // A write is done in full even if its client reads only some of the rows that it returns.
    if (!columns || (limit !== Infinity && source && !isPlainRead(source.prepared)))
      yield* portal.produce(Infinity);
    let sent = 0;
    if (columns) {
      const { session } = this;
      const writers = columns.map(({ type }, at) =>
        (isBinaryAt(binary, at) ? binaryWriter : textWriter)(type, session),
      );
      for (let batch; sent < limit && (batch = yield* portal.next(limit - sent)); sent += batch.length) {
        for (let row = 0; row < batch.length;) {
          row = this.#writeRows(batch, row, writers);
          if (this.wire.isFull) yield* drain(this.wire, session.pacer);
        }
      }
    }
    if (sent === limit || !portal.result) return undefined;
    const { tag, rowCount } = portal.result;
    return columns && sent !== rowCount && tag.startsWith('SELECT ') ? `SELECT ${sent}` : tag;
  }

  /** Writes rows until the wire is full, and returns the first one left. */
  #writeRows(batch: Batch, from: number, writers: readonly ValueWriter[]): number {
    const { wire } = this;
    const { replies } = wire;
    let row = from;
    do {
      replies.begin('D');
      writeFields(replies, writers, batch, row++);
      replies.end();
    } while (row < batch.length && !wire.isFull);
    return row;
  }
}

function isPlainRead(prepared: PreparedStatement): boolean {
  return prepared instanceof PreparedQuery && !prepared.changesRows;
}

/** A commit that only came too late for the "now" its statement used can simply be tried again. */
function missedStampDeadline(error: unknown): boolean {
  return error instanceof SqlError && error.code === '40001' && error.fields.routine === 'StampDeadline';
}
