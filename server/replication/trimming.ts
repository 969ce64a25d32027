/** Keeps the log short, and free of erased data, by writing a new base and purging what came before it. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Store } from '../../storage/store.ts';
import { writeBase } from './base.ts';
import type { Leader } from './leader.ts';
import type { Link } from './link.ts';
import type { BaseRecord } from './records.ts';

const LOOK_MILLISECONDS = 500;
/** The log is left alone until it is this large, and twice the size of its base. */
const SMALLEST_TRIMMED_BYTES = 256 * 1024 * 1024;
/** Writing bases takes at most a tenth of the time, however often history is destroyed. */
const REST_FACTOR = 9;
/** How long a purge waits for a live replica that still needs the messages. */
const STRAGGLER_MILLISECONDS = 60_000;
const RETRY_MILLISECONDS = 10_000;

export class Trimmer {
  readonly #stop = new AbortController();
  readonly #finished: Promise<void>;

  constructor(
    private readonly link: Link,
    private readonly store: Store,
    private readonly leader: Leader,
    private readonly logger: Logger,
  ) {
    this.#finished = this.#run();
  }

  /** A base that is being written ends when the link closes. */
  stop(): Promise<void> {
    this.#stop.abort();
    return this.#finished;
  }

  async #run(): Promise<void> {
    while (!this.#stop.signal.aborted) {
      try {
        await this.#trimForEver();
      } catch (error) {
        if (!this.#stop.signal.aborted)
          this.logger.warn({ reason: String(error) }, 'could not trim the log stream');
        await this.#sleep(RETRY_MILLISECONDS).catch(() => {});
      }
    }
  }

  /** It starts with a purge, because an earlier primary may have died just before its own. */
  async #trimForEver(): Promise<never> {
    const { link, leader } = this;
    let base = await link.latest('base');
    for (let rest = 0; ;) {
      if (base) await this.#purge(base);
      const appendedBefore = leader.bytesAppended - (await link.log.extent()).bytes;
      const limit = Math.max(SMALLEST_TRIMMED_BYTES, 2 * (base?.size ?? 0));
      const covered = base?.commit ?? 0;
      await this.#sleep(rest);
      await this.#until(() => leader.destroyedAt > covered || leader.bytesAppended - appendedBefore > limit);
      const start = performance.now();
      const written = await this.#writeBase();
      rest = REST_FACTOR * (performance.now() - start);
      base = await this.#announce(written);
    }
  }

  async #writeBase(): Promise<BaseRecord> {
    const { leader, store } = this;
    const { firstSequence, lastSequence, commit } = leader.lastShipment;
    // The store applies a shipment a moment after the log has it.
    const tailSequence = commit === store.replication.lastCommit() ? lastSequence + 1 : firstSequence;
    return { kind: 'base', writer: leader.writer, tailSequence, ...(await writeBase(this.link, store)) };
  }

  /** Messages without commits may be purged that a stopped replica has not seen, so what they held is sent again. */
  async #announce(base: BaseRecord): Promise<BaseRecord> {
    const { leader, store } = this;
    for (const object of store.catalog.all()) {
      if (object.kind === 'sequence') store.setSequenceState(object.state, store.sequenceState(object.state));
    }
    // One shipment may be under way already. The one after it has the sequences and the lease.
    for (let shipments = 0; shipments < 2; shipments++) {
      const { lastShipment } = leader;
      await this.#until(() => leader.lastShipment !== lastShipment);
    }
    await leader.append(base);
    return base;
  }

  async #purge(base: BaseRecord): Promise<void> {
    const end = performance.now() + STRAGGLER_MILLISECONDS;
    const isPassed = (): boolean =>
      this.leader.replicaPositions().every((position) => position + 1 >= base.tailSequence);
    await this.#until(() => isPassed() || performance.now() > end);
    await this.link.log.purgeBefore(base.tailSequence);
    await this.link.base.purgeBefore(base.firstSequence);
    this.logger.info({ sequence: base.tailSequence, baseBytes: base.size }, 'trimmed the log stream');
  }

  async #until(test: () => boolean): Promise<void> {
    do await this.#sleep(LOOK_MILLISECONDS);
    while (!test());
  }

  #sleep(milliseconds: number): Promise<void> {
    return sleep(milliseconds, undefined, { signal: this.#stop.signal });
  }
}
