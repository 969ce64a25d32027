import type { Task } from '../common/task.ts';
import type { Row, Value } from '../common/values.ts';
import type { Batch, Stream } from '../common/vector.ts';
import type { Column, Expr } from '../planner/plan/expr.ts';
import type { Plan } from '../planner/plan/plan.ts';
import type { Stamp, Version, View } from '../storage/store.ts';
import type { Session } from './session.ts';

/** The state of one run of a compiled statement. */
export interface Run {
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
  readonly rechecks: Map<number, readonly Version[]>;
  /** Work for the end of the statement, such as foreign key checks and AFTER triggers. */
  readonly afterStatement: (() => Task<void>)[];
}

/** Streams a plan's rows, with the columns of `outputsOf(plan)`. Each call starts afresh. */
export type Operator = (run: Run) => Stream;

/** An expression compiled against a list of columns. Other columns are read from `run.variables`. */
export type RowEvaluator =
  | { readonly waits: false; evaluate(run: Run, batch: Batch, index: number): Value }
  | { readonly waits: true; evaluate(run: Run, batch: Batch, index: number): Task<Value> };

/** Evaluates several expressions over a whole batch, giving one column for each. */
export type BatchEvaluator = (run: Run, batch: Batch) => Task<Batch>;

/** Handed to each operator's compile function, which therefore imports no other operator. */
export interface Compiler {
  readonly session: Session;
  operator(plan: Plan): Operator;
  row(expr: Expr, layout: readonly Column[]): RowEvaluator;
  batch(exprs: readonly Expr[], layout: readonly Column[]): BatchEvaluator;
}
