/**
 * The algebra that the binder builds, the optimizer rewrites and the executor runs. Plans are immutable.
 *
 * An operator with a period is sequenced: at every instant it does what the plain operator would do to the rows
 * that hold then. It does not know which dimension of time that is. With a second one `across` it, the operator
 * does at every instant of the second exactly what it would do in the first alone, cuts included.
 */
import type { AggregateSignature, SetSignature, WindowSignature } from '../../common/signature.ts';
import type { ColumnNumber, Index, Oid, Table } from '../../storage/schema/objects.ts';
import type { RowLockMode } from '../../storage/store.ts';
import type { AggregateCall, Column, Expr, SortKey } from './expr.ts';
import type { Modify } from './modify.ts';

/** Two columns holding a non-empty `[from, to)`. They are never NULL: see `Bound`. */
export interface Period {
  readonly from: Column;
  readonly to: Column;
}

export interface Assignment {
  readonly output: Column;
  readonly expr: Expr;
}

/** Which versions a scan reads. Bounds are timestamptz, and read only parameters and outer references. */
export type SystemTime =
  | { readonly form: 'as of'; readonly instant: Expr }
  /** A NULL bound is unbounded. A finite bound before the table's horizon is 22023. */
  | { readonly form: 'from to' | 'between' | 'contained in'; readonly from: Expr; readonly to: Expr }
  | { readonly form: 'all' };

export interface ScanColumn {
  readonly output: Column;
  /** Stamps are as in storage's `Version`. A hidden valid-time column is NULL where unbounded. */
  readonly source: ColumnNumber | 'row id' | 'system from' | 'system to';
}

export interface IndexBound {
  readonly value: Expr;
  readonly inclusive: boolean;
}

/**
 * Narrows a scan to rows whose leading index elements equal `equal`, and whose next one is among `anyOf` (an
 * array) or within the bounds. It is only a hint, ignored for a past that the index does not cover: `filter`
 * still has the whole condition. Each value's Key is comparable with its element's.
 */
export interface IndexAccess {
  readonly index: Index;
  readonly equal: readonly Expr[];
  readonly anyOf?: Expr;
  readonly lower?: IndexBound;
  readonly upper?: IndexBound;
  /**
   * With every element in `equal` and a key that is unique per valid time: only rows with `start <= to` and
   * `end > from`. Both are of the period's type, and may be NULL or ±Infinity.
   */
  readonly during?: { readonly from: Expr; readonly to: Expr };
  /** Rows must come in the index's order or its reverse. Only for reads of the present. */
  readonly order?: 'forward' | 'backward';
  /** With `order`: the sort that it saves, which a snapshot older than the index still needs. */
  readonly sortKeys?: readonly SortKey[];
}

/** One side of the window that a grtree is searched with. A NULL value sets no limit. */
export interface RegionLimit {
  /** `seen at` is the latest system instant at which moving ends are read. */
  readonly kind: 'starts by' | 'lasts until' | 'meets range' | 'meets place' | 'seen at';
  readonly value: Expr;
}

/** Narrows a scan, through a grtree, to versions within its system time and these limits. Only a hint, too. */
export interface RegionAccess {
  readonly index: Index;
  readonly limits: readonly RegionLimit[];
  /** The parts of the filter that they follow from. */
  readonly conditions: readonly Expr[];
}

export interface Scan {
  readonly kind: 'scan';
  readonly table: Table;
  readonly alias: string;
  readonly columns: readonly ScanColumn[];
  /** Absent for the present. */
  readonly systemTime?: SystemTime;
  /** Conjuncts over `columns`. Those that bound one column also skip blocks. */
  readonly filter: readonly Expr[];
  readonly access?: IndexAccess;
  /** Ignored if there is an `access`. */
  readonly region?: RegionAccess;
  /** Marks the scan of a table that `modify` or `lock` above it may recheck with newer rows. */
  readonly recheckId?: number;
}

/** A query that a foreign server runs. `parameters` read only outer references, and are its `$1` and on. */
export interface Remote {
  readonly kind: 'remote';
  readonly server: Oid;
  readonly tables: readonly Table[];
  readonly sql: string;
  readonly parameters: readonly Expr[];
  readonly columns: readonly Column[];
  /** `work` is what its operators would cost here. Absent if the optimizer has not seen it. */
  readonly estimate?: { readonly rows: number; readonly work: number; readonly cost: number };
}

/** With no columns and one empty row, the input of a SELECT without FROM. */
export interface Values {
  readonly kind: 'values';
  readonly columns: readonly Column[];
  readonly rows: readonly (readonly Expr[])[];
}

export interface Filter {
  readonly kind: 'filter';
  readonly input: Plan;
  readonly conditions: readonly Expr[];
}

