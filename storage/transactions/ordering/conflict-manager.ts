/**
 * The state that transactions ordered by timestamp ranges share, after Lomet, Fekete, Wang and Ward,
 * "Multi-Version Concurrency via Timestamp Range Conflict Management".
 */
import type { CommitLog } from '../../commits/log.ts';
import type { Stamp, TreeId } from '../../store.ts';
import type { Locker } from '../locks.ts';
import { ReadFootprint, WriteFootprint } from './footprint.ts';

/** Some reads, and the bound that others' writes to them have put on the reader's stamp. */
export class Claim {
  readonly reads = new ReadFootprint();
  late = Infinity;
  /** Who set `late`. */
  overtaker: Participant | undefined;
}

/** A transaction that may take any stamp in `[early, late)`. Conflicts only ever shrink that range. */
export class Participant {
  readonly writes = new WriteFootprint();
  readonly firm = new Claim();
  /** That of a statement under way, which can still be run again. */
  tentative: Claim | undefined;
  /** Once it is in the log: the stamp from which views see it. */
  published = Infinity;
  /** Once it has ended: its number among those that have. */
  ended = Infinity;
  /** Set when the record of those that ran beside it has been given up. */
  isTooOld = false;

  constructor(
    readonly id: number,
    readonly locker: Locker,
    public early: Stamp,
    /** How many had ended when it began. It follows all of them. */
    readonly began: number,
  ) {}

  get late(): Stamp {
    return Math.min(this.firm.late, this.tentative?.late ?? Infinity);
  }

  fix(stamp: Stamp): void {
    this.early = stamp;
    this.firm.late = stamp + 1;
  }
}

/** More than this many committed transactions are not remembered for the sake of one that stays open. */
const MOST_REMEMBERED = 50_000;

export class ConflictManager {
  /** Oldest first. */
  readonly #open = new Set<Participant>();
  /** The committed ones that an open one began before, in order of ending. */
  #committed: Participant[] = [];
  #endings = 0;
  #closedUpTo: Stamp = -Infinity;
  readonly #treesClosedUpTo = new Map<TreeId, Stamp>();

  constructor(private readonly log: CommitLog) {}

  join(id: number, locker: Locker): Participant {
    const participant = new Participant(id, locker, this.log.nextStamp(), this.#endings);
    this.#open.add(participant);
    return participant;
  }

  /** The others that have been open at some time since this one began, and have not rolled back. */
  rivalsOf(participant: Participant): Participant[] {
    const rivals = [...this.#open].filter((other) => other !== participant);
    for (let index = this.#committed.length - 1; index >= 0; index--) {
      if (this.#committed[index].ended <= participant.began) break;
      rivals.push(this.#committed[index]);
    }
    return rivals;
  }

  /**
   * Cuts two ranges apart so that `first` precedes `second`, if there is room. A cut before a reader is as
   * early as can be, and one before a writer as late. It bounds `claim`, which is one of `first`'s.
   */
  order(first: Participant, second: Participant, role: 'reader' | 'writer', claim = first.firm): boolean {
    if (claim.late <= second.early) return true;
    if (second.late <= first.early + 1) return false;
    // Taking a stamp at every cut keeps all ranges' starts behind the next commit.
    const now = this.log.nextStamp();
    const wanted = role === 'reader' ? second.early : Math.min(first.late, now, second.late - 1);
    const cut = Math.max(wanted, first.early + 1);
    if (cut < claim.late) [claim.late, claim.overtaker] = [cut, second];
    second.early = Math.max(second.early, cut);
    return true;
  }

  /** No later commit may change that past: of one tree, or of all. */
  closePast(instant: Stamp, tree?: TreeId): void {
    if (tree === undefined) this.#closedUpTo = Math.max(this.#closedUpTo, instant);
    else this.#treesClosedUpTo.set(tree, Math.max(this.#treesClosedUpTo.get(tree) ?? -Infinity, instant));
  }

  /** The latest instant at which any of the trees has been read. */
  closedUpTo(trees: Iterable<TreeId>): Stamp {
    let latest = this.#closedUpTo;
    for (const tree of trees) latest = Math.max(latest, this.#treesClosedUpTo.get(tree) ?? -Infinity);
    return latest;
  }

  leave(participant: Participant, committed: boolean): void {
    participant.ended = ++this.#endings;
    participant.firm.overtaker = undefined;
    const wasOldest = this.#oldest() === participant;
    this.#open.delete(participant);
    if (committed) this.#committed.push(participant);
    if (this.#committed.length > MOST_REMEMBERED) this.#giveUpOn(this.#oldest());
    if (wasOldest) this.#forget();
  }

  #oldest(): Participant | undefined {
    return this.#open.values().next().value;
  }

  #giveUpOn(participant: Participant | undefined): void {
    if (!participant || participant.published < Infinity) return;
    participant.isTooOld = true;
    this.#open.delete(participant);
    this.#forget();
  }

  #forget(): void {
    const began = this.#oldest()?.began ?? Infinity;
    this.#committed = this.#committed.filter(({ ended }) => ended > began);
    if (this.#open.size === 0) this.#treesClosedUpTo.clear();
  }
}
