/**
 * Keeps grtrees up with their tables. An entry needs its commit's stamp, which is chosen last, so a commit cannot
 * place its own entries. Instead the table's change feed is the index's log: the nodes hold everything up to a
 * watermark, searches add the changes since, and a transaction of its own moves them into the nodes soon after.
 */
import { SqlError } from '../../common/errors.ts';
import { isWait, Pacer, runTask, type Task } from '../../common/task.ts';
import { valueAt } from '../../common/vector.ts';
import type { Value } from '../../common/values.ts';
import type { Catalog } from '../../storage/schema/catalog.ts';
import { type Index, objectResource, type Table } from '../../storage/schema/objects.ts';
import {
  type Stamp,
  type Store,
  SYSTEM_FROM_SLOT,
  SYSTEM_TO_SLOT,
  type Transaction,
  type TreeId,
  type View,
} from '../../storage/store.ts';
import { entryMaker, type EntryMaker } from './entries.ts';
import { Measure } from './measure.ts';
import type { Entry } from './region.ts';
import { type Header, NodeWriter, readHeader } from './stored-nodes.ts';
import { packLevel, packRoot, RegionTree } from './tree.ts';

const CHECK_MILLISECONDS = 1000;
/** The entries that a build sorts in memory at a time. */
const ENTRIES_PER_ROUND = 2 ** 18;
const MOST_CACHED_NODES = 4096;
/** Packing an entry costs about this share of inserting it. */
const PACKING_COST = 0.1;
const SMALL_INDEX_ENTRIES = 10_000;

class Upkeep {
  readonly #tree: TreeId;
  readonly #maker: EntryMaker;
  readonly #nodes: NodeWriter;

  /** `view` shows every commit up to `until`, and none can come later at or before it. */
  constructor(
    private readonly transaction: Transaction,
    private readonly pacer: Pacer,
    private readonly table: Table,
    index: Index,
    private readonly view: View,
    private readonly until: Stamp,
  ) {
    this.#tree = index.regionTree as TreeId;
    this.#maker = entryMaker(table, index);
    this.#nodes = new NodeWriter(transaction, this.#tree);
  }

