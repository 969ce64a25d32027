/** Evaluates a table's stored expressions over rows in their stored form. */
import { finished, type Task } from '../../../common/task.ts';
import type { SqlType } from '../../../common/types/type.ts';
import type { Row, Value } from '../../../common/values.ts';
import type { Batch, Vector } from '../../../common/vector.ts';
import type { PlanningEnvironment } from '../../../planner/environment.ts';
import type { Column, Expr } from '../../../planner/plan/expr.ts';
import { referencesOf } from '../../../planner/plan/walk.ts';
import { planStoredExpression } from '../../../planner/stored.ts';
import type { StoredSql, Table, TypeReference } from '../../../storage/schema/objects.ts';
import type { BatchEvaluator, Compiler, RowEvaluator, Run } from '../../operator.ts';

/** What compiling a table's rules needs. */
export interface Compilation {
  readonly env: PlanningEnvironment;
  readonly compiler: Compiler;
}

export function evaluate(evaluator: RowEvaluator, run: Run, batch: Batch, index: number): Task<Value> {
  return evaluator.waits
    ? evaluator.evaluate(run, batch, index)
    : finished(evaluator.evaluate(run, batch, index));
}

/** An expression whose columns are at given positions of a row. */
export class RowExpression {
  readonly type: SqlType;
  /** The positions that it reads. */
  readonly slots: readonly number[];
  readonly #layout: readonly Column[];
  readonly #perRow: RowEvaluator;
  #perBatch: BatchEvaluator | undefined;

  constructor(
    private readonly compiler: Compiler,
    private readonly expr: Expr,
    columns: readonly Column[],
    positions: readonly number[] = columns.map((_, position) => position),
  ) {
    const read = referencesOf(expr);
    this.type = expr.type;
    this.#layout = columns.filter((column) => read.has(column.id));
    this.slots = positions.filter((_, index) => read.has(columns[index].id));
    this.#perRow = compiler.row(expr, this.#layout);
  }

  /** Whether it may let other sessions run. */
  get waits(): boolean {
    return this.#perRow.waits;
  }

  ofRow(run: Run, row: Row): Task<Value> {
    const columns = this.slots.map((slot) => [row[slot] ?? null]);
    return evaluate(this.#perRow, run, { length: 1, columns }, 0);
  }

  *ofBatch(run: Run, rows: Batch): Task<Vector> {
    this.#perBatch ??= this.compiler.batch([this.expr], this.#layout);
    const columns = this.slots.map((slot) => rows.columns[slot]);
    return (yield* this.#perBatch(run, { length: rows.length, columns })).columns[0];
  }
}

export function compileOverTable(
  { env, compiler }: Compilation,
  table: Table,
  stored: StoredSql,
  purpose: 'check' | 'index' | 'generated',
  type?: TypeReference,
): RowExpression {
  const { expr, columns } = planStoredExpression(env, stored, { table, purpose, type });
  const slots = table.columns.map((column) => column.slot);
  return new RowExpression(compiler, expr, columns, slots);
}
