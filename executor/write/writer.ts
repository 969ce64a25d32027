/** Changes one table row by row, with its triggers, rules, indexes and foreign keys. Callers lock rows first. */
import { isDeepStrictEqual } from 'node:util';
import { SqlError } from '../../common/errors.ts';
import { DONE, finished, type Task } from '../../common/task.ts';
import type { Row, Value } from '../../common/values.ts';
import { ROW_ID_SLOT } from '../../storage/schema/objects.ts';
import type { Transaction, Version } from '../../storage/store.ts';
import { AssertionsInDoubt } from './constraints/assertions.ts';
import type { ConflictRule } from './constraints/conflicts.ts';
import type { WriteScope } from './scope.ts';
import { storeRow } from './store-row.ts';
import type { ArbiterConflict } from './store-row.ts';
import { ownVersion, rowIdOf } from './table/layout.ts';
import { nowAfter, presentAfter, StampDeadline } from './table/now.ts';
import type { PeriodAccess } from './table/periods.ts';
import { committedIn, lockSuccessors, versionsOf, withLatestView } from './table/readers.ts';
import { ALL_TIME, intersect, isEmpty, subtract } from './table/spans.ts';
import type { Span } from './table/spans.ts';

import type { TriggerEvent } from './table/triggers.ts';
import type { WriteTarget } from './target.ts';

/** What happened to one row, or to one portion of it. */
export interface Outcome {
  readonly before?: Version;
  readonly after?: Version;
}

/** A stretch of a row's period, with the row that is to hold there: none to delete it. */
export interface Piece extends Span {
  readonly next: Value[] | undefined;
}

export const INSERT: TriggerEvent = { command: 'insert', columns: [] };
export const DELETE: TriggerEvent = { command: 'delete', columns: [] };

export class TableWriter {
  readonly #transaction: Transaction;

  constructor(
    readonly scope: WriteScope,
    readonly target: WriteTarget,
  ) {
    this.#transaction = scope.session.transaction;
    if (target.assertions.length > 0)
      scope.session.transactionState(AssertionsInDoubt).add(target.assertions);
  }

  /** "Now" for this statement's rows. It means nothing without hidden valid time. */
  get now(): number {
    if (!this.target.layout.hasHiddenPeriod) return 0;
    return nowAfter(presentAfter(this.scope.session, this.scope.run.view.stamp));
  }

  /** Fires the BEFORE STATEMENT triggers and queues the AFTER ones, once for each kind of change. */
  announce(event: TriggerEvent): Task<void> {
    return this.target.triggers.isEmpty ? DONE : this.#fireStatementTriggers(event);
  }

