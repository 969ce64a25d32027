/** INSERT ... ON CONFLICT. It looks for a conflict and inserts without a wait in between, so it never guesses. */
import { SqlError } from '../../../common/errors.ts';
import type { Task } from '../../../common/task.ts';
import type { Value } from '../../../common/values.ts';
import type { OnConflict } from '../../../planner/plan/modify.ts';
import type { RowLockMode, Transaction, TreeId, Version, View } from '../../../storage/store.ts';
import type { RowEvaluator, Run } from '../../operator.ts';
import { ONE_EMPTY_ROW } from '../../vectors/reshape.ts';
import type { ConflictRule } from '../constraints/conflicts.ts';
import { ArbiterConflict } from '../store-row.ts';
import { evaluate } from '../table/expressions.ts';
import { ownVersion, rowIdOf } from '../table/layout.ts';
import { presentAfter } from '../table/now.ts';
import type { PeriodAccess } from '../table/periods.ts';
import { withLatestView } from '../table/readers.ts';
import { ALL_TIME, contains, intersect, overlaps, subtract } from '../table/spans.ts';
import type { Span } from '../table/spans.ts';
import type { TriggerEvent } from '../table/triggers.ts';
import type { WriteTarget } from '../target.ts';
import type { Outcome, TableWriter } from '../writer.ts';
import { ColumnValues, compileVariables } from './command.ts';
import type { CommandContext, VariableSetter } from './command.ts';

interface Update {
  readonly event: TriggerEvent;
  readonly values: ColumnValues;
  readonly condition: RowEvaluator | undefined;
  readonly setExisting: VariableSetter;
  readonly setExcluded: VariableSetter;
}

/** One run of the statement. */
export interface UpsertRun {
  readonly run: Run;
  readonly writer: TableWriter;
  /** The rows that it has inserted or updated. */
  readonly written: Set<number>;
}

export class Upsert {
  /** Absent for DO NOTHING. */
  readonly update: Update | undefined;
  readonly #target: WriteTarget;
  readonly #arbiters: readonly ConflictRule[];

