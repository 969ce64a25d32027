import { SqlError } from '../../common/errors.ts';
import { finished, waitFor, type Task } from '../../common/task.ts';
import type { Row } from '../../common/values.ts';
import { rowAt, type Batch } from '../../common/vector.ts';
import { TOMBSTONE, type StoredVersion } from '../blocks/block.ts';
import type { CommitRecord } from '../commits/records.ts';
import type { Edition } from '../commits/state.ts';
import type { Catalog, CatalogChanges } from '../schema/catalog.ts';
import type { Oid, SchemaObject } from '../schema/objects.ts';
import type {
  Attempts,
  CommitLabel,
  DerivationStep,
  Isolation,
  KeyRange,
  LockMode,
  LockPatience,
  ProbedRow,
  RowLockMode,
  RowLockResult,
  Savepoint,
  Stamp,
  Transaction,
  TreeId,
  TreeInfo,
  TreeKey,
  TreeSpec,
  Version,
  View,
} from '../store.ts';
import { AMEND, DELETE, INSERT, UPDATE } from '../trees/delta.ts';
import { comparePrefix, keyOfRow } from '../trees/keys.ts';
import { findLive, openCursor, SEES_ALL } from '../trees/layer.ts';
import { presentRange, toVersion } from '../trees/range.ts';
import { describeTree, type Tree } from '../trees/tree.ts';
import { Derivations } from './derivations.ts';
import { HeldLocks } from './held-locks.ts';
import { NAMED, TABLE_MODES, type Lock, type Locker } from './locks.ts';
import type { Split } from './offshoots.ts';
import { CommitOrder } from './ordering/commit-order.ts';
import { usesRanges } from './ordering/modes.ts';
import { RETRY_HINT, type Ordering, type ReadObserver } from './ordering/ordering.ts';
import { RangeOrder } from './ordering/range-order.ts';
import { probeRows, type PendingCursor } from './probe.ts';
import type { Shared } from './shared.ts';
import { overlay, TreeView } from './view.ts';
import { layersOf, WriteSet, type OwnTrees } from './write-set.ts';

interface SavedState extends Savepoint {
  readonly trees: OwnTrees;
  readonly objects: CatalogChanges;
  readonly splits: number;
  readonly locks: number;
  readonly deadline: Stamp;
}

const NO_OBJECTS: CatalogChanges = new Map();
/** Fewer rows than this are not worth blocks of their own. */
const SMALLEST_LOAD = 256;
const UNCHANGED: RowLockResult = { status: 'unchanged' };

export class StoreTransaction implements Transaction {
  readonly id: number;
  readonly #shared: Shared;
  readonly #locker: Locker;
  readonly #locks: HeldLocks;
  readonly #views: TreeView[] = [];
  readonly #sequenceChangesAtStart: number;
  #phase: 'open' | 'committing' | 'ended' = 'open';
  readonly #ordering: Ordering;
  readonly #database: Oid;
  /** The last commit when it began. */
  readonly #began: Stamp;
  #writes: WriteSet | undefined;
  #derivations: Derivations | undefined;
  #objects = NO_OBJECTS;
  #catalog: { readonly base: Catalog; readonly changed: Catalog } | undefined;
  readonly #splits: Split[] = [];
  #deadline = Infinity;
  #floor = -Infinity;

  constructor(
    shared: Shared,
    locker: Locker,
    public isolation: Isolation,
    database: Oid,
  ) {
    this.id = shared.nextTransaction++;
    this.#shared = shared;
    this.#locker = locker;
    this.#locks = new HeldLocks(shared, locker);
    this.#sequenceChangesAtStart = shared.log.sequenceChanges;
    this.#database = database;
    this.#began = shared.state.stamp;
    const isRanged = usesRanges(shared.state.catalog.find(database)) && !shared.log.follows;
    this.#ordering = isRanged ? new RangeOrder(shared, this.id, locker) : new CommitOrder(shared);
  }

