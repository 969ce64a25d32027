import type { NatsConnection } from '@nats-io/transport-node';
import type { Logger } from 'pino';
import { decode, encode, type Heartbeat, type LogRecord, type Progress } from './records.ts';
import { persistently, Stream } from './stream.ts';

const REQUEST_MILLISECONDS = 2000;
const LARGEST_PIECE_BYTES = 512 * 1024;
/** Room in a message for what goes around a piece. */
const ENVELOPE_BYTES = 1024;

export interface LinkOptions {
  readonly urls: readonly URL[];
  /** Keeps this set of nodes apart from others on the same NATS. */
  readonly name: string;
}

interface Signals {
  heartbeat: Heartbeat;
  progress: Progress;
}

/** A node's connection to NATS: the log stream, the base stream, and the signals that pass outside them. */
export class Link {
  private constructor(
    private readonly connection: NatsConnection,
    private readonly name: string,
    private readonly closing: AbortController,
    readonly log: Stream,
    readonly base: Stream,
  ) {}

  /** The client is loaded only here, so a server without `--log` never loads it. */
  static async open({ urls, name }: LinkOptions, logger: Logger): Promise<Link> {
    const [{ connect }, { jetstreamManager }] = await Promise.all([
      import('@nats-io/transport-node'),
      import('@nats-io/jetstream'),
    ]);
    const closing = new AbortController();
    const servers = urls.map(({ host }) => host);
    const connection = await connect({
      servers,
      ...credentials(urls[0]),
      tls: urls[0].protocol === 'tls:' ? {} : undefined,
      name: `everwhen ${name}`,
      maxReconnectAttempts: -1,
      reconnectTimeWait: 250,
      pingInterval: 5000,
    }).catch((error: Error) => {
      throw new Error(`cannot connect to NATS at ${servers.join(', ')}: ${error.message}`, { cause: error });
    });
    try {
      if (!connection.info?.jetstream) throw new Error('JetStream is not enabled there');
      const manager = await persistently(
        () => jetstreamManager(connection, { timeout: REQUEST_MILLISECONDS }),
        closing.signal,
      );
      const onTrouble = (error: unknown): void =>
        logger.warn({ reason: String(error) }, 'JetStream is not answering; trying again');
      const [log, base] = ['log', 'base'].map(
        (part) => new Stream(manager, `${name}_${part}`, `${name}.${part}`, closing.signal, onTrouble),
      );
      for (const stream of [log, base]) await stream.prepare(connection.info.cluster ? 3 : 1);
      return new Link(connection, name, closing, log, base);
    } catch (error) {
      await connection.close();
      throw new Error(`cannot use NATS at ${servers.join(', ')}: ${(error as Error).message}`, {
        cause: error,
      });
    }
  }

  get signal(): AbortSignal {
    return this.closing.signal;
  }

  get pieceBytes(): number {
    return Math.min(LARGEST_PIECE_BYTES, (this.connection.info?.max_payload ?? Infinity) - ENVELOPE_BYTES);
  }

  async record(sequence: number): Promise<LogRecord | undefined> {
    const message = sequence > 0 ? await this.log.find(sequence) : undefined;
    return message && decode<LogRecord>(message.bytes);
  }

  async latest<Kind extends LogRecord['kind']>(
    kind: Kind,
  ): Promise<Extract<LogRecord, { kind: Kind }> | undefined> {
    const message = await this.log.find(kind);
    return message && decode(message.bytes);
  }

  /** A signal may be lost. */
  send<Kind extends keyof Signals>(kind: Kind, signal: Signals[Kind]): void {
    if (!this.connection.isClosed()) this.connection.publish(`${this.name}.${kind}`, encode(signal));
  }

  /** Returns the way to stop listening. */
  listen<Kind extends keyof Signals>(kind: Kind, receive: (signal: Signals[Kind]) => void): () => void {
    const subscription = this.connection.subscribe(`${this.name}.${kind}`, {
      callback: (error, message) => void (error ?? receive(decode(message.data))),
    });
    return () => subscription.unsubscribe();
  }

  /** Whatever is still being tried fails. */
  async close(): Promise<void> {
    this.closing.abort();
    await this.connection.close();
  }
}

function credentials({ username, password }: URL): { user?: string; pass?: string; token?: string } {
  const [user, pass] = [username, password].map(decodeURIComponent);
  return pass ? { user, pass } : user ? { token: user } : {};
}
