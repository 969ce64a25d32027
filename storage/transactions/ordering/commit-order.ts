import type { CommitRecord } from '../../commits/records.ts';
import type { Isolation, KeyRange, Stamp, TreeId } from '../../store.ts';
import type { Shared } from '../shared.ts';
import { brokenPromise, serializationFailure, type Ordering, type Snapshot } from './ordering.ts';
import { ReadSet } from './read-set.ts';

/** The default: a transaction is stamped when it commits, and its isolation level says what it reads. */
export class CommitOrder implements Ordering {
  observer: ReadSet | undefined;
  readonly pastObserver = undefined;
  readonly attempts = undefined;
  #snapshot: Snapshot | undefined;
  #from = -Infinity;
  #to = Infinity;

  constructor(private readonly shared: Shared) {}

  snapshot(isolation: Isolation): Snapshot | undefined {
    if (isolation === 'read committed' || this.#snapshot) return this.#snapshot;
    const { state, log, readSets } = this.shared;
    if (isolation === 'serializable') {
      this.observer = new ReadSet();
      readSets.add(this.observer);
      for (const { record } of log.pending())
        if (record.stamp > state.stamp) this.observer.noteCommit(record);
    }
    return (this.#snapshot = { edition: state.pin(), stamp: state.stamp });
  }

  noteProbe(tree: TreeId, range: KeyRange): void {
    this.observer?.noteRead(tree, range);
  }

  noteRowLock(): void {}

  noteWrite(): void {}

  provisionalStamp(): Stamp {
    return Math.max(this.#from, Math.min(this.shared.log.clock(), this.#to - 1));
  }

  confine(from: Stamp, to: Stamp): void {
    this.#from = Math.max(this.#from, from);
    this.#to = Math.min(this.#to, to);
  }

  chooseStamp(published: Stamp): Stamp {
    if (this.observer?.isStale((tree) => this.shared.state.trees.get(tree)?.keyWidth ?? 1)) {
      throw serializationFailure('Another transaction has changed data that this one read.');
    }
    if (published < this.#from || published >= this.#to) throw brokenPromise();
    return published;
  }

  noteCommit(record: CommitRecord): void {
    for (const reads of this.shared.readSets) reads.noteCommit(record);
  }

  end(): void {
    if (this.#snapshot) this.shared.state.unpin(this.#snapshot.edition);
    if (this.observer) this.shared.readSets.delete(this.observer);
  }
}
