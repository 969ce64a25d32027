import { SqlError } from '../../common/errors.ts';
import { Pacer, runTask, waitFor, type Task } from '../../common/task.ts';
import type { BlockStore } from '../blocks/block-store.ts';
import type { Disk } from '../disk/disk.ts';
import type { Stamp, TreeId } from '../store.ts';
import {
  archiveRunsToMerge,
  currentRunsToMerge,
  foldLayers,
  purgeRun,
  slowsScans,
  type Folded,
} from '../trees/fold.ts';
import type { Run } from '../trees/run.ts';
import { activeDelta, changeTree, seal, settledRuns, type Tree } from '../trees/tree.ts';
import { mergeRuns, type RunOutput } from '../trees/write-run.ts';
import type { Checkpoints } from './checkpoints.ts';
import type { CommittedState } from './state.ts';

/** Commits wait for folding once the deltas are this many times over their bound. */
const STALL_FACTOR = 4;
/** In a lull, deltas are folded from this share of their bound, since scans are faster without them. */
const IDLE_SHARE = 1 / 32;
const TICK_MILLISECONDS = 1000;

/** The background work: folds deltas into runs, merges runs, purges history, and frees what that leaves. */
export class Folder {
  readonly #pacer = new Pacer();
  readonly #timer: NodeJS.Timeout;
  #running: Promise<void> | undefined;
  #stopped = false;
  #wantsFold = false;
  #wantsFullMerge = false;
  #hasGarbage = true;
  /** The stamp of the last commit folded. */
  #foldedUpTo: Stamp = -Infinity;
  #positionAtTick = 0;
  #stalled: (() => void)[] = [];

  constructor(
    private readonly state: CommittedState,
    private readonly blocks: BlockStore,
    private readonly disk: Disk,
    private readonly checkpoints: Checkpoints,
    private readonly deltaBytes: number,
  ) {
    this.#timer = setInterval(() => this.#tick(), TICK_MILLISECONDS).unref();
    this.#wantsFold = [...state.trees.values()].some((tree) => tree.erasures.length > 0);
  }

  foldIfDue(): void {
    if (this.#foldIsDue()) this.#start();
  }

  noteGarbage(): void {
    this.#hasGarbage = true;
  }

  /** Undefined unless commits must wait for folding to catch up. */
  backlog(): Promise<void> | undefined {
    if (this.state.unfoldedBytes < this.deltaBytes * STALL_FACTOR || !this.#running) return undefined;
    return new Promise((resolve) => this.#stalled.push(resolve));
  }

  async vacuum(): Promise<void> {
    await this.#running;
    this.#wantsFold = this.#wantsFullMerge = true;
    this.#start();
    await this.#running;
    await this.checkpoints.scrubbed();
    this.disk.requireWritable();
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    clearInterval(this.#timer);
    this.#pacer.interrupt(new SqlError('57P01', 'the store is closing'));
    await this.#running;
    await this.checkpoints.scrubbed();
  }

  #tick(): void {
    const { position, unfoldedBytes } = this.state;
    if (position === this.#positionAtTick && unfoldedBytes > this.deltaBytes * IDLE_SHARE)
      this.#wantsFold = true;
    this.#positionAtTick = position;
    this.#wantsFold ||= this.state.restructured || this.checkpoints.isStale;
    for (const tree of this.state.trees.values()) this.#wantsFold ||= slowsScans(tree);
    if (this.#foldIsDue() || this.#hasGarbage) this.#start();
  }

  #foldIsDue(): boolean {
    return this.#wantsFold || this.state.unfoldedBytes >= this.deltaBytes;
  }

  #start(): void {
    if (this.#running || this.#stopped || this.disk.failed) return;
    this.#running = runTask(this.#work())
      .catch((error: unknown) => {
        if (!this.#stopped) this.disk.fail(error);
      })
      .finally(() => {
        this.#running = undefined;
        this.#resumeCommits();
        this.foldIfDue();
      });
  }

  *#work(): Task<void> {
    yield* this.#pacer.pause();
    if (this.#foldIsDue()) {
      const fully = this.#wantsFullMerge;
      this.#wantsFullMerge = false;
      yield* this.#fold();
      for (const id of this.state.trees.keys()) yield* this.#tidy(id, fully);
      yield* waitFor(this.checkpoints.write());
    }
    this.#hasGarbage = false;
    yield* waitFor(this.checkpoints.sweep());
  }

  /** Settles every commit so far, in all trees at once, so that the log can be trimmed to here. */
  *#fold(): Task<void> {
    const { state } = this;
    const { position, stamp } = state;
    const sealed = [...state.trees]
      .filter(([, tree]) => hasRecentLayers(tree))
      .map(([id, tree]) => [id, seal(tree)] as const);
    state.replaceTrees(sealed);
    state.unfoldedBytes = 0;
    state.restructured = this.#wantsFold = false;
    this.#resumeCommits();
    const results = yield* this.#write(function* (output) {
      const folded: Folded[] = [];
      for (const [, tree] of sealed) folded.push(yield* foldLayers(tree, output));
      return folded;
    });
    state.replaceTrees(
      sealed.map(([id, tree], index) => [id, settle(state.trees.get(id), tree, results[index])]),
    );
    this.checkpoints.floor = position;
    this.#foldedUpTo = stamp;
  }

  *#tidy(id: TreeId, fully: boolean): Task<void> {
    const before = this.state.trees.get(id);
    if (!before) return;
    const erasures = before.erasures.filter(({ stamp }) => stamp <= this.#foldedUpTo);
    const erases = erasures.length > 0;
    const current = settledRuns(before);
    const whole =
      (fully || erases || slowsScans(before)) &&
      (current.length > 1 || current[0]?.blocks.some((block) => block.hasTombstones));
    if (current.length > 0 && slowsScans(before)) current[0].copiedRows = 0;
    const chosen = whole ? current : currentRunsToMerge(current);
    yield* this.#rewrite(id, chosen, (output) => mergeRuns(chosen, chosen[0] === current[0], output));
    for (const run of before.archive.filter((run) => erases || run.minTo <= before.horizon)) {
      yield* this.#rewrite(id, [run], (output) => purgeRun(before, run, output));
    }
    const closed = archiveRunsToMerge(this.state.trees.get(id)?.archive ?? []);
    yield* this.#rewrite(id, closed, (output) => mergeRuns(closed, false, output));
    if (!erases) return;
    this.#update(id, (tree) =>
      changeTree(tree, {
        erasures: tree.erasures.filter((erasure) => !erasures.includes(erasure)),
      }),
    );
    this.checkpoints.requireScrub();
  }

