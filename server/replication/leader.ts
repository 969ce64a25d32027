import { setTimeout as sleep } from 'node:timers/promises';
import { SqlError } from '../../common/errors.ts';
import { runTask } from '../../common/task.ts';
import type { Shipment, Stamp, Store } from '../../storage/store.ts';
import { inTransaction } from './base.ts';
import type { Link } from './link.ts';
import { encode, type LogRecord, piecesOf, type Progress } from './records.ts';

const HEARTBEAT_MILLISECONDS = 1000;
/** A replica that has been silent for longer is taken to be gone. */
const REPLICA_SILENCE_MILLISECONDS = 5000;

/** The primary's side: puts each shipment in the log before the store applies it, and sends heartbeats. */
export class Leader {
  /** The last message in the log. */
  position: number;
  /** The last message of the latest shipment that the store has applied, or is about to. */
  lastShipment: { readonly firstSequence: number; readonly lastSequence: number; readonly commit: Stamp };
  bytesAppended = 0;

  readonly #replicas = new Map<string, { sequence: number; heardAt: number }>();
  /** Messages go out one at a time, each expecting the one before. */
  #queue: Promise<unknown> = Promise.resolve();
  #beating: Promise<void> | undefined;
  #wantsAnotherBeat = false;
  readonly #timer: NodeJS.Timeout;
  readonly #stopListening: () => void;

  /** `position` is that of this node's takeover, up to which the store must have followed. */
  constructor(
    private readonly link: Link,
    private readonly store: Store,
    readonly writer: string,
    position: number,
    public destroyedAt: Stamp,
    private readonly onFailure: (error: SqlError) => void,
  ) {
    this.position = position;
    this.lastShipment = {
      firstSequence: position,
      lastSequence: position,
      commit: store.replication.lastCommit(),
    };
    store.replication.lead((shipment) => this.#inTurn(() => this.#ship(shipment)));
    this.#timer = setInterval(() => this.#beat(), HEARTBEAT_MILLISECONDS);
    this.#stopListening = link.listen('progress', (progress) => this.#hear(progress));
    this.#beat();
  }

  /** How far each live replica has got. */
  replicaPositions(): number[] {
    for (const [node, { heardAt }] of this.#replicas) {
      if (performance.now() - heardAt > REPLICA_SILENCE_MILLISECONDS) this.#replicas.delete(node);
    }
    return [...this.#replicas.values()].map(({ sequence }) => sequence);
  }

  append(record: LogRecord): Promise<void> {
    return this.#inTurn(() => this.#append(record));
  }

  /** Ends the heartbeats. Shipments go on until the store is closed. */
  stop(): void {
    clearInterval(this.#timer);
    this.#stopListening();
    this.#wantsAnotherBeat = false;
  }

  /** After one failure nothing more is sent, since the log may hold half a shipment. */
  #inTurn(work: () => Promise<void>): Promise<void> {
    const done = this.#queue.then(work).catch((error: unknown) => {
      const failure =
        error instanceof SqlError
          ? error
          : new SqlError('08007', 'gave up on JetStream, which may or may not have the last commit');
      this.onFailure(failure);
      throw failure;
    });
    this.#queue = done;
    return done;
  }

  async #ship({ parts, previous, last, destroys }: Shipment): Promise<void> {
    if (destroys) this.destroyedAt = last;
    const { writer, destroyedAt } = this;
    const firstSequence = this.position + 1;
    const remaining = parts[Symbol.iterator]();
    let index = 0;
    for (let part = remaining.next(); !part.done;) {
      const pieces = piecesOf(part.value, this.link.pieceBytes);
      part = remaining.next();
      for (const { bytes, isLast } of pieces) {
        const ends = !isLast ? 'nothing' : part.done ? 'shipment' : 'part';
        await this.#append({
          kind: 'entry',
          writer,
          previous,
          last,
          destroyedAt,
          index: index++,
          ends,
          bytes,
        });
      }
    }
    this.lastShipment = { firstSequence, lastSequence: this.position, commit: last };
  }

  async #append(record: LogRecord): Promise<void> {
    const bytes = encode(record);
    await this.link.log.appendAfter(this.position, record.kind, bytes);
    this.position++;
    this.bytesAppended += bytes.length;
  }

  #hear({ node, sequence, wantsHeartbeat }: Progress): void {
    this.#replicas.set(node, { sequence, heardAt: performance.now() });
    if (wantsHeartbeat) this.#beat();
  }

  /** Closing the past ships a lease, so an idle primary too finds out within a beat that it has been fenced. */
  #beat(): void {
    this.#wantsAnotherBeat = this.#beating !== undefined;
    const settled = this.store.clock();
    this.#beating ??= inTransaction(this.store, (transaction) => runTask(transaction.openPastView(settled)))
      .then(() => this.link.send('heartbeat', { settled, commit: this.store.replication.lastCommit() }))
      // The store has reported the failure.
      .catch(() => {})
      // A replica whose clock runs ahead asks again at once, and must not keep this thread busy.
      .then(() => sleep(2))
      .finally(() => {
        this.#beating = undefined;
        if (this.#wantsAnotherBeat) this.#beat();
      });
  }
}
