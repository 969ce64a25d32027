/**
 * What storage offers the layers above: transactions over versioned trees, a catalog, locks and counters.
 *
 * A tree is an ordered set of rows that knows nothing of SQL types. A row is a list of slots, the first
 * `keyWidth` of which are its unique key, ordered by `compareKeys`. Slots that a row lacks read as NULL.
 * Tables and indexes are both trees; `schema/objects.ts` gives their layouts.
 */
import type { Pacer, Task } from '../common/task.ts';
import type { Int, Key, Row } from '../common/values.ts';
import type { Batch, Stream } from '../common/vector.ts';
import type { Catalog } from './schema/catalog.ts';
import type { Oid, SchemaObject } from './schema/objects.ts';

/** Microseconds since 2000-01-01 UTC, so also a timestamptz value. */
export type Stamp = number;
export type TreeId = number;
export type TreeKey = readonly (Key | null)[];

/** Has a row for each commit: its stamp, which is the key, then the fields of its `CommitLabel` in order. */
export const COMMITS_TREE: TreeId = 0;
/** Has a row for each ERASE, which executor/history/ lays out. */
export const ERASURES_TREE: TreeId = 1;
/** Storage's own record of every version of each catalog object. */
export const DEFINITIONS_TREE: TreeId = 2;
/** Has a row for each materialized view that can be refreshed from changes, which executor/views/ lays out. */
export const REFRESHES_TREE: TreeId = 3;
export const FIRST_USER_TREE: TreeId = 64;

export interface TreeSpec {
  readonly keyWidth: number;
  readonly keepsHistory: boolean;
  /** Gone after a restart. */
  readonly temporary: boolean;
}

export interface TreeInfo extends TreeSpec {
  /** Undefined until the creating transaction commits. */
  readonly createdAt: Stamp | undefined;
  /** History before this is not kept. -Infinity when it is whole. */
  readonly horizon: Stamp;
  /** No version that it keeps closed before this. Infinity when it has only current ones. */
  readonly earliestClosed: Stamp;
  readonly estimatedRows: number;
  readonly estimatedArchivedRows: number;
  readonly currentBytes: number;
  readonly archiveBytes: number;
}

export interface Version {
  readonly row: Row;
  /** Null for the transaction's own uncommitted row. */
  readonly systemFrom: Stamp | null;
  /** Null while current, as far as the view can tell. */
  readonly systemTo: Stamp | null;
}

/** A version's beginning or, if it `deletes`, its end. */
export interface RowChange {
  readonly stamp: Stamp;
  readonly deletes: boolean;
  readonly row: Row;
  /** When the version began. */
  readonly from: Stamp;
}

/** What a transaction has made of one row, however often it wrote it. */
export interface OwnChange {
  /** The committed version that it replaces or deletes. */
  readonly before: Version | undefined;
  /** With a `systemFrom` only if it was amended or imported. */
  readonly after: Version | undefined;
  /** Whether the commit will keep `before` as history. */
  readonly archives: boolean;
}

export interface RowChanges extends Iterable<RowChange> {
  /** An upper bound, known before any of them is read. */
  readonly most: number;
}

/** Bounds are key prefixes. An absent bound is open. */
export interface KeyRange {
  readonly lower?: TreeKey;
  readonly lowerExclusive?: boolean;
  readonly upper?: TreeKey;
  readonly upperExclusive?: boolean;
}

/**
 * The versions that were current at some instant from `first` to `last`, both included. Reads without one
 * see the view's present. Only `last = Infinity` includes the transaction's own new rows; a committed version
 * that it has replaced still shows as open.
 */
export interface SystemWindow {
  readonly first: Stamp;
  readonly last: Stamp;
}

/** Pseudo-slots for `ScanRequest.slots`, with the values of `Version`. */
export const SYSTEM_FROM_SLOT = -1;
export const SYSTEM_TO_SLOT = -2;

/** Lets a scan skip blocks in which no number of a slot lies within `[min, max]`. Rows are not filtered. */
export interface BlockFilter {
  readonly slot: number;
  readonly min: number;
  readonly max: number;
  readonly keepsNulls: boolean;
}

/** Where the timeslice of a block starts from. A `scan` starts from nothing, and tests every version's stamps. */
export type OutsetKind = 'undo from current' | 'cached' | 'redo from cached' | 'undo from cached' | 'scan';

