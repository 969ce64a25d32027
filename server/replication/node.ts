import { randomUUID } from 'node:crypto';
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { SqlError } from '../../common/errors.ts';
import type { ReplicationControl, ReplicationStatus } from '../../executor/session.ts';
import { openStore } from '../../storage/open.ts';
import type { Store } from '../../storage/store.ts';
import { rebuildFromBase } from './base.ts';
import { placeOf } from './chain.ts';
import { Follower } from './follower.ts';
import { Leader } from './leader.ts';
import { Link, type LinkOptions } from './link.ts';
import { encode } from './records.ts';
import { Superseded } from './stream.ts';
import { Trimmer } from './trimming.ts';

const WAIT_MILLISECONDS = 250;
/** In the data folder: the name under which this node last took over. */
const WRITER_FILE = 'WRITER';

export interface ReplicationOptions extends LinkOptions {
  readonly isReplica: boolean;
}

interface Writer {
  readonly id: string;
  /** Whether pg_promote made it the primary. A copy of a primary's folder, started with `--replica`, is not one. */
  readonly promoted: boolean;
}

type StoreOptions = Parameters<typeof openStore>[0];

/** A store whose log is in JetStream. Every node starts as a follower, and one at a time leads. */
export class ReplicatedNode implements ReplicationControl {
  /** Resolves if the node can no longer follow or lead. Starting it again sorts that out. */
  readonly failed: Promise<Error>;
  /** Runs once a promoted store accepts writes, and before sessions are told so. */
  onPromotion = async (): Promise<void> => {};
  isInRecovery = true;

  readonly #follower: Follower;
  #leader: Leader | undefined;
  #trimmer: Trimmer | undefined;
  #promotion: Promise<void> | undefined;
  #fail!: (error: Error) => void;

  private constructor(
    private readonly link: Link,
    readonly store: Store,
    private readonly folder: string,
    private readonly logger: Logger,
    first: number,
  ) {
    this.failed = new Promise((resolve) => (this.#fail = resolve));
    this.#follower = new Follower(link, store, first);
    this.#follower.finished.catch(this.#fail);
  }

  /** Resolves once the store has caught up with the log. */
  static async start(
    options: ReplicationOptions,
    storeOptions: StoreOptions,
    logger: Logger,
  ): Promise<ReplicatedNode> {
    const link = await Link.open(options, logger);
    let node: ReplicatedNode | undefined;
    try {
      const { last } = await link.log.extent();
      const writer = await writerToResume(link, last, storeOptions.folder, options.isReplica);
      const { store, first } = await openAtItsPlace(link, storeOptions, writer && last + 1, logger);
      node = new ReplicatedNode(link, store, storeOptions.folder, logger, first);
      await node.#catchUp(last);
      if (writer) await node.#resume(writer, last);
      if (node.isInRecovery && !options.isReplica)
        logger.warn('another node is the primary, so this one is a replica');
      return node;
    } catch (error) {
      await (node ?? link).close();
      throw error;
    }
  }

  promote(): Promise<void> {
    return (this.#promotion ??= this.#promote().catch((error: unknown) => {
      this.#promotion = undefined;
      this.logger.error({ reason: String(error) }, 'could not promote this replica');
      throw error instanceof SqlError
        ? error
        : new SqlError('58030', `could not promote this replica: ${String(error)}`);
    }));
  }

