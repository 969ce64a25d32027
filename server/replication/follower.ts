import { randomUUID } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import type { Stamp, Store } from '../../storage/store.ts';
import type { Link } from './link.ts';
import { decode, type EntryRecord, type Heartbeat, type LogRecord } from './records.ts';
import type { StreamMessage } from './stream.ts';

const PROGRESS_MILLISECONDS = 1000;

/** A shipment whose writer died, or was fenced, before its last piece. */
class Unfinished extends Error {}

/** Applies the log to a store as it grows. */
export class Follower {
  /** The last message that has been dealt with in full. */
  position: number;
  /** The last message taken from the stream. */
  taken: number;
  /** The store has every commit up to this instant. */
  settled: Stamp;
  /** Rejects if it cannot go on. */
  readonly finished: Promise<void>;

  readonly #link: Link;
  readonly #store: Store;
  readonly #stop = new AbortController();
  readonly #messages: AsyncGenerator<StreamMessage, void>;
  readonly #events = new EventEmitter();
  readonly #id = randomUUID();
  #putBack: LogRecord | undefined;
  /** One that cannot be used until its commit has been applied. */
  #heartbeat: Heartbeat | undefined;

  constructor(link: Link, store: Store, first: number) {
    this.#link = link;
    this.#store = store;
    this.position = this.taken = first - 1;
    this.settled = store.replication.lastCommit();
    this.#messages = link.log.read(first, this.#stop.signal);
    this.finished = this.#run();
  }

  async reach(sequence: number): Promise<void> {
    while (this.position < sequence) await once(this.#events, 'advanced', { signal: this.#stop.signal });
  }

  /** No message is taken after this call. */
  async stop(): Promise<void> {
    this.#stop.abort();
    await this.finished.catch(() => {});
  }

  async #run(): Promise<void> {
    const report = (wantsHeartbeat: boolean): void =>
      this.#link.send('progress', { node: this.#id, sequence: this.position, wantsHeartbeat });
    const timer = setInterval(report, PROGRESS_MILLISECONDS, false);
    const stopListening = this.#link.listen('heartbeat', (heartbeat) => this.#settle(heartbeat));
    this.#store.replication.onWait = () => report(true);
    report(true);
    try {
      for (let record = await this.#take(); record; record = await this.#take()) {
        if (record.kind === 'entry' && record.index === 0) await this.#apply(record);
        if (!this.#putBack) this.position = this.taken;
        this.#settle(this.#heartbeat);
        this.#events.emit('advanced');
      }
    } finally {
      clearInterval(timer);
      stopListening();
      this.#stop.abort();
      void this.#messages.return();
    }
  }

  async #take(): Promise<LogRecord | undefined> {
    const putBack = this.#putBack;
    this.#putBack = undefined;
    if (putBack) return putBack;
    const { value } = await this.#messages.next();
    if (!value || this.#stop.signal.aborted) return undefined;
    this.taken = value.sequence;
    return decode<LogRecord>(value.bytes);
  }

  async #apply(first: EntryRecord): Promise<void> {
    const { replication } = this.#store;
    if (first.previous !== replication.lastCommit()) {
      throw new Error(
        `message ${this.taken} of stream ${this.#link.log.name} does not follow this store's last commit`,
      );
    }
    try {
      await replication.apply(this.#partsFrom(first));
    } catch (error) {
      if (!(error instanceof Unfinished)) throw error;
    }
  }

  async *#partsFrom(first: EntryRecord): AsyncGenerator<Uint8Array, void> {
    const pieces: Uint8Array[] = [];
    for (let record = first; ;) {
      pieces.push(record.bytes);
      if (record.ends !== 'nothing') yield Buffer.concat(pieces.splice(0));
      if (record.ends === 'shipment') return;
      const next = await this.#take();
      if (next?.kind !== 'entry' || next.index !== record.index + 1) {
        this.#putBack = next;
        throw new Unfinished();
      }
      record = next;
    }
  }

  #settle(heartbeat: Heartbeat | undefined): void {
    const { replication } = this.#store;
    const commit = replication.lastCommit();
    const isUsable = heartbeat !== undefined && heartbeat.commit <= commit;
    this.#heartbeat = isUsable ? undefined : heartbeat;
    this.settled = Math.max(this.settled, commit, isUsable ? heartbeat.settled : 0);
    if (isUsable) replication.settle(heartbeat.settled);
  }
}
