/** Puts a transaction's changes to a table into a grtree's nodes, as a step of its commit. */
import { isWait, type Task, type Wait } from '../../common/task.ts';
import { valueAt } from '../../common/vector.ts';
import { type Index, ROW_ID_SLOT, type Table } from '../../storage/schema/objects.ts';
import type {
  Derivation,
  OwnChange,
  Stamp,
  Transaction,
  TreeId,
  TreeInfo,
  Version,
} from '../../storage/store.ts';
import { entryMaker, type EntryMaker, versionsIn } from './entries.ts';
import { Measure } from './measure.ts';
import type { Entry } from './region.ts';
import { type Header, markUnbuilt, NodeWriter, readHeader } from './stored-nodes.ts';
import { packLevel, packRoot, RegionTree } from './tree.ts';

/** The entries that a build sorts in memory at a time. */
const ENTRIES_PER_ROUND = 2 ** 18;
const MOST_CACHED_NODES = 4096;
/** Packing an entry costs about this share of inserting it. */
const PACKING_COST = 0.1;
const ALWAYS_INSERTED = 500;

/** Has the commit bring the index up to date. The step reads the net changes, so savepoints need no care. */
export function updateAtCommit(transaction: Transaction, { oid, regionTree }: Index): void {
  transaction.derive(regionTree as TreeId, function* (derivation) {
    const index = transaction.catalog.find(oid);
    if (index?.kind === 'index' && index.regionTree === regionTree)
      yield* new Upkeep(transaction, derivation, index).run();
  });
}

/** The caller holds a lock that keeps writers out. */
export function buildAtCommit(transaction: Transaction, index: Index): void {
  markUnbuilt(transaction, index.regionTree as TreeId);
  updateAtCommit(transaction, index);
}

class Upkeep {
  readonly #tree: TreeId;
  readonly #table: Table;
  readonly #info: TreeInfo;
  readonly #maker: EntryMaker;
  readonly #nodes: NodeWriter;

  constructor(
    private readonly transaction: Transaction,
    private readonly derivation: Derivation,
    index: Index,
  ) {
    this.#tree = index.regionTree as TreeId;
    this.#table = transaction.catalog.get('table', index.table);
    this.#info = transaction.treeInfo(this.#table.tree);
    this.#maker = entryMaker(this.#table, index);
    this.#nodes = new NodeWriter(derivation, () => transaction.allocateRowIds(this.#tree, 1));
  }

