import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import type { Session, TransactionState } from '../../executor/session.ts';
import type { CommitLabel, Isolation, Savepoint, Stamp, Transaction } from '../../storage/store.ts';
import type { Settings, SettingsMark, TransactionSetting } from '../settings/settings.ts';

type StateKind = new (session: Session) => TransactionState;

/** Everything that a rollback to a savepoint brings back. */
export interface Mark {
  readonly storage: Savepoint;
  readonly settings: SettingsMark;
  readonly readOnly: boolean;
  readonly undoCount: number;
  /** One for each state then in use, in the order of first use. */
  readonly restorers: readonly ((() => void) | undefined)[];
}

function isolationOf(level: string): Isolation {
  return level === 'serializable' || level === 'repeatable read' ? level : 'read committed';
}

/** A session's transaction: storage's, together with the settings and module states that end with it. */
export class OpenTransaction {
  /** `implicit` is that of a query string with several statements. */
  block: 'none' | 'implicit' | 'explicit' = 'none';
  /** After an error in a block, until ROLLBACK. */
  failed = false;
  readOnly: boolean;
  /** Whether a statement has read data, which fixes the isolation level. */
  hasQueried = false;
  /** How many of the client's statements have started in it. */
  statementCount = 0;
  readonly storage: Transaction;

  #level: string;
  #deferrable: string;
  #ended = false;
  readonly #session: Session;
  readonly #settings: Settings;
  readonly #initialSettings: SettingsMark;
  #states: Map<StateKind, TransactionState> | undefined;
  readonly #savepoints: { name: string; mark: Mark }[] = [];
  readonly #undos: (() => void)[] = [];

  constructor(
    session: Session,
    settings: Settings,
    readonly start: Stamp,
  ) {
    this.#session = session;
    this.#settings = settings;
    this.#initialSettings = settings.mark();
    this.#level = session.setting('default_transaction_isolation');
    this.#deferrable = session.setting('default_transaction_deferrable');
    this.readOnly =
      session.replication?.isInRecovery || session.setting('default_transaction_read_only') === 'on';
    this.storage = session.storeClient.begin(isolationOf(this.#level), session.database);
  }

  /** A failed block without a savepoint has ended in storage already, so that it holds no lock. */
  get hasEnded(): boolean {
    return this.#ended;
  }

  setting(name: TransactionSetting): string {
    if (name === 'transaction_read_only') return this.readOnly ? 'on' : 'off';
    return name === 'transaction_isolation' ? this.#level : this.#deferrable;
  }

  set(name: TransactionSetting, value: string): void {
    if (value === this.setting(name)) return;
    if (name === 'transaction_read_only') {
      if (value === 'off' && this.#session.replication?.isInRecovery) {
        throw new SqlError('0A000', 'cannot set transaction read-write mode during recovery');
      }
      if (value === 'off') this.#requireFresh('transaction read-write mode must be set');
      this.readOnly = value === 'on';
    } else if (name === 'transaction_isolation') {
      this.#requireFresh('SET TRANSACTION ISOLATION LEVEL must be called');
      this.#level = value;
      this.storage.isolation = isolationOf(value);
    } else {
      this.#requireFresh('SET TRANSACTION [NOT] DEFERRABLE must be called');
      this.#deferrable = value;
    }
  }

  #requireFresh(rule: string): void {
    if (this.hasQueried) throw new SqlError('25001', `${rule} before any query`);
    if (this.hasSavepoints) throw new SqlError('25001', `${rule} before any savepoint`);
  }

  state<State extends TransactionState>(kind: new (session: Session) => State): State {
    this.#states ??= new Map();
    let state = this.#states.get(kind);
    if (!state) this.#states.set(kind, (state = new kind(this.#session)));
    return state as State;
  }

  mark(): Mark {
    return {
      storage: this.storage.savepoint(),
      settings: this.#settings.mark(),
      readOnly: this.readOnly,
      undoCount: this.#undos.length,
      restorers: [...(this.#states?.values() ?? [])].map((state) => state.mark?.()),
    };
  }

  get hasSavepoints(): boolean {
    return this.#savepoints.length > 0;
  }

  /** Runs `undo` at a rollback to any mark made earlier. */
  onRollback(undo: () => void): void {
    this.#undos.push(undo);
  }

  rollbackTo(mark: Mark): void {
    for (const undo of this.#undos.splice(mark.undoCount)) undo();
    for (const [index, [kind, state]] of [...(this.#states ?? [])].entries()) {
      if (index < mark.restorers.length) mark.restorers[index]?.();
      else {
        this.#states?.delete(kind);
        state.afterEnd?.(false);
      }
    }
    this.storage.rollbackTo(mark.storage);
    this.#settings.rollbackTo(mark.settings);
    this.readOnly = mark.readOnly;
  }

  savepoint(name: string): void {
    this.#savepoints.push({ name, mark: this.mark() });
  }

  release(name: string): void {
    this.#savepoints.length = this.#indexOf(name);
  }

  rollbackToSavepoint(name: string): void {
    const index = this.#indexOf(name);
    this.#savepoints.length = index + 1;
    this.rollbackTo(this.#savepoints[index].mark);
    this.failed = false;
  }

  #indexOf(name: string): number {
    const index = this.#savepoints.findLastIndex((savepoint) => savepoint.name === name);
    if (index < 0) throw new SqlError('3B001', `savepoint "${name}" does not exist`);
    return index;
  }

  /** Undoes at once what ROLLBACK will have to, so that nobody waits for a transaction that cannot commit. */
  fail(): void {
    this.failed = true;
    const latest = this.#savepoints.at(-1);
    if (latest) this.rollbackTo(latest.mark);
    else this.rollback();
  }

  /** Whether `prepareCommit` has anything to do. */
  get hasStates(): boolean {
    return this.#states !== undefined;
  }

  *prepareCommit(): Task<void> {
    for (const state of this.#states?.values() ?? []) {
      if (state.beforeCommit) yield* state.beforeCommit();
    }
  }

  *commit(label: CommitLabel): Task<Stamp | undefined> {
    let committed = false;
    try {
      const stamp = yield* this.storage.commit(label);
      committed = true;
      return stamp;
    } finally {
      this.#end(committed);
    }
  }

  rollback(): void {
    if (this.#ended) return;
    try {
      this.#end(false);
    } finally {
      this.storage.rollback();
    }
  }

  #end(committed: boolean): void {
    this.#ended = true;
    if (committed) this.#settings.commit();
    else this.#settings.rollbackTo(this.#initialSettings);
    if (this.#states) for (const state of this.#states.values()) state.afterEnd?.(committed);
  }
}
