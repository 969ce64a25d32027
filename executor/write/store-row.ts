/** Puts one change into a table's trees, once no other row stands in its way. */
import type { Task } from '../../common/task.ts';
import type { Row } from '../../common/values.ts';
import type { TreeKey, Version } from '../../storage/store.ts';
import type { Run } from '../operator.ts';
import type { Conflict, ConflictRule } from './constraints/conflicts.ts';
import type { WriteScope } from './scope.ts';
import { rowIdOf } from './table/layout.ts';
import { versionsOf } from './table/readers.ts';
import { writeCatalog } from './target.ts';
import type { GuardedIndex, WriteTarget } from './target.ts';

interface IndexEdit extends GuardedIndex {
  readonly removed: TreeKey | undefined;
  readonly added: TreeKey | undefined;
}

/** A conflict that ON CONFLICT is to handle. */
export class ArbiterConflict {
  constructor(
    readonly rule: ConflictRule,
    readonly conflict: Conflict,
  ) {}
}

export interface StoreOptions {
  /** The row that a new one was split from. */
  readonly origin?: TreeKey;
  /** A conflict under one of these is returned, and nothing is written. */
  readonly arbiters?: readonly ConflictRule[];
}

/** Inserts without `old`, deletes without `next`. */
export function* storeRow(
  scope: WriteScope,
  target: WriteTarget,
  old: Version | undefined,
  next: Row | undefined,
  options?: StoreOptions,
): Task<ArbiterConflict | undefined> {
  const edits: IndexEdit[] = [];
  for (const { index, method, rule } of target.indexes) {
    const dependsOnPeriod = rule && target.layout.hasHiddenPeriod && !index.period;
    if (old && next && !dependsOnPeriod && !method.indexesVersions && !index.mayDiffer(old.row, next))
      continue;
    const removed = old && (yield* index.entryOf(scope.run, old.row));
    edits.push({ index, method, rule, removed, added: next && (yield* index.entryOf(scope.run, next)) });
  }
  const refusal = next && edits.length > 0 ? yield* admit(scope, next, edits, options?.arbiters) : undefined;
  if (refusal) return refusal;

  // Nothing from the last look for conflicts to the end may wait, or another session could slip in.
  const { transaction } = scope.session;
  const { tree } = target.table;
  if (old && next) transaction.update(tree, next);
  else if (old) transaction.delete(tree, [rowIdOf(old.row)]);
  else if (next) transaction.insert(tree, next, options?.origin);
  for (const { index, method, removed, added } of edits) {
    if (old && next) method.update(transaction, index.definition, removed, added);
    else if (old) method.delete(transaction, index.definition, removed);
    else method.insert(transaction, index.definition, added);
  }
  return undefined;
}

/** Returns when a whole pass over the rules meets no conflict, or only ones that may be checked later. */
export function* admit(
  scope: WriteScope,
  row: Row,
  edits: readonly Pick<IndexEdit, 'rule' | 'added'>[],
  arbiters?: readonly ConflictRule[],
): Task<ArbiterConflict | undefined> {
  const { run, session } = scope;
  const rank = ({ rule }: Pick<IndexEdit, 'rule'>): number => (rule && arbiters?.includes(rule) ? 0 : 1);
  const ordered = arbiters ? edits.toSorted((a, b) => rank(a) - rank(b)) : edits;
  for (let position = 0; position < ordered.length; position++) {
    const { rule, added } = ordered[position];
    if (!rule) continue;
    const conflict = yield* rule.find(run, row, added);
    const { constraint } = rule;
    if (constraint?.deferrable) {
      // While rows may overlap, a look at the neighbours proves nothing.
      if (conflict || rule.index.period || constraint.rule.type === 'exclusion') checkLater(scope, rule, row);
    } else if (conflict?.pendingIn !== undefined) {
      yield* session.transaction.waitForTransaction(conflict.pendingIn);
      position = -1;
    } else if (conflict) {
      if (arbiters?.includes(rule)) return new ArbiterConflict(rule, conflict);
      throw yield* rule.violation(run, row, conflict, 'write');
    } else if (edits.some((edit) => edit.rule?.waits)) {
      checkLater(scope, rule, row);
    }
  }
  return undefined;
}

function checkLater(scope: WriteScope, { index, constraint }: ConflictRule, row: Row): void {
  const rowId = rowIdOf(row);
  const { oid, table } = index.definition;
  scope.checkLater({ constraint, table, perform: (run) => checkStored(run, oid, rowId) });
}

/** Checks a row of this transaction, if it is still there. */
function* checkStored(run: Run, indexOid: number, rowId: number): Task<void> {
  const { index, rule } = writeCatalog(run.session).index(indexOid);
  const [version] = versionsOf(run.session.transaction, index.layout.table.tree, rowId);
  if (!version || !rule) return;
  const conflict = yield* rule.findSettled(run, version.row, yield* index.entryOf(run, version.row));
  if (conflict) throw yield* rule.violation(run, version.row, conflict, 'write');
}
