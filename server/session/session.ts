import { randomInt } from 'node:crypto';
import { type Notice, SqlError } from '../../common/errors.ts';
import { checkHeap } from '../../common/heap.ts';
import { Pacer, type Task } from '../../common/task.ts';
import type { Value } from '../../common/values.ts';
import { describeObject, resolveObject } from '../../executor/catalog/index.ts';
import { PlanCompiler } from '../../executor/compiler.ts';
import { createTemporarySchema, finishTemporaryTables } from '../../executor/ddl/index.ts';
import type {
  Endpoints,
  PreparedStatement,
  ReplicationControl,
  ServerView,
  Session,
  TransactionState,
} from '../../executor/session.ts';
import type { PlanningEnvironment, PlanningOptions } from '../../planner/environment.ts';
import type { Statement, VariableSetStmt } from '../../planner/syntax/nodes.ts';
import type { Catalog } from '../../storage/schema/catalog.ts';
import type { Oid } from '../../storage/schema/objects.ts';
import type { CommitLabel, Stamp, Store, StoreClient, Transaction } from '../../storage/store.ts';
import { definitionToSet, MESSAGE_LEVELS, unknownSetting } from '../settings/definitions.ts';
import { Settings, type SettingsOwner, type TransactionSetting } from '../settings/settings.ts';
import { valueOfSet } from '../settings/syntax.ts';
import { prepareForSession } from './commands/index.ts';
import type { NamedStatement } from './commands/prepared.ts';
import { announceCommit, ChannelChanges, type Listener, type Notification } from './notifications.ts';
import { namedSchemas, planningEnvironment } from './planning.ts';
import type { Portal } from './portal.ts';
import { Portals } from './portals.ts';
import type { SessionRegistry } from './registry.ts';
import { OpenTransaction } from './transaction.ts';
import { serverRows } from './views.ts';

/** What a session needs from whoever drives it. */
export interface SessionClient {
  readonly endpoints: Endpoints;
  notice(notice: Notice): void;
  /** To be passed on once the session is outside a transaction. */
  notifications(notifications: readonly Notification[]): void;
  /** Ends the connection with this error, which closes the session. */
  terminate(error: SqlError): void;
}

/** For the server's own sessions. */
export const NO_CLIENT: SessionClient = {
  endpoints: {
    clientAddress: undefined,
    clientPort: undefined,
    serverAddress: undefined,
    serverPort: undefined,
    tls: undefined,
  },
  notice: () => {},
  notifications: () => {},
  terminate: () => {},
};

interface CachedPlanning {
  readonly environment: PlanningEnvironment;
  readonly planKey: object;
  readonly role: Oid;
}

const statementTimedOut = (): SqlError =>
  new SqlError('57014', 'canceling statement due to statement timeout');

class SessionPacer extends Pacer {
  override pause(): Task<void> {
    checkHeap();
    return super.pause();
  }
}

/** One login: its transaction, settings, prepared statements and portals. */
export class ServerSession implements Session, SettingsOwner, Listener {
  readonly pacer: Pacer = new SessionPacer();
  readonly cancelKey = randomInt(2 ** 31);
  readonly store: Store;
  readonly storeClient: StoreClient;
  readonly settings: Settings;
  readonly portals = new Portals();
  /** Those of PREPARE and of the Parse message, which share one set of names. */
  readonly statements = new Map<string, NamedStatement>();
  readonly channels = new Set<string>();
  readonly connectedAt: Stamp;
  lastCommitTime: Stamp | undefined;
  /** Undefined between transactions. */
  open: OpenTransaction | undefined;
  /** The running or latest statement's text. */
  queryText = '';
  isActive = false;
  idleSince: Stamp;
  /** Counts calls of `transactionStart`, which shows whether a plan has the time built in. */
  clockReads = 0;

  #statementStart: Stamp;
  #temporarySchema: Oid | undefined;
  #planning: CachedPlanning | undefined;
  #fatal: SqlError | undefined;
  readonly #states = new Map<unknown, unknown>();

  constructor(
    readonly registry: SessionRegistry,
    readonly client: SessionClient,
    readonly processId: number,
    readonly database: Oid,
    readonly loginRole: Oid,
  ) {
    this.store = registry.store;
    this.settings = new Settings(this, loginRole, registry.serverSettings);
    this.storeClient = this.store.connect({
      id: processId,
      pacer: this.pacer,
      lockTimeout: () => this.settings.current.milliseconds('lock_timeout'),
    });
    this.connectedAt = this.idleSince = this.#statementStart = this.store.clock();
  }

