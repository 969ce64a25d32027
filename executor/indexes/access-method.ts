/**
 * All that the server asks of an index, after Bliujūtė, Jensen, Šaltenis and Slivinskas, "Developing a DataBlade for
 * a New Index". `methods.ts` says which method an index has.
 */
import type { Task } from '../../common/task.ts';
import type { Batch } from '../../common/vector.ts';
import type { PlanningEnvironment } from '../../planner/environment.ts';
import type { Expr } from '../../planner/plan/expr.ts';
import type { Scan } from '../../planner/plan/plan.ts';
import type { Index } from '../../storage/schema/objects.ts';
import type { Stamp, Transaction, TreeKey, Version } from '../../storage/store.ts';
import type { Run } from '../operator.ts';
import type { Reading } from '../scan/system-time.ts';
import type { Session } from '../session.ts';
import type { ConflictRule } from '../write/constraints/conflicts.ts';
import type { TableIndex } from '../write/table/table-index.ts';

/** A row's key in an index, as `TableIndex.entryOf` gives it: none outside a partial index, or without an order. */
export type EntryKey = TreeKey | undefined;

export interface AccessMethod {
  /** Whether an entry stands for one version, so that every update changes the index, whatever its columns. */
  readonly indexesVersions: boolean;

  /** Checks a definition, and gives it an empty tree. `excludes` says that it serves an exclusion constraint. */
  create(env: PlanningEnvironment, transaction: Transaction, index: Index, excludes: boolean): Index;
  /** Fills a new index from its table, whose rows must obey `rule`. */
  build(run: Run, index: TableIndex, rule: ConflictRule | undefined): Task<void>;
  /** Says how the index differs from its table, in phrases that follow its name. */
  check(run: Run, index: TableIndex): Task<string[]>;
  /** For a scan that the planner has given an index of this method. */
  search(scan: Scan): IndexSearch;

  /** Each follows the same change to the table, and does not wait. */
  insert(transaction: Transaction, index: Index, added: EntryKey): void;
  update(transaction: Transaction, index: Index, removed: EntryKey, added: EntryKey): void;
  delete(transaction: Transaction, index: Index, removed: EntryKey): void;
  load(index: TableIndex): IndexLoad;
  deleteAll(session: Session, index: Index): Task<void>;

  /** Each follows the same change to the table's history. */
  importVersions(run: Run, index: TableIndex, versions: readonly Version[]): Task<void>;
  /** Removes from the files too whatever it has of deleted entries, and of the versions erased from these rows. */
  erase(session: Session, index: Index, rowIds: ReadonlySet<number>): Task<void>;
  discardHistory(transaction: Transaction, index: Index, horizon: Stamp): void;
  setKeepsHistory(transaction: Transaction, index: Index, keepsHistory: boolean): void;
}

/** Decides about an entry that may conflict with another. It is inserted as soon as this returns. */
export type Admission = (entry: TreeKey) => Task<unknown>;

/** Indexes many new rows at once. */
export interface IndexLoad {
  /** The number of entries that wait in memory. */
  readonly size: number;
  /** Column i of `rows` is slot i. */
  add(run: Run, rows: Batch): Task<void>;
  flush(run: Run, admit: Admission): Task<void>;
}

/** A way to find a table's versions through an index. It may find more than the scan's filter passes. */
export interface IndexSearch {
  /** What `versions` needs the values of. */
  readonly exprs: readonly Expr[];
  /** Whether the index can answer for this view and window. If not, the table's blocks are read. */
  covers(run: Run, reading: Reading): boolean;
  /** `values` is one row of `exprs`. Undefined if, for these values, the blocks are better read after all. */
  versions(reading: Reading, values: Batch, run: Run): Iterable<Version> | undefined;
}
