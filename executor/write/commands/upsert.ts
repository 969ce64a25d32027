/** INSERT ... ON CONFLICT. It looks for a conflict and inserts without a wait in between, so it never guesses. */
import { SqlError } from '../../../common/errors.ts';
import type { Task } from '../../../common/task.ts';
import type { Value } from '../../../common/values.ts';
import type { OnConflict } from '../../../planner/plan/modify.ts';
import type { Version } from '../../../storage/store.ts';
import type { RowEvaluator, Run } from '../../operator.ts';
import { ONE_EMPTY_ROW } from '../../vectors/reshape.ts';
import type { Conflict, ConflictRule } from '../constraints/conflicts.ts';
import { ArbiterConflict } from '../store-row.ts';
import { evaluate } from '../table/expressions.ts';
import { ownVersion, rowIdOf } from '../table/layout.ts';
import { latestNow, presentAfter } from '../table/now.ts';
import { withLatestView } from '../table/readers.ts';
import { contains } from '../table/spans.ts';
import type { TriggerEvent } from '../table/triggers.ts';
import type { WriteTarget } from '../target.ts';
import type { Outcome, TableWriter } from '../writer.ts';
import { ColumnValues, compileVariables } from './command.ts';
import type { CommandContext, VariableSetter } from './command.ts';

interface Update {
  readonly values: ColumnValues;
  readonly condition: RowEvaluator | undefined;
  readonly setExisting: VariableSetter;
  readonly setExcluded: VariableSetter;
}

export class Upsert {
  /** Absent for DO NOTHING. */
  readonly event: TriggerEvent | undefined;
  readonly #target: WriteTarget;
  readonly #arbiters: readonly ConflictRule[];
  readonly #update: Update | undefined;

  constructor(context: CommandContext, { arbiters, update }: OnConflict) {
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
    this.event = update && { command: 'update', columns: update.values.map((write) => write.column) };
    this.#update = update && {
      values: new ColumnValues({ ...context, layout: [] }, update.values, 'existing row'),
      condition: update.condition && compiler.row(update.condition, []),
      setExisting: compileVariables(target.layout, update.existing),
      setExcluded: compileVariables(target.layout, update.excluded),
    };
  }

  /** `written` gathers the rows that the statement has inserted or updated. */
  *write(run: Run, writer: TableWriter, row: Value[], written?: Set<number>): Task<Outcome | undefined> {
    for (;;) {
      const inserted = yield* writer.insertPrepared(row, this.#arbiters);
      if (!(inserted instanceof ArbiterConflict)) {
        written?.add(rowIdOf(row));
        return inserted;
      }
      const { rule, conflict } = inserted;
      if (written?.has(conflict.rowId)) throw secondTime();
      const existing = yield* this.#settle(run, rule, row, conflict);
      if (!existing) continue;
      if (!this.#update || !this.event) return undefined;
      const outcome = yield* this.#apply(run, writer, this.#update, existing, row);
      if (outcome) written?.add(conflict.rowId);
      return outcome;
    }
  }

  /** The conflicting row, locked if it is to be updated. Undefined if it changed meanwhile. */
  *#settle(run: Run, rule: ConflictRule, row: Value[], conflict: Conflict): Task<Version | undefined> {
    const { session } = run;
    const { transaction } = session;
    const { table, layout, period } = this.#target;
    const key = [conflict.rowId];
    const updates = this.#update !== undefined;
    const existing = yield* withLatestView(transaction, function* (view) {
      const result = updates && (yield* transaction.lockRow(table.tree, key, 'no key update', 'wait', view));
      return !result || result.status === 'unchanged' ? view.get(table.tree, key) : undefined;
    });
    if (!existing) return undefined;
    const { systemFrom } = existing;
    if (transaction.isolation !== 'read committed' && systemFrom !== null && systemFrom > run.view.stamp) {
      throw new SqlError('40001', 'could not serialize access due to concurrent update');
    }
    if (!updates || !layout.hasHiddenPeriod) return existing;
    const now = latestNow(session);
    const span = period?.spanOf(existing.row, systemFrom ?? now);
    if (span && !contains(span, now)) throw yield* rule.violation(run, row, conflict, 'write');
    presentAfter(
      session,
      Math.max(systemFrom ?? -Infinity, span && span.from !== now ? Number(span.from) : -Infinity),
    );
    return existing;
  }

  *#apply(
    run: Run,
    writer: TableWriter,
    update: Update,
    existing: Version,
    proposed: Value[],
  ): Task<Outcome | undefined> {
    const event = this.event as TriggerEvent;
    const { values, condition } = update;
    update.setExisting(run, existing);
    update.setExcluded(run, ownVersion(proposed));
    if (condition && (yield* evaluate(condition, run, ONE_EMPTY_ROW, 0)) !== true) return undefined;
    const next = yield* values.assign(run, writer, ONE_EMPTY_ROW, 0, this.#target.layout.carryOver(existing));
    if ((values.waits || condition?.waits) && !writer.isCurrent(existing))
      throw writer.changedByTrigger(event);
    return yield* writer.changeFromNow(existing, next, event);
  }
}

function secondTime(): SqlError {
  return new SqlError('21000', 'ON CONFLICT DO UPDATE command cannot affect row a second time', {
    hint: 'Ensure that no rows proposed for insertion within the same command have duplicate constrained values.',
  });
}
