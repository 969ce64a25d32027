/** TRUNCATE and LOCK TABLE. */
import { SqlError } from '../../../common/errors.ts';
import type { Task } from '../../../common/task.ts';
import { findRelation, rangeVarName } from '../../../planner/names/relations.ts';
import type { LockStmt, RangeVar, TruncateStmt } from '../../../planner/syntax/nodes.ts';
import { dependentsOf } from '../../../storage/schema/dependencies.ts';
import { objectResource, type Oid, type Relation, type Table } from '../../../storage/schema/objects.ts';
import type { LockMode } from '../../../storage/store.ts';
import { requireOwner, requirePrivilege } from '../../catalog/privileges.ts';
import { deleteAllRows } from '../../write/maintenance.ts';
import { requireNoPendingChecks } from '../drop.ts';
import { asTable, relationNamed } from '../lookup.ts';
import type { SchemaChange } from '../schema-change.ts';
import { restarted } from '../sequences.ts';
import { nodesOf } from '../syntax.ts';

function truncatable(change: SchemaChange, table: Table): Table {
  requirePrivilege(change.session, table, 'TRUNCATE');
  change.session.requireWritable('TRUNCATE TABLE', table.persistence === 'temporary');
  return table;
}

function referencingTables({ catalog }: SchemaChange, oid: Oid): Oid[] {
  return dependentsOf(catalog, { oid }).flatMap(({ dependent }) => {
    const object = catalog.find(dependent.oid);
    const references =
      object?.kind === 'constraint' &&
      object.rule.type === 'foreign key' &&
      object.rule.referencedTable === oid;
    return references ? [object.parent] : [];
  });
}

function* addReferencingTables(change: SchemaChange, tables: Set<Oid>, cascade: boolean): Task<void> {
  for (const oid of tables) {
    for (const child of referencingTables(change, oid)) {
      if (tables.has(child)) continue;
      const table = yield* change.locked('access exclusive', () => change.catalog.find(child));
      if (table?.kind !== 'table') continue;
      if (!cascade) {
        throw new SqlError('0A000', 'cannot truncate a table referenced in a foreign key constraint', {
          detail: `Table "${table.name}" references "${change.table(oid).name}".`,
          hint: `Truncate table "${table.name}" at the same time, or use TRUNCATE ... CASCADE.`,
        });
      }
      change.notice(`truncate cascades to table "${table.name}"`);
      tables.add(truncatable(change, table).oid);
    }
  }
}

function* restartOwnedSequences(change: SchemaChange, table: Table): Task<void> {
  for (const { oid, ownedBy } of change.catalog.children('sequence', table.parent)) {
    if (ownedBy?.table !== table.oid) continue;
    const sequence = yield* change.locked('access exclusive', () => change.catalog.find(oid));
    if (sequence?.kind !== 'sequence') continue;
    requireOwner(change.session, sequence);
    yield* change.save(restarted(change, sequence));
  }
}

export function* truncate(change: SchemaChange, node: TruncateStmt): Task<void> {
  const tables = new Set<Oid>();
  for (const name of nodesOf('RangeVar', node.relations)) {
    const find = (): Table => truncatable(change, asTable(relationNamed(change, rangeVarName(name))));
    tables.add((yield* change.locked('access exclusive', find)).oid);
  }
  yield* addReferencingTables(change, tables, node.behavior === 'DROP_CASCADE');
  for (const oid of tables) requireNoPendingChecks(change, change.table(oid), 'TRUNCATE');
  for (const oid of tables) {
    if (node.restart_seqs) yield* restartOwnedSequences(change, change.table(oid));
    yield* deleteAllRows(change.session, change.table(oid));
  }
}

/** In the order of PostgreSQL's numbers, from 1. */
const LOCK_MODES: readonly LockMode[] = [
  'access share',
  'row share',
  'row exclusive',
  'share update exclusive',
  'share',
  'share row exclusive',
  'exclusive',
  'access exclusive',
];

function lockable(change: SchemaChange, name: RangeVar, mode: LockMode): Relation {
  const relation = relationNamed(change, rangeVarName(name));
  if (relation.kind !== 'table' && relation.kind !== 'view') {
    throw new SqlError('42809', `cannot lock relation "${relation.name}"`);
  }
  const weaker = { 'access share': ['SELECT', 'INSERT'], 'row exclusive': ['INSERT'] }[mode as string] ?? [];
  requirePrivilege(change.session, relation, ...weaker, 'UPDATE', 'DELETE', 'TRUNCATE');
  return relation;
}

/** Locking a view locks the relations under it too. */
function* lockRelation(change: SchemaChange, oid: Oid, mode: LockMode, noWait: boolean): Task<void> {
  const isGranted = yield* change.transaction.lock(objectResource(oid), mode, noWait ? 'try' : 'wait');
  const relation = change.catalog.find(oid);
  if (!isGranted) throw new SqlError('55P03', `could not obtain lock on relation "${relation?.name}"`);
  if (relation?.kind !== 'view') return;
  for (const source of relation.query.relations) {
    if (change.catalog.find(source.oid)) yield* lockRelation(change, source.oid, mode, noWait);
  }
}

export function* lockTables(change: SchemaChange, node: LockStmt): Task<void> {
  const mode = LOCK_MODES[(node.mode ?? LOCK_MODES.length) - 1];
  for (const name of nodesOf('RangeVar', node.relations)) {
    if (findRelation(change.env, rangeVarName(name))?.kind === 'computed' && mode === 'access share')
      continue;
    let locked: Oid | undefined;
    for (let { oid } = lockable(change, name, mode); oid !== locked; { oid } = lockable(change, name, mode)) {
      yield* lockRelation(change, oid, mode, node.nowait ?? false);
      locked = oid;
    }
  }
}
