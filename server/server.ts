import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { type AddressInfo, createServer, type Server as Listener, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { createSecureContext } from 'node:tls';
import { type Logger, pino } from 'pino';
import { SqlError } from '../common/errors.ts';
import { keepRetention } from '../executor/history/retention.ts';
import { buildUnbuiltRegions } from '../executor/regions/unbuilt.ts';
import { loadParser } from '../planner/syntax/parse.ts';
import { openStore } from '../storage/open.ts';
import type { Store } from '../storage/store.ts';
import { firstRole, isLoopback } from './access.ts';
import { addDemo } from './demo/load.ts';
import { prepareStore, runInitScripts } from './initialize.ts';
import { Connection, type ConnectionPolicy } from './protocol/connection.ts';
import { keepViewsFresh } from './refresher.ts';
import { ReplicatedNode, type ReplicationOptions } from './replication/node.ts';
import { SessionRegistry, tooManyClients } from './session/registry.ts';
import { serverSettings } from './settings/server-settings.ts';

/** Past this many connections that have not logged in, the oldest of them is dropped. */
const MAX_STRANGERS = 500;
/** At shutdown, how long commits may go on waiting for JetStream. */
const SHIPPING_GRACE_MILLISECONDS = 5000;

export interface ServerOptions {
  readonly store: Parameters<typeof openStore>[0];
  readonly host: string;
  /** 0 picks a free one. */
  readonly port: number;
  /** For a new store. */
  readonly user: string;
  readonly database: string;
  /** Given to the first role if it has none, or in any case with `replacesPassword`. */
  readonly password?: string;
  readonly replacesPassword?: boolean;
  readonly allowsNoPassword?: boolean;
  readonly tls?: { readonly cert: Buffer; readonly key: Buffer; readonly required: boolean };
  readonly maxConnections: number;
  readonly authenticationSeconds: number;
  /** Defaults for every session. */
  readonly settings?: readonly (readonly [string, string])[];
  readonly replication?: ReplicationOptions;
  readonly demo?: boolean;
  readonly initFolder?: string;
  readonly log?: Logger;
}

/** A store and the sockets that serve it. */
export class Server {
  readonly #registry: SessionRegistry;
  readonly #policy: ConnectionPolicy;
  readonly #node: ReplicatedNode | undefined;
  readonly #connections = new Set<Connection>();
  readonly #listeners = new Set<Listener>();
  #stopping: Promise<void> | undefined;
  /** The way to stop each piece of background work. */
  #background: (() => Promise<void>)[] = [];
  #port = 0;

  private constructor(registry: SessionRegistry, policy: ConnectionPolicy, node: ReplicatedNode | undefined) {
    this.#node = node;
    this.#registry = registry;
    this.#policy = policy;
  }

  /** Resolves once clients can connect. A failure's message is one line for whoever started the server. */
  static async start(options: ServerOptions): Promise<Server> {
    const policy = connectionPolicy(options);

    const address = await addressOf(options.host);
    const log = options.log ?? pino({ level: 'silent' });
    const settings = serverSettings(options, log);
    const onFailure = ({ code, message }: SqlError): void =>
      log.fatal({ code }, `writes have stopped: ${message}`);
    const storeOptions = { onFailure, ...options.store };
    const node = options.replication && (await ReplicatedNode.start(options.replication, storeOptions, log));
    const [store] = await Promise.all([node?.store ?? openStore(storeOptions), loadParser()]);
    const server = new Server(
      new SessionRegistry(store, log, settings, options.maxConnections, node),
      policy,
      node,
    );
    try {
      await server.#open(address, options);
      return server;
    } catch (error) {
      await server.stop();
      throw error;
    }
  }

  get port(): number {
    return this.#port;
  }

  get store(): Store {
    return this.#registry.store;
  }

  /** Resolves only if a replicated server has to be stopped and started again. */
  get failed(): Promise<Error> {
    return this.#node?.failed ?? new Promise(() => {});
  }

  /** Ends every session, rolling back what it has not committed, and closes the store. */
  stop(): Promise<void> {
    return (this.#stopping ??= (async () => {
      const grace = setTimeout(() => void this.#node?.abandon(), SHIPPING_GRACE_MILLISECONDS);
      for (const listener of this.#listeners) listener.close();
      const reason = new SqlError('57P01', 'terminating connection due to administrator command');
      for (const connection of this.#connections) connection.terminate(reason);
      await Promise.all([...this.#connections].map(({ finished }) => finished));
      await Promise.all(this.#background.map((stop) => stop()));
      await (this.#node ?? this.store).close();
      clearTimeout(grace);
    })());
  }

  async #open(address: string, options: ServerOptions): Promise<void> {
    const replica = this.#node?.isInRecovery ? this.#node : undefined;
    // A replica that joins a brand-new log may be ahead of the primary's first commit.
    while (replica && !firstRole(this.store.catalog)) await sleep(50);
    const hasPassword =
      (!replica && options.password !== undefined) || firstRole(this.store.catalog)?.verifier !== undefined;
    if (!isLoopback(address) && !hasPassword && !options.allowsNoPassword) {
      throw new Error(
        `refusing to listen on ${options.host} without a password: set POSTGRES_PASSWORD, or pass --allow-no-password`,
      );
    }
    if (replica)
      replica.onPromotion = () => this.#startWriting({ ...options, password: undefined, demo: false });
    else await this.#startWriting(options);
    this.#port = portOf(await this.#listen(address, options.port, this.#policy));
    this.#registry.serverSettings.set('port', String(this.#port));
  }

  async #startWriting(options: ServerOptions): Promise<void> {
    const { log } = this.#registry;
    const scripts = await prepareStore(this.store, options);
    if (scripts.length > 0) {
      // Health checks must not pass, nor applications get in, before the scripts have run.
      const backDoor = await this.#listen('127.0.0.1', 0, { ...this.#policy, requiresTls: false });
      await runInitScripts(scripts, portOf(backDoor), options, log);
      backDoor.close();
    }
    await buildUnbuiltRegions(this.store).catch((error: unknown) =>
      log.error({ err: error }, 'could not build a grtree'),
    );
    if (options.demo) await addDemo(this.#registry);
    this.#background = [
      keepViewsFresh(this.#registry),
      keepRetention(this.store, (error) => log.error({ err: error }, 'could not apply history_retention')),
    ];
  }

  async #listen(host: string, port: number, policy: ConnectionPolicy): Promise<Listener> {
    const socketOptions = {
      noDelay: true,
      keepAlive: true,
      keepAliveInitialDelay: 60_000,
      allowHalfOpen: true,
      pauseOnConnect: true,
    };
    const listener = createServer(socketOptions, (socket) => this.#accept(socket, policy));
    try {
      await once(listener.listen({ host, port }), 'listening');
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      const reason = code === 'EADDRINUSE' ? 'it is already in use; choose another with --port' : message;
      throw new Error(`cannot listen on port ${port} of ${host}: ${reason}`, { cause: error });
    }
    listener.on('error', (error) =>
      this.#registry.log.error({ err: error }, 'could not accept a connection'),
    );
    this.#listeners.add(listener);
    return listener;
  }

  #accept(socket: Socket, policy: ConnectionPolicy): void {
    const connection = new Connection(socket, this.#registry, policy);
    this.#connections.add(connection);
    void connection.finished.then(() => this.#connections.delete(connection));
    if (this.#connections.size <= MAX_STRANGERS) return;
    const strangers = [...this.#connections].filter(({ isLoggedIn }) => !isLoggedIn);
    for (const oldest of strangers.slice(0, -MAX_STRANGERS)) oldest.terminate(tooManyClients());
  }
}

function portOf(listener: Listener): number {
  return (listener.address() as AddressInfo).port;
}

async function addressOf(host: string): Promise<string> {
  try {
    return (await lookup(host === 'localhost' ? '127.0.0.1' : host)).address;
  } catch (error) {
    throw new Error(`cannot find the address of host "${host}"`, { cause: error });
  }
}

function connectionPolicy({
  tls,
  allowsNoPassword = false,
  authenticationSeconds,
}: ServerOptions): ConnectionPolicy {
  try {
    return {
      tls: tls && createSecureContext({ cert: tls.cert, key: tls.key, minVersion: 'TLSv1.2' }),
      requiresTls: tls?.required ?? false,
      allowsNoPassword,
      authenticationMilliseconds: authenticationSeconds * 1000,
    };
  } catch (error) {
    throw new Error(`cannot use the TLS certificate and key: ${(error as Error).message}`, { cause: error });
  }
}