  get endpoints(): Endpoints {
    return this.client.endpoints;
  }

  get serverStart(): Stamp {
    return this.registry.startedAt;
  }

  get replication(): ReplicationControl | undefined {
    return this.registry.replication;
  }

  get sessionRole(): Oid {
    return this.settings.current.roles.session;
  }

  get currentRole(): Oid {
    return this.settings.currentRole;
  }

  get catalog(): Catalog {
    return this.open && !this.open.hasEnded ? this.open.storage.catalog : this.store.catalog;
  }

  // Statements

  /** Starts the clock of a client's statement, or of one message about it. */
  startStatement(text: string): void {
    this.queryText = text;
    this.isActive = true;
    this.#statementStart = this.store.clock();
    this.restartTimeout();
  }

  restartTimeout(): void {
    if (this.#fatal) throw this.#fatal;
    const milliseconds = this.settings.current.statementTimeout;
    this.pacer.start(milliseconds > 0 ? { milliseconds, error: statementTimedOut } : undefined);
  }

  statementStart(): Stamp {
    return this.#statementStart;
  }

  clock(): Stamp {
    return this.store.clock();
  }

  prepare(statement: Statement, options: PlanningOptions = {}): PreparedStatement {
    return prepareForSession(statement, this, options);
  }

  /** A named portal is closed by a rollback to a savepoint made before it. */
  addPortal(name: string, portal: Portal): void {
    this.portals.add(name, portal);
    const open = this.begin();
    if (name !== '' && open.hasSavepoints)
      open.onRollback(() => this.portals.closeWhere((each) => each === portal));
  }

  notify(notice: Notice): void {
    const least = MESSAGE_LEVELS.indexOf(this.setting('client_min_messages'));
    if (notice.severity === 'INFO' || MESSAGE_LEVELS.indexOf(notice.severity.toLowerCase()) >= least) {
      this.client.notice(notice);
    }
  }

  warn(code: string, message: string): void {
    this.notify({ severity: 'WARNING', code, message });
  }

  // Transactions

  /** The open transaction, begun now if there is none. */
  begin(): OpenTransaction {
    return (this.open ??= new OpenTransaction(this, this.settings, this.#statementStart));
  }

  get transaction(): Transaction {
    return this.begin().storage;
  }

  get inTransactionBlock(): boolean {
    return this.open?.block === 'explicit';
  }

  transactionStart(): Stamp {
    this.clockReads++;
    return this.open?.start ?? this.#statementStart;
  }

  /** Any failure leaves the session outside a transaction. */
  *commit(): Task<void> {
    const { open } = this;
    if (!open) return;
    try {
      if (this.portals.hasNamed) yield* this.portals.readHoldable();
      if (open.hasStates) yield* open.prepareCommit();
      this.portals.closeUnheld(true);
      if (this.temporarySchema !== undefined) {
        yield* finishTemporaryTables(this);
      }
      const stamp = yield* open.commit(this.#commitLabel());
      if (stamp !== undefined) announceCommit(this, this.registry.listeners, (this.lastCommitTime = stamp));
      this.portals.afterCommit();
      this.open = undefined;
    } finally {
      this.rollback();
    }
  }

  #commitLabel(): CommitLabel {
    return {
      database: this.database,
      user: this.catalog.find(this.sessionRole)?.name ?? '',
      application: this.setting('application_name'),
      note: this.setting('temporal.note') || null,
    };
  }

  rollback(): void {
    const { open } = this;
    if (!open) return;
    try {
      this.portals.closeUnheld(false);
    } finally {
      this.open = undefined;
      open.rollback();
    }
  }

  /** After an error: a block stays failed until ROLLBACK, and any other transaction ends. */
  abort(): void {
    const { open } = this;
    if (open?.block !== 'explicit') return this.rollback();
    if (open.hasSavepoints) this.portals.close('');
    else this.portals.closeUnheld(false);
    open.fail();
  }

  *subtransaction<T>(work: () => Task<T>): Task<T> {
    const open = this.begin();
    const mark = open.mark();
    try {
      return yield* work();
    } catch (error) {
      open.rollbackTo(mark);
      throw error;
    }
  }

  requireWritable(command: string, onlyTemporary = false): void {
    if (this.replication?.isInRecovery) {
      throw new SqlError('25006', `cannot execute ${command} in a read-only transaction`, {
        hint: 'This server is a replica.',
      });
    }
    if (this.begin().readOnly && !onlyTemporary) {
      throw new SqlError('25006', `cannot execute ${command} in a read-only transaction`);
    }
    const name = ['temporal.system_time', 'temporal.valid_time'].find((each) => this.setting(each) !== '');
    if (name) {
      throw new SqlError('25006', `cannot execute ${command} while ${name} is set`, {
        hint: `Run RESET ${name} first.`,
      });
    }
  }

  transactionState<State extends TransactionState>(kind: new (session: Session) => State): State {
    return this.begin().state(kind);
  }

  sessionState<State>(kind: new (session: Session) => State): State {
    if (!this.#states.has(kind)) this.#states.set(kind, new kind(this));
    return this.#states.get(kind) as State;
  }

  discardSessionState(kind: new (session: Session) => unknown): void {
    this.#states.delete(kind);
  }

  // Names

  /** Its creation may have been rolled back. */
  get temporarySchema(): Oid | undefined {
    const oid = this.#temporarySchema;
    return oid !== undefined && this.catalog.find(oid) ? oid : undefined;
  }

  ensureTemporarySchema(): Oid {
    return this.temporarySchema ?? (this.#temporarySchema = createTemporarySchema(this));
  }

  newCompiler(): PlanCompiler {
    return new PlanCompiler(this);
  }

  planning(): PlanningEnvironment {
    const { catalog, currentRole: role } = this;
    const { planKey } = this.settings.current;
    const cached = this.#planning;
    if (cached?.environment.catalog === catalog && cached.planKey === planKey && cached.role === role) {
      return cached.environment;
    }
    const environment = planningEnvironment(this, catalog, this.temporarySchema);
    this.#planning = { environment, planKey, role };
    return environment;
  }

  discardPlans(): void {
    this.#planning = undefined;
  }

  namedSchemas(): Oid[] {
    return namedSchemas(this, this.catalog, this.temporarySchema);
  }

  resolveObject(type: string, text: string): number {
    return resolveObject(this.planning(), type, text);
  }

  describeObject(type: string, oid: number): string {
    return describeObject(this.planning(), type, oid);
  }

  // Settings

  setting(name: string): string {
    const value = this.settings.find(name);
    if (value === undefined) throw unknownSetting(name);
    return value;
  }

  findSetting(name: string): string | undefined {
    return this.settings.find(name);
  }

  setSetting(name: string, value: string | null, local: boolean): void {
    this.begin();
    this.settings.set(name, value, local);
  }

  settingFrom(node: VariableSetStmt): { name: string; value: string | null } {
    const definition = definitionToSet(node.name ?? '');
    return { name: definition.name, value: this.settings.check(definition, valueOfSet(node, this)) };
  }

  runAs<T>(
    context: { role?: Oid; settings?: Readonly<Record<string, string>> },
    work: () => Task<T>,
  ): Task<T> {
    return this.settings.runAs(context.role, context.settings ?? {}, work);
  }

  transactionSetting(name: TransactionSetting): string {
    return this.open?.setting(name) ?? this.setting(`default_${name}`);
  }

  setTransactionSetting(name: TransactionSetting, value: string): void {
    this.begin().set(name, value);
  }

  // Other sessions

  channelChanges(): ChannelChanges {
    const changes = this.transactionState(ChannelChanges);
    changes.ends ??= { own: this, listeners: this.registry.listeners };
    return changes;
  }

  publish(channel: string, payload: string): void {
    this.channelChanges().publish(channel, payload);
  }

  listeningChannels(): string[] {
    return [...this.channels];
  }

  receive(notifications: readonly Notification[]): void {
    this.client.notifications(notifications);
  }

  serverRows(view: ServerView): Record<string, Value>[] {
    return serverRows(view, this);
  }

  cancel(processId: number): boolean {
    const target = this.registry.signalTarget(this, processId);
    target?.cancelStatement();
    return target !== undefined;
  }

  terminate(processId: number): boolean {
    const target = this.registry.signalTarget(this, processId);
    target?.client.terminate(new SqlError('57P01', 'terminating connection due to administrator command'));
    return target !== undefined;
  }

  cancelStatement(): void {
    if (this.isActive && !this.#fatal) {
      this.pacer.interrupt(new SqlError('57014', 'canceling statement due to user request'));
    }
  }

  /** Fails the running statement and every later one. */
  doom(error: SqlError): void {
    this.#fatal = error;
    this.pacer.interrupt(error);
  }

  /** Ends everything but the session itself, so that a last transaction can drop its temporary tables. */
  letGo(): void {
    this.#fatal = undefined;
    this.pacer.start();
    this.portals.closeWhere(() => true);
    this.rollback();
    this.storeClient.unlockAll();
    this.registry.listeners.delete(this);
  }
}