  /** Rebuilds if that is cheaper, or if most entries are of versions that are no longer kept. */
  *catchUp(): Task<void> {
    const header = readHeader(this.view, this.#tree);
    const { estimatedRows, estimatedArchivedRows } = this.transaction.treeInfo(this.table.tree);
    const allowance = Math.max(SMALL_INDEX_ENTRIES, estimatedRows + estimatedArchivedRows);
    const isWorthKeeping = header && new Measure(header.measure).count <= 2 * allowance;
    if (isWorthKeeping && !this.#hasMoreChangesThan(allowance * PACKING_COST, header))
      return yield* this.#apply(header);
    clearRegions(this.transaction, this.#tree, this.view);
    yield* this.build();
  }

  *build(): Task<void> {
    const measure = new Measure();
    const pending: Entry[][] = [[], []];
    const leaves: Entry[][] = [[], []];
    const { slots } = this.#maker;
    const row: Value[] = [];
    const window = { first: -Infinity, last: this.until };
    for (const batch of this.view.scan(this.table.tree, {
      slots: [...slots, SYSTEM_FROM_SLOT, SYSTEM_TO_SLOT],
      window,
    })) {
      if (isWait(batch)) {
        yield batch;
        continue;
      }
      for (let index = 0; index < batch.length; index++) {
        slots.forEach((slot, column) => (row[slot] = valueAt(batch.columns[column], index)));
        const [from, to] = [0, 1].map(
          (end) => valueAt(batch.columns[slots.length + end], index) as Stamp | null,
        );
        const isClosed = to !== null && to <= this.until;
        const entry = this.#maker.entryOf(row, from as Stamp, isClosed ? to : null);
        measure.include(entry);
        pending[Number(isClosed)].push(entry);
      }
      for (const side of [0, 1]) {
        if (pending[side].length >= ENTRIES_PER_ROUND)
          yield* this.#packLeaves(pending[side].splice(0), leaves[side], measure);
      }
      yield* this.#rest();
    }
    for (const side of [0, 1]) yield* this.#packLeaves(pending[side], leaves[side], measure);
    const [currentRoot, archiveRoot] = leaves.map((entries) => packRoot(this.#nodes, entries, measure));
    this.#finish({ watermark: this.until, currentRoot, archiveRoot, measure: measure.save() }, true);
  }

  *#packLeaves(entries: Entry[], leaves: Entry[], measure: Measure): Task<void> {
    for (const leaf of packLevel(this.#nodes, entries, 0, measure)) {
      leaves.push(leaf);
      yield* this.#rest();
    }
  }

  #hasMoreChangesThan(limit: number, { watermark }: Header): boolean {
    const changes = this.view.changes(this.table.tree, watermark, this.until)[Symbol.iterator]();
    let count = 0;
    while (count <= limit && !changes.next().done) count++;
    return count > limit;
  }

  /** Closing a version moves it from the current tree to the archive, as a region that no longer grows. */
  *#apply(header: Header): Task<void> {
    const measure = new Measure(header.measure);
    const [current, archive] = [header.currentRoot, header.archiveRoot].map(
      (root) => new RegionTree(this.#nodes, measure, root),
    );
    for (const { row, from, stamp, deletes } of this.view.changes(
      this.table.tree,
      header.watermark,
      this.until,
    )) {
      const entry = this.#maker.entryOf(row, from, null);
      measure.system.include(stamp);
      if (!deletes) {
        measure.include(entry);
        current.insert(entry);
      } else if (current.delete(entry)) {
        archive.insert(this.#maker.entryOf(row, from, stamp));
      }
      yield* this.#rest();
    }
    this.#finish(
      {
        watermark: this.until,
        currentRoot: current.root,
        archiveRoot: archive.root,
        measure: measure.save(),
      },
      false,
    );
  }

  *#rest(): Task<void> {
    if (this.#nodes.size > MOST_CACHED_NODES) {
      this.#nodes.flush();
      yield* this.transaction.relieveMemory();
    }
    if (this.pacer.due()) yield* this.pacer.pause();
  }

  #finish(header: Header, isNew: boolean): void {
    this.#nodes.flush();
    this.#nodes.writeHeader(header, isNew);
  }
}

function* withUpkeep(
  store: Store,
  transaction: Transaction,
  pacer: Pacer,
  index: Index,
  work: (upkeep: Upkeep) => Task<void>,
): Task<void> {
  const until = store.clock();
  const view = yield* transaction.openPastView(until);
  try {
    yield* work(
      new Upkeep(transaction, pacer, transaction.catalog.get('table', index.table), index, view, until),
    );
  } finally {
    view.release();
  }
}

/** Fills a new index with every version that its table keeps. */
export function buildRegions(store: Store, transaction: Transaction, pacer: Pacer, index: Index): Task<void> {
  return withUpkeep(store, transaction, pacer, index, (upkeep) => upkeep.build());
}

function clearRegions(transaction: Transaction, tree: TreeId, view: View): void {
  for (const { row } of view.range(tree, {})) transaction.delete(tree, [row[0] as number]);
}

/**
 * Empties a table's grtrees, on disk too, after a change to its past. Scans stand in for them until they are built
 * again. The caller holds a lock that keeps out DDL.
 */
export function forgetRegions(transaction: Transaction, table: Table): void {
  for (const { regionTree } of transaction.catalog.indexesOf(table.oid)) {
    if (regionTree === undefined) continue;
    const view = transaction.openLatestView();
    clearRegions(transaction, regionTree, view);
    view.release();
    transaction.erase(regionTree, []);
  }
}

const knownIndexes = new WeakMap<Catalog, Index[]>();

function regionIndexes(catalog: Catalog): Index[] {
  let indexes = knownIndexes.get(catalog);
  if (!indexes) {
    indexes = [...catalog.all()]
      .filter((object) => object.kind === 'index')
      .filter((index) => index.regionTree !== undefined);
    knownIndexes.set(catalog, indexes);
  }
  return indexes;
}

function isBehind(transaction: Transaction, index: Index): boolean {
  const view = transaction.openLatestView();
  const header = readHeader(view, index.regionTree as TreeId);
  const [change] = header
    ? view.changes(transaction.catalog.get('table', index.table).tree, header.watermark, Infinity)
    : [];
  view.release();
  return !header || change !== undefined;
}

/** Brings every grtree up to the present. One whose table DDL has locked waits for the next time. */
export function* catchUpRegions(store: Store, pacer: Pacer): Task<void> {
  for (const index of regionIndexes(store.catalog)) {
    const client = store.connect({ id: 0, pacer, lockTimeout: () => 0 });
    try {
      const transaction = client.begin('read committed');
      const { catalog } = transaction;
      if (catalog.find(index.oid) !== index || !isBehind(transaction, index)) continue;
      if (!(yield* transaction.lock(objectResource(index.table), 'share update exclusive', 'try'))) continue;
      yield* withUpkeep(store, transaction, pacer, index, (upkeep) => upkeep.catchUp());
      const database = catalog.get('schema', index.parent).parent;
      const user = catalog.get('role', index.owner).name;
      yield* transaction.commit({ database, user, application: 'grtree', note: null });
    } finally {
      client.close();
    }
  }
}

/** Does that in the background. The result stops it. */
export function keepRegions(store: Store, onError: (error: unknown) => void): () => Promise<void> {
  const pacer = new Pacer();
  const stopping = new SqlError('57P01', 'the server is stopping');
  let running: Promise<void> | undefined;
  const timer = setInterval(() => {
    running ??= runTask(catchUpRegions(store, pacer))
      .catch((error: unknown) => {
        clearInterval(timer);
        if (error !== stopping) onError(error);
      })
      .finally(() => (running = undefined));
  }, CHECK_MILLISECONDS).unref();
  return async () => {
    clearInterval(timer);
    pacer.interrupt(stopping);
    await running;
  };
}
