/** One JetStream stream, seen as a numbered list of messages. */
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { JetStreamManager, StoredMsg } from '@nats-io/jetstream';
import { SqlError } from '../../common/errors.ts';

const RETRY_MILLISECONDS = 100;
/** How long a request is tried again, which must outlast an election. Appends are tried for ever. */
const PATIENCE_MILLISECONDS = 30_000;
/** A reader that hears nothing for this long starts over, since its server may be gone. */
const SILENCE_MILLISECONDS = 2500;
const READ_AHEAD_BYTES = 8 * 1024 * 1024;

/** JetStream's error codes. */
const [NO_STREAM, NO_MESSAGE, WRONG_SEQUENCE] = [10059, 10037, 10071];

export interface StreamMessage {
  readonly sequence: number;
  readonly bytes: Uint8Array;
}

/** The stream no longer goes on from where this node is. */
export class Superseded extends SqlError {}

function codeOf(error: unknown): unknown {
  return (error as { code?: unknown } | undefined)?.code;
}

export async function persistently<T>(work: () => Promise<T>, signal: AbortSignal): Promise<T> {
  for (
    const end = performance.now() + PATIENCE_MILLISECONDS;
    ;
    await sleep(RETRY_MILLISECONDS, undefined, { signal })
  ) {
    try {
      return await work();
    } catch (error) {
      if (performance.now() > end) throw error;
    }
  }
}

export class Stream {
  constructor(
    private readonly manager: JetStreamManager,
    readonly name: string,
    /** Each message's subject is this, a dot, and its kind. */
    private readonly subject: string,
    private readonly signal: AbortSignal,
    private readonly onTrouble: (error: unknown) => void,
  ) {}

  /** Makes the stream if it is missing, and refuses one that would drop messages by itself. */
  async prepare(copies: number): Promise<void> {
    const { streams } = this.manager;
    const { config } = await persistently(
      () =>
        streams.info(this.name).catch((error: unknown) => {
          if (codeOf(error) !== NO_STREAM) throw error;
          return streams.add({
            name: this.name,
            subjects: [`${this.subject}.*`],
            num_replicas: copies,
            storage: 'file',
          });
        }),
      this.signal,
    );
    const limits = [config.max_age, config.max_bytes, config.max_msgs, config.max_msgs_per_subject];
    if (config.retention !== 'limits' || config.storage !== 'file' || limits.some((limit) => limit > 0)) {
      throw new Error(
        `stream ${this.name} must be stored in files, and have no limits on age, size or count`,
      );
    }
  }

  async extent(): Promise<{ first: number; last: number; bytes: number }> {
    const { state } = await persistently(() => this.manager.streams.info(this.name), this.signal);
    return { first: Math.max(1, state.first_seq), last: state.last_seq, bytes: state.bytes };
  }

