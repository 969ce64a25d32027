import { SqlError } from '../../../common/errors.ts';
import { isWait } from '../../../common/task.ts';
import type { Task } from '../../../common/task.ts';
import type { Interval } from '../../../common/values.ts';
import type { Batch } from '../../../common/vector.ts';
import type { Insertion } from '../../../planner/plan/modify.ts';
import type { RowEvaluator, Run } from '../../operator.ts';
import { ONE_EMPTY_ROW } from '../../vectors/reshape.ts';
import { BulkLoad, isWorthLoading } from '../bulk/bulk-load.ts';
import { evaluate } from '../table/expressions.ts';
import { noteMovingEnds, storedOffset } from '../table/moving-ends.ts';
import { INSERT } from '../writer.ts';
import type { TableWriter } from '../writer.ts';
import { ColumnValues, compileStretch } from './command.ts';
import type { Command, CommandContext, Report, SpanEvaluator } from './command.ts';
import { Upsert } from './upsert.ts';

export function compileInsert(context: CommandContext, insertion: Insertion): Command {
  const insert = new Insert(context, insertion);
  return (run, writer, report) => insert.apply(run, writer, report);
}

class Insert {
  readonly #values: ColumnValues;
  readonly #period: SpanEvaluator | undefined;
  readonly #upsert: Upsert | undefined;
  readonly #offset: RowEvaluator | undefined;
  readonly #load: ColumnWise | undefined;

  constructor(
    private readonly context: CommandContext,
    insertion: Insertion,
  ) {
    this.#values = new ColumnValues(context, insertion.values, 'new row');
    this.#period = insertion.period && compileStretch(context, insertion.period);
    this.#upsert = insertion.onConflict && new Upsert(context, insertion.onConflict, insertion.isSequenced);
    this.#offset = insertion.movingOffset && context.compiler.row(insertion.movingOffset, []);
    this.#load = compileLoad(context, insertion);
  }

  *apply(run: Run, writer: TableWriter, report: Report): Task<void> {
    const { input, target } = this.context;
    const load = this.#load;
    yield* writer.announce(INSERT);
    if (this.#upsert?.update) yield* writer.announce(this.#upsert.update.event);
    if (this.#offset) yield* noteMovingEnds(run.session, target.table.oid);
    const written = this.#upsert && new Set<number>();
    let bulk: BulkLoad | undefined;
    for (const batch of input(run)) {
      if (isWait(batch)) {
        yield batch;
      } else if (load && (bulk || isWorthLoading(target, batch))) {
        bulk ??= new BulkLoad(writer, load.columns);
        yield* bulk.add(yield* load.evaluate(run, batch));
        report.count += batch.length;
      } else {
        yield* this.#insertRows(run, writer, report, batch, written);
      }
    }
    if (bulk) yield* bulk.finish();
  }

  *#insertRows(
    run: Run,
    writer: TableWriter,
    report: Report,
    batch: Batch,
    written?: Set<number>,
  ): Task<void> {
    const { layout, period } = writer.target;
    for (let index = 0; index < batch.length; index++) {
      const row = yield* this.#values.assign(run, writer, batch, index, layout.blankRow());
      if (this.#period) period?.assign(row, yield* this.#period(run, writer, batch, index));
      if (this.#offset) row[layout.offsetSlot as number] = yield* offsetValue(this.#offset, run);
      if (!(yield* writer.prepareInsert(row))) continue;
      if (this.#upsert && written) {
        const outcomes = yield* this.#upsert.write({ run, writer, written }, row);
        for (const outcome of outcomes) yield* report.row(outcome, batch, index);
      } else {
        yield* report.row(yield* writer.insertPrepared(row), batch, index);
      }
    }
  }
}

function* offsetValue(offset: RowEvaluator, run: Run): Task<Interval> {
  const value = yield* evaluate(offset, run, ONE_EMPTY_ROW, 0);
  if (value === null) throw new SqlError('22004', 'the offset from NOW must not be null');
  return storedOffset(value as Interval);
}

interface ColumnWise {
  readonly columns: readonly number[];
  evaluate(run: Run, batch: Batch): Task<Batch>;
}

/** Undefined if the statement needs its rows one at a time. */
function compileLoad(
  { compiler, layout, reportsRows }: CommandContext,
  insertion: Insertion,
): ColumnWise | undefined {
  const { values, period, onConflict } = insertion;
  if (reportsRows || period || onConflict || values.some((write) => write.useDefault)) return undefined;
  const given = values.flatMap(({ column, value }) => (value ? { column, value } : []));
  const exprs = given.map(({ value }) => value);
  let compiled: ColumnWise['evaluate'] | undefined;
  return {
    columns: given.map(({ column }) => column),
    evaluate: (run, batch) => (compiled ??= compiler.batch(exprs, layout))(run, batch),
  };
}