export interface ScanCounters {
  currentBlocks: number;
  archiveBlocks: number;
  skippedBlocks: number;
  /** For the blocks that have changed since a past instant. */
  outsets?: Partial<Record<OutsetKind, { blocks: number; changes: number }>>;
}

export interface ScanRequest {
  readonly slots: readonly number[];
  readonly window?: SystemWindow;
  readonly blockFilters?: readonly BlockFilter[];
  /** Incremented as the scan goes, for EXPLAIN ANALYZE. */
  readonly counters?: ScanCounters;
  /** For EXPLAIN: the scan only counts. It makes no timeslice, and its batches mean nothing. */
  readonly plansOnly?: boolean;
}

/**
 * A fixed state: the commits up to `stamp`, plus the writes its transaction had made when it was opened.
 * Reads never wait, and iterators stay valid across later writes, commits and folding until `release` or the
 * transaction's end. A tree created after `stamp` reads as empty, so an index that new must not be used.
 */
export interface View {
  readonly stamp: Stamp;
  /** The present comes in key order; the past in any. */
  scan(tree: TreeId, request: ScanRequest): Stream;
  get(tree: TreeId, key: TreeKey): Version | undefined;
  /** The present comes in key order, or its reverse; the past in any. */
  range(
    tree: TreeId,
    range: KeyRange,
    options?: { window?: SystemWindow; reverse?: boolean },
  ): Iterable<Version>;
  /** The committed changes in `(since, until]` by stamp, then deletions first, then by key. */
  changes(tree: TreeId, since: Stamp, until: Stamp): RowChanges;
  /** In key order. A row that the transaction both inserted and deleted is left out. */
  ownChanges(tree: TreeId): Iterable<OwnChange>;
  /** Whether the transaction has written the row with this key. */
  hasChanged(tree: TreeId, key: TreeKey): boolean;
  /** Conflicts as a scan of the tree would, for a search that finds its rows by other means than their keys. */
  declareScan(tree: TreeId, window: SystemWindow | undefined): void;
  /** `stamp`, or under timestamp ranges the latest instant that can be read without pushing a writer past it. */
  watermark(): Stamp;
  release(): void;
}

export type Isolation = 'read committed' | 'repeatable read' | 'serializable';

/** PostgreSQL's table lock modes, with its conflict matrix. Advisory locks use `share` and `exclusive`. */
export type LockMode =
  | 'access share'
  | 'row share'
  | 'row exclusive'
  | 'share update exclusive'
  | 'share'
  | 'share row exclusive'
  | 'exclusive'
  | 'access exclusive';

export type RowLockMode = 'key share' | 'share' | 'no key update' | 'update';

/** `try` gives up at once. `wait` may fail with 40P01, with 55P03 after lock_timeout, or by interruption. */
export type LockPatience = 'wait' | 'try';

export type RowLockResult =
  | { readonly status: 'unchanged' | 'busy' }
  /** This transaction has itself updated or deleted the row since the view was opened. */
  | { readonly status: 'changed by self'; readonly latest: Version | undefined }
  /**
   * Others have, and committed. Only at READ COMMITTED: higher levels fail with 40001. `offshoots` are the
   * keys of the rows inserted since with this row as their `origin`, directly or not; they are not yet locked.
   */
  | {
      readonly status: 'changed';
      readonly latest: Version | undefined;
      readonly offshoots: readonly TreeKey[];
    };

/** A row as constraint checks see it. */
export interface ProbedRow extends Version {
  /** Set while another transaction is inserting, changing or deleting it: wait for that one, then probe again. */
  readonly pendingIn?: number;
}

/** Only storage knows the rest of it. */
export interface Savepoint {
  readonly step: number;
}

export interface CommitLabel {
  readonly database: Oid;
  readonly user: string;
  readonly application: string;
  readonly note: string | null;
}

/** How a statement under timestamp ranges gets to run again, once it is known whom it must follow. */
export interface Attempts {
  /** Starts a statement whose reads can be forgotten. False inside another such statement. */
  begin(): boolean;
  /** After a failure and a rollback of the statement: waits, and says whether to run it again. */
  retry(error: unknown): Task<boolean>;
  /** Ends the statement, whose reads now count. */
  keep(): void;
}

