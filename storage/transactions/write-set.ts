import type { Pacer, Task } from '../../common/task.ts';
import type { Row } from '../../common/values.ts';
import type { Batch } from '../../common/vector.ts';
import type { BlockStore, BlockWriter } from '../blocks/block-store.ts';
import { blocksOf, OPEN, type Block, type StoredVersion } from '../blocks/block.ts';
import { StoredBlock } from '../blocks/stored-block.ts';
import type { ChangeRecord, TreeAlteration, TreeCommit } from '../commits/records.ts';
import { recordRun } from '../commits/run-records.ts';
import type { CommittedState } from '../commits/state.ts';
import type { TreeId, TreeKey } from '../store.ts';
import { AMEND, Delta, DELETE, INSERT, UPDATE, type ChangeKind } from '../trees/delta.ts';
import { archiveOrder, comparePrefix, currentOrder, EVERYTHING } from '../trees/keys.ts';
import { findTopmost, SEES_ALL, type Layer } from '../trees/layer.ts';
import { runOfBatch } from '../trees/load.ts';
import { Run } from '../trees/run.ts';
import { mergeRuns, sum, writeVersions } from '../trees/write-run.ts';
import type { Ordering } from './ordering/ordering.ts';

/** One transaction's layers on one tree, which lie above the committed ones. */
export interface OwnTree {
  readonly keyWidth: number;
  readonly altered: TreeAlteration | undefined;
  readonly runs: readonly Run[];
  readonly delta: Delta;
  /** Archive runs, already written. Only an `altered` tree has any. */
  readonly imported: readonly Run[];
}

/** Views and savepoints keep one of these. Later writes only add to its deltas, at later steps. */
export type OwnTrees = ReadonlyMap<TreeId, OwnTree>;

export function layersOf({ runs, delta }: OwnTree): Layer[] {
  return [...runs, delta];
}

/** This many runs of like size are merged, which keeps both probes and rewriting logarithmic. */
const FAN_IN = 4;
/** Deltas get less of the budget than runs, since a commit must log and apply them in one turn. */
const DELTA_WEIGHT = 4;

/** What a transaction has done to trees. It moves to disk when it outgrows its memory. */
export class WriteSet {
  /** Counts the writes. */
  step = 0;
  /** Whether some of these rows are locked only by being here. */
  locksByWriting = false;
  trees: OwnTrees = new Map();
  #writer: BlockWriter | undefined;

  constructor(
    private readonly state: CommittedState,
    private readonly blocks: BlockStore,
    private readonly pacer: Pacer,
    private readonly memoryBytes: number,
    private readonly ordering: Ordering,
  ) {}

  get isEmpty(): boolean {
    for (const own of this.trees.values()) if (!isUntouched(own)) return false;
    return true;
  }

  get usedDisk(): boolean {
    return this.#writer !== undefined;
  }

  get isOverBudget(): boolean {
    let bytes = 0;
    for (const { runs, delta } of this.trees.values())
      bytes += delta.bytes * DELTA_WEIGHT + sum(runs, unwrittenBytes);
    return bytes > this.memoryBytes;
  }

  /** The last that this transaction wrote under a key. */
  find(tree: TreeId, key: TreeKey): StoredVersion | undefined {
    const own = this.trees.get(tree);
    return own && (own.delta.find(key, SEES_ALL) ?? findTopmost(own.runs, key, SEES_ALL));
  }

  add(tree: TreeId, kind: ChangeKind, row: Row, from = OPEN): void {
    const { keyWidth, delta } = this.#own(tree);
    this.ordering.noteWrite(tree, keyWidth, row);
    delta.add(kind, row, from, ++this.step);
  }

  /** Takes no part in the ordering of transactions. */
  addDerived(tree: TreeId, kind: ChangeKind, row: Row): void {
    this.#own(tree).delta.add(kind, row, OPEN, ++this.step);
  }

