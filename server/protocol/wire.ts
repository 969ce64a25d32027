import type { Socket } from 'node:net';
import { type SecureContext, TLSSocket } from 'node:tls';
import type { Task, Wait } from '../../common/task.ts';
import type { Endpoints } from '../../executor/session.ts';
import { FatalError, FrameReader, type Message } from './frames.ts';
import { Replies } from './replies.ts';
import { send, startReading } from './socket.ts';

/** Replies are sent once this much has gathered, even in the middle of a result. */
const SEND_BYTES = 64 * 1024;
/** Reading stops while this much input waits behind a running statement. */
const READ_AHEAD_BYTES = 1024 * 1024;
/** How long a closing connection may take to accept its last replies. */
const LINGER_MILLISECONDS = 1000;

/** Yielded to sleep until bytes arrive. Unlike a real promise, it resumes the task within the socket's event. */
const MORE_INPUT: Wait = new Promise(() => {});

function connectionLost(): FatalError {
  return new FatalError('08006', 'connection to client lost');
}

/** A client's socket, and the one task that talks over it. */
export class Wire {
  static readonly #owing: Wire[] = [];

  readonly frames = new FrameReader();
  readonly replies = new Replies();
  /** Set once the task should stop, because the client has gone or must go. */
  stopped: FatalError | undefined;
  onStop: (reason: FatalError) => void = () => {};
  /** How many times replies have left. While it stays the same, they can be taken back. */
  sendCount = 0;

  #socket: Socket;
  #task: Task<void> | undefined;
  #finished: ((error?: unknown) => void) | undefined;
  #sleeps = false;
  #isPaused = false;
  /** Whether the replies hold something that the client is waiting for. */
  #owesReply = false;
  #wake: (() => void) | undefined;

  constructor(accepted: Socket) {
    this.#socket = startReading(accepted, (bytes) => this.#receive(bytes));
    this.#listen(this.#socket);
  }

  get endpoints(): Endpoints {
    const socket = this.#socket;
    const plain = (address: string | undefined): string | undefined =>
      address?.replace(/^::ffff:(?=\d+\.)|%.*$/, '');
    return {
      clientAddress: plain(socket.remoteAddress),
      clientPort: socket.remotePort,
      serverAddress: plain(socket.localAddress),
      serverPort: socket.localPort,
      tls:
        socket instanceof TLSSocket
          ? { version: socket.getProtocol() ?? '', cipher: socket.getCipher()?.name ?? '' }
          : undefined,
    };
  }

  /** Ours, in DER form, if the connection is encrypted. */
  get certificate(): Buffer | undefined {
    return this.#socket instanceof TLSSocket ? this.#socket.getX509Certificate()?.raw : undefined;
  }

  /** Runs the conversation, then closes the socket. */
  run(task: Task<void>): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#task = task;
      this.#finished = (error) => {
        this.#close();
        if (error === undefined) resolve();
        else reject(error);
      };
      this.#resume();
    });
  }

  stop(reason: FatalError): void {
    if (this.stopped) return;
    this.stopped = reason;
    this.onStop(reason);
    this.#wake?.();
    // The caller may be another session's statement, which this task must not run inside.
    queueMicrotask(() => this.#rouse());
  }

  /** The next message. If it must be awaited, everything written so far is sent. */
  *read(): Task<Message> {
    for (;;) {
      if (this.stopped) throw this.stopped;
      const message = this.frames.next();
      if (message) return message;
      this.#flushWithOthers();
      this.#wantInput();
      this.#sleeps = true;
      yield MORE_INPUT;
    }
  }

  /** Settles when bytes arrive or the wire stops. For a statement, whose waits must be open to cancellation. */
  input(): Promise<void> {
    this.flush();
    this.#wantInput();
    return this.#nextEvent();
  }

  /** Whether enough has been written that the writer should `flush`, and then heed `isBackedUp`. */
  get isFull(): boolean {
    return this.replies.length >= SEND_BYTES;
  }

  get unsentBytes(): number {
    return this.#socket.writableLength;
  }

  get isBackedUp(): boolean {
    return this.unsentBytes >= SEND_BYTES && !this.stopped;
  }

  /** Settles when there is a reason to look at `isBackedUp` again. */
  drained(): Promise<void> {
    return this.#nextEvent();
  }

  /** Makes sure that the replies leave before the task next waits for anything. */
  flushSoon(): void {
    this.#owesReply = true;
  }

  flush(): void {
    const { replies } = this;
    this.#owesReply = false;
    if (replies.length === 0) return;
    this.sendCount++;
    send(this.#socket, replies.bytes, replies.length);
    replies.clear(this.#socket.writableLength > 0);
  }

  startTls(secureContext: SecureContext): void {
    this.flush();
    this.#socket.removeAllListeners('data');
    this.#socket = new TLSSocket(this.#socket, {
      isServer: true,
      secureContext,
      ALPNProtocols: ['postgresql'],
    });
    this.#socket.on('data', (bytes: Buffer) => this.#receive(bytes));
    this.#listen(this.#socket);
  }

  #listen(socket: Socket): void {
    socket.on('drain', () => this.#wake?.());
    for (const event of ['end', 'error', 'close']) socket.on(event, () => this.stop(connectionLost()));
  }

  #receive(bytes: Buffer): void {
    if (this.stopped) return;
    this.frames.push(bytes);
    if (this.#sleeps) return this.#rouse();
    this.#wake?.();
    if (this.frames.buffered > READ_AHEAD_BYTES) {
      this.#isPaused = true;
      this.#socket.pause();
    }
  }

  /**
   * Replies to the messages of one turn of the event loop leave together, at its end. Waking a client is half the cost
   * of a write, and one that holds several connections is then woken once.
   */
  #flushWithOthers(): void {
    if (this.replies.length === 0) return;
    this.#owesReply = true;
    if (Wire.#owing.push(this) === 1) setImmediate(Wire.#flushOwing);
  }

  static #flushOwing(): void {
    for (const wire of Wire.#owing.splice(0)) if (wire.#owesReply) wire.flush();
  }

  #wantInput(): void {
    if (this.#isPaused) this.#socket.resume();
    this.#isPaused = false;
  }

  #nextEvent(): Promise<void> {
    return new Promise((resolve) => (this.#wake = resolve));
  }

  #rouse(): void {
    if (!this.#sleeps) return;
    this.#sleeps = false;
    this.#resume();
  }

  readonly #resume = (): void => {
    try {
      const step = (this.#task as Task<void>).next();
      if (step.done) this.#finished?.();
      else if (step.value !== MORE_INPUT) {
        if (this.#owesReply) this.flush();
        void step.value.then(this.#resume);
      }
    } catch (error) {
      this.#finished?.(error);
    }
  };

  #close(): void {
    this.stopped ??= connectionLost();
    this.flush();
    const socket = this.#socket;
    if (socket.destroyed) return;
    socket.end().resume().unref();
    const timer = setTimeout(() => socket.destroy(), LINGER_MILLISECONDS).unref();
    socket.once('close', () => clearTimeout(timer));
  }
}
