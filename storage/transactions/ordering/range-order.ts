/**
 * Orders a transaction by a shrinking range of stamps. Every conflict with a rival is settled as it arises, by
 * putting one's range before the other's, so the stamps are a serial order at any isolation level.
 *
 * It reads a snapshot, and so goes before each writer that the snapshot hides. Where it must follow that writer
 * instead, the statement fails with `MustFollow`; `retry` then forgets its reads, waits, and takes a new snapshot.
 */
import { SqlError, unsupported } from '../../../common/errors.ts';
import type { Task } from '../../../common/task.ts';
import type { Row } from '../../../common/values.ts';
import { COMMITS_TREE } from '../../store.ts';
import type { Attempts, Isolation, KeyRange, LockPatience, Stamp, TreeId, TreeKey } from '../../store.ts';
import { EVERYTHING, keyOfRow } from '../../trees/keys.ts';
import { findTopmost, SEES_ALL } from '../../trees/layer.ts';
import type { Locker } from '../locks.ts';
import type { Shared } from '../shared.ts';
import { Claim, type Participant } from './conflict-manager.ts';
import { brokenPromise, serializationFailure } from './ordering.ts';
import type { Ordering, ReadObserver, Snapshot } from './ordering.ts';

function emptyRange(): SqlError {
  return serializationFailure(
    'No stamp is left that both follows and precedes the transactions that it must.',
  );
}

class MustFollow extends SqlError {
  constructor(
    readonly rival: Participant,
    /** False if it need only see the rival's commit, and not come after it. */
    readonly orders = true,
  ) {
    const { code, message, fields } = emptyRange();
    super(code, message, fields);
  }
}

export class RangeOrder implements Ordering, ReadObserver, Attempts {
  readonly observer = this;
  readonly pastObserver = this;
  readonly attempts = this;
  #participant: Participant | undefined;
  #snapshot: Snapshot | undefined;
  readonly #writtenTrees = new Set<TreeId>();

  constructor(
    private readonly shared: Shared,
    private readonly id: number,
    private readonly locker: Locker,
  ) {}

  /** At READ COMMITTED, statements see newer commits for as long as the transaction need precede none. */
  snapshot(isolation: Isolation): Snapshot {
    const { state } = this.shared;
    if (this.#self().late === Infinity && isolation === 'read committed') this.#dropSnapshot();
    return (this.#snapshot ??= { edition: state.pin(), stamp: state.stamp });
  }

  noteRead(tree: TreeId, range: KeyRange, seen: Stamp): void {
    const self = this.#self();
    const claim = self.tentative ?? self.firm;
    for (const writer of this.#writersOf(tree, range)) {
      if (isVisible(writer, seen)) this.#follow(writer, 'reader');
      else if (!this.shared.conflicts.order(self, writer, 'writer', claim)) throw new MustFollow(writer);
    }
    claim.reads.add(tree, range);
  }

  notePastRead(tree: TreeId, range: KeyRange, last: Stamp, seen: Stamp): void {
    const instant = Math.min(last, seen);
    const missed = this.#writersOf(tree, range).find((writer) => {
      return writer.published < Infinity && writer.early <= instant && !isVisible(writer, seen);
    });
    if (missed) throw new MustFollow(missed, false);
    if (last > seen) this.noteRead(tree, range, seen);
    this.shared.conflicts.closePast(instant, tree);
  }