  get attempts(): Attempts | undefined {
    return this.#ordering.attempts;
  }

  get hasWrites(): boolean {
    return this.#objects.size > 0 || this.#writes?.isEmpty === false;
  }

  hasWritten(tree: TreeId): boolean {
    return this.#writes?.trees.has(tree) ?? false;
  }

  get catalog(): Catalog {
    const base = this.#shared.state.catalog;
    if (this.#objects.size === 0) return base;
    if (this.#catalog?.base !== base) this.#catalog = { base, changed: base.with(this.#objects) };
    return this.#catalog.changed;
  }

  allocateOid(): Oid {
    return this.#shared.state.nextOid++;
  }

  putObject(object: SchemaObject): void {
    this.#changeObject(object.oid, object);
  }

  dropObject(oid: Oid): void {
    this.#changeObject(oid, undefined);
  }

  createTree({ keyWidth, keepsHistory, temporary }: TreeSpec): TreeId {
    const tree = this.#shared.state.nextTree++;
    this.#writeSet().alter(tree, { created: { keyWidth, keepsHistory, temporary } });
    return tree;
  }

  /** A temporary tree may be gone already, after a restart. */
  dropTree(tree: TreeId): void {
    if (this.#shared.state.trees.has(tree) || this.#writes?.trees.has(tree))
      this.#writeSet().alter(tree, { dropped: true });
  }

  setKeepsHistory(tree: TreeId, keepsHistory: boolean): void {
    if (this.#latest(tree).keepsHistory !== keepsHistory) this.#writeSet().alter(tree, { keepsHistory });
  }

  discardHistory(tree: TreeId, horizon: Stamp): void {
    if (horizon > this.#latest(tree).horizon) this.#writeSet().alter(tree, { horizon });
  }

  erase(tree: TreeId, versions: readonly TreeKey[]): void {
    const earlier = this.#writes?.trees.get(tree)?.altered?.erased ?? [];
    const erased = [...earlier, ...versions].sort((a, b) => comparePrefix(a, b, a.length));
    this.#writeSet().alter(tree, { erased });
  }

  treeInfo(tree: TreeId): TreeInfo {
    const info = describeTree(this.#latest(tree));
    // History that starts at this transaction's commit is shown as starting now.
    return info.horizon === Infinity ? { ...info, horizon: this.#shared.log.clock() } : info;
  }

  openView(): View {
    this.#requireOpen();
    const snapshot = this.#ordering.snapshot(this.isolation);
    if (!snapshot) return this.openLatestView();
    return this.#view(snapshot.edition, snapshot.stamp, this.#ordering.observer);
  }

  openLatestView(): View {
    const { state } = this.#shared;
    return this.#view(undefined, state.stamp, this.#ordering.observer);
  }

  *openPastView(instant: Stamp): Task<View> {
    const { log, state, replicator, conflicts } = this.#shared;
    while (log.follows) {
      const news = replicator.awaitPast(instant);
      if (!news) break;
      yield* this.#locker.options.pacer.wait(news);
    }
    const closing = log.follows ? undefined : log.closePast(instant);
    conflicts.closePast(instant);
    if (closing) yield* waitFor(closing);
    const view = this.#view(undefined, Math.max(state.stamp, instant), this.#ordering.pastObserver);
    view.isPast = true;
    return view;
  }

  allocateRowIds(tree: TreeId, count: number): number {
    const { nextRowIds } = this.#shared.state;
    const first = nextRowIds.get(tree) ?? 1;
    nextRowIds.set(tree, first + count);
    return first;
  }

  insert(tree: TreeId, row: Row, origin?: TreeKey): void {
    this.#writeSet().add(tree, INSERT, row);
    if (origin) this.#splits.push({ tree, origin, key: keyOfRow(row, origin.length) });
  }

  update(tree: TreeId, row: Row): void {
    const writes = this.#writeSet();
    writes.add(tree, UPDATE, row);
    this.#locks.noteWritten(writes, tree, row[0], false);
  }

  delete(tree: TreeId, key: TreeKey): void {
    const writes = this.#writeSet();
    writes.add(tree, DELETE, key);
    this.#locks.noteWritten(writes, tree, key[0], true);
  }

  amend(tree: TreeId, row: Row): void {
    const { layers, keyWidth } = this.#latest(tree);
    const current = findLive(layers, keyOfRow(row, keyWidth), SEES_ALL);
    if (!current) throw new Error(`tree ${tree} has no row to amend`);
    const writes = this.#writeSet();
    if (!writes.trees.get(tree)?.altered?.amended) writes.alter(tree, { amended: true });
    writes.add(tree, AMEND, row, current.from);
  }

  *insertBatch(tree: TreeId, batch: Batch): Task<void> {
    const writes = this.#writeSet();
    const own = writes.trees.get(tree);
    const continuesLoad = own !== undefined && own.runs.length > 0 && own.delta.isEmpty;
    if (batch.length >= SMALLEST_LOAD || (continuesLoad && batch.length > 0)) yield* writes.load(tree, batch);
    else for (let index = 0; index < batch.length; index++) writes.add(tree, INSERT, rowAt(batch, index));
    yield* this.relieveMemory();
  }

  *importVersions(tree: TreeId, versions: readonly Version[]): Task<void> {
    const writes = this.#writeSet();
    const closed: StoredVersion[] = [];
    for (const { row, systemFrom, systemTo } of versions) {
      if (systemTo === null) writes.add(tree, AMEND, row, systemFrom as Stamp);
      else closed.push({ row, from: systemFrom as Stamp, to: systemTo, at: 0 });
    }
    yield* writes.importClosed(tree, closed);
    yield* this.relieveMemory();
  }

  derive(tree: TreeId, step: DerivationStep): void {
    this.#derivations ??= new Derivations(this.#shared, {
      pacer: this.#locker.options.pacer,
      writes: () => this.#writeSet(),
      provisionalStamp: () => this.#ordering.provisionalStamp(),
      openView: () => this.#view(undefined, this.#shared.state.stamp, undefined),
    });
    this.#derivations.add(tree, step);
  }

  *relieveMemory(): Task<void> {
    if (this.#writes?.isOverBudget) yield* this.#writes.spill();
  }

  probe(tree: TreeId, range: KeyRange, reverse = false): Iterable<ProbedRow> {
    this.#ordering.noteProbe(tree, range);
    const latest = this.#latest(tree);
    let pending: PendingCursor[] | undefined;
    for (const { id, writes } of this.#shared.writers) {
      const own = id === this.id ? undefined : writes.trees.get(tree);
      const cursor = own && openCursor(layersOf(own), own.keyWidth, range, reverse, SEES_ALL);
      if (cursor) (pending ??= []).push({ transaction: id, cursor });
    }
    if (!pending) return presentRange(latest, range, reverse, SEES_ALL);
    const visible = openCursor(latest.layers, latest.keyWidth, range, reverse, SEES_ALL);
    return probeRows(visible, pending, latest.keyWidth, reverse);
  }

  *waitForTransaction(id: number): Task<void> {
    const other = this.#shared.writers.find((writer) => writer.id === id);
    if (other) yield* this.#shared.locks.awaitTransaction(this.#locker, other);
    this.#requireOpen();
  }

  lock(resource: string, mode: LockMode, patience: LockPatience): Task<boolean> {
    const request = this.#locks.request(NAMED, resource, TABLE_MODES[mode]);
    if (request) return patience === 'try' ? finished(false) : this.#awaitLock(request);
    this.#requireOpen();
    return finished(true);
  }

  *#awaitLock(request: Lock): Task<boolean> {
    yield* this.#locks.wait(request);
    this.#requireOpen();
    return true;
  }

  *lockRow(
    tree: TreeId,
    key: TreeKey,
    mode: RowLockMode,
    patience: LockPatience,
    view: View,
  ): Task<RowLockResult> {
    this.#ordering.noteRowLock(tree, key, patience);
    const locked = yield* this.#locks.lockRow(tree, key, mode, patience);
    this.#requireOpen();
    if (!locked) return { status: 'busy' };
    this.#ordering.noteRowLock(tree, key);
    return this.#fateOf(tree, key, view as TreeView);
  }

  savepoint(): Savepoint {
    const saved: SavedState = {
      trees: this.#writes?.trees ?? new Map(),
      step: this.#writes?.step ?? 0,
      objects: this.#objects,
      splits: this.#splits.length,
      locks: this.#locks.mark(),
      deadline: this.#deadline,
    };
    return saved;
  }

  rollbackTo(savepoint: Savepoint): void {
    if (this.#phase !== 'open') return;
    const { trees, step, objects, splits, locks, deadline } = savepoint as SavedState;
    this.#writes?.restore(trees, step);
    if (objects !== this.#objects) this.#catalog = undefined;
    this.#objects = objects;
    this.#splits.length = splits;
    this.#deadline = deadline;
    this.#locks.releaseFrom(locks);
    this.#shared.locks.wakeWaitersOf(this.#locker);
  }

  requireStampBefore(deadline: Stamp): void {
    this.#deadline = Math.min(this.#deadline, deadline);
  }

  requireStampAfter(instant: Stamp): void {
    this.#floor = Math.max(this.#floor, instant);
  }

  promiseStamp(periodAround: (instant: Stamp) => readonly [Stamp, Stamp]): Stamp {
    const [from, to] = periodAround(this.#ordering.provisionalStamp());
    this.#ordering.confine(from, to);
    return from;
  }

  *commit(label: CommitLabel): Task<Stamp | undefined> {
    try {
      this.#requireOpen();
      if (this.hasWrites) return yield* this.#commitWrites(label);
      this.#end(true);
    } finally {
      this.rollback();
    }
    const { log, disk } = this.#shared;
    const flushed =
      log.sequenceChanges === this.#sequenceChangesAtStart || disk.failed ? undefined : log.flush();
    if (flushed) yield* waitFor(flushed);
    return undefined;
  }

  /** A commit in the log's hands goes on, whatever becomes of its session. */
  rollback(): void {
    if (this.#phase === 'open') this.#end(false);
  }

  *#commitWrites(label: CommitLabel): Task<Stamp> {
    const { log, folder, offshoots, modeChanges, state } = this.#shared;
    const writes = this.#writeSet();
    if (this.#derivations) yield* this.#derivations.run();
    if (writes.isOverBudget) yield* writes.spill();
    else if (writes.hasUnwrittenRuns) yield* writes.writeRuns();
    for (let backlog = folder.backlog(); backlog; backlog = folder.backlog()) yield backlog;
    this.#requireOpen();
    const record = this.#stampedRecord(label, writes);
    this.#ordering.noteCommit(record);
    modeChanges.note(state.catalog, this.#objects, record.stamp);
    this.#derivations?.noteStamp(record.backdated ?? record.stamp);
    this.#phase = 'committing';
    const finish = (committed: boolean): void => {
      if (committed) offshoots.add(this.#splits, record.stamp);
      this.#end(committed);
    };
    yield* waitFor(log.append({ record, finish }));
    return record.backdated ?? record.stamp;
  }

  #stampedRecord({ database, user, application, note }: CommitLabel, writes: WriteSet): CommitRecord {
    const { log, modeChanges } = this.#shared;
    log.requireWritable();
    modeChanges.requireNone(this.#database, this.#began, Infinity);
    // A transaction that only changes the catalog has yet to take its place.
    this.#ordering.provisionalStamp();
    const published = log.nextStamp();
    const stamp = this.#ordering.chooseStamp(published, this.#floor);
    if (stamp >= this.#deadline) {
      const message = 'could not commit before a time that the transaction took to be in the future';
      throw new SqlError('40001', message, { hint: RETRY_HINT, routine: 'StampDeadline' });
    }
    return {
      stamp: published,
      label: [database, user, application, note],
      trees: writes.toRecords(),
      ...(stamp < published && { backdated: stamp }),
      ...(this.#objects.size > 0 && {
        objects: [...this.#objects].map(([oid, object]) => [oid, object ?? null] as const),
      }),
    };
  }

  #end(committed: boolean): void {
    const { locks, writers, folder } = this.#shared;
    this.#phase = 'ended';
    while (this.#views.length > 0) this.#views[this.#views.length - 1].release();
    this.#ordering.end(committed);
    this.#derivations?.end();
    if (this.#writes) {
      const place = writers.findIndex(({ id }) => id === this.id);
      if (place >= 0) writers.splice(place, 1);
      this.#writes.close();
      if (this.#writes.usedDisk) folder.noteGarbage();
      locks.wakeWaitersOf(this.#locker);
    }
    this.#locks.releaseFrom(0);
  }

  /** The session may have closed during a wait. */
  #requireOpen(): void {
    if (this.#phase === 'open') return;
    if (this.#phase === 'ended') this.#locks.releaseFrom(0);
    throw new SqlError('25P01', 'the transaction has ended');
  }

  /** Of the current edition, unless given one. */
  #view(edition: Edition | undefined, stamp: Stamp, observer: ReadObserver | undefined): TreeView {
    const { state, modeChanges } = this.#shared;
    modeChanges.requireNone(this.#database, this.#began, state.stamp);
    const writes = this.#writes;
    const view = new TreeView(
      state.pin(edition),
      stamp,
      writes?.trees,
      writes?.step ?? 0,
      observer,
      this.#forget,
    );
    this.#views.push(view);
    return view;
  }

  readonly #forget = (view: TreeView): void => {
    const last = this.#views.pop()!;
    if (last !== view) this.#views[this.#views.indexOf(view)] = last;
    this.#shared.state.unpin(view.edition);
  };

  #latest(tree: TreeId): Tree {
    return overlay(this.#shared.state.trees.get(tree), this.#writes?.trees.get(tree));
  }

  #writeSet(): WriteSet {
    this.#requireOpen();
    if (this.#writes) return this.#writes;
    const { log, state, blocks, writers, transactionBytes } = this.#shared;
    log.requireWritable();
    const writes = new WriteSet(state, blocks, this.#locker.options.pacer, transactionBytes, this.#ordering);
    writers.push({ id: this.id, locker: this.#locker, writes });
    return (this.#writes = writes);
  }

  #changeObject(oid: Oid, object: SchemaObject | undefined): void {
    this.#objects = new Map(this.#objects).set(oid, object);
    this.#catalog &&= { ...this.#catalog, changed: this.#catalog.changed.with(new Map([[oid, object]])) };
  }

  /** What has become of a locked row since the view was opened. */
  #fateOf(tree: TreeId, key: TreeKey, view: TreeView): RowLockResult {
    const own = this.#writes?.find(tree, key);
    if (own) {
      if (own.at <= view.step) return UNCHANGED;
      return { status: 'changed by self', latest: own.to === TOMBSTONE ? undefined : toVersion(own) };
    }
    const { state, offshoots } = this.#shared;
    // Under timestamp ranges, any change by another has failed the statement already.
    if (state.stamp <= view.stamp || this.#ordering.attempts) return UNCHANGED;
    const { layers = [], amendedAt = -Infinity } = state.trees.get(tree) ?? {};
    const latest = findLive(layers, key, SEES_ALL);
    if (latest && Math.max(latest.from, amendedAt) <= view.stamp) return UNCHANGED;
    if (this.isolation !== 'read committed') {
      throw new SqlError(
        '40001',
        `could not serialize access due to concurrent ${latest ? 'update' : 'delete'}`,
      );
    }
    return {
      status: 'changed',
      latest: latest && toVersion(latest),
      offshoots: offshoots.since(view.stamp, tree, key),
    };
  }
}