  status(): ReplicationStatus {
    const leader = this.#leader;
    return {
      position: (leader ?? this.#follower).position,
      settled: leader ? undefined : this.#follower.settled,
      replicaPositions: leader?.replicaPositions(),
    };
  }

  /** Gives up on JetStream, failing the commits that wait for it. */
  abandon(): Promise<void> {
    return this.link.close();
  }

  /** Closes the store too, whose last changes may still have to be shipped. */
  async close(): Promise<void> {
    this.#leader?.stop();
    await Promise.all([this.#follower.stop(), this.#trimmer?.stop()]);
    await this.store.close();
    await this.link.close();
  }

  async #catchUp(sequence: number): Promise<void> {
    const follower = this.#follower;
    // The log may end in half a shipment, which stays unapplied until a takeover abandons it.
    while (follower.taken < sequence)
      await Promise.race([follower.finished, sleep(10, undefined, { signal: this.link.signal })]);
    const record = await this.link.record(sequence);
    if (record?.kind !== 'entry' || record.ends === 'shipment')
      await Promise.race([follower.finished, follower.reach(sequence)]);
  }

  /** Takes over only if nobody has written since this node looked. */
  async #resume(writer: Writer, last: number): Promise<void> {
    saveWriter(this.folder, writer);
    try {
      await this.link.log.appendAfter(last, 'takeover', encode({ kind: 'takeover', writer: writer.id }));
      await this.#lead(writer, last + 1);
      this.isInRecovery = false;
    } catch (error) {
      if (!(error instanceof Superseded)) throw error;
    }
  }

  /** The takeover expects nothing, because a busy primary would always get in first. It fences that primary. */
  async #promote(): Promise<void> {
    await this.#catchUp((await this.link.log.extent()).last);
    const writer = { id: randomUUID(), promoted: true };
    saveWriter(this.folder, writer);
    await this.#lead(
      writer,
      await this.link.log.append('takeover', encode({ kind: 'takeover', writer: writer.id })),
    );
    await this.onPromotion();
    this.isInRecovery = false;
    this.logger.info('promoted to primary');
  }

  async #lead({ id }: Writer, takeover: number): Promise<void> {
    const { link, store } = this;
    const follower = this.#follower;
    await Promise.race([follower.finished, follower.reach(takeover)]);
    // A store that is older than its log needs a base just as much as one with erased data.
    const destroyedAt = (await link.latest('entry'))?.destroyedAt ?? store.replication.lastCommit();
    if (follower.taken !== takeover) throw new Superseded('55000', 'another node took over at the same time');
    await follower.stop();
    this.#leader = new Leader(link, store, id, takeover, destroyedAt, this.#fail);
    this.#trimmer = new Trimmer(link, store, this.#leader, this.logger);
  }
}

/** A node leads from its start only if the log is new, or if it was itself the last to write. */
async function writerToResume(
  link: Link,
  last: number,
  folder: string,
  isReplica: boolean,
): Promise<Writer | undefined> {
  if (last === 0) return isReplica ? undefined : { id: randomUUID(), promoted: false };
  const path = join(folder, WRITER_FILE);
  if (!existsSync(path)) return undefined;
  const saved = JSON.parse(readFileSync(path, 'utf8')) as Writer;
  return saved.id === (await link.record(last))?.writer && (saved.promoted || !isReplica) ? saved : undefined;
}

function saveWriter(folder: string, writer: Writer): void {
  const path = join(folder, WRITER_FILE);
  writeFileSync(`${path}.new`, JSON.stringify(writer), { flush: true });
  renameSync(`${path}.new`, path);
}

/** `firstIfEmpty` is given for a node that may start the log. Any other waits until there is one to follow. */
async function openAtItsPlace(
  link: Link,
  options: StoreOptions,
  firstIfEmpty: number | undefined,
  logger: Logger,
): Promise<{ store: Store; first: number }> {
  for (let tries = 0; ; tries++) {
    const store = await openStore({ ...options, follows: true });
    const commit = store.replication.lastCommit();
    const place = await placeOf(link, commit).catch(async (error: unknown) => {
      await store.close();
      throw error;
    });
    const first = place === 'empty' ? firstIfEmpty : place;
    if (typeof first === 'number') return { store, first };
    await store.close();
    const base = place === 'behind' ? await link.latest('base') : undefined;
    if (base) logger.info({ baseBytes: base.size }, 'rebuilding the store from the base');
    if (place === 'apart' || (base && !(await rebuildFromBase(link, base, options.folder, commit)))) {
      throw new Error(
        `${options.folder} has commits that stream ${link.log.name} lacks; see docs/replication.md`,
      );
    }
    if (!base && tries === 0) logger.info('waiting for a primary to fill the stream');
    if (!base) await sleep(WAIT_MILLISECONDS);
  }
}