  watermark(seen: Stamp): Stamp {
    const unseen = this.shared.conflicts.rivalsOf(this.#self()).filter((rival) => {
      return rival.published < Infinity ? !isVisible(rival, seen) : rival.ended === Infinity;
    });
    return unseen.reduce((lowest, { early }) => Math.min(lowest, early - 1), seen);
  }

  /** A probe shows the newest rows, so it follows every writer. */
  noteProbe(tree: TreeId, range: KeyRange): void {
    const self = this.#self();
    this.#followWriters(tree, range);
    (self.tentative ?? self.firm).reads.add(tree, range);
  }

  noteRowLock(tree: TreeId, key: TreeKey, patience?: LockPatience): void {
    if (patience !== 'try') this.noteProbe(tree, { lower: key, upper: key });
  }

  noteWrite(tree: TreeId, keyWidth: number, row?: Row): void {
    const { conflicts, log } = this.shared;
    if (log.isReplicated) throw unsupported("temporal.timestamping = 'ranges' on a replicated server");
    const self = this.#self();
    const key = row && keyOfRow(row, keyWidth);
    this.#followWriters(tree, key ? { lower: key, upper: key } : EVERYTHING);
    for (const reader of conflicts.rivalsOf(self)) {
      const claim = reader.firm.reads.covers(tree, key) ? reader.firm : reader.tentative;
      if (!claim || (claim !== reader.firm && !claim.reads.covers(tree, key))) continue;
      if (!conflicts.order(reader, self, 'writer', claim)) this.#fail();
    }
    self.writes.add(tree, key);
    this.#writtenTrees.add(tree);
  }

  begin(): boolean {
    const self = this.#self();
    if (self.tentative) return false;
    self.tentative = new Claim();
    return true;
  }

  keep(): void {
    const self = this.#participant;
    if (!self?.tentative) return;
    self.firm.reads.addAll(self.tentative.reads);
    self.firm.late = self.late;
    self.tentative = undefined;
  }

  *retry(error: unknown): Task<boolean> {
    if (!(error instanceof MustFollow)) return false;
    const { rival, orders } = error;
    const self = this.#self();
    self.tentative = new Claim();
    const hasRolledBack = rival.ended < Infinity && rival.published === Infinity;
    if (orders && !hasRolledBack && !this.shared.conflicts.order(rival, self, 'writer')) return false;
    if (rival.ended === Infinity) yield* this.shared.locks.awaitTransaction(this.locker, rival);
    this.#dropSnapshot();
    return true;
  }

  provisionalStamp(): Stamp {
    return this.#self().early;
  }

  confine(_from: Stamp, to: Stamp): void {
    const { firm } = this.#self();
    firm.late = Math.min(firm.late, to);
  }

  /** The earliest stamp that is free. */
  chooseStamp(published: Stamp, floor: Stamp): Stamp {
    const self = this.#self();
    this.keep();
    const closed = Math.max(floor, this.shared.conflicts.closedUpTo(this.#writtenTrees));
    let stamp = Math.min(published, Math.max(self.early, closed + 1));
    while (this.#isTaken(stamp)) stamp++;
    if (stamp >= self.late) throw self.firm.overtaker ? emptyRange() : brokenPromise();
    self.fix(stamp);
    return stamp;
  }

  noteCommit({ stamp }: { readonly stamp: Stamp }): void {
    this.#self().published = stamp;
  }

  end(committed: boolean): void {
    this.#dropSnapshot();
    const self = this.#participant;
    if (!self) return;
    this.keep();
    self.fix(self.early);
    // Unless it is in the log, whatever it wrote has been rolled back.
    if (!committed) self.published = Infinity;
    if (self.published === Infinity) self.writes.clear();
    this.shared.conflicts.leave(self, committed);
    this.shared.locks.wakeWaitersOf(this.locker);
  }

  #self(): Participant {
    const self = (this.#participant ??= this.shared.conflicts.join(this.id, this.locker));
    if (self.isTooOld)
      throw serializationFailure('Too many transactions have committed since this one began.');
    return self;
  }

  #writersOf(tree: TreeId, range: KeyRange): Participant[] {
    return this.shared.conflicts.rivalsOf(this.#self()).filter((rival) => rival.writes.meets(tree, range));
  }

  #followWriters(tree: TreeId, range: KeyRange): void {
    for (const writer of this.#writersOf(tree, range)) {
      if (writer.ended === Infinity) throw new MustFollow(writer);
      this.#follow(writer, 'writer');
    }
  }

  #follow(rival: Participant, role: 'reader' | 'writer'): void {
    if (!this.shared.conflicts.order(rival, this.#self(), role)) this.#fail();
  }

  /** If this statement's reads are what left no room, it may do better after whoever overwrote them. */
  #fail(): never {
    const { tentative, firm } = this.#self();
    throw tentative?.overtaker && tentative.late < firm.late
      ? new MustFollow(tentative.overtaker)
      : emptyRange();
  }

  #isTaken(stamp: Stamp): boolean {
    const { state, log } = this.shared;
    if (log.pending().some(({ record }) => (record.backdated ?? record.stamp) === stamp)) return true;
    return findTopmost(state.trees.get(COMMITS_TREE)!.layers, [stamp], SEES_ALL) !== undefined;
  }

  #dropSnapshot(): void {
    if (this.#snapshot) this.shared.state.unpin(this.#snapshot.edition);
    this.#snapshot = undefined;
  }
}

function isVisible(writer: Participant, seen: Stamp): boolean {
  return writer.published <= seen;
}
