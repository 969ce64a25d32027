import { SqlError } from '../../../common/errors.ts';
import { isWait } from '../../../common/task.ts';
import type { Task } from '../../../common/task.ts';
import type { Batch } from '../../../common/vector.ts';
import type { Merge, MergeClause } from '../../../planner/plan/modify.ts';
import type { Version, View } from '../../../storage/store.ts';
import type { RowEvaluator, Run } from '../../operator.ts';
import { versionsIn } from '../recheck.ts';
import { evaluate } from '../table/expressions.ts';
import { rowIdOf } from '../table/layout.ts';
import { presentAfter } from '../table/now.ts';
import { withLatestView } from '../table/readers.ts';
import { contains } from '../table/spans.ts';
import type { TriggerEvent } from '../table/triggers.ts';
import type { TableWriter } from '../writer.ts';
import { ColumnValues, compileVariables } from './command.ts';
import type { Command, CommandContext, Report, VariableSetter } from './command.ts';

interface Clause {
  readonly when: MergeClause['when'];
  readonly condition: RowEvaluator | undefined;
  /** Absent for DO NOTHING. */
  readonly event: TriggerEvent | undefined;
  readonly values: ColumnValues;
}

/** One row of the join, within one run. */
interface Candidate {
  readonly run: Run;
  readonly writer: TableWriter;
  readonly report: Report;
  readonly batch: Batch;
  readonly index: number;
  /** The target rows that the statement has changed. */
  readonly changed: Set<number>;
}

export function compileMerge(context: CommandContext, merge: Merge): Command {
  const merger = new Merger(context, merge);
  return function* (run, writer, report) {
    for (const event of merger.events) yield* writer.announce(event);
    const changed = new Set<number>();
    for (const batch of context.input(run)) {
      if (isWait(batch)) {
        yield batch;
        continue;
      }
      for (let index = 0; index < batch.length; index++) {
        yield* merger.merge({ run, writer, report, batch, index, changed });
      }
    }
  };
}

class Merger {
  readonly events: readonly TriggerEvent[];
  readonly #clauses: readonly Clause[];
  readonly #rowId: RowEvaluator;
  readonly #hasSource: RowEvaluator;
  readonly #match: RowEvaluator;
  readonly #setExisting: VariableSetter;

  constructor(context: CommandContext, merge: Merge) {
    const { compiler, layout, target } = context;
    this.#rowId = compiler.row(merge.rowId, layout);
    this.#hasSource = compiler.row(merge.hasSource, layout);
    this.#match = compiler.row(merge.match, layout);
    this.#setExisting = compileVariables(target.layout, merge.existing);
    this.#clauses = merge.clauses.map(({ when, condition, command, values }) => ({
      when,
      condition: condition && compiler.row(condition, layout),
      event: command === 'nothing' ? undefined : { command, columns: values.map((write) => write.column) },
      values: new ColumnValues(context, values, command === 'insert' ? 'new row' : 'existing row'),
    }));
    this.events = (['insert', 'update', 'delete'] as const).flatMap((command) => {
      const events = this.#clauses.flatMap(({ event }) => (event?.command === command ? event : []));
      return events.length > 0 ? { command, columns: events.flatMap((event) => event.columns) } : [];
    });
  }

  *merge(candidate: Candidate): Task<void> {
    const { run, writer, batch, index } = candidate;
    const rowId = (yield* evaluate(this.#rowId, run, batch, index)) as number | null;
    const hasSource = (yield* evaluate(this.#hasSource, run, batch, index)) === true;
    const existing = rowId === null ? undefined : run.view.get(writer.target.table.tree, [rowId]);
    const matched = existing && (yield* this.#mergeInto(candidate, existing, run.view, hasSource));
    if (hasSource && !matched) yield* this.#insert(candidate);
  }

  /** Answers whether the source row has a match after all. */
  *#mergeInto(candidate: Candidate, existing: Version, view: View, matches: boolean): Task<boolean> {
    const { run, writer, changed } = candidate;
    const { transaction } = run.session;
    const { tree } = writer.target.table;
    this.#setExisting(run, existing);
    const clause = yield* this.#choose(candidate, matches ? 'matched' : 'not matched by source');
    if (!clause?.event) return matches;
    const key = [rowIdOf(existing.row)];
    if (changed.has(key[0])) throw secondTime();
    const mode = clause.event.command === 'delete' ? 'update' : 'no key update';
    const result = yield* transaction.lockRow(tree, key, mode, 'wait', view);
    if (result.status === 'changed by self') throw writer.changedByTrigger(clause.event);
    if (result.status === 'changed') {
      const keys = [key, ...result.offshoots];
      return yield* withLatestView(transaction, (latest) =>
        this.#mergeAgain(candidate, versionsIn(latest, tree, keys), latest, matches),
      );
    }
    yield* this.#change(candidate, existing, clause, clause.event);
    return matches;
  }

  *#mergeAgain(
    candidate: Candidate,
    successors: Version[],
    view: View,
    matchedBefore: boolean,
  ): Task<boolean> {
    const { run, writer, batch, index } = candidate;
    const { layout, period } = writer.target;
    let matched = false;
    presentAfter(run.session, view.stamp);
    for (const version of successors) {
      const span = layout.hasHiddenPeriod && period?.spanOf(version.row, version.systemFrom ?? writer.now);
      if (span && !contains(span, writer.now)) continue;
      this.#setExisting(run, version);
      const matches = matchedBefore && (yield* evaluate(this.#match, run, batch, index)) === true;
      if (yield* this.#mergeInto(candidate, version, view, matches)) matched = true;
    }
    return matched;
  }

  *#change(candidate: Candidate, existing: Version, { values }: Clause, event: TriggerEvent): Task<void> {
    const { run, writer, report, batch, index, changed } = candidate;
    const next =
      event.command === 'update'
        ? yield* values.assign(run, writer, batch, index, writer.target.layout.carryOver(existing))
        : undefined;
    if (values.waits && !writer.isCurrent(existing)) throw writer.changedByTrigger(event);
    const outcome = yield* writer.changeFromNow(existing, next, event);
    if (!outcome) return;
    changed.add(rowIdOf(existing.row));
    yield* report.row(outcome, batch, index);
  }

  *#insert(candidate: Candidate): Task<void> {
    const { run, writer, report, batch, index } = candidate;
    const clause = yield* this.#choose(candidate, 'not matched by target');
    if (!clause?.event) return;
    const row = yield* clause.values.assign(run, writer, batch, index, writer.target.layout.blankRow());
    if (yield* writer.prepareInsert(row)) yield* report.row(yield* writer.insertPrepared(row), batch, index);
  }

  *#choose({ run, batch, index }: Candidate, when: Clause['when']): Task<Clause | undefined> {
    for (const clause of this.#clauses) {
      if (clause.when !== when) continue;
      if (!clause.condition || (yield* evaluate(clause.condition, run, batch, index)) === true) return clause;
    }
    return undefined;
  }
}

function secondTime(): SqlError {
  return new SqlError('21000', 'MERGE command cannot affect row a second time', {
    hint: 'Ensure that not more than one source row matches any one target row.',
  });
}
