/**
 * An assertion is checked at the commit of every transaction that wrote one of its tables. Such commits take
 * turns, under a lock, and each reads the newest state, so no two can break it together.
 */
import { SqlError } from '../../../common/errors.ts';
import { isWait } from '../../../common/task.ts';
import type { Task } from '../../../common/task.ts';
import type { PlannedStatement, PlanningEnvironment } from '../../../planner/environment.ts';
import { planStoredQuery } from '../../../planner/planner.ts';
import { objectResource } from '../../../storage/schema/objects.ts';
import type { Assertion, Oid } from '../../../storage/schema/objects.ts';
import { readingLatest } from '../../run.ts';
import { standalone } from '../../standalone.ts';
import type { Session, TransactionState } from '../../session.ts';

const plans = new WeakMap<PlanningEnvironment, Map<Oid, PlannedStatement>>();

function planOf(env: PlanningEnvironment, assertion: Assertion): PlannedStatement {
  let known = plans.get(env);
  if (!known) plans.set(env, (known = new Map()));
  let planned = known.get(assertion.oid);
  if (!planned) known.set(assertion.oid, (planned = planStoredQuery(env, assertion.violations)));
  return planned;
}

/** An assertion that calls a user's routine may read any table. */
export function assertionsOver(env: PlanningEnvironment, table: Oid): Oid[] {
  const { catalog } = env;
  return catalog
    .children('schema', env.database)
    .flatMap((schema) => catalog.children('assertion', schema.oid))
    .filter((assertion) => {
      const { locks, accesses } = planOf(env, assertion);
      return (
        assertion.violations.routines.length > 0 ||
        accesses.some(({ object, privilege }) => object === table || privilege === 'EXECUTE') ||
        locks.some((lock) => lock.table.oid === table)
      );
    })
    .map((assertion) => assertion.oid);
}

export class AssertionsInDoubt implements TransactionState {
  readonly #assertions = new Set<Oid>();

  constructor(private readonly session: Session) {}

  add(assertions: readonly Oid[]): void {
    for (const oid of assertions) this.#assertions.add(oid);
  }

  *beforeCommit(): Task<void> {
    const { session } = this;
    const { transaction } = session;
    if (!transaction.hasWrites) return;
    for (const setting of ['temporal.system_time', 'temporal.valid_time']) {
      if (session.setting(setting) !== '') session.setSetting(setting, '', true);
    }
    for (const oid of [...this.#assertions].sort((a, b) => a - b)) {
      yield* transaction.lock(objectResource(oid), 'exclusive', 'wait');
      const assertion = transaction.catalog.find(oid);
      if (assertion?.kind === 'assertion') yield* validateAssertion(session, assertion);
    }
  }
}

export function* validateAssertion(session: Session, assertion: Assertion): Task<void> {
  const { plan } = yield* planAndLock(session, assertion);
  const { compiler, withRun } = standalone(session);
  const violations = compiler.operator(plan);
  const check = withRun(function* (run) {
    for (const item of violations(run)) {
      if (isWait(item)) yield item;
      else
        throw new SqlError('23514', `assertion "${assertion.name}" is violated`, {
          constraint: assertion.name,
        });
    }
  });
  yield* readingLatest(session, check);
}

function* planAndLock(session: Session, assertion: Assertion): Task<PlannedStatement> {
  for (;;) {
    const env = session.planning();
    const planned = planOf(env, assertion);
    for (const { table, mode } of planned.locks) {
      yield* session.transaction.lock(objectResource(table.oid), mode, 'wait');
    }
    if (session.planning() === env) return planned;
  }
}
