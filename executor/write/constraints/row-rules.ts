/** What can be computed and checked from one row alone. */
import { SqlError } from '../../../common/errors.ts';
import { DONE, type Task } from '../../../common/task.ts';
import type { TypeEnvironment } from '../../../common/types/type.ts';
import type { Row, Value } from '../../../common/values.ts';
import { valueAt } from '../../../common/vector.ts';
import type { Batch, Vector } from '../../../common/vector.ts';
import type { Run } from '../../operator.ts';
import { compileOverTable } from '../table/expressions.ts';
import type { Compilation, RowExpression } from '../table/expressions.ts';
import type { RowLayout, TypedColumn } from '../table/layout.ts';
import { keyPeriodOf, validTimeOf } from '../table/periods.ts';
import type { PeriodAccess } from '../table/periods.ts';
import { isEmpty } from '../table/spans.ts';

export class RowRules {
  readonly #generated: readonly { slot: number; expression: RowExpression }[];
  readonly #required: readonly TypedColumn[];
  readonly #checks: readonly { name: string; condition: RowExpression }[];
  readonly #periods: readonly PeriodAccess[];

  constructor(
    compilation: Compilation,
    private readonly layout: RowLayout,
  ) {
    const { table } = layout;
    const { catalog } = compilation.env;
    this.#generated = layout.columns.flatMap(({ slot, generated, type }) =>
      generated
        ? { slot, expression: compileOverTable(compilation, table, generated, 'generated', type) }
        : [],
    );
    this.#required = layout.visible.filter((column) => column.notNull && !column.systemTime);
    this.#checks = catalog
      .children('constraint', table.oid)
      .sort((a, b) => (a.name < b.name ? -1 : 1))
      .flatMap(({ name, rule }) =>
        rule.type === 'check'
          ? { name, condition: compileOverTable(compilation, table, rule.condition, 'check') }
          : [],
      );
    const rangeKeys = catalog.indexesOf(table.oid).filter((index) => typeof index.per === 'object');
    const periods = [validTimeOf(layout), ...rangeKeys.map((index) => keyPeriodOf(layout, index.per))];
    this.#periods = periods.filter((period) => period !== undefined);
  }

  get generates(): boolean {
    return this.#generated.length > 0;
  }

  *generate(run: Run, row: Value[]): Task<void> {
    for (const { slot, expression } of this.#generated) row[slot] = yield* expression.ofRow(run, row);
  }

  *generateAll(run: Run, length: number, columns: Vector[]): Task<void> {
    for (const { slot, expression } of this.#generated) {
      columns[slot] = yield* expression.ofBatch(run, { length, columns });
    }
  }

  check(run: Run, row: Row, now: number): Task<void> {
    for (const column of this.#required) {
      if (row[column.slot] === null) throw this.#nullViolation(column, row, run.session);
    }
    return this.#checks.length + this.#periods.length > 0 ? this.#checkConditions(run, row, now) : DONE;
  }

  *#checkConditions(run: Run, row: Row, now: number): Task<void> {
    for (const { name, condition } of this.#checks) {
      if ((yield* condition.ofRow(run, row)) === false) throw this.#checkViolation(name, row, run.session);
    }
    for (const period of this.#periods) {
      const span = period.spanOf(row, now);
      if (span && isEmpty(span)) throw this.#periodViolation(period, row, run.session);
    }
  }

  /**
   * Generates and checks only what depends on the period. The rest of a leftover is as it was, and may predate a
   * constraint.
   */
  *completeLeftover(run: Run, row: Value[], period: PeriodAccess): Task<void> {
    const moved = period.columns.map(({ slot }) => slot);
    const isAffected = ({ slots }: RowExpression): boolean => slots.some((slot) => moved.includes(slot));
    for (const { slot, expression } of this.#generated) {
      if (!isAffected(expression)) continue;
      row[slot] = yield* expression.ofRow(run, row);
      moved.push(slot);
    }
    const missing = this.#required.find(({ slot }) => row[slot] === null && moved.includes(slot));
    if (missing) throw this.#nullViolation(missing, row, run.session);
    for (const { name, condition } of this.#checks) {
      if (!isAffected(condition) || (yield* condition.ofRow(run, row)) !== false) continue;
      throw this.#checkViolation(name, row, run.session);
    }
  }

  /** Whether `check` passes every row. */
  *acceptsAll(run: Run, rows: Batch, now: number): Task<boolean> {
    if (this.#required.some((column) => holds(rows.columns[column.slot], null))) return false;
    for (const { condition } of this.#checks) {
      if (holds(yield* condition.ofBatch(run, rows), false)) return false;
    }
    return this.#periods.every((period) => !hasEmptySpan(period, rows, now));
  }

  #nullViolation(column: TypedColumn, row: Row, env: TypeEnvironment): SqlError {
    const { table, errorFields } = this.layout;
    return new SqlError(
      '23502',
      `null value in column "${column.name}" of relation "${table.name}" violates not-null constraint`,
      { ...errorFields, column: column.name, detail: this.layout.describeFailure(row, env) },
    );
  }

  #checkViolation(constraint: string, row: Row, env: TypeEnvironment): SqlError {
    const { table, errorFields } = this.layout;
    return new SqlError(
      '23514',
      `new row for relation "${table.name}" violates check constraint "${constraint}"`,
      {
        ...errorFields,
        constraint,
        detail: this.layout.describeFailure(row, env),
      },
    );
  }

  #periodViolation({ columns }: PeriodAccess, row: Row, env: TypeEnvironment): SqlError {
    const { table, errorFields } = this.layout;
    const message =
      columns[0].baseType.category === 'R'
        ? `empty WITHOUT OVERLAPS value found in column "${columns[0].name}" in relation "${table.name}"`
        : `new row for relation "${table.name}" has an empty or inverted period "${table.validTime?.name}"`;
    return new SqlError('23514', message, {
      ...errorFields,
      detail: this.layout.describeFailure(row, env),
      hint: 'A period includes its start and excludes its end, so the start must come first.',
    });
  }
}

export function holds(vector: Vector, value: null | false): boolean {
  if (vector instanceof Float64Array) return value === null && vector.includes(NaN);
  for (let index = 0; index < vector.length; index++) if (valueAt(vector, index) === value) return true;
  return false;
}

export function hasEmptySpan(period: PeriodAccess, rows: Batch, now: number): boolean {
  const row: Value[] = rows.columns.map(() => null);
  for (let index = 0; index < rows.length; index++) {
    for (const { slot } of period.columns) row[slot] = valueAt(rows.columns[slot], index);
    const span = period.spanOf(row, now);
    if (span && isEmpty(span)) return true;
  }
  return false;
}
