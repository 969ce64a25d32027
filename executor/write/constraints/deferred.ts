import type { Task } from '../../../common/task.ts';
import type { Constraint, Oid } from '../../../storage/schema/objects.ts';
import type { Run } from '../../operator.ts';
import { standalone } from '../../standalone.ts';
import type { Session, TransactionState } from '../../session.ts';

/** A check that waits for the end of its statement or transaction. */
export interface PendingCheck {
  /** A unique index may have none. */
  readonly constraint: Constraint | undefined;
  /** The table whose change called for it. */
  readonly table: Oid;
  /** Called only if the constraint still exists. */
  perform(run: Run): Task<void>;
}

/** A transaction's deferred checks, and what SET CONSTRAINTS has said. */
export class DeferredChecks implements TransactionState {
  #pending: PendingCheck[] = [];
  #allDeferred: boolean | undefined;
  #deferredByName: ReadonlyMap<Oid, boolean> = new Map();

  constructor(private readonly session: Session) {}

  defers(constraint: Constraint | undefined): boolean {
    if (!constraint?.deferrable) return false;
    return this.#deferredByName.get(constraint.oid) ?? this.#allDeferred ?? constraint.initiallyDeferred;
  }

  add(check: PendingCheck): void {
    this.#pending.push(check);
  }

  concerns(table: Oid): boolean {
    return this.#pending.some((check) => check.table === table);
  }

  /** Sets the mode of these constraints, or of all, and performs the checks that are no longer deferred. */
  *setMode(constraints: readonly Constraint[] | 'all', deferred: boolean): Task<void> {
    if (constraints === 'all') {
      this.#allDeferred = deferred;
      this.#deferredByName = new Map();
    } else {
      const modes = constraints.map(({ oid }) => [oid, deferred] as const);
      this.#deferredByName = new Map([...this.#deferredByName, ...modes]);
    }
    const due = this.#pending.filter((check) => !this.defers(check.constraint));
    this.#pending = this.#pending.filter((check) => this.defers(check.constraint));
    yield* this.#perform(due);
  }

  mark(): () => void {
    const [pending, { length }] = [this.#pending, this.#pending];
    const [all, byName] = [this.#allDeferred, this.#deferredByName];
    return () => {
      pending.length = length;
      this.#pending = pending;
      this.#allDeferred = all;
      this.#deferredByName = byName;
    };
  }

  beforeCommit(): Task<void> {
    return this.#perform(this.#pending);
  }

  *#perform(checks: readonly PendingCheck[]): Task<void> {
    if (checks.length === 0) return;
    const { transaction, pacer } = this.session;
    yield* standalone(this.session).withRun(function* (run) {
      for (const check of checks) {
        if (pacer.due()) yield* pacer.pause();
        if (check.constraint && transaction.catalog.find(check.constraint.oid)) yield* check.perform(run);
      }
    });
  }
}