/** Outputs exactly its assignments. A column that passes through keeps its id. */
export interface Project {
  readonly kind: 'project';
  readonly input: Plan;
  readonly assignments: readonly Assignment[];
  /** Marks the outputs that say when each row holds. Sequencing consumes it, before the optimizer runs. */
  readonly holds?: { readonly valid?: Period; readonly system?: Period; readonly offset?: Period };
}

export interface SetCall {
  readonly signature: SetSignature;
  readonly args: readonly Expr[];
  readonly output: Column;
}

/** Repeats each input row for the results of set-returning calls, which run in step, padded with NULLs. */
export interface Expand {
  readonly kind: 'expand';
  readonly input: Plan;
  readonly calls: readonly SetCall[];
  /** Counts each input row's results from 1, as int8. */
  readonly ordinality?: Column;
}

/** Appends a number, int8, that differs for every row. */
export interface NumberRows {
  readonly kind: 'number';
  readonly input: Plan;
  readonly output: Column;
}

/** Both sides have comparable Keys. */
export interface JoinKey {
  readonly left: Expr;
  readonly right: Expr;
  readonly nullsMatch: boolean;
}

/** Two inputs' rows matched by keys and further conditions. */
export interface Pairing {
  readonly left: Plan;
  readonly right: Plan;
  readonly keys: readonly JoinKey[];
  readonly conditions: readonly Expr[];
  /**
   * Absent for hashing. For `merge`, both inputs ascend by their keys, with NULLs last. With `time partitions`, inputs
   * that outgrow work_mem are divided by their periods at once, and not first by their keys.
   */
  readonly algorithm?: 'merge' | 'time partitions';
}

export interface PairedPeriods {
  readonly left: Period;
  readonly right: Period;
  readonly output: Period;
  /** Its output follows `output`. A join written as an inner one has a condition instead: see `temporal/rectangles.ts`. */
  readonly across?: PairedPeriods;
}

/**
 * Outputs the left columns, the right ones (not for semi and anti), then `periods.output`. Sequenced, a
 * pair holds over the intersection of its periods; semi, anti and unmatched outer rows hold over each row's
 * maximal pieces. The inputs' own period columns pass through uncut.
 */
export interface Join extends Pairing {
  readonly kind: 'join';
  readonly type: 'inner' | 'left' | 'full' | 'semi' | 'anti';
  /** `right` reads left columns, and runs again for each left row. Never with `periods`, nor full. */
  readonly lateral: boolean;
  readonly periods?: PairedPeriods;
}

/**
 * Cuts each left row by the right rows that it pairs with and overlaps, and outputs the left columns, then
 * `periods.output`. `normalize` cuts at their endpoints; `align` gives each distinct intersection and each
 * maximal uncovered piece.
 */
export interface Adjust extends Pairing {
  readonly kind: 'adjust';
  readonly method: 'normalize' | 'align';
  readonly periods: PairedPeriods;
}

/** The period an operator reads from its input, and the one that it appends to its output. */
export interface Sweep {
  readonly input: Period;
  readonly output: Period;
  /** Its output follows `output`. */
  readonly across?: Sweep;
}

/**
 * Outputs keys, aggregates, then `sweep.output`; DISTINCT has no aggregates. Sequenced, each group is cut at
 * every endpoint of its rows, and without keys there is a row for every gap too, from -Infinity to Infinity.
 */
export interface Aggregate {
  readonly kind: 'aggregate';
  readonly input: Plan;
  readonly keys: readonly Assignment[];
  readonly aggregates: readonly AggregateCall[];
  readonly sweep?: Sweep;
  /** Sequencing leaves it plain, so that it groups the rows of all time. Its input must be a `read`. */
  readonly spansAllTime?: boolean;
}

export type FrameBound =
  | { readonly kind: 'unbounded' | 'current row' }
  /** For ROWS and GROUPS, `offset` is int8. For RANGE, `limit` gives the sort key's value at the bound. */
  | { readonly kind: 'preceding' | 'following'; readonly offset: Expr; readonly limit?: Expr };

export interface Frame {
  readonly unit: 'rows' | 'range' | 'groups';
  readonly start: FrameBound;
  readonly end: FrameBound;
  readonly exclude: 'no others' | 'current row' | 'group' | 'ties';
}

export interface WindowCall {
  readonly output: Column;
  readonly signature: WindowSignature | AggregateSignature;
  readonly args: readonly Expr[];
  readonly filter?: Expr;
  readonly frame: Frame;
}

