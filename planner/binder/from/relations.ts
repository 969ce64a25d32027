/** A name in FROM: a CTE, a table, a view or a system relation, with its FOR clauses. */
import { atLocation, SqlError } from '../../../common/errors.ts';
import type { StoredView, Table } from '../../../storage/schema/objects.ts';
import type { RowLockMode } from '../../../storage/store.ts';
import { findSchema, missingRelation, rangeVarName } from '../../names/relations.ts';
import { type NamedRelation, StoredResolver } from '../../names/resolver.ts';
import { typeByOid } from '../../names/types.ts';
import type { Expr } from '../../plan/expr.ts';
import type { LockTarget } from '../../plan/plan.ts';
import type { LockingClause, Node, RangeVar, SelectStmt, TimeClause } from '../../syntax/nodes.ts';
import { parse } from '../../syntax/parse.ts';
import {
  bindExpr,
  bindQuery,
  inClause,
  noteAccess,
  required,
  rootScope,
  type Scope,
  type Source,
} from '../scope.ts';
import { withoutOffsets } from '../nested-periods.ts';
import { PLAIN_TIME, type Selection, type TimeMode } from '../time.ts';
import { withAlias } from './aliases.ts';
import { computedTable, derivedTable } from './derived.ts';
import { readMovingEnds } from './moving-ends.ts';
import { readInTime, requirePopulated, scanTable, type TableScan } from './tables.ts';

/** `scope` holds the FROM items to the left, which the bounds of a FOR clause may read. */
export function bindRelation(node: RangeVar, scope: Scope, locking?: LockingClause): Source {
  return atLocation(node.location, () => {
    const { plan, relations } = bindUnaliased(node, withTimeClauses(node, scope), locking);
    return { plan, relations: [withAlias(relations[0], node.alias)] };
  });
}

function bindUnaliased(node: RangeVar, scope: Scope, locking: LockingClause | undefined): Source {
  const parts = rangeVarName(node);
  const commonTable = parts.length === 1 ? scope.commonTables.get(parts[0]) : undefined;
  if (commonTable) {
    const query = commonTable.read(scope);
    return derivedTable(query, { name: node.relname, isWorkingTable: query.isWorkingTable }, scope);
  }
  const named = scope.names.relation(parts);
  if (!named) throw missingRelation(node);
  const { relation } = named;
  checkTimeClauses(node, relation);
  if (relation.kind !== 'computed') noteAccess(scope, relation.oid, 'SELECT');
  const { plan, relations } = readRelation(node, named, scope, locking);
  const { env } = scope.binding;
  const schema = node.schemaname ? findSchema(env, node.schemaname) : undefined;
  const fallback = relation.kind === 'computed' ? findSchema(env, 'pg_catalog') : relation.parent;
  return {
    plan,
    relations: [
      { ...relations[0], name: node.relname, schema: schema ?? fallback, writtenSchema: node.schemaname },
    ],
  };
}

function readRelation(
  node: RangeVar,
  named: NamedRelation,
  scope: Scope,
  locking: LockingClause | undefined,
): Source {
  const { relation } = named;
  if (relation.kind === 'table') return readTable(relation, named, node.alias?.aliasname, scope, locking);
  if (relation.kind === 'view') return readView(relation, named, scope, locking);
  if (relation.kind === 'index') throw new SqlError('42809', `"${relation.name}" is an index`);
  return computedTable(
    relation.kind === 'sequence' ? scope.binding.env.sequenceRelation(relation) : relation,
    scope,
  );
}

/** A table's own FOR clause replaces whatever the statement says about that dimension. */
function withTimeClauses({ validTime, systemTime }: RangeVar, scope: Scope): Scope {
  if (!validTime && !systemTime) return scope;
  const modeOf = (clause: TimeClause | undefined, inherited: TimeMode): TimeMode =>
    clause ? { kind: 'selected', selection: bindSelection(clause, scope) } : inherited;
  const { time } = scope;
  return {
    ...scope,
    time: { ...time, valid: modeOf(validTime, time.valid), system: modeOf(systemTime, time.system) },
  };
}

/** A bound is one value for the whole statement, so its own subqueries read the present. */
export function bindTimeBound(node: Node, scope: Scope): Expr {
  return bindExpr(node, inClause({ ...scope, time: PLAIN_TIME }, 'time bounds'));
}

function bindSelection(clause: TimeClause, scope: Scope): Selection {
  if (clause.form === 'all') return { form: 'all' };
  if (clause.form === 'as of') return { form: 'as of', instant: bindTimeBound(clause.instant, scope) };
  return { form: clause.form, from: bindTimeBound(clause.from, scope), to: bindTimeBound(clause.to, scope) };
}