/** A committing transaction's sole access to a derived tree. Nothing done through it conflicts with anyone. */
export interface Derivation {
  readonly pacer: Pacer;
  /** The commit's stamp will be this or later. */
  readonly earliestStamp: Stamp;
  /** The row as every earlier commit, visible yet or not, and this one have left it. */
  get(key: TreeKey): Version | undefined;
  insert(row: Row): void;
  update(row: Row): void;
  delete(key: TreeKey): void;
  /** Of the visible commits and the transaction's writes. It lasts until the transaction ends. */
  openView(): View;
  /** Returns once every earlier commit that changed this tree is visible. */
  awaitEarlierCommits(): Task<void>;
}

/** It must take no lock. */
export type DerivationStep = (derivation: Derivation) => Task<void>;

export interface Transaction {
  readonly id: number;
  /** May be changed until the first view is opened. */
  isolation: Isolation;
  readonly hasWrites: boolean;
  /** Present when the database's temporal.timestamping is 'ranges'. */
  readonly attempts: Attempts | undefined;
  hasWritten(tree: TreeId): boolean;

  /** The latest committed catalog with this transaction's changes. The same object until either changes. */
  readonly catalog: Catalog;
  allocateOid(): Oid;
  /** The caller holds a lock that keeps others from changing this object or taking its name. */
  putObject(object: SchemaObject): void;
  dropObject(oid: Oid): void;

  createTree(spec: TreeSpec): TreeId;
  /** Views opened earlier can still read it. */
  dropTree(tree: TreeId): void;
  /** Turning history off discards it; turning it on sets the horizon to this commit. */
  setKeepsHistory(tree: TreeId, keepsHistory: boolean): void;
  /** Raises the horizon, which discards the versions that had closed by then. */
  discardHistory(tree: TreeId, horizon: Stamp): void;
  /**
   * Removes these versions, each given as its key and then its `systemFrom`, and whatever else the tree has
   * deleted, from the files too. The caller first deletes those that are current.
   */
  erase(tree: TreeId, versions: readonly TreeKey[]): void;
  treeInfo(tree: TreeId): TreeInfo;

  /** A statement's view: a fresh snapshot at READ COMMITTED, otherwise the transaction's first. */
  openView(): View;
  /** The newest commits at any isolation level, for checking constraints and rewriting tables. */
  openLatestView(): View;
  /**
   * Opens a view for reading the past up to `instant`, whose answers can never change: no commit is in
   * flight at or before that instant, and none will be stamped there, even after a restart. Its stamp is at least
   * `instant`, whatever the isolation level. An instant after both the clock and the last stamp is 22023.
   */
  openPastView(instant: Stamp): Task<View>;

  /** The first of `count` consecutive row ids that this tree has never committed. */
  allocateRowIds(tree: TreeId, count: number): number;
  /** The key must be new. `origin` is the row this one was split from. */
  insert(tree: TreeId, row: Row, origin?: TreeKey): void;
  /** Replaces the row with this key. The caller holds its lock, or its table row's for an index entry. */
  update(tree: TreeId, row: Row): void;
  delete(tree: TreeId, key: TreeKey): void;
  /** Gives the current version more slots without making a new version. For ALTER TABLE, under its lock. */
  amend(tree: TreeId, row: Row): void;
  /** Bulk `insert` of rows in any order; column i is slot i. Others can probe them before this first waits. */
  insertBatch(tree: TreeId, batch: Batch): Task<void>;
  /** Adds history with given stamps. Each key is new, or for a current version one just inserted. */
  importVersions(tree: TreeId, versions: readonly Version[]): Task<void>;
  /**
   * Has the commit, if there is one, run `step` just before it is stamped, to write rows of `tree` that follow from
   * its other writes. A tree has one step, which no rollback to a savepoint takes back.
   */
  derive(tree: TreeId, step: DerivationStep): void;
  /** Writers call this every few thousand rows, so that a huge transaction can move its writes to disk. */
  relieveMemory(): Task<void>;

