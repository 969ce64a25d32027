/** A transaction's links to foreign servers. Each lasts until it ends, so it reads one snapshot of each. */
import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import type { TypeEnvironment } from '../../common/types/type.ts';
import type { ForeignServer, Oid } from '../../storage/schema/objects.ts';
import type { Session, TransactionState } from '../session.ts';
import { RemoteTransaction, type Parameter, type TextRow } from './connection.ts';

const REMOTE_SETTINGS: Readonly<Record<string, string>> = {
  timezone: 'UTC',
  datestyle: 'ISO, MDY',
  intervalstyle: 'postgres',
  extra_float_digits: '3',
  bytea_output: 'hex',
};

/** For reading and writing values as a foreign server does, whatever the session's own settings. */
export function remoteEnvironment(session: Session): TypeEnvironment {
  return {
    setting: (name) => REMOTE_SETTINGS[name.toLowerCase()] ?? session.setting(name),
    transactionStart: () => session.transactionStart(),
    resolveObject: (type, text) => session.resolveObject(type, text),
    describeObject: (type, oid) => session.describeObject(type, oid),
  };
}

export class Link {
  /** Requests that may be long. One that is unanswered when the transaction ends is cancelled. */
  #unanswered = 0;
  #cursors = 0;
  #isBroken = false;
  #hasConnected = false;

  constructor(
    private readonly session: Session,
    private readonly server: ForeignServer,
    private readonly remote: Promise<RemoteTransaction>,
  ) {
    remote.then(() => (this.#hasConnected = true)).catch(() => {});
  }

  newCursorName(): string {
    return `everwhen_${++this.#cursors}`;
  }

  /** Starts a query, whose answer can be awaited later. */
  send(sql: string, parameters?: readonly Parameter[]): Promise<TextRow[]> {
    if (this.#isBroken) {
      throw new SqlError('25P02', `the transaction on foreign server "${this.server.name}" has failed`, {
        hint: 'Roll back the whole transaction, and start another.',
      });
    }
    this.#unanswered++;
    const rows = this.remote
      .then((remote) => remote.query(sql, parameters))
      .finally(() => this.#unanswered--);
    rows.catch(() => {});
    return rows;
  }

  /** A failure, or a cancel request or timeout here, ends the remote transaction. */
  *answer(rows: Promise<TextRow[]>, sql: string): Task<TextRow[]> {
    try {
      return yield* this.session.pacer.wait(rows);
    } catch (error) {
      this.end();
      throw error instanceof SqlError ? error : this.#describe(error as Error, sql);
    }
  }

  query(sql: string, parameters?: readonly Parameter[]): Task<TextRow[]> {
    return this.answer(this.send(sql, parameters), sql);
  }

  closeCursor(name: string): void {
    if (!this.#isBroken) this.remote.then((remote) => remote.query(`CLOSE ${name}`)).catch(() => {});
  }

  end(): void {
    const abandons = this.#unanswered > 0;
    this.#isBroken = true;
    this.remote.then((remote) => remote.end(abandons)).catch(() => {});
  }

  #describe(
    error: Error & { code?: string; severity?: string; detail?: string; hint?: string },
    sql: string,
  ): SqlError {
    const { name } = this.server;
    const reason = error.message || error.code;
    if (!this.#hasConnected)
      return new SqlError('08001', `could not connect to server "${name}"`, { detail: reason });
    if (error.severity !== 'ERROR' || !error.code) {
      return new SqlError('08006', `lost the connection to server "${name}"`, { detail: reason });
    }
    const context = `remote SQL command on server "${name}": ${sql}`;
    return new SqlError(error.code, error.message, { detail: error.detail, hint: error.hint, context });
  }
}

class Links implements TransactionState {
  readonly #byMapping = new Map<string, Link>();

  constructor(private readonly session: Session) {}

  to(oid: Oid): Link {
    const { session } = this;
    const { catalog } = session.transaction;
    const server = catalog.get('server', oid);
    const role = catalog.get('role', session.currentRole);
    const mappings = catalog.children('user mapping', oid);
    const mapping =
      mappings.find((each) => each.role === role.oid) ?? mappings.find((each) => each.role === 0);
    if (!mapping)
      throw new SqlError('42704', `user mapping not found for user "${role.name}", server "${server.name}"`);
    const options = { ...server.options, user: role.name, ...mapping.options };
    const key = JSON.stringify([oid, options]);
    let link = this.#byMapping.get(key);
    if (!link) this.#byMapping.set(key, (link = new Link(session, server, RemoteTransaction.begin(options))));
    return link;
  }

  afterEnd(): void {
    for (const link of this.#byMapping.values()) link.end();
  }
}

/** Connects as the current role's user mapping says, or else as PUBLIC's. */
export function linkTo(session: Session, server: Oid): Link {
  return session.transactionState(Links).to(server);
}
