import type { Logger } from 'pino';
import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import { hasPrivilege, isSuperuser } from '../../executor/catalog/privileges.ts';
import { dropTemporarySchemas } from '../../executor/ddl/index.ts';
import type { ReplicationControl } from '../../executor/session.ts';
import { type Database, objectResource, type Oid, type Role } from '../../storage/schema/objects.ts';
import type { Stamp, Store } from '../../storage/store.ts';
import { definitionToSet } from '../settings/definitions.ts';
import type { Listener } from './notifications.ts';
import { ServerSession, type SessionClient } from './session.ts';
import { mayObserve } from './views.ts';

export interface Login {
  readonly user: string;
  readonly database: string;
  /** Settings from the start-up message, in order. */
  readonly settings: readonly (readonly [string, string])[];
}

/** So that an administrator can still get in when applications have taken every other connection. */
const SUPERUSER_RESERVE = 3;

/** The server's sessions: admits them, finds them and clears up after them. */
export class SessionRegistry {
  readonly startedAt: Stamp;
  /** The sessions that listen on some channel. */
  readonly listeners = new Set<Listener>();
  readonly #sessions = new Map<number, ServerSession>();
  #lastProcessId = 0;

  constructor(
    readonly store: Store,
    readonly log: Logger,
    /** Where the server's own values differ from the settings' defaults. */
    readonly serverSettings: Map<string, string>,
    private readonly maxConnections: number,
    readonly replication?: ReplicationControl,
  ) {
    this.startedAt = store.clock();
  }

  all(): Iterable<ServerSession> {
    return this.#sessions.values();
  }

  find(processId: number): ServerSession | undefined {
    return this.#sessions.get(processId);
  }

  /** For a login that has been authenticated. */
  *open(login: Login, client: SessionClient): Task<ServerSession> {
    const { role, database } = this.#admit(login);
    do this.#lastProcessId = (this.#lastProcessId % (2 ** 31 - 1)) + 1;
    while (this.#sessions.has(this.#lastProcessId));
    const session = new ServerSession(this, client, this.#lastProcessId, database.oid, role.oid);
    this.#sessions.set(session.processId, session);
    try {
      yield* this.#awaitDatabase(session, database);
      // Storage reads this one from the catalog, for each transaction.
      const { 'temporal.timestamping': _, ...defaults } = database.settings;
      applySettings(session, { ...defaults, ...role.settings }, login);
      return session;
    } catch (error) {
      yield* this.close(session);
      throw error;
    }
  }

  *close(session: ServerSession): Task<void> {
    try {
      session.letGo();
      const { temporarySchema } = session;
      if (temporarySchema !== undefined) {
        dropTemporarySchemas(session.transaction, temporarySchema);
        yield* session.commit();
      }
    } catch (error) {
      this.log.warn({ pid: session.processId, err: error }, 'could not clear up after a session');
    } finally {
      session.storeClient.close();
      this.#sessions.delete(session.processId);
    }
  }

  /** The session that `sender` wants to cancel or end, if it exists. */
  signalTarget(sender: ServerSession, processId: number): ServerSession | undefined {
    const target = this.find(processId);
    if (!target || isSuperuser(sender.catalog, sender.currentRole)) return target;
    if (isSuperuser(sender.catalog, target.loginRole)) {
      throw new SqlError('42501', 'must be a superuser to signal a superuser process');
    }
    if (mayObserve(sender, target.loginRole)) return target;
    throw new SqlError('42501', 'must be a member of the role whose process is being signalled');
  }

  #admit(login: Login): { role: Role; database: Database } {
    const { catalog } = this.store;
    const role = catalog.named('role', 0, login.user);
    if (!role) throw new SqlError('28000', `role "${login.user}" does not exist`);
    if (!role.canLogin) throw new SqlError('28000', `role "${role.name}" is not permitted to log in`);
    const reserve = role.superuser ? 0 : Math.min(SUPERUSER_RESERVE, Math.floor(this.maxConnections / 10));
    if (this.#sessions.size >= this.maxConnections - reserve) throw tooManyClients();
    if (!role.superuser && role.connectionLimit >= 0 && this.#countOf(role.oid) >= role.connectionLimit) {
      throw new SqlError('53300', `too many connections for role "${role.name}"`);
    }
    const database = catalog.named('database', 0, login.database);
    if (!database) throw noSuchDatabase(login.database);
    if (!hasPrivilege(catalog, role.oid, database, 'CONNECT')) {
      throw new SqlError('42501', `permission denied for database "${database.name}"`, {
        detail: 'User does not have CONNECT privilege.',
      });
    }
    return { role, database };
  }

  #countOf(role: Oid): number {
    return [...this.all()].filter(({ loginRole }) => loginRole === role).length;
  }

  /** DROP DATABASE either sees this session, or holds the lock until the database is gone. */
  *#awaitDatabase(session: ServerSession, database: Database): Task<void> {
    const resource = objectResource(database.oid);
    yield* session.storeClient.lock(resource, 'access share', 'wait');
    session.storeClient.unlock(resource, 'access share');
    if (!this.store.catalog.find(database.oid)) throw noSuchDatabase(database.name);
  }
}

export function tooManyClients(): SqlError {
  return new SqlError('53300', 'sorry, too many clients already');
}

function noSuchDatabase(name: string): SqlError {
  return new SqlError('3D000', `database "${name}" does not exist`);
}

/** A stored setting that has gone stale, such as a dropped role, must not lock its user out. */
function applySettings(session: ServerSession, stored: Readonly<Record<string, string>>, login: Login): void {
  const { settings } = session;
  for (const [name, value] of Object.entries(stored)) {
    try {
      if (definitionToSet(name).context === 'superuser') settings.store(definitionToSet(name), value, false);
      else if (!name.startsWith('transaction_')) settings.set(name, value, false);
    } catch (error) {
      if (!(error instanceof SqlError)) throw error;
      session.warn(error.code, error.message);
    }
  }
  for (const [name, value] of login.settings) {
    if (!/^(transaction_(isolation|read_only|deferrable)|session_authorization)$/i.test(name)) {
      settings.set(name, value, false);
    } else throw new SqlError('55P02', `parameter "${name}" cannot be set at connection start`);
  }
  settings.finishLogin();
}
