import { SqlError } from '../../common/errors.ts';
import type { Disk } from '../disk/disk.ts';
import { pack } from '../disk/pack.ts';
import type { SequenceState, Stamp } from '../store.ts';
import type { CommitRecord, LogEntry, TreeCommit } from './records.ts';
import type { CommittedState } from './state.ts';

export interface PendingCommit {
  readonly record: CommitRecord;
  /** Called in the turn in which the commit becomes visible, or fails. */
  finish(committed: boolean): void;
}

interface Group {
  readonly commits: PendingCommit[];
  readonly durable: Promise<void>;
  settle(error?: unknown): void;
}

/** A lease runs this far ahead, so that a stream of reads AS OF now needs only a few writes a second. */
const LEASE_MICROS = 200_000;

/** Stamps commits, writes them in groups, and applies each group once it is durable. */
export class CommitLog {
  /** Called after each group is applied. */
  onApplied = (): void => {};
  /** Counts the changes to sequences. */
  sequenceChanges = 0;
  /** Whether it takes only another store's entries. */
  follows: boolean;

  readonly #state: CommittedState;
  readonly #disk: Disk;
  readonly #wallClock: () => Stamp;
  /** The latest instant given to a commit or read AS OF. */
  #lastStamp: Stamp;
  #lease: Stamp;
  #durableLease: Stamp;
  readonly #changedSequences = new Set<number>();
  #writing: Group | undefined;
  #waiting: Group | undefined;
  #ship: ((entry: LogEntry) => Promise<void>) | undefined;

  constructor(state: CommittedState, disk: Disk, wallClock: () => Stamp, lease: Stamp, follows: boolean) {
    this.follows = follows;
    this.#state = state;
    this.#disk = disk;
    this.#wallClock = wallClock;
    this.#lastStamp = this.#lease = this.#durableLease = Math.max(lease, state.stamp);
  }

  get lease(): Stamp {
    return this.#durableLease;
  }

  get isReplicated(): boolean {
    return this.follows || this.#ship !== undefined;
  }

  requireWritable(): void {
    if (this.follows) throw new SqlError('25006', 'cannot write on a replica');
    this.#disk.requireWritable();
  }

  /** `settled` is the latest instant that was read while following. */
  lead(settled: Stamp, ship: (entry: LogEntry) => Promise<void>): void {
    this.follows = false;
    this.#ship = ship;
    this.#lastStamp = Math.max(this.#lastStamp, this.#durableLease, this.#state.stamp, settled);
  }

  /** Writes and applies an entry that the leader made. */
  async follow(entry: LogEntry): Promise<void> {
    if (!this.follows) throw new Error("only a follower takes another store's entries");
    await this.#write(entry);
    this.#state.applyEntry(entry);
    this.#state.applySequences(entry.sequences);
    this.#lease = this.#durableLease = Math.max(this.#lease, entry.lease);
    this.onApplied();
  }

  /** Never behind a stamp, so that AS OF now() sees every commit even when the wall clock has stepped back. */
  clock(): Stamp {
    return Math.max(this.#wallClock(), this.follows ? this.#state.stamp : this.#lastStamp);
  }

  /** The caller must `append` a commit with this stamp, or give it up, before it next waits. */
  nextStamp(): Stamp {
    return (this.#lastStamp = Math.max(this.#wallClock(), this.#lastStamp + 1));
  }

  /** No stamp from now on is earlier, even if the clock steps back. */
  earliestStamp(): Stamp {
    return (this.#lastStamp = Math.max(this.#wallClock() - 1, this.#lastStamp)) + 1;
  }

  /** Those stamped but not yet visible. */
  pending(): PendingCommit[] {
    return [...(this.#writing?.commits ?? []), ...(this.#waiting?.commits ?? [])];
  }

  append(commit: PendingCommit): Promise<void> {
    const group = this.#nextGroup();
    group.commits.push(commit);
    return group.durable;
  }

  setSequence(id: number, sequence: SequenceState | undefined): void {
    this.requireWritable();
    this.#state.applySequences([[id, sequence ?? null]]);
    this.#changedSequences.add(id);
    this.sequenceChanges++;
  }

  /** Resolves once all that has been done so far is durable. Undefined if it already is. */
  flush(): Promise<void> | undefined {
    return this.#changedSequences.size > 0
      ? this.#nextGroup().durable
      : (this.#waiting ?? this.#writing)?.durable;
  }

  /** Makes the past up to `instant` final. Undefined if it already is. */
  closePast(instant: Stamp): Promise<void> | undefined {
    if (instant <= this.#state.stamp) return undefined;
    if (instant > this.clock()) throw new SqlError('22023', 'cannot read as of a system time in the future');
    // A commit whose write failed may or may not be there after a restart.
    this.#disk.requireWritable();
    this.#lastStamp = Math.max(this.#lastStamp, instant);
    if (instant > this.#lease) {
      this.#lease = instant + LEASE_MICROS;
      return this.#nextGroup().durable;
    }
    const unsettled =
      instant > this.#durableLease || this.pending().some(({ record }) => record.stamp <= instant);
    return unsettled ? (this.#waiting ?? this.#writing)?.durable : undefined;
  }

  #nextGroup(): Group {
    if (!this.#waiting) {
      this.#waiting = newGroup();
      // Whatever else this turn of the event loop commits joins the same write.
      if (!this.#writing) setImmediate(() => void this.#writeGroups());
    }
    return this.#waiting;
  }

  async #writeGroups(): Promise<void> {
    for (let group = this.#waiting; group; group = this.#waiting) {
      this.#writing = group;
      this.#waiting = undefined;
      try {
        await this.#writeGroup(group);
        group.settle();
      } catch (error) {
        this.#disk.fail(error);
        for (const commit of group.commits) commit.finish(false);
        group.settle(error);
      }
      this.#writing = undefined;
      this.onApplied();
    }
  }

  async #writeGroup({ commits }: Group): Promise<void> {
    const entry = this.#entryFor(commits);
    if (this.#ship) {
      this.#disk.requireWritable();
      await this.#ship(entry);
    }
    await this.#write(entry);
    this.#state.applyEntry({ ...entry, commits: commits.map(({ record }) => record) });
    this.#durableLease = entry.lease;
    for (const commit of commits) commit.finish(true);
  }

  #write(entry: LogEntry): Promise<void> {
    return this.#disk.write([{ space: 'log', number: this.#state.position + 1, bytes: pack(entry) }]);
  }

  #entryFor(commits: readonly PendingCommit[]): LogEntry {
    const { sequences, nextOid, nextTree } = this.#state;
    const changed = [...this.#changedSequences].map((id) => [id, sequences.get(id) ?? null] as const);
    this.#changedSequences.clear();
    return {
      commits: commits.map(({ record }) => this.#lasting(record)),
      sequences: changed,
      lease: this.#lease,
      nextOid,
      nextTree,
    };
  }

  #lasting(record: CommitRecord): CommitRecord {
    const lasts = ({ tree, altered }: TreeCommit): boolean =>
      !(altered?.created ?? this.#state.trees.get(tree))?.temporary;
    return record.trees.every(lasts) ? record : { ...record, trees: record.trees.filter(lasts) };
  }
}

function newGroup(): Group {
  let settle!: Group['settle'];
  const durable = new Promise<void>((resolve, reject) => {
    settle = (error) => (error === undefined ? resolve() : reject(error));
  });
  return { commits: [], durable, settle };
}
