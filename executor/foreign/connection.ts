/** Connections to foreign servers, pooled for the whole process. The driver is loaded at first use. */
import { connect as connectSocket } from 'node:net';
import type { Connection, Pool, PoolClient, PoolConfig, Submittable } from 'pg';
import { int32Bytes } from '../../common/types/binary.ts';

export type TextRow = (string | null)[];

/** A server's options together with those of a user mapping. */
export type ConnectionOptions = Readonly<Record<string, string | undefined>>;

export interface Parameter {
  readonly oid: number;
  readonly text: string | null;
}

const IDLE_MILLISECONDS = 60_000;
const MAX_CONNECTIONS = 100;
const CANCEL_REQUEST = 80877102;

/** Fixes whatever the meaning of a query or the text of a value depends on, and plans cursors for all their rows. */
const SET_UP = `SET search_path = pg_catalog; SET TIME ZONE 'UTC'; SET DateStyle = 'ISO, MDY';
  SET IntervalStyle = postgres; SET extra_float_digits = 3; SET bytea_output = hex;
  SELECT set_config(name, '1', false) FROM pg_settings WHERE name = 'cursor_tuple_fraction'`;

/** Every field is given, so that the driver takes nothing from this process's environment or files. */
function configOf(options: ConnectionOptions, encrypted: boolean): PoolConfig {
  const { host = 'localhost', port = '5432', user, dbname = user, password = '', sslmode } = options;
  return {
    host,
    port: Number(port),
    database: dbname,
    user,
    password: () => password,
    ssl: encrypted && { rejectUnauthorized: sslmode === 'verify-full' },
    application_name: options.application_name ?? 'everwhen',
    connectionTimeoutMillis: 1000 * Number(options.connect_timeout ?? 10),
    idleTimeoutMillis: IDLE_MILLISECONDS,
    max: MAX_CONNECTIONS,
    allowExitOnIdle: true,
    keepAlive: true,
  };
}

const pools = new Map<string, Pool>();
/** The pools of servers that turned out to lack TLS, which `sslmode 'prefer'` forgives. */
const withoutTls = new Set<string>();
const prepared = new WeakSet<PoolClient>();

async function checkOut(options: ConnectionOptions): Promise<PoolClient> {
  const { default: pg } = await import('pg');
  const { sslmode = 'prefer' } = options;
  const key = JSON.stringify(options);
  let pool = pools.get(key);
  if (!pool) {
    pool = new pg.Pool(configOf(options, sslmode !== 'disable' && !withoutTls.has(key)));
    // A lost connection also fails the query under way, and leaves the pool.
    pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));
    pools.set(key, pool);
  }
  try {
    return await pool.connect();
  } catch (error) {
    if (sslmode !== 'prefer' || !/does not support SSL/.test(String(error))) throw error;
    if (pools.get(key) === pool) pools.delete(key);
    withoutTls.add(key);
    return checkOut(options);
  }
}

/** One statement with typed parameters, whose rows stay as text. The driver calls the `handle` methods. */
class TextQuery implements Submittable {
  readonly #rows: TextRow[] = [];

  constructor(
    private readonly sql: string,
    private readonly parameters: readonly Parameter[],
    private readonly resolve: (rows: TextRow[]) => void,
    readonly handleError: (error: Error) => void,
  ) {}

  submit(connection: Connection): void {
    connection.stream.cork();
    connection.parse({ name: '', text: this.sql, types: this.parameters.map(({ oid }) => `${oid}`) }, true);
    connection.bind({ values: this.parameters.map(({ text }) => text) }, true);
    connection.execute({}, true);
    connection.sync();
    connection.stream.uncork();
  }

  handleDataRow({ fields }: { fields: TextRow }): void {
    this.#rows.push(fields);
  }

  handleCommandComplete(): void {}

  handleReadyForQuery(): void {
    this.resolve(this.#rows);
  }
}

/** A read-only transaction on a foreign server, in which every query sees one snapshot. */
export class RemoteTransaction {
  #last: Promise<unknown> = Promise.resolve();
  #pending = 0;
  #hasEnded = false;

  private constructor(private readonly client: PoolClient) {}

  static async begin(options: ConnectionOptions): Promise<RemoteTransaction> {
    const client = await checkOut(options);
    const isReused = prepared.has(client);
    try {
      if (!isReused) await client.query(SET_UP);
      await client.query('BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY');
    } catch (error) {
      client.release(true);
      // A pooled connection may have died while it was idle.
      if (isReused) return RemoteTransaction.begin(options);
      throw error;
    }
    prepared.add(client);
    return new RemoteTransaction(client);
  }

  /** Queries run one after another, in the order asked. */
  query(sql: string, parameters: readonly Parameter[] = []): Promise<TextRow[]> {
    const send = (): Promise<TextRow[]> =>
      new Promise((resolve, reject) => {
        if (this.#hasEnded) reject(new Error('the remote transaction has ended'));
        else this.client.query(new TextQuery(sql, parameters, resolve, reject));
      });
    this.#pending++;
    const rows = this.#last.then(send).finally(() => this.#pending--);
    this.#last = rows.catch(() => {});
    return rows;
  }

  /** Gives the connection back, or cancels its work and drops it if it has any that may be long. */
  end(abandons: boolean): void {
    if (this.#hasEnded) return;
    if (abandons && this.#pending > 0) {
      this.#cancel();
      this.client.release(true);
    } else {
      void this.#last
        .then(() => this.client.query('ROLLBACK'))
        .then(
          () => this.client.release(),
          () => this.client.release(true),
        );
    }
    this.#hasEnded = true;
  }

  #cancel(): void {
    const { host, port, processID, secretKey } = this.client as PoolClient & BackendAddress;
    const socket = host.startsWith('/')
      ? connectSocket(`${host}/.s.PGSQL.${port}`)
      : connectSocket(port, host);
    socket.on('error', () => {}).unref();
    socket.end(Buffer.concat([16, CANCEL_REQUEST, processID, secretKey].map(int32Bytes)));
  }
}

interface BackendAddress {
  readonly host: string;
  readonly port: number;
  readonly processID: number;
  readonly secretKey: number;
}