  /** The message with this number, or the latest of this kind. */
  find(which: number | string): Promise<StreamMessage | undefined> {
    return persistently(() => this.#find(which), this.signal);
  }

  /** Appends a message wherever the stream ends, once, and gives its number. */
  async append(kind: string, bytes: Uint8Array): Promise<number> {
    const msgID = randomUUID();
    const publish = (): Promise<{ seq: number }> =>
      this.manager.jetstream().publish(`${this.subject}.${kind}`, bytes, { msgID });
    return (await persistently(publish, this.signal)).seq;
  }

  /**
   * Appends a message only if it directly follows message `after`. Trying again is harmless for the same reason,
   * and when no answer comes, reading that place shows whether an earlier try got there.
   */
  async appendAfter(after: number, kind: string, bytes: Uint8Array): Promise<void> {
    const options = { expect: { lastSequence: after } };
    for (let tries = 1; ; tries++) {
      let failure: unknown;
      try {
        const { seq } = await this.manager.jetstream().publish(`${this.subject}.${kind}`, bytes, options);
        // Older servers take an expected 0 for no expectation.
        if (seq === after + 1) return;
      } catch (error) {
        failure = error;
      }
      const wasRefused = tries === 1 && codeOf(failure) === WRONG_SEQUENCE;
      const verdict = await this.#settle(after, bytes, wasRefused).catch(() => undefined);
      if (verdict === 'stored') return;
      if (verdict) throw verdict;
      if (tries === 1) this.onTrouble(failure);
      await sleep(RETRY_MILLISECONDS, undefined, { signal: this.signal });
    }
  }

  /** Undefined while the place is still empty. */
  async #settle(
    after: number,
    bytes: Uint8Array,
    wasRefused: boolean,
  ): Promise<'stored' | Superseded | undefined> {
    const fenced = new Superseded('25006', 'another node has taken over as the primary');
    try {
      const found = await this.#find(after + 1);
      if (found) return Buffer.compare(found.bytes, bytes) === 0 ? 'stored' : fenced;
      const { state } = await this.manager.streams.info(this.name);
      if (state.first_seq > after + 1) {
        return wasRefused
          ? fenced
          : new Superseded('08007', `${fenced.message}, and the last commit's fate is unknown`);
      }
      const hasLostMessages = wasRefused && state.last_seq < after;
      return hasLostMessages
        ? new Superseded('58030', `stream ${this.name} has lost messages that it had accepted`)
        : undefined;
    } catch (error) {
      if (codeOf(error) !== NO_STREAM) throw error;
      return new Superseded('58030', `stream ${this.name} has been deleted`);
    }
  }

  /** Every message from `first` on, in order, as they come, until `stop`. Fails if one has been purged. */
  async *read(first: number, stop: AbortSignal): AsyncGenerator<StreamMessage, void> {
    let next = first;
    while (!stop.aborted) {
      try {
        for await (const message of this.#consume(next, stop)) {
          if (message.sequence !== next) break;
          next++;
          yield message;
        }
        if (!stop.aborted && (await this.extent()).first > next) {
          throw new Superseded(
            '58030',
            `stream ${this.name} no longer holds the messages that this node needs`,
          );
        }
      } catch (error) {
        if (error instanceof Superseded) throw error;
        if (stop.aborted) return;
        this.onTrouble(error);
        await sleep(RETRY_MILLISECONDS);
      }
    }
  }

  async purgeBefore(sequence: number): Promise<void> {
    if (sequence > 1) await this.manager.streams.purge(this.name, { seq: sequence });
  }

  /** Ends after a silence. */
  async *#consume(first: number, stop: AbortSignal): AsyncGenerator<StreamMessage, void> {
    const info = await this.manager.consumers.add(this.name, {
      deliver_policy: 'by_start_sequence',
      opt_start_seq: first,
      ack_policy: 'none',
      mem_storage: true,
      num_replicas: 1,
      inactive_threshold: 30e9,
    });
    const consumer = this.manager.jetstream().consumers.getConsumerFromInfo(info);
    const messages = await consumer.consume({ max_bytes: READ_AHEAD_BYTES });
    const end = (): void => messages.stop();
    const silence = setTimeout(end, SILENCE_MILLISECONDS);
    stop.addEventListener('abort', end);
    try {
      if (stop.aborted) return;
      for await (const { seq, data } of messages) {
        yield { sequence: seq, bytes: data };
        silence.refresh();
      }
    } finally {
      clearTimeout(silence);
      stop.removeEventListener('abort', end);
      end();
      // One that cannot be deleted expires.
      consumer.delete().catch(() => {});
    }
  }

  async #find(which: number | string): Promise<StreamMessage | undefined> {
    const query = typeof which === 'number' ? { seq: which } : { last_by_subj: `${this.subject}.${which}` };
    const found = await this.manager.streams
      .getMessage(this.name, query)
      .catch((error: unknown): StoredMsg | null => {
        if (codeOf(error) !== NO_MESSAGE) throw error;
        return null;
      });
    return found ? { sequence: found.seq, bytes: found.data } : undefined;
  }
}