  constructor(
    context: CommandContext,
    { arbiters, update }: OnConflict,
    private readonly isSequenced: boolean,
  ) {
    const { target, compiler } = context;
    this.#target = target;
    this.#arbiters = target.indexes.flatMap(({ index, rule }) =>
      rule && (arbiters?.includes(index.definition.oid) ?? true) ? rule : [],
    );
    const deferrable = this.#arbiters.find((rule) => rule.constraint?.deferrable);
    if (deferrable) {
      throw new SqlError(
        '55000',
        'ON CONFLICT does not support deferrable unique constraints/exclusion constraints as arbiters',
        { ...target.layout.errorFields, constraint: deferrable.name },
      );
    }
    this.update = update && {
      event: { command: 'update', columns: update.values.map((write) => write.column) },
      values: new ColumnValues({ ...context, layout: [] }, update.values, 'existing row'),
      condition: update.condition && compiler.row(update.condition, []),
      setExisting: compileVariables(target.layout, update.existing),
      setExcluded: compileVariables(target.layout, update.excluded),
    };
  }

  /** Takes a row that is prepared for inserting. */
  *write(state: UpsertRun, row: Value[]): Task<Outcome[]> {
    if (this.isSequenced)
      return yield* this.#writeEachInstant(state, row, this.#target.period as PeriodAccess);
    const result = yield* this.#insertOrFind(state, row);
    if (!('existing' in result)) return [result];
    const { update } = this;
    const { existing, refusal } = result;
    if (!update) return [];
    const { run, writer } = state;
    if (this.#target.layout.hasHiddenPeriod && !contains(this.#spanOf(existing, writer), writer.now)) {
      throw yield* refusal.rule.violation(run, row, refusal.conflict, 'write');
    }
    const next = yield* this.#updated(state, update, existing, row);
    const outcome = next && (yield* writer.changeFromNow(existing, next, update.event));
    return this.#noted(state, outcome ? [outcome] : []);
  }

  /** Updates where the key is taken, and inserts into the gaps. */
  *#writeEachInstant(state: UpsertRun, proposed: Value[], period: PeriodAccess): Task<Outcome[]> {
    const { writer } = state;
    const { update } = this;
    const outcomes: Outcome[] = [];
    const remaining: Span[] = [this.#spanOf(ownVersion(proposed), writer)];
    for (let span = remaining.pop(); span; span = remaining.pop()) {
      const row = proposed.slice();
      period.assign(row, span);
      yield* writer.complete(row, writer.now);
      const result = yield* this.#insertOrFind(state, row);
      if (!('existing' in result)) {
        outcomes.push(result);
        continue;
      }
      const { existing, refusal } = result;
      const taken = this.#spanOf(existing, writer);
      if (!overlaps(span, taken) && !update) continue;
      if (!overlaps(span, taken))
        throw yield* refusal.rule.violation(state.run, row, refusal.conflict, 'write');
      remaining.push(...subtract(span, [taken]));
      const next = update && (yield* this.#updated(state, update, existing, row));
      if (!next) continue;
      const piece = { ...intersect(span, taken), next };
      const changes = yield* writer.changePortions(existing, [piece], update.event, writer.now);
      outcomes.push(
        ...this.#noted(
          state,
          changes.map(({ outcome }) => outcome),
        ),
      );
    }
    return outcomes;
  }

  #spanOf({ row, systemFrom }: Version, writer: TableWriter): Span {
    return this.#target.period?.spanOf(row, systemFrom ?? writer.now) ?? ALL_TIME;
  }

  #noted({ written }: UpsertRun, outcomes: Outcome[]): Outcome[] {
    if (this.update) for (const { after } of outcomes) if (after) written.add(rowIdOf(after.row));
    return outcomes;
  }

  *#insertOrFind(
    state: UpsertRun,
    row: Value[],
  ): Task<Outcome | { existing: Version; refusal: ArbiterConflict }> {
    for (;;) {
      const refusal = yield* state.writer.insertPrepared(row, this.#arbiters);
      if (!(refusal instanceof ArbiterConflict)) return this.#noted(state, [refusal])[0];
      if (state.written.has(refusal.conflict.rowId)) throw secondTime();
      const existing = yield* this.#claim(state.run, refusal.conflict.rowId);
      if (existing) return { existing, refusal };
    }
  }

  /** The conflicting row, locked if it is to be updated. Undefined if it changed meanwhile. */
  *#claim(run: Run, rowId: number): Task<Version | undefined> {
    const { session } = run;
    const { transaction } = session;
    const { table, layout } = this.#target;
    const mode = this.update && (this.isSequenced ? 'update' : 'no key update');
    const existing = yield* withLatestView(transaction, (view) =>
      lockIfUnchanged(transaction, view, table.tree, rowId, mode),
    );
    const stamp = existing?.systemFrom ?? -Infinity;
    if (transaction.isolation !== 'read committed' && stamp > run.view.stamp) {
      throw new SqlError('40001', 'could not serialize access due to concurrent update');
    }
    if (layout.hasHiddenPeriod) presentAfter(session, stamp);
    return existing;
  }

  /** The existing row's next values, unless the condition fails. */
  *#updated(
    { run, writer }: UpsertRun,
    update: Update,
    existing: Version,
    proposed: Value[],
  ): Task<Value[] | undefined> {
    const { values, condition } = update;
    update.setExisting(run, existing);
    update.setExcluded(run, ownVersion(proposed));
    if (condition && (yield* evaluate(condition, run, ONE_EMPTY_ROW, 0)) !== true) return undefined;
    const next = yield* values.assign(run, writer, ONE_EMPTY_ROW, 0, this.#target.layout.carryOver(existing));
    if ((values.waits || condition?.waits) && !writer.isCurrent(existing))
      throw writer.changedByTrigger(update.event);
    return next;
  }
}

function* lockIfUnchanged(
  transaction: Transaction,
  view: View,
  tree: TreeId,
  rowId: number,
  mode?: RowLockMode,
): Task<Version | undefined> {
  const result = mode && (yield* transaction.lockRow(tree, [rowId], mode, 'wait', view));
  return !result || result.status === 'unchanged' ? view.get(tree, [rowId]) : undefined;
}

function secondTime(): SqlError {
  return new SqlError('21000', 'ON CONFLICT DO UPDATE command cannot affect row a second time', {
    hint: 'Ensure that no rows proposed for insertion within the same command have duplicate constrained values.',
  });
}