  *run(): Task<void> {
    const header = readHeader(this.derivation);
    const changes = header && (yield* this.#fewChanges());
    yield* header && changes ? this.#apply(header, changes) : this.#build();
  }

  /** Undefined if there are so many that building afresh is cheaper. */
  *#fewChanges(): Task<Iterable<OwnChange> | undefined> {
    const { estimatedRows, estimatedArchivedRows } = this.#info;
    const most = Math.max(ALWAYS_INSERTED, (estimatedRows + estimatedArchivedRows) * PACKING_COST);
    const view = this.derivation.openView();
    const changes: OwnChange[] = [];
    let count = 0;
    for (const change of view.ownChanges(this.#table.tree)) {
      if (++count > most) return undefined;
      if (count <= ALWAYS_INSERTED) changes.push(change);
      else if (this.#isRestDue()) yield* this.#rest();
    }
    return count === changes.length ? changes : view.ownChanges(this.#table.tree);
  }

  /** Closing a version moves it from the current tree to the archive, as a region that no longer grows. */
  *#apply(header: Header, changes: Iterable<OwnChange>): Task<void> {
    const { earliestStamp } = this.derivation;
    const measure = new Measure(header.measure);
    const current = new RegionTree(this.#nodes, measure, header.currentRoot);
    const archive = new RegionTree(this.#nodes, measure, header.archiveRoot);
    const horizon = Math.max(header.horizon, this.#info.horizon);
    if (horizon > header.horizon) yield* this.#discardHistory(archive, measure, horizon);
    measure.system.include(earliestStamp);
    for (const { before, after, archives } of changes) {
      if (before) current.delete(this.#maker.entryOf(before));
      if (before && archives) archive.insert(this.#maker.closedBy(before, earliestStamp));
      else if (before) measure.count--;
      if (after) {
        const entry = this.#maker.writtenBy(after, earliestStamp);
        measure.include(entry);
        current.insert(entry);
      }
      if (this.#isRestDue()) yield* this.#rest();
    }
    const roots = { currentRoot: current.root, archiveRoot: archive.root };
    this.#nodes.finish({ ...roots, horizon, measure: measure.save() }, false);
  }

  *#discardHistory(archive: RegionTree, measure: Measure, horizon: Stamp): Task<void> {
    for (const count of archive.deleteEndedBefore(horizon)) {
      measure.count -= count;
      if (this.#isRestDue()) yield* this.#rest();
    }
  }

  *#build(): Task<void> {
    yield* this.derivation.awaitEarlierCommits();
    yield* this.#clear();
    const measure = new Measure();
    const pending: Entry[][] = [[], []];
    const leaves: Entry[][] = [[], []];
    for (const entry of this.#allEntries()) {
      if (isWait(entry)) {
        yield entry;
        continue;
      }
      const side = Number(entry.systemTo < Infinity);
      measure.include(entry);
      if (pending[side].push(entry) >= ENTRIES_PER_ROUND)
        yield* this.#packLeaves(pending[side].splice(0), leaves[side], measure);
      if (measure.count % 1024 === 0 && this.#isRestDue()) yield* this.#rest();
    }
    for (const side of [0, 1]) yield* this.#packLeaves(pending[side], leaves[side], measure);
    const [currentRoot, archiveRoot] = leaves.map((entries) => packRoot(this.#nodes, entries, measure));
    this.#nodes.finish(
      { currentRoot, archiveRoot, horizon: this.#info.horizon, measure: measure.save() },
      true,
    );
  }

  *#clear(): Task<void> {
    for (const ids of this.derivation.openView().scan(this.#tree, { slots: [0] })) {
      if (isWait(ids)) yield ids;
      else
        for (let row = 0; row < ids.length; row++)
          this.derivation.delete([valueAt(ids.columns[0], row) as number]);
      yield* this.#rest();
    }
  }

  /** For every version that the table will keep. A scan shows those that this commit closes as still current. */
  *#allEntries(): Generator<Entry | Wait> {
    const { earliestStamp } = this.derivation;
    const { tree } = this.#table;
    const view = this.derivation.openView();
    const hasWritten = this.transaction.hasWritten(tree);
    const isOwn = ({ row, systemFrom, systemTo }: Version): boolean =>
      systemFrom === null ||
      (hasWritten && systemTo === null && view.hasChanged(tree, [row[ROW_ID_SLOT] as number]));
    for (const version of versionsIn(view, tree, this.#maker.slots)) {
      if (isWait(version)) yield version;
      else if (!isOwn(version)) yield this.#maker.entryOf(version);
    }
    for (const { before, after, archives } of view.ownChanges(tree)) {
      if (before && archives) yield this.#maker.closedBy(before, earliestStamp);
      if (after) yield this.#maker.writtenBy(after, earliestStamp);
    }
  }

  *#packLeaves(entries: Entry[], leaves: Entry[], measure: Measure): Task<void> {
    for (const leaf of packLevel(this.#nodes, entries, 0, measure)) {
      leaves.push(leaf);
      if (this.#isRestDue()) yield* this.#rest();
    }
  }

  #isRestDue(): boolean {
    return this.#nodes.size > MOST_CACHED_NODES || this.derivation.pacer.due();
  }

  *#rest(): Task<void> {
    const { pacer } = this.derivation;
    if (this.#nodes.size > MOST_CACHED_NODES) {
      this.#nodes.flush();
      yield* this.transaction.relieveMemory();
    }
    if (pacer.due()) yield* pacer.pause();
  }
}
