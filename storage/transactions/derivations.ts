/**
 * Trees that commits derive from their other writes. The commits that change one take turns just before they are
 * stamped, and each builds on those still on their way to disk. So they share synced writes, and never conflict.
 */
import { waitFor, type Pacer, type Task } from '../../common/task.ts';
import type { Row } from '../../common/values.ts';
import { OPEN, TOMBSTONE } from '../blocks/block.ts';
import type { Derivation, DerivationStep, Stamp, TreeId, TreeKey, Version, View } from '../store.ts';
import { DELETE, INSERT, UPDATE } from '../trees/delta.ts';
import { findLive, SEES_ALL } from '../trees/layer.ts';
import { toVersion } from '../trees/range.ts';
import type { Shared } from './shared.ts';
import type { WriteSet } from './write-set.ts';

interface Stamped {
  readonly writes: WriteSet;
  readonly stamp: Stamp;
}

/** The commits that are changing one tree. */
export class Turns {
  /** Those in the log's hands, newest first. */
  readonly stamped: Stamped[] = [];
  /** The first has the turn. Each is the function that wakes it. */
  readonly queue: (() => void)[] = [];
}

/** What a derivation needs of its transaction. */
export interface Committer {
  readonly pacer: Pacer;
  /** Fails if the transaction has ended. */
  writes(): WriteSet;
  provisionalStamp(): Stamp;
  /** Of the newest commits, and unknown to the ordering. */
  openView(): View;
}

/** One transaction's. */
export class Derivations {
  readonly #steps = new Map<TreeId, DerivationStep>();
  readonly #places = new Map<TreeId, () => void>();
  #stamped: Stamped | undefined;

  constructor(
    private readonly shared: Shared,
    private readonly committer: Committer,
  ) {}

  add(tree: TreeId, step: DerivationStep): void {
    this.#steps.set(tree, step);
  }

  /** Turns are taken in the order of the trees, and whoever has one waits for no lock, so they cannot deadlock. */
  *run(): Task<void> {
    const trees = [...this.#steps.keys()].sort((a, b) => a - b);
    for (const tree of trees) yield* this.#takeTurn(tree);
    for (const tree of trees) {
      const derivation = new TreeDerivation(this.shared, this.committer, tree, this.#turnsOf(tree));
      yield* this.#steps.get(tree)!(derivation);
    }
  }

  /** Passes the turns on, as the commit joins the log. */
  noteStamp(stamp: Stamp): void {
    this.#stamped = { writes: this.committer.writes(), stamp };
    for (const tree of this.#places.keys()) this.#turnsOf(tree).stamped.unshift(this.#stamped);
    this.#leaveQueues();
  }

  end(): void {
    this.#leaveQueues();
    for (const tree of this.#steps.keys()) {
      const { stamped, queue } = this.#turnsOf(tree);
      if (this.#stamped) stamped.splice(stamped.indexOf(this.#stamped), 1);
      if (stamped.length + queue.length === 0) this.shared.turns.delete(tree);
    }
  }

  *#takeTurn(tree: TreeId): Task<void> {
    const { queue } = this.#turnsOf(tree);
    const turn = new Promise<void>((wake) => {
      queue.push(wake);
      this.#places.set(tree, wake);
    });
    if (queue.length > 1) yield* this.committer.pacer.wait(turn);
    this.committer.writes();
  }

  #leaveQueues(): void {
    for (const [tree, wake] of this.#places) {
      const { queue } = this.#turnsOf(tree);
      queue.splice(queue.indexOf(wake), 1);
      wake();
      queue[0]?.();
    }
    this.#places.clear();
  }

  #turnsOf(tree: TreeId): Turns {
    let turns = this.shared.turns.get(tree);
    if (!turns) this.shared.turns.set(tree, (turns = new Turns()));
    return turns;
  }
}

class TreeDerivation implements Derivation {
  readonly earliestStamp: Stamp;
  readonly pacer: Pacer;

  constructor(
    private readonly shared: Shared,
    private readonly committer: Committer,
    private readonly tree: TreeId,
    private readonly turns: Turns,
  ) {
    this.pacer = committer.pacer;
    this.earliestStamp = Math.min(committer.provisionalStamp(), shared.log.earliestStamp());
  }

  get(key: TreeKey): Version | undefined {
    const own = { writes: this.committer.writes(), stamp: OPEN };
    for (const { writes, stamp } of [own, ...this.turns.stamped]) {
      const version = writes.find(this.tree, key);
      if (version) return version.to === TOMBSTONE ? undefined : toVersion({ ...version, from: stamp });
    }
    const committed = findLive(this.shared.state.trees.get(this.tree)?.layers ?? [], key, SEES_ALL);
    return committed && toVersion(committed);
  }

  insert(row: Row): void {
    this.committer.writes().addDerived(this.tree, INSERT, row);
  }

  update(row: Row): void {
    this.committer.writes().addDerived(this.tree, UPDATE, row);
  }

  delete(key: TreeKey): void {
    this.committer.writes().addDerived(this.tree, DELETE, key);
  }

  openView(): View {
    // A view opened after the transaction's end would never be released.
    this.committer.writes();
    return this.committer.openView();
  }

  *awaitEarlierCommits(): Task<void> {
    const flushed = this.turns.stamped.length > 0 ? this.shared.log.flush() : undefined;
    if (flushed) yield* waitFor(flushed);
  }
}