function checkTimeClauses({ validTime, systemTime }: RangeVar, relation: NamedRelation['relation']): void {
  if (relation.kind === 'view') return;
  const table = relation.kind === 'table' ? relation : undefined;
  if (systemTime && !table?.versioned) {
    const hint = table && 'Start keeping it with ALTER TABLE ... ADD SYSTEM VERSIONING.';
    throw new SqlError('42809', `"${relation.name}" keeps no history`, {
      hint,
      location: systemTime.location,
    });
  }
  if (!validTime) return;
  const { periodName, location } = validTime;
  if (!table?.validTime) {
    const hint = table && 'Declare one with ALTER TABLE ... ADD PERIOD FOR, or ADD VALIDTIME.';
    throw new SqlError('42809', `"${relation.name}" has no valid-time period`, { hint, location });
  }
  if (periodName !== undefined && periodName !== table.validTime.name) {
    const hint = `Write FOR ${table.validTime.name} or FOR VALID_TIME.`;
    throw new SqlError('42703', `period "${periodName}" of relation "${table.name}" does not exist`, {
      hint,
      location,
    });
  }
}

const ROW_LOCK_MODES: Readonly<Record<string, RowLockMode>> = {
  LCS_FORKEYSHARE: 'key share',
  LCS_FORSHARE: 'share',
  LCS_FORNOKEYUPDATE: 'no key update',
  LCS_FORUPDATE: 'update',
};

function readTable(
  table: Table,
  named: NamedRelation,
  alias: string | undefined,
  scope: Scope,
  locking?: LockingClause,
): Source {
  requirePopulated(table);
  const scanned = scanTable(table, named, alias, scope);
  const read = (source: TableScan, lock?: LockTarget): Source => {
    const { plan, relation } = source.movingOffset
      ? readMovingEnds(source, source.movingOffset, scope)
      : { plan: readInTime(source, scope), relation: source.relation };
    return { plan, relations: [{ ...relation, lock }] };
  };
  if (!locking) return read(scanned);
  if (scope.time.system.kind !== 'plain' || scope.time.valid.kind === 'sequenced') {
    throw new SqlError('0A000', 'row locks are not supported on past versions or in a sequenced query', {
      hint: 'Lock the current rows with a plain SELECT ... FOR UPDATE first.',
    });
  }
  noteAccess(scope, table.oid, 'UPDATE');
  scope.binding.locks.push({ table, mode: 'row share' });
  const { strength, waitPolicy } = locking;
  const lock: LockTarget = {
    table,
    rowId: scanned.rowId,
    recheckId: scope.binding.columns.nextId(),
    mode: ROW_LOCK_MODES[required(strength)],
    whenBusy: waitPolicy === 'LockWaitSkip' ? 'skip' : waitPolicy === 'LockWaitError' ? 'fail' : 'wait',
  };
  return read({ ...scanned, scan: { ...scanned.scan, recheckId: lock.recheckId } }, lock);
}

/** A locking clause on a subquery or view applies to every table in it. */
export function withLocking(select: SelectStmt, locking: LockingClause | undefined): SelectStmt {
  if (!locking) return select;
  const inherited = { LockingClause: { ...locking, lockedRels: undefined } };
  return { ...select, lockingClause: [...(select.lockingClause ?? []), inherited] };
}

export function parseQuery(text: string): SelectStmt {
  const [{ node }] = parse(text);
  if ('SelectStmt' in node) return node.SelectStmt;
  throw new SqlError('42601', 'a query is needed here');
}

/** The scope in which a view's body is bound. */
export function viewScope(view: StoredView, scope: Scope): Scope {
  const { binding, views = [] } = scope;
  if (views.includes(view.oid)) {
    throw new SqlError('42P17', `infinite recursion detected in rules for relation "${view.name}"`);
  }

  return {
    ...rootScope(binding, new StoredResolver(binding.env, view.query)),
    time: { ...scope.time, starOmitsPeriods: false },
    asRole: view.owner,
    views: [...views, view.oid],
  };
}

function readView(
  view: StoredView,
  named: NamedRelation,
  scope: Scope,
  locking: LockingClause | undefined,
): Source {
  const body = withoutLocations(() =>
    bindQuery(withLocking(parseQuery(view.query.text), locking), viewScope(view, scope)),
  );
  const rowType = typeByOid(scope.binding.env.catalog, view.rowType);
  const hasGainedOffsets = body.columns.length > view.columns.length;
  const { plan, relations } = derivedTable(
    hasGainedOffsets ? withoutOffsets(body, scope) : body,
    { rowType },
    scope,
  );
  const fields = view.columns.flatMap((column, i) => {
    const [name, { number }] = [named.columnName(column), column];
    const noteUse = (): void => named.noteUse(number);
    return name === undefined
      ? []
      : [{ ...relations[0].fields[i], name, origin: { table: view.oid, number }, noteUse }];
  });
  return { plan, relations: [{ ...relations[0], fields }] };
}

/** Locations in stored text mean nothing in the client's. */
export function withoutLocations<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (error instanceof SqlError) delete error.fields.location;
    throw error;
  }
}