  alter(tree: TreeId, alteration: TreeAlteration): void {
    const own = alteration.created ? blankTree(alteration.created.keyWidth) : this.#own(tree);
    this.ordering.noteWrite(tree, own.keyWidth);
    this.#replace(tree, { ...own, altered: { ...own.altered, ...alteration } });
  }

  *load(tree: TreeId, batch: Batch): Task<void> {
    this.ordering.noteWrite(tree, this.#own(tree).keyWidth);
    this.#sealDelta(tree);
    const own = this.#own(tree);
    this.#replace(tree, { ...own, runs: [...own.runs, runOfBatch(batch, own.keyWidth, ++this.step)] });
    yield* this.#mergeRuns(tree);
  }

  *importClosed(tree: TreeId, versions: StoredVersion[]): Task<void> {
    if (versions.length === 0) return;
    const own = this.#own(tree);
    this.ordering.noteWrite(tree, own.keyWidth);
    const order = archiveOrder(own.keyWidth);
    versions.sort((a, b) => comparePrefix(a.row, b.row, own.keyWidth) || a.to - b.to);
    const writer = this.#openWriter();
    const run = new Run(yield* writeVersions(versions, order, { pacer: this.pacer, writer }), order, 0);
    yield* writer.flush();
    this.#replace(tree, { ...own, altered: own.altered ?? {}, imported: [...own.imported, run] });
  }

  /** Turns a tree's delta into a run in memory. */
  #sealDelta(tree: TreeId): void {
    const own = this.#own(tree);
    if (own.delta.isEmpty) return;
    const run = runOfDelta(own, [...blocksOf(lastChanges(own), currentOrder(own.keyWidth))]);
    this.#replace(tree, { ...own, runs: [...own.runs, run], delta: new Delta(own.keyWidth, true) });
  }

