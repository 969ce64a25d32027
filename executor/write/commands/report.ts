/** Counts a statement's rows, tests them against its views' check options, and gathers them for RETURNING. */
import { SqlError } from '../../../common/errors.ts';
import { DONE, type Task } from '../../../common/task.ts';
import type { Value } from '../../../common/values.ts';
import { BATCH_ROWS, batchOf } from '../../../common/vector.ts';
import type { Batch } from '../../../common/vector.ts';
import type { Modify, RowVariable } from '../../../planner/plan/modify.ts';
import type { Version } from '../../../storage/store.ts';
import type { RowEvaluator, Run } from '../../operator.ts';
import { Memory } from '../../run.ts';
import { batchBytes } from '../../vectors/collect.ts';
import { ONE_EMPTY_ROW } from '../../vectors/reshape.ts';
import { evaluate } from '../table/expressions.ts';
import type { RowLayout, ValueReader } from '../table/layout.ts';
import type { Outcome } from '../writer.ts';
import { compileVariables } from './command.ts';
import type { CommandContext, Report, VariableSetter } from './command.ts';

export interface ReportPlan {
  readonly node: Modify;
  readonly layout: RowLayout;
  readonly checks: readonly { view: string; setRow: VariableSetter; condition: RowEvaluator }[];
  readonly newRow: readonly ValueReader[];
  readonly oldRow: readonly ValueReader[];
  readonly row: readonly ValueReader[];
  readonly passed: readonly RowEvaluator[];
}

export function planReport({ compiler, target, layout }: CommandContext, node: Modify): ReportPlan {
  const { returned } = node;
  const readers = (variables: readonly RowVariable[] = []): ValueReader[] =>
    variables.map(({ source }) => target.layout.reader(source));
  return {
    node,
    layout: target.layout,
    checks: node.viewChecks.map(({ view, row, condition }) => ({
      view,
      setRow: compileVariables(target.layout, row),
      condition: compiler.row(condition, []),
    })),
    newRow: readers(returned?.newRow),
    oldRow: readers(returned?.oldRow),
    row: readers(returned?.row),
    passed: returned?.passed.map(({ expr }) => compiler.row(expr, layout)) ?? [],
  };
}

export class StatementReport implements Report {
  count = 0;
  readonly #batches: Batch[] = [];
  #rows: Value[][] = [];
  #memory: Memory | undefined;

  constructor(
    private readonly plan: ReportPlan,
    private readonly run: Run,
  ) {}

  row(outcome: Outcome, batch: Batch, index: number): Task<void> {
    const { checks, node } = this.plan;
    this.count++;
    return checks.length > 0 || node.returned ? this.#examine(outcome, batch, index) : DONE;
  }

  *#examine({ before, after }: Outcome, batch: Batch, index: number): Task<void> {
    const { plan, run } = this;
    if (after && plan.checks.length > 0) yield* this.#checkViews(after);
    const { returned } = plan.node;
    if (!returned) return;
    const values: Value[] = [];
    for (const read of plan.newRow) values.push(after ? read(after, run.present) : null);
    for (const read of plan.oldRow) values.push(before ? read(before, run.present) : null);
    for (const read of plan.row) values.push(read((after ?? before) as Version, run.present));
    for (const evaluator of plan.passed) values.push(yield* evaluate(evaluator, run, batch, index));
    if (returned.action) values.push(!before ? 'INSERT' : after ? 'UPDATE' : 'DELETE');
    if (this.#rows.push(values) === BATCH_ROWS) {
      this.#memory ??= new Memory(run, plan.node);
      this.#memory.add(batchBytes(this.#seal()));
    }
  }

  /** The rows for RETURNING. */
  take(): Batch[] {
    if (this.#rows.length > 0) this.#seal();
    this.#memory?.release();
    return this.#batches;
  }

  #seal(): Batch {
    const batch = batchOf(this.#rows, this.plan.node.columns.length);
    this.#batches.push(batch);
    this.#rows = [];
    return batch;
  }

  *#checkViews(version: Version): Task<void> {
    const { run, plan } = this;
    for (const { view, setRow, condition } of plan.checks) {
      setRow(run, version);
      if ((yield* evaluate(condition, run, ONE_EMPTY_ROW, 0)) === true) continue;
      throw new SqlError('44000', `new row violates check option for view "${view}"`, {
        detail: plan.layout.describeFailure(version.row, run.session),
      });
    }
  }
}
