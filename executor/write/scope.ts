import type { Task } from '../../common/task.ts';
import { objectResource } from '../../storage/schema/objects.ts';
import type { Constraint, Oid } from '../../storage/schema/objects.ts';
import type { Run } from '../operator.ts';
import type { Session } from '../session.ts';
import { applyAction } from './cascade.ts';
import { DeferredChecks } from './constraints/deferred.ts';
import type { PendingCheck } from './constraints/deferred.ts';
import { ReferenceChanges } from './constraints/doubts.ts';
import type { ForeignKey } from './constraints/foreign-key.ts';
import { checkClaims, checkRemovals } from './constraints/references.ts';
import type { TriggerCall } from './table/triggers.ts';
import { writeCatalog } from './target.ts';

/** One write with all that it cascades to, and the work that they leave for the end of the statement. */
export class WriteScope {
  readonly session: Session;
  /** The statements whose statement triggers have been fired, as `table/command`. */
  announced: Set<string> | undefined;
  #statementRun: Run;
  #run: Run | undefined;
  #references: Map<Oid, ReferenceChanges> | undefined;
  readonly #checks: PendingCheck[] = [];
  readonly #rowTriggers: TriggerCall[] = [];
  readonly #statementTriggers: TriggerCall[] = [];
  #rowsWritten = 0;

  constructor(run: Run) {
    this.session = run.session;
    this.#statementRun = run;
  }

  /** For stored expressions. They are planned apart from the statement, so they get variables of their own. */
  get run(): Run {
    return (this.#run ??= { ...this.#statementRun, variables: [] });
  }

  /** For a load, which outlasts one run. */
  continueIn(run: Run): void {
    this.#statementRun = run;
    this.#run = undefined;
  }

  /** Counts a row. When true, the writer calls `rest`. */
  countRow(): boolean {
    return ++this.#rowsWritten % 256 === 0;
  }

  *rest(): Task<void> {
    const { transaction, pacer } = this.session;
    yield* transaction.relieveMemory();
    if (pacer.due()) yield* pacer.pause();
  }

  changesTo(foreignKey: ForeignKey): ReferenceChanges {
    this.#references ??= new Map();
    let changes = this.#references.get(foreignKey.constraint.oid);
    if (!changes)
      this.#references.set(foreignKey.constraint.oid, (changes = new ReferenceChanges(foreignKey)));
    return changes;
  }

  checkLater(check: PendingCheck): void {
    const deferred = check.constraint?.deferrable ? this.session.transactionState(DeferredChecks) : undefined;
    if (deferred?.defers(check.constraint)) deferred.add(check);
    else this.#checks.push(check);
  }

  fireLater(calls: readonly TriggerCall[], level: 'row' | 'statement'): void {
    (level === 'row' ? this.#rowTriggers : this.#statementTriggers).push(...calls);
  }

  get hasWork(): boolean {
    const queued = this.#checks.length + this.#rowTriggers.length + this.#statementTriggers.length;
    return queued > 0 || this.#references !== undefined;
  }

  /** Runs every cascade to its end, then the checks, then the AFTER triggers. */
  *finish(): Task<void> {
    while (this.#references) {
      const round = [...this.#references.values()];
      this.#references = undefined;
      for (const changes of round) yield* this.#settle(changes);
    }
    const { pacer } = this.session;
    for (const check of this.#checks) {
      if (pacer.due()) yield* pacer.pause();
      yield* check.perform(this.run);
    }
    for (const call of [...this.#rowTriggers, ...this.#statementTriggers]) {
      if (pacer.due()) yield* pacer.pause();
      yield* call(this.run);
    }
  }

  *#settle({ foreignKey, claims, deletions, updates }: ReferenceChanges): Task<void> {
    const { constraint, rule } = foreignKey;

    for (const [removals, event] of [
      [deletions, 'delete'],
      [updates, 'update'],
    ] as const) {
      if (removals.size === 0 || (yield* applyAction(this, foreignKey, removals, event)) === 'settled')
        continue;
      const perform = (run: Run): Task<void> =>
        withOtherTable(run, constraint, constraint.parent, (key) => checkRemovals(run, key, removals));
      this.checkLater({ constraint, table: rule.referencedTable, perform });
    }
    if (claims.size > 0) {
      this.checkLater({
        constraint,
        table: constraint.parent,
        perform: (run) =>
          withOtherTable(run, constraint, rule.referencedTable, (key) => checkClaims(run, key, claims)),
      });
    }
  }
}

/** Locks the table at a foreign key's other end. DDL may change or drop the key during the wait. */
function* withOtherTable(
  { session }: Run,
  { oid }: Constraint,
  table: Oid,
  check: (foreignKey: ForeignKey) => Task<void>,
): Task<void> {
  yield* session.transaction.lock(objectResource(table), 'row share', 'wait');
  if (session.transaction.catalog.find(oid)) yield* check(writeCatalog(session).foreignKey(oid));
}
