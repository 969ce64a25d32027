/** What INSERT, UPDATE, DELETE and MERGE share. */
import type { Task } from '../../../common/task.ts';
import type { Key, Value } from '../../../common/values.ts';
import type { Batch } from '../../../common/vector.ts';
import type { Column, Expr } from '../../../planner/plan/expr.ts';
import type { ColumnWrite, RowVariable, Stretch } from '../../../planner/plan/modify.ts';
import type { Version } from '../../../storage/store.ts';
import type { Compiler, Operator, RowEvaluator, Run } from '../../operator.ts';
import type { ColumnDefault } from '../table/defaults.ts';
import { evaluate } from '../table/expressions.ts';
import type { RowLayout } from '../table/layout.ts';
import type { Span } from '../table/spans.ts';
import type { WriteTarget } from '../target.ts';
import type { Outcome, TableWriter } from '../writer.ts';

export interface CommandContext {
  readonly compiler: Compiler;
  readonly target: WriteTarget;
  readonly input: Operator;
  /** The input's columns. */
  readonly layout: readonly Column[];
  /** Whether `Report.row` wants more than a count. */
  readonly reportsRows: boolean;
}

/** Takes each row that a command has written, with the input row that asked for it. */
export interface Report {
  count: number;
  row(outcome: Outcome, batch: Batch, index: number): Task<void>;
}

export type Command = (run: Run, writer: TableWriter, report: Report) => Task<void>;

interface SlotValue {
  readonly slot: number;
  readonly value: RowEvaluator | undefined;
  readonly useDefault: RowEvaluator | undefined;
  readonly fallback: ColumnDefault | undefined;
}

/** Sets some columns of a row from an input row. */
export class ColumnValues {
  readonly #slots: SlotValue[] = [];

  /** A new row gets defaults in the columns not written. */
  constructor(context: CommandContext, writes: readonly ColumnWrite[], row: 'new row' | 'existing row') {
    const { compiler, target, layout } = context;
    const compile = (expr: Expr | undefined): RowEvaluator | undefined => expr && compiler.row(expr, layout);
    for (const column of target.layout.supplied) {
      const write = writes.find((each) => each.column === column.number);
      if (!write && (row === 'existing row' || target.defaultOf(column).isNull)) continue;
      const [value, useDefault] = [compile(write?.value), compile(write?.useDefault)];
      const fallback = !value || useDefault ? target.defaultOf(column) : undefined;
      this.#slots.push({ slot: column.slot, value, useDefault, fallback });
    }
  }

  /** Whether evaluating them may run other SQL. */
  get waits(): boolean {
    return this.#slots.some(({ value }) => value?.waits);
  }

  *assign(run: Run, writer: TableWriter, batch: Batch, index: number, row: Value[]): Task<Value[]> {
    for (const { slot, value, useDefault, fallback } of this.#slots) {
      if (fallback && (!useDefault || (yield* evaluate(useDefault, run, batch, index)))) {
        row[slot] = yield* fallback.value(writer.scope.run);
      } else if (value) {
        row[slot] = value.waits
          ? yield* value.evaluate(run, batch, index)
          : value.evaluate(run, batch, index);
      }
    }
    return row;
  }
}

export type SpanEvaluator = (run: Run, writer: TableWriter, batch: Batch, index: number) => Task<Span>;

export function compileStretch(
  { compiler, layout, target }: CommandContext,
  stretch: Stretch,
): SpanEvaluator {
  const [from, to] = [compiler.row(stretch.from, layout), compiler.row(stretch.to, layout)];
  const { hasHiddenPeriod } = target.layout;
  return function* (run, writer, batch, index) {
    // Queries show the transaction's own "now" as its present.
    const bound = (value: Value): Key =>
      hasHiddenPeriod && value === run.present() ? writer.now : (value as Key);
    return {
      from: bound(yield* evaluate(from, run, batch, index)),
      to: bound(yield* evaluate(to, run, batch, index)),
    };
  };
}

export type VariableSetter = (run: Run, version: Version | undefined) => void;

export function compileVariables(layout: RowLayout, variables: readonly RowVariable[]): VariableSetter {
  const readers = variables.map(({ output, source }) => ({ id: output.id, read: layout.reader(source) }));
  return (run, version) => {
    for (const { id, read } of readers) run.variables[id] = version ? read(version, run.present) : null;
  };
}