  *#fireStatementTriggers(event: TriggerEvent): Task<void> {
    const { scope, target } = this;
    const name = `${target.table.oid}/${event.command}`;
    if ((scope.announced ??= new Set()).has(name)) return;
    scope.announced.add(name);
    for (const call of yield* target.triggers.calls(scope.run, 'before', event)) yield* call(scope.run);
    scope.fireLater(yield* target.triggers.calls(scope.run, 'after', event), 'statement');
  }

  /** Completes and checks a new row in place. False if a trigger cancels it. */
  *prepareInsert(row: Value[]): Task<boolean> {
    const { triggers } = this.target;
    if (!triggers.isEmpty && !(yield* triggers.beforeRow(this.scope.run, INSERT, undefined, row)))
      return false;
    yield* this.complete(row, this.now);
    return true;
  }

  insertPrepared(row: Value[]): Task<Outcome>;
  insertPrepared(row: Value[], arbiters: readonly ConflictRule[]): Task<Outcome | ArbiterConflict>;
  *insertPrepared(row: Value[], arbiters?: readonly ConflictRule[]): Task<Outcome | ArbiterConflict> {
    row[ROW_ID_SLOT] ??= this.#transaction.allocateRowIds(this.target.table.tree, 1);
    const conflict = yield* storeRow(this.scope, this.target, undefined, row, arbiters && { arbiters });
    return conflict ?? (yield* this.#record(INSERT, undefined, row, this.now));
  }

  /** Updates a whole row, or deletes it if there is no `next`. Undefined if a trigger cancels it. */
  *change(old: Version, next: Value[] | undefined, event: TriggerEvent): Task<Outcome | undefined> {
    const { now, target } = this;
    const before = target.layout.hasHiddenPeriod ? versionWith(old, target.layout.carryOver(old)) : old;
    if (!(yield* this.#prepareChange(event, old, before, next, now))) return undefined;
    yield* storeRow(this.scope, target, old, next);
    return yield* this.#record(event, before, next, now);
  }

  /** What a plain UPDATE or DELETE does: on hidden valid time, it leaves the row's past as it is. */
  changeFromNow(old: Version, next: Value[] | undefined, event: TriggerEvent): Task<Outcome | undefined> {
    return this.target.layout.hasHiddenPeriod
      ? this.#changeFuture(old, next, event)
      : this.change(old, next, event);
  }

  *#changeFuture(old: Version, next: Value[] | undefined, event: TriggerEvent): Task<Outcome | undefined> {
    const { now } = this;
    if (Number(this.target.period?.spanOf(old.row, old.systemFrom ?? now)?.to) < now) {
      throw new SqlError('40001', 'could not serialize access to a row whose valid time ended meanwhile');
    }
    const [change] = yield* this.changePortions(old, [{ from: now, to: Infinity, next }], event, now);
    if (change && !next) yield* this.#deleteScheduled(old);
    return change?.outcome;
  }

  /** Deletes the later versions of a row's key. */
  *#deleteScheduled({ row }: Version): Task<void> {
    const { scope, target, now } = this;
    const index = target.primaryKey ?? target.keys.at(0);
    const entry = index?.hasHiddenPeriod ? yield* index.entryOf(scope.run, row) : undefined;
    const key = entry?.slice(0, index?.elements.length);
    if (!index || !key || key.includes(null)) return;
    const transaction = this.#transaction;
    const { tree } = target.table;
    const later = yield* withLatestView(transaction, function* (view) {
      const future = { from: Math.max(now, nowAfter(view.stamp)), to: Infinity };
      const matches = [...index.matches(committedIn(view), key, future, future.from)];
      const versions: Version[] = [];
      for (const { rowId } of matches) {
        versions.push(
          ...(yield* lockSuccessors(transaction, tree, view.get(tree, [rowId]) as Version, 'update', view)),
        );
      }
      return versions;
    });
    for (const version of later) {
      const before = target.layout.carryOver(version);
      yield* storeRow(scope, target, version, undefined);
      yield* this.#noteChange(before, undefined, now);
    }
  }

  /**
   * Changes disjoint pieces of a row's period. The first updated piece keeps the row's id. The rest of the period
   * is left in new rows with the old values, for which no trigger fires.
   */
  *changePortions<P extends Piece>(
    old: Version,
    pieces: readonly P[],
    event: TriggerEvent,
    now: number,
    period = this.target.period as PeriodAccess,
  ): Task<{ piece: P; outcome: Outcome }[]> {
    const { scope, target } = this;
    const whole = target.layout.carryOver(old);
    const span = period.spanOf(whole, now) ?? ALL_TIME;
    const changes: (Piece & { before: Version; piece: P })[] = [];
    const rows: Value[][] = [];
    for (const piece of pieces) {
      const part = intersect(span, period.round?.(piece) ?? piece);
      if (isEmpty(part)) continue;
      const before = versionWith(old, cutTo(period, whole.slice(), part));
      const next = piece.next && cutTo(period, piece.next, part);
      if (!(yield* this.#prepareChange(event, old, before, next, now))) continue;
      changes.push({ from: part.from, to: part.to, before, next, piece });
      if (next) rows.push(next);
    }
    if (changes.length === 0) return [];
    yield* storeRow(scope, target, old, rows.shift());
    for (const part of subtract(span, changes)) {
      const leftover = cutTo(period, whole.slice(), part);
      yield* target.rules.completeLeftover(scope.run, leftover, period);
      rows.push(leftover);
    }
    for (const row of rows) {
      row[ROW_ID_SLOT] = this.#transaction.allocateRowIds(target.table.tree, 1);
      yield* storeRow(scope, target, undefined, row, { origin: [rowIdOf(old.row)] });
    }
    const results: { piece: P; outcome: Outcome }[] = [];
    for (const { before, next, piece } of changes) {
      results.push({ piece, outcome: yield* this.#record(event, before, next, now) });
    }
    return results;
  }

  /** Whether a locked row is still as it was read. Only SQL run from within this statement can have changed it. */
  isCurrent(old: Version): boolean {
    const [current] = versionsOf(this.#transaction, this.target.table.tree, rowIdOf(old.row));
    if (current?.systemFrom !== old.systemFrom) return false;
    const { layout } = this.target;
    return old.systemFrom !== null || isDeepStrictEqual(layout.carryOver(current), layout.carryOver(old));
  }

  changedByTrigger({ command }: TriggerEvent): SqlError {
    return new SqlError(
      '27000',
      `tuple to be ${command}d was already modified by an operation triggered by the current command`,
      {
        hint: 'Consider using an AFTER trigger instead of a BEFORE trigger to propagate changes to other rows.',
      },
    );
  }

  /** `before` is the part of `old` that changes. False if a trigger cancels the change. */
  *#prepareChange(
    event: TriggerEvent,
    old: Version,
    before: Version,
    next: Value[] | undefined,
    now: number,
  ): Task<boolean> {
    const { triggers } = this.target;
    if (!triggers.isEmpty) {
      if (!(yield* triggers.beforeRow(this.scope.run, event, before, next))) return false;
      if (!this.isCurrent(old)) throw this.changedByTrigger(event);
    }
    if (next) yield* this.complete(next, now);
    if (next && this.#changesKey(before.row, next)) yield* this.#lockKey(old);
    return true;
  }

  /** Computes generated columns and checks the row by itself. */
  complete(row: Value[], now: number): Task<void> {
    const { rules } = this.target;
    return rules.generates ? this.#generateAndCheck(row, now) : rules.check(this.scope.run, row, now);
  }

  *#generateAndCheck(row: Value[], now: number): Task<void> {
    const { rules } = this.target;
    yield* rules.generate(this.scope.run, row);
    yield* rules.check(this.scope.run, row, now);
  }

  #changesKey(before: Row, after: Row): boolean {
    for (const key of this.target.keys) if (key.mayDiffer(before, after)) return true;
    return false;
  }

  /** Waits for those who rely on the row's key. */
  *#lockKey(old: Version): Task<void> {
    const transaction = this.#transaction;
    const { tree } = this.target.table;
    yield* withLatestView(transaction, (view) =>
      transaction.lockRow(tree, [rowIdOf(old.row)], 'update', 'wait', view),
    );
  }

  /** Queues the triggers and checks that a stored change calls for. */
  #record(
    event: TriggerEvent,
    before: Version | undefined,
    after: Row | undefined,
    now: number,
  ): Task<Outcome> {
    const { scope, target } = this;
    const outcome = { before, after: after && ownVersion(after) };
    const rests = scope.countRow();
    const hasWork = rests || target.isEntangled || !target.triggers.isEmpty;
    return hasWork ? this.#followUp(event, outcome, now, rests) : finished(outcome);
  }

  *#followUp(event: TriggerEvent, outcome: Outcome, now: number, rests: boolean): Task<Outcome> {
    const { scope, target } = this;
    const [before, after] = [outcome.before, outcome.after?.row];
    if (target.isEntangled) yield* this.#noteChange(before?.row, after, now);
    if (!target.triggers.isEmpty) {
      scope.fireLater(yield* target.triggers.calls(scope.run, 'after', event, before, after), 'row');
    }
    if (rests) yield* scope.rest();
    return outcome;
  }

  *#noteChange(before: Row | undefined, after: Row | undefined, now: number): Task<void> {
    const { scope, target } = this;
    const differs = (slot: number): boolean => (before?.[slot] ?? null) !== after?.[slot];
    for (const foreignKey of target.references) {
      if (after && foreignKey.childSlots.some(differs))
        yield* scope.changesTo(foreignKey).noteChild(scope.run, after, now);
    }
    for (const foreignKey of target.referencedBy) {
      if (before && (!after || foreignKey.parentIndex.mayDiffer(before, after))) {
        scope.changesTo(foreignKey).noteParent(before, after, now);
      }
    }
    if (target.layout.hasHiddenPeriod) this.#noteBounds([before, after], now);
  }

  #noteBounds(rows: readonly (Row | undefined)[], now: number): void {
    const deadline = this.scope.session.transactionState(StampDeadline);
    for (const row of rows) {
      const span = row && this.target.period?.spanOf(row, now);
      if (span) deadline.note(span, now);
    }
  }
}

function cutTo(period: PeriodAccess, row: Value[], span: Span): Value[] {
  period.assign(row, span);
  return row;
}

function versionWith({ systemFrom, systemTo }: Version, row: Row): Version {
  return { row, systemFrom, systemTo };
}
