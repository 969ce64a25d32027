/** The work on rows that DDL asks for. Callers hold the table's lock, and have put its objects in the catalog. */
import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import type { Row } from '../../common/values.ts';
import { rowAt, valueAt } from '../../common/vector.ts';
import { rangeVarName, schemasFor } from '../../planner/names/relations.ts';
import type { ConstraintsSetStmt, RangeVar } from '../../planner/syntax/nodes.ts';
import type { Constraint, ConstraintRule, Index, Table } from '../../storage/schema/objects.ts';
import { treeOfIndex } from '../../storage/schema/objects.ts';
import { SYSTEM_FROM_SLOT } from '../../storage/store.ts';
import { accessMethodOf, storedIndexesOf } from '../indexes/methods.ts';
import { refuseConflict } from '../indexes/ordered.ts';
import type { Run } from '../operator.ts';
import { standalone } from '../standalone.ts';
import type { Session } from '../session.ts';
import { selectRows, sequence } from '../vectors/reshape.ts';
import type { ConflictRule } from './constraints/conflicts.ts';
import { DeferredChecks } from './constraints/deferred.ts';
import { ReferenceChanges } from './constraints/doubts.ts';
import { checkClaims } from './constraints/references.ts';
import { hasEmptySpan, holds } from './constraints/row-rules.ts';
import { WriteScope } from './scope.ts';
import { compileOverTable } from './table/expressions.ts';
import type { RowLayout } from './table/layout.ts';
import { latestNow } from './table/now.ts';
import { validTimeOf } from './table/periods.ts';
import { deleteEveryRow, eachSlotBatch } from './table/whole-trees.ts';
import { writeCatalog } from './target.ts';
import { TableWriter } from './writer.ts';

export { validateAssertion } from './constraints/assertions.ts';

/** Fills a new index's tree, and checks that a unique one is. */
export function* buildIndex(session: Session, definition: Index): Task<void> {
  if (treeOfIndex(definition) === undefined) return;
  const { index, method, rule } = writeCatalog(session).index(definition.oid);
  yield* standalone(session).withRun((run) => method.build(run, index, rule));
}

/** Checks the current rows against a CHECK, a foreign key or an exclusion constraint. */
export function validateConstraint(session: Session, constraint: Constraint): Task<void> {
  return standalone(session).withRun(function* (run) {
    const { rule } = constraint;
    const catalog = writeCatalog(session);
    const layout = catalog.layout(constraint.parent);
    if (rule.type === 'check') {
      yield* validateCheck(run, layout, constraint.name, rule);
    } else if (rule.type === 'foreign key') {
      const changes = new ReferenceChanges(catalog.foreignKey(constraint.oid));
      const now = latestNow(session);
      const since = changes.foreignKey.joinsHiddenPeriods ? now : undefined;
      yield* eachRow(session, layout, (row) => changes.noteChild(run, row, now, since));
      yield* checkClaims(run, changes.foreignKey, changes.claims);
    } else if (rule.type === 'exclusion') {
      const exclusion = catalog.index(rule.index).rule as ConflictRule;
      yield* eachRow(session, layout, (row) => refuseConflict(run, exclusion, row));
    }
  });
}

/** Plain statements cannot mend the past of hidden valid time, so a plain CHECK leaves that out. */
function validateCheck(
  run: Run,
  layout: RowLayout,
  name: string,
  rule: Extract<ConstraintRule, { type: 'check' }>,
): Task<void> {
  const { session } = run;
  const { table } = layout;
  const condition = compileOverTable(writeCatalog(session), table, rule.condition, 'check');
  const endSlot =
    table.validTime?.kind === 'hidden' && !rule.sequenced
      ? layout.column(table.validTime.to).slot
      : undefined;
  const now = latestNow(session);
  return eachSlotBatch(session, table.tree, allSlots(table), function* (rows) {
    const isBound = (row: number): boolean =>
      endSlot === undefined || Number(valueAt(rows.columns[endSlot], row) ?? -Infinity) > now;
    const bound = selectRows(rows, sequence(rows.length).filter(isBound));
    if (bound.length === 0 || !holds(yield* condition.ofBatch(run, bound), false)) return;
    const message = `check constraint "${name}" of relation "${table.name}" is violated by some row`;
    throw new SqlError('23514', message, { ...layout.errorFields, constraint: name });
  });
}

function eachRow(session: Session, layout: RowLayout, work: (row: Row) => Task<void>): Task<void> {
  const { table } = layout;
  return eachSlotBatch(session, table.tree, [...allSlots(table), SYSTEM_FROM_SLOT], function* (rows) {
    for (let index = 0; index < rows.length; index++) {
      const row = rowAt(rows, index);
      yield* work(layout.carryOver({ row, systemFrom: row.pop() as number | null, systemTo: null }));
    }
  });
}

/** Checks that no current row has an empty or inverted period. */
export function* validatePeriod(session: Session, table: Table): Task<void> {
  const layout = writeCatalog(session).layout(table.oid);
  const period = validTimeOf(layout);
  if (!period || layout.hasHiddenPeriod) return;
  yield* eachSlotBatch(session, table.tree, allSlots(table), (rows) => {
    if (!hasEmptySpan(period, rows, 0)) return;
    const message = `period "${table.validTime?.name}" of relation "${table.name}" is empty or inverted in some row`;
    throw new SqlError('23514', message, layout.errorFields);
  });
}

/** TRUNCATE: a versioned delete of every row, which fires only TRUNCATE triggers. */
export function deleteAllRows(session: Session, table: Table): Task<void> {
  const target = writeCatalog(session).target(table.oid);
  return standalone(session).withRun(function* (run) {
    const scope = new WriteScope(run);
    yield* new TableWriter(scope, target).announce({ command: 'truncate', columns: [] });
    yield* deleteEveryRow(session, table.tree);
    for (const index of storedIndexesOf(session.transaction.catalog, table))
      yield* accessMethodOf(index).deleteAll(session, index);
    yield* scope.finish();
  });
}

/** Whether deferred checks are waiting because of changes to this table. */
export function hasPendingChecks(session: Session, table: Table): boolean {
  return session.transactionState(DeferredChecks).concerns(table.oid);
}

export function* setConstraints(session: Session, statement: ConstraintsSetStmt): Task<void> {
  if (!session.inTransactionBlock) {
    session.notify({
      severity: 'WARNING',
      code: '25P01',
      message: 'SET CONSTRAINTS can only be used in transaction blocks',
    });
  }
  const deferred = statement.deferred ?? false;
  const named = statement.constraints?.flatMap((node) =>
    'RangeVar' in node ? constraintsNamed(session, node.RangeVar, deferred) : [],
  );
  yield* session.transactionState(DeferredChecks).setMode(named ?? 'all', deferred);
}

function constraintsNamed(session: Session, name: RangeVar, toDefer: boolean): Constraint[] {
  const env = session.planning();
  for (const schema of schemasFor(env, rangeVarName(name))) {
    const found = env.catalog
      .contents(schema)
      .flatMap((owner) => env.catalog.named('constraint', owner.oid, name.relname ?? '') ?? []);
    if (toDefer && found.some((constraint) => !constraint.deferrable)) {
      throw new SqlError('42809', `constraint "${name.relname}" is not deferrable`);
    }
    if (found.length > 0) return found;
  }
  throw new SqlError('42704', `constraint "${name.relname}" does not exist`);
}

function allSlots(table: Table): number[] {
  return Array.from({ length: table.nextSlot }, (_, slot) => slot);
}
