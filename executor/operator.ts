import type { Task } from '../common/task.ts';
import type { Row, Value } from '../common/values.ts';
import type { Batch, Stream } from '../common/vector.ts';
import type { Column, Expr } from '../planner/plan/expr.ts';
import type { Plan } from '../planner/plan/plan.ts';
import type { Stamp, Version, View } from '../storage/store.ts';
import type { Session } from './session.ts';

/** What EXPLAIN ANALYZE learns about one node, totalled over its loops. Time includes the node's inputs. */
export interface NodeStatistics {
  loops: number;
  rows: number;
  milliseconds: number;
  firstRowMilliseconds: number;
  /** Rows, or a join's pairs, that its conditions rejected. */
  removedRows: number;
  currentBlocks: number;
  archiveBlocks: number;
  skippedBlocks: number;
  /** The nodes that searches of a grtree read. */
  indexNodes?: number;
  peakBytes: number;
  spilledBytes: number;
  /** How many a sequenced join divided its input into. */
  timePartitions?: number;
}

/** Filled in as a statement runs. A node that never ran has no entry. */
export type Analysis = Map<Plan, NodeStatistics>;

/** The state of one run of a compiled statement. It is a plain object, so that writes can derive others from it. */
export interface Run {
  /** Differs for every run. */
  readonly id: number;
  readonly session: Session;
  readonly view: View;
  readonly parameters: Row;
  /** The values of outer references and variables, by column id. */
  readonly variables: Value[];
  /** The value of the `present` expression. */
  present(): Stamp;
  /** Rows written by the top-level command, for its tag. */
  rowsAffected: number;
  /** While set, the scan with this `recheckId` reads just these versions. */
  readonly rechecks: ReadonlyMap<number, readonly Version[]>;
  /** Work for the end of the statement, such as foreign key checks and AFTER triggers. */
  readonly afterStatement: (() => Task<void>)[];
  readonly resources: RunResources;
  readonly analysis: Analysis | undefined;
}

/** Shared by a run and every run derived from it. */
export interface RunResources {
  /** Rows and hash tables held in memory. */
  bytes: number;
  /** See `RunLocal`. */
  locals: Map<object | number, unknown> | undefined;
  /** Called when the run ends, however it ends. */
  readonly cleanups: (() => void)[];
  /** The statement's view, which the runs of the stable routines that it calls share. */
  readonly lease: { readonly view: View; holders: number };
}

/**
 * Streams a plan's rows, with the columns of `outputsOf(plan)`. Each call starts afresh. `wanted` promises that
 * the caller reads no more rows than that, so that nothing is computed, or locked, for rows beyond a LIMIT.
 */
export type Operator = (run: Run, wanted?: number) => Stream;

/** An expression compiled against a list of columns. Other columns are read from `run.variables`. */
export type RowEvaluator =
  | { readonly waits: false; evaluate(run: Run, batch: Batch, index: number): Value }
  | { readonly waits: true; evaluate(run: Run, batch: Batch, index: number): Task<Value> };

/** Evaluates several expressions over a whole batch, giving one column for each. */
export type BatchEvaluator = (run: Run, batch: Batch) => Task<Batch>;

/**
 * The rows, in order, for which every condition is true. A condition sees only rows that passed those before it.
 * The result is not to be changed.
 */
export type Selector = (run: Run, batch: Batch) => Task<Int32Array>;

/** Handed to each operator's compile function, which therefore imports no other operator. */
export interface Compiler {
  readonly session: Session;
  operator(plan: Plan): Operator;
  row(expr: Expr, layout: readonly Column[]): RowEvaluator;
  batch(exprs: readonly Expr[], layout: readonly Column[]): BatchEvaluator;
  selector(conditions: readonly Expr[], layout: readonly Column[]): Selector;
}

/** The compiler as one node sees it. Columns that nothing reads travel as `UNUSED`, and so are never copied. */
export interface NodeCompiler extends Compiler {
  /** Compiles an input of the node, with only the columns that the node or those above it read. */
  input(plan: Plan): Operator;
  /** For each column, whether something above the node reads it. */
  kept(columns: readonly Column[]): boolean[];
}
