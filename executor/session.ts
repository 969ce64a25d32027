import type { FunctionEnvironment } from '../common/signature.ts';
import type { Task } from '../common/task.ts';
import type { Row, Value } from '../common/values.ts';
import type { Stream } from '../common/vector.ts';
import type { PlanningEnvironment, PlanningOptions, ResultColumn } from '../planner/environment.ts';
import type { Statement, VariableSetStmt } from '../planner/syntax/nodes.ts';
import type { SqlType } from '../common/types/type.ts';
import type { Oid } from '../storage/schema/objects.ts';
import type { Stamp, Store, StoreClient, Transaction } from '../storage/store.ts';
import type { Compiler } from './operator.ts';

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
  /** Takes the statement's locks and plans again if need be, after which `columns` are those of the next run. */
  revalidate?(): Task<void>;
}

export type ServerView =
  'pg_settings' | 'pg_stat_activity' | 'pg_stat_ssl' | 'pg_locks' | 'pg_prepared_statements' | 'pg_cursors';

/** The two ends of a session's connection. */
export interface Endpoints {
  readonly clientAddress: string | undefined;
  readonly clientPort: number | undefined;
  readonly serverAddress: string | undefined;
  readonly serverPort: number | undefined;
  readonly tls: { readonly version: string; readonly cipher: string } | undefined;
}

export interface ReplicationStatus {
  /** The last message of the log stream that this node has applied or written. */
  readonly position: number;
  /** On a replica: it has every commit up to this instant. */
  readonly settled: Stamp | undefined;
  /** On a primary: the position of each replica heard from lately. */
  readonly replicaPositions: readonly number[] | undefined;
}

export interface ReplicationControl {
  readonly isInRecovery: boolean;
  promote(): Promise<void>;
  status(): ReplicationStatus;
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

  readonly endpoints: Endpoints;
  readonly serverStart: Stamp;
  /** Undefined unless the server was started with `--log`. */
  readonly replication: ReplicationControl | undefined;

  /** The same object until the catalog, the role or a setting that plans can depend on changes. */
  planning(): PlanningEnvironment;
  /** For code that the compiler itself imports, such as writes and routines. */
  newCompiler(): Compiler;
  /** Makes `planning` give a new object, so that every statement is planned again. */
  discardPlans(): void;
  /** `planning().searchPath` without the schemas that search_path does not name. */
  namedSchemas(): Oid[];
  /** Prepares any statement but transaction control and COPY, for routines, DDL and constraints. */
  prepare(statement: Statement, options?: PlanningOptions): PreparedStatement;
  /**
   * Fails with 25006 while the session reads another time, and in a read-only transaction unless only
   * temporary objects are written.
   */
  requireWritable(command: string, onlyTemporary?: boolean): void;
  /** Creates the session's temporary schema if need be. */
  ensureTemporarySchema(): Oid;
  /** A null value resets it. */
  setSetting(name: string, value: string | null, local: boolean): void;
  findSetting(name: string): string | undefined;
  /**
   * Checks the SET or RESET clause of a role, database or routine, and gives what to store: the setting's
   * proper name and its value, which is null for a reset. RESET ALL has no name and is the caller's to handle.
   */
  settingFrom(node: VariableSetStmt): { name: string; value: string | null };
  /** Runs a routine's body with its SET clauses and, for SECURITY DEFINER, as its owner. */
  runAs<T>(
    context: { role?: Oid; settings?: Readonly<Record<string, string>> },
    work: () => Task<T>,
  ): Task<T>;
  /** NOTIFY. */
  publish(channel: string, payload: string): void;
  listeningChannels(): string[];
  /** The rows of a system view that shows the server's own state, by column name. Absent means NULL. */
  serverRows(view: ServerView): Record<string, Value>[];
  /** Cancels another session's statement. False if there is no such session; 42501 without the right. */
  cancel(processId: number): boolean;
  /** Like `cancel`, but ends the session, which leaves pg_stat_activity once it has let go of everything. */
  terminate(processId: number): boolean;
  /** Runs `work` under a savepoint, and rolls back to it on failure. */
  subtransaction<T>(work: () => Task<T>): Task<T>;

  /** The one instance of a class for this transaction, or this session, made at first use. */
  transactionState<State extends TransactionState>(kind: new (session: Session) => State): State;
  sessionState<State>(kind: new (session: Session) => State): State;
  /** DISCARD: the next use makes a new instance. */
  discardSessionState(kind: new (session: Session) => unknown): void;
}
