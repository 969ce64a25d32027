/** A client that works message by message, on pg-protocol. */
import { once } from 'node:events';
import { createConnection, type Socket } from 'node:net';
import { parse, serialize } from 'pg-protocol';

export { serialize };

export interface Reply {
  name: string;
  // eslint-disable-next-line @typescript-eslint/no-explicit-any
  [field: string]: any;
}

/** The last reply of every connection. */
const CLOSED: Reply = { name: 'closed' };

export interface Outcome {
  /** Those of the last statement that described any. */
  columns: { name: string; dataTypeID: number }[] | undefined;
  rows: (string | null)[][];
  tag: string | undefined;
  error: Reply | undefined;
  notices: Reply[];
}

export class WireClient {
  processId = 0;
  secretKey = 0;
  readonly parameters = new Map<string, string>();
  #replies: Reply[] = [];
  #taken = 0;
  #wake = () => {};

  private constructor(readonly socket: Socket) {
    void parse(socket, (reply) => this.#receive(reply));
    socket.on('error', () => {}).on('close', () => this.#receive(CLOSED));
  }

  /** Connects and sends nothing. */
  static async open(server: { port: number }): Promise<WireClient> {
    const socket = createConnection({ host: '127.0.0.1', port: server.port, noDelay: true });
    await once(socket, 'connect');
    return new WireClient(socket);
  }

  static async login(server: { port: number }, startup: Record<string, string> = {}): Promise<WireClient> {
    const client = await WireClient.open(server);
    const replies = await client.exchange(
      serialize.startup({ user: 'postgres', database: 'postgres', ...startup }),
    );
    const error = replies.find(({ name }) => name === 'error');
    if (error) throw error;
    const key = replies.find(({ name }) => name === 'backendKeyData');
    [client.processId, client.secretKey] = [key?.processID, key?.secretKey];
    return client;
  }

  send(...messages: Uint8Array[]): void {
    this.socket.write(Buffer.concat(messages));
  }

  async next(): Promise<Reply> {
    while (this.#taken === this.#replies.length) await new Promise<void>((wake) => (this.#wake = wake));
    const reply = this.#replies[this.#taken];
    if (reply !== CLOSED && ++this.#taken === this.#replies.length) [this.#replies, this.#taken] = [[], 0];
    return reply;
  }

  /** The replies up to and including the first of this name, or the connection's end. */
  async until(last: string): Promise<Reply[]> {
    const replies: Reply[] = [];
    do replies.push(await this.next());
    while (![last, 'closed'].includes(replies.at(-1)!.name));
    return replies;
  }

  exchange(...messages: Uint8Array[]): Promise<Reply[]> {
    this.send(...messages);
    return this.until('readyForQuery');
  }

  /** Uses the extended protocol if `values` is given. `input` answers a COPY FROM STDIN. */
  async run(
    text: string,
    options: { values?: (string | null)[]; input?: string | Buffer } = {},
  ): Promise<Outcome> {
    const { values, input = '' } = options;
    if (!values) this.send(serialize.query(text));
    else {
      const describe = serialize.describe({ type: 'P' });
      this.send(
        serialize.parse({ text }),
        serialize.bind({ values }),
        describe,
        serialize.execute(),
        serialize.sync(),
      );
    }
    const outcome: Outcome = { columns: undefined, rows: [], tag: undefined, error: undefined, notices: [] };
    for (let reply = await this.next(); reply.name !== 'readyForQuery'; reply = await this.next()) {
      if (reply === CLOSED)
        return {
          ...outcome,
          error: outcome.error ?? { ...reply, code: '08006', message: 'connection closed' },
        };
      if (reply.name === 'copyInResponse') {
        this.send(
          serialize.copyData(Buffer.from(input)),
          serialize.copyDone(),
          ...(values ? [serialize.sync()] : []),
        );
      } else record(reply, outcome);
    }
    return outcome;
  }

  /** Rows, or else the error thrown. */
  async rows(text: string): Promise<(string | null)[][]> {
    const { rows, error } = await this.run(text);
    if (error) throw Object.assign(new Error(`${text}: ${error.message}`), { code: error.code });
    return rows;
  }

  /** Resolves once the server has closed its side, by when the session is gone. */
  async end(): Promise<void> {
    this.socket.end(serialize.end());
    await this.until('closed');
  }

  #receive(reply: Reply): void {
    if (reply.name === 'parameterStatus') this.parameters.set(reply.parameterName, reply.parameterValue);
    // The parser reuses its buffer.
    this.#replies.push(reply.name === 'copyData' ? { ...reply, chunk: Buffer.from(reply.chunk) } : reply);
    this.#wake();
  }
}

function record(reply: Reply, outcome: Outcome): void {
  if (reply.name === 'rowDescription') [outcome.columns, outcome.rows] = [reply.fields, []];
  else if (reply.name === 'dataRow') outcome.rows.push(reply.fields);
  else if (reply.name === 'copyData') outcome.rows.push([reply.chunk.toString().replace(/\n$/, '')]);
  else if (reply.name === 'commandComplete') outcome.tag = reply.text;
  else if (reply.name === 'error') outcome.error = reply;
  else if (reply.name === 'notice') outcome.notices.push(reply);
}

export function int32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeInt32BE(value);
  return bytes;
}

/** Any message, well formed or not. Those that open a connection have '' for a type. */
export function frame(type: string, ...parts: (string | Uint8Array)[]): Buffer {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return Buffer.concat([Buffer.from(type), int32(body.length + 4), body]);
}