  /**
   * The newest committed rows with this transaction's writes, and others' uncommitted ones, in key order.
   * Unlike a view's, this iterator is not valid after a wait.
   */
  probe(tree: TreeId, range: KeyRange, reverse?: boolean): Iterable<ProbedRow>;
  /** Waits like a lock until that transaction ends or rolls back to a savepoint. */
  waitForTransaction(id: number): Task<void>;
  /** Held until the transaction ends or rolls back past it. Returns false only for `try`. */
  lock(resource: string, mode: LockMode, patience: LockPatience): Task<boolean>;
  /** Locks a row that `view` showed, and says what became of it since. */
  lockRow(
    tree: TreeId,
    key: TreeKey,
    mode: RowLockMode,
    patience: LockPatience,
    view: View,
  ): Task<RowLockResult>;

  savepoint(): Savepoint;
  /** Undoes later writes and catalog changes and frees later locks. The savepoint stays usable. */
  rollbackTo(savepoint: Savepoint): void;

  /** Makes the commit fail with 40001 unless its stamp is below `deadline`. */
  requireStampBefore(deadline: Stamp): void;
  /** Keeps timestamp ranges from backdating the commit to this instant, which has passed, or before. */
  requireStampAfter(instant: Stamp): void;
  /** Binds the stamp to the period that `periodAround` gives for its provisional value, and returns that period's start. */
  promiseStamp(periodAround: (instant: Stamp) => readonly [from: Stamp, to: Stamp]): Stamp;
  /** Returns once durable and visible: the stamp, or undefined if nothing was written. Failure rolls back. */
  commit(label: CommitLabel): Task<Stamp | undefined>;
  rollback(): void;
}

export interface ClientOptions {
  /** The session's process id, as pg_locks shows it. */
  readonly id: number;
  readonly pacer: Pacer;
  /** Milliseconds; 0 for none. */
  lockTimeout(): number;
}

/** One session's handle, with at most one transaction at a time. */
export interface StoreClient {
  /** The database's temporal.timestamping says how the transaction is ordered. */
  begin(isolation: Isolation, database?: Oid): Transaction;
  /** A lock that outlives transactions. Each success needs its own `unlock`. */
  lock(resource: string, mode: LockMode, patience: LockPatience): Task<boolean>;
  unlock(resource: string, mode: LockMode): boolean;
  unlockAll(): void;
  /** Rolls back and frees every lock. */
  close(): void;
}

export interface SequenceState {
  readonly last: Int;
  readonly called: boolean;
}

export interface LockReport {
  readonly client: number;
  readonly resource: string;
  readonly mode: LockMode | RowLockMode;
  readonly granted: boolean;
  /** For a request: the clients that it waits for. */
  readonly blockers?: readonly number[];
}

/** One log entry on its way to followers. Shipments chain by the stamps of their commits. */
export interface Shipment {
  /** Each block that the entry names, then the entry. They are read lazily, until `ship` settles. */
  readonly parts: Iterable<Uint8Array>;
  /** `lastCommit()` before and after it. */
  readonly previous: Stamp;
  readonly last: Stamp;
  /** Whether it erases or discards data that earlier shipments hold. */
  readonly destroys: boolean;
}

export interface Replication {
  /** 0 if there is none. */
  lastCommit(): Stamp;
  /** Ends following. From now on each entry is shipped before it is written here, and a failure stops all writes. */
  lead(ship: (shipment: Shipment) => Promise<void>): void;
  /** Makes a shipment durable and visible on a follower, one at a time. If `parts` throws, nothing changes. */
  apply(parts: AsyncIterable<Uint8Array>): Promise<void>;
  /** Tells a follower that it has every commit up to `instant`. */
  settle(instant: Stamp): void;
  /** Called when a follower's read starts to wait for that. */
  onWait: () => void;
}

export interface Store {
  readonly catalog: Catalog;
  readonly replication: Replication;
  connect(options: ClientOptions): StoreClient;
  clock(): Stamp;
  /** Sequence states ignore rollback. A change is durable no later than the next commit. */
  sequenceState(id: number): SequenceState | undefined;
  setSequenceState(id: number, state: SequenceState | undefined): void;
  locks(): LockReport[];
  /** The frames of a dump of all that was committed by a view's stamp. The view must stay open. */
  dump(view: View): Iterator<Uint8Array, void>;
  /** Folds every delta into blocks, and finishes discarding and erasing history. */
  vacuum(): Promise<void>;
  close(): Promise<void>;
}
