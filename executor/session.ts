import type { FunctionEnvironment } from '../common/signature.ts';
import type { Task } from '../common/task.ts';
import type { Row } from '../common/values.ts';
import type { Stream } from '../common/vector.ts';
import type { PlanningEnvironment, PlanningOptions, ResultColumn } from '../planner/environment.ts';
import type { Statement } from '../planner/syntax/nodes.ts';
import type { SqlType } from '../common/types/type.ts';
import type { Oid } from '../storage/schema/objects.ts';
import type { Stamp, Store, StoreClient, Transaction } from '../storage/store.ts';

export interface CommandResult {
  /** The whole command tag, such as `INSERT 0 2`. */
  readonly tag: string;
  readonly rowCount: number;
}

export interface PreparedStatement {
  readonly parameterTypes: readonly SqlType[];
  /** Undefined when it returns no rows. */
  readonly columns: readonly Omit<ResultColumn, 'column'>[] | undefined;
  /** Runs in the session's transaction, planning again if need be. Runs may nest and interleave. */
  run(parameters: Row): Stream<CommandResult>;
}

/** State that a module keeps per transaction. Hooks run in the order of first use. */
export interface TransactionState {
  /** May fail the commit. */
  beforeCommit?(): Task<void>;
  /** Called at a savepoint; the result is called at each rollback to it. State first used later is dropped. */
  mark?(): () => void;
  afterEnd?(committed: boolean): void;
}

/** A session as the executor sees it. Every `CallSite.session` is one. */
export interface Session extends FunctionEnvironment {
  readonly processId: number;
  readonly store: Store;
  readonly storeClient: StoreClient;
  readonly database: Oid;
  readonly sessionRole: Oid;
  readonly currentRole: Oid;
  /** The open transaction. Every statement runs in one. */
  readonly transaction: Transaction;
  /** Whether that is an explicit BEGIN block. */
  readonly inTransactionBlock: boolean;
  readonly lastCommitTime: Stamp | undefined;

  /** The same object until the catalog, the role or a setting changes, so it can key caches. */
  planning(): PlanningEnvironment;
  /** Prepares any statement but transaction control and COPY, for routines, DDL and constraints. */
  prepare(statement: Statement, options?: PlanningOptions): PreparedStatement;
  /** Fails with 25006 in a read-only transaction or while the session reads another time. */
  requireWritable(command: string): void;
  /** Creates the session's temporary schema if need be. */
  ensureTemporarySchema(): Oid;
  setSetting(name: string, value: string | null, local: boolean): void;
  /** Runs `work` under a savepoint, and rolls back to it on failure. */
  subtransaction<T>(work: () => Task<T>): Task<T>;

  /** The one instance of a class for this transaction, or this session, made at first use. */
  transactionState<State extends TransactionState>(kind: new (session: Session) => State): State;
  sessionState<State>(kind: new (session: Session) => State): State;
}