  /** Replaces neighbouring runs. Folds go on meanwhile, because a large merge takes long. */
  *#rewrite(
    id: TreeId,
    runs: readonly Run[],
    make: (output: RunOutput) => Task<Run | undefined>,
  ): Task<void> {
    if (runs.length === 0) return;
    const between = (): Task<void> => this.#keepUp();
    const run = yield* this.#write((output) => make({ ...output, between }));
    this.#update(id, (tree) => replaceRuns(tree, runs, run ? [run] : []));
  }

  *#keepUp(): Task<void> {
    if (this.state.unfoldedBytes < this.deltaBytes) return;
    yield* this.#fold();
    yield* waitFor(this.checkpoints.write());
    // The new runs still need tidying.
    this.#wantsFold = true;
  }

  *#write<T>(work: (output: RunOutput) => Task<T>): Task<T> {
    const writer = this.blocks.openWriter();
    try {
      const result = yield* work({ pacer: this.#pacer, writer });
      yield* writer.flush();
      return result;
    } finally {
      this.blocks.closeWriter(writer);
    }
  }

  #update(id: TreeId, change: (tree: Tree) => Tree): void {
    const tree = this.state.trees.get(id);
    if (tree) this.state.replaceTrees([[id, change(tree)]]);
  }

  #resumeCommits(): void {
    for (const resume of this.#stalled.splice(0)) resume();
  }
}

function hasRecentLayers(tree: Tree): boolean {
  return tree.layers.length > tree.settled + 1 || !activeDelta(tree).isEmpty;
}

/** Puts a fold's runs in place of the layers that were sealed for it, unless the tree is gone. */
function settle(tree: Tree | undefined, sealed: Tree, { current, archive }: Folded): Tree | undefined {
  if (!tree) return undefined;
  return changeTree(tree, {
    layers: [...settledRuns(tree), ...current, ...tree.layers.slice(sealed.layers.length - 1)],
    settled: tree.settled + current.length,
    archive: tree.keepsHistory ? [...tree.archive, ...archive] : [],
  });
}

function replaceRuns(tree: Tree, old: readonly Run[], runs: readonly Run[]): Tree {
  const depth = tree.layers.indexOf(old[0]);
  if (depth >= 0) {
    const settled = tree.settled - old.length + runs.length;
    return changeTree(tree, { layers: tree.layers.toSpliced(depth, old.length, ...runs), settled });
  }
  const index = tree.archive.indexOf(old[0]);
  return index < 0 ? tree : changeTree(tree, { archive: tree.archive.toSpliced(index, old.length, ...runs) });
}