/** Appends one column for each call. Rows leave sorted by partition, then `order`. */
export interface Window {
  readonly kind: 'window';
  readonly input: Plan;
  readonly partition: readonly Expr[];
  readonly order: readonly SortKey[];
  readonly calls: readonly WindowCall[];
}

export interface Sort {
  readonly kind: 'sort';
  readonly input: Plan;
  readonly order: readonly SortKey[];
}

/** Keeps a stretch of its input as it comes. Counts are int8; NULL means none. */
export interface Limit {
  readonly kind: 'limit';
  readonly input: Plan;
  readonly count?: Expr;
  readonly offset?: Expr;
}

/**
 * Keeps a stretch of each partition in `order`: ORDER BY with LIMIT, and DISTINCT ON. Rows leave sorted by
 * partition, then `order`, unless sequenced; then it appends `sweep.output`, each row's maximal pieces in the stretch.
 */
export interface Top {
  readonly kind: 'top';
  readonly input: Plan;
  readonly partition: readonly Expr[];
  readonly order: readonly SortKey[];
  readonly count?: Expr;
  readonly offset?: Expr;
  readonly withTies: boolean;
  readonly sweep?: Sweep;
}

/** An input of a set operation, with its columns that line up with the operation's own. */
export interface Branch {
  readonly plan: Plan;
  readonly columns: readonly Column[];
}

/** UNION ALL. */
export interface Append {
  readonly kind: 'append';
  readonly branches: readonly Branch[];
  readonly columns: readonly Column[];
  /**
   * When set, there are two branches with the same rows, and only one runs: the first, in which a `read` of `id`
   * gets a materialized view's rows brought up to date, or failing that the second.
   */
  readonly covering?: { readonly view: Table; readonly id: number };
}

/** Outputs `columns`, then `periods.output`. Sequenced, each value is cut at every endpoint of its rows. */
export interface SetOperation {
  readonly kind: 'setOperation';
  readonly operator: 'intersect' | 'except';
  readonly all: boolean;
  readonly left: Branch;
  readonly right: Branch;
  readonly columns: readonly Column[];
  readonly periods?: PairedPeriods;
}

/** Outputs `columns` (of its input), then for each value the maximal periods with a constant number of copies. */
export interface Coalesce {
  readonly kind: 'coalesce';
  readonly input: Plan;
  readonly columns: readonly Column[];
  readonly sweep: Sweep;
}

/**
 * Runs `input`, in which each `read` of `id` gets the rows of `definition`, computed once and only as far
 * as they are read. With `runToEnd`, a data-modifying definition is finished even if nothing reads it.
 */
export interface With {
  readonly kind: 'with';
  readonly id: number;
  readonly name: string;
  readonly definition: Branch;
  readonly input: Plan;
  readonly runToEnd: boolean;
  /** Written AS MATERIALIZED, so never inlined. */
  readonly materialized?: boolean;
}

/** Reads a `with` definition or a recursion's working table. `columns[i]` is its column `positions[i]`. */
export interface Read {
  readonly kind: 'read';
  readonly id: number;
  readonly name: string;
  readonly columns: readonly Column[];
  readonly positions: readonly number[];
  /** Set when the rows come from outside the plan. */
  readonly expectedRows?: number;
}

/** Outputs `seed`, then repeats `step`, in which a `read` of `id` gets the previous round's rows. */
export interface Recursion {
  readonly kind: 'recursion';
  readonly id: number;
  readonly seed: Branch;
  readonly step: Branch;
  readonly columns: readonly Column[];
  readonly distinct: boolean;
  /** The last columns are this many periods, so `distinct` keeps only the instants at which a value is new. */
  readonly dimensions: number;
}

/**
 * The rows of `input` whose `keys` equal `values`, which are outer references; NULL matches nothing. `input` has
 * no outer reference, so it is run and hashed once however often a correlated subquery comes back.
 */
export interface Lookup {
  readonly kind: 'lookup';
  readonly input: Plan;
  readonly keys: readonly Expr[];
  readonly values: readonly Expr[];
}

export interface LockTarget {
  readonly table: Table;
  readonly rowId: Column;
  readonly recheckId: number;
  readonly mode: RowLockMode;
  readonly whenBusy: 'wait' | 'fail' | 'skip';
}

/** FOR UPDATE and its kin. */
export interface Lock {
  readonly kind: 'lock';
  readonly input: Plan;
  readonly targets: readonly LockTarget[];
}

export type Plan =
  | Scan
  | Remote
  | Values
  | Filter
  | Project
  | Expand
  | NumberRows
  | Join
  | Adjust
  | Aggregate
  | Window
  | Sort
  | Limit
  | Top
  | Append
  | SetOperation
  | Coalesce
  | With
  | Read
  | Recursion
  | Lookup
  | Lock
  | Modify;