  /** Moves everything to disk. */
  *spill(): Task<void> {
    for (const tree of this.trees.keys()) {
      const own = this.#own(tree);
      if (own.delta.isEmpty) continue;
      const writer = this.#openWriter();
      const blocks = yield* writeVersions(lastChanges(own), currentOrder(own.keyWidth), {
        pacer: this.pacer,
        writer,
      });
      yield* writer.flush();
      this.#replace(tree, {
        ...own,
        runs: [...own.runs, runOfDelta(own, blocks)],
        delta: new Delta(own.keyWidth, true),
      });
      yield* this.#mergeRuns(tree);
    }
    yield* this.writeRuns();
  }

  get hasUnwrittenRuns(): boolean {
    for (const { runs } of this.trees.values()) if (runs.some((run) => unwrittenBytes(run) > 0)) return true;
    return false;
  }

  *writeRuns(): Task<void> {
    const written = new Map(this.trees);
    for (const [tree, own] of this.trees) {
      const runs: Run[] = [];
      for (const run of own.runs) runs.push(unwrittenBytes(run) > 0 ? yield* this.#writeRun(run) : run);
      written.set(tree, { ...own, runs });
    }
    if (this.#writer) yield* this.#writer.flush();
    this.trees = written;
  }

  restore(trees: OwnTrees, step: number): void {
    this.trees = trees;
    for (const { delta } of trees.values()) delta.undoAfter(step);
  }

  /** The runs must have been written. */
  toRecords(): TreeCommit[] {
    const records: TreeCommit[] = [];
    for (const [tree, own] of this.trees) {
      if (isUntouched(own)) continue;
      const { altered, runs, delta, imported } = own;
      records.push({
        tree,
        nextRowId: this.state.nextRowIds.get(tree) ?? 1,
        changes: netChanges(delta),
        ...(altered && { altered }),
        ...(runs.length > 0 && { runs: runs.map(recordRun) }),
        ...(imported.length > 0 && { imported: imported.map(recordRun) }),
      });
    }
    return records;
  }

  close(): void {
    if (!this.#writer) return;
    for (const block of this.#writer.blocks) this.blocks.cache.evict(block);
    this.blocks.closeWriter(this.#writer);
  }

  #own(tree: TreeId): OwnTree {
    const known = this.trees.get(tree);
    if (known) return known;
    const committed = this.state.trees.get(tree);
    if (!committed) throw new Error(`there is no tree ${tree}`);
    const own = blankTree(committed.keyWidth);
    // An empty delta changes nothing for those who hold this map, so it needs no copy.
    (this.trees as Map<TreeId, OwnTree>).set(tree, own);
    return own;
  }

  #replace(tree: TreeId, own: OwnTree): void {
    this.trees = new Map(this.trees).set(
      tree,
      own.altered?.dropped ? { ...blankTree(own.keyWidth), altered: own.altered } : own,
    );
  }

  #openWriter(): BlockWriter {
    return (this.#writer ??= this.blocks.openWriter());
  }

  *#writeRun(run: Run): Task<Run> {
    const blocks: Block[] = [];
    for (const block of run.blocks) {
      blocks.push(yield* this.#openWriter().add(block));
      if (this.pacer.due()) yield* this.pacer.pause();
    }
    return new Run(blocks, run.order, run.rowChange, run.replaces);
  }

  *#mergeRuns(tree: TreeId): Task<void> {
    for (;;) {
      const own = this.#own(tree);
      const count = countToMerge(own.runs);
      if (count === 0) return;
      const inputs = own.runs.slice(-count);
      // Rewriting what is already on disk could fill any amount of memory.
      const rewritesDisk = count > 2 && inputs.some((run) => unwrittenBytes(run) < run.bytes);
      const writer = rewritesDisk ? this.#openWriter() : undefined;
      const merged = yield* mergeRuns(inputs, false, { pacer: this.pacer, writer });
      if (writer) yield* writer.flush();
      this.#replace(tree, { ...own, runs: [...own.runs.slice(0, -count), merged!] });
    }
  }
}

function blankTree(keyWidth: number): OwnTree {
  return { keyWidth, altered: undefined, runs: [], delta: new Delta(keyWidth, true), imported: [] };
}

function isUntouched({ altered, runs, delta }: OwnTree): boolean {
  return !altered && runs.length === 0 && delta.isEmpty;
}

function unwrittenBytes(run: Run): number {
  return sum(run.blocks, (block) => (block instanceof StoredBlock ? 0 : block.bytes));
}

/** Either a run and the one it continues, or `FAN_IN` runs of like size. */
function countToMerge(runs: readonly Run[]): number {
  if (runs.length >= 2 && runs.at(-1)!.follows(runs.at(-2)!)) return 2;
  if (runs.length < FAN_IN) return 0;
  const [oldest, ...newer] = runs.slice(-FAN_IN);
  return oldest.length <= sum(newer, (run) => run.length) ? FAN_IN : 0;
}

/** Unlike the net changes, these keep the tombstones of own rows, which a rollback may yet bring back. */
function* lastChanges({ delta }: OwnTree): Generator<StoredVersion> {
  const cursor = delta.cursor(EVERYTHING, false, SEES_ALL);
  for (let change = cursor?.next(); change; change = cursor?.next()) yield change;
}

function runOfDelta({ keyWidth, delta }: OwnTree, blocks: readonly Block[]): Run {
  const replaces = delta.leaves.some(({ chains }) =>
    chains.some(([first]) => first && first.kind !== INSERT),
  );
  return new Run(blocks, currentOrder(keyWidth), delta.rowChange, replaces);
}

/** However often the transaction wrote a row, it leaves one change. */
function netChanges(delta: Delta): ChangeRecord[] {
  const changes: ChangeRecord[] = [];
  for (const { chains } of delta.leaves) {
    for (const chain of chains) {
      if (chain.length === 0) continue;
      const isNew = chain[0].kind === INSERT;
      const { kind, row, from } = chain[chain.length - 1];
      if (kind === DELETE) {
        if (!isNew) changes.push([DELETE, row]);
      } else {
        changes.push(from === OPEN ? [isNew ? INSERT : UPDATE, row] : [isNew ? INSERT : AMEND, row, from]);
      }
    }
  }
  return changes;
}
