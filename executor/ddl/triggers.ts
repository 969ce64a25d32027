import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import { TRIGGER } from '../../common/types/index.ts';
import { rangeVarName } from '../../planner/names/relations.ts';
import { someExpr } from '../../planner/plan/walk.ts';
import { planStoredExpression } from '../../planner/stored.ts';
import type { CreateTrigStmt } from '../../planner/syntax/nodes.ts';
import type { StoredSql, Table, Trigger } from '../../storage/schema/objects.ts';
import { requirePrivilege } from '../catalog/privileges.ts';
import { TRIGGER_BITS } from '../catalog/trigger-bits.ts';
import { asTable, relationNamed, routineNamed } from './lookup.ts';
import type { SchemaChange } from './schema-change.ts';
import { refuseClauses, stringsOf } from './syntax.ts';
import { columnNamed } from './table/column-lookup.ts';

const EVENTS = ['insert', 'delete', 'update', 'truncate'] as const;

function readCondition(
  change: SchemaChange,
  table: Table,
  node: CreateTrigStmt,
  events: Trigger['events'],
): StoredSql | undefined {
  if (!node.whenClause) return undefined;
  const options = { purpose: 'trigger', table } as const;
  const { stored } = change.store(change.text(node.whenClause), options);
  const { expr, columns } = planStoredExpression(change.env, stored, options);
  const [readsOld, readsNew] = [
    columns.slice(0, table.columns.length),
    columns.slice(table.columns.length),
  ].map((row) => someExpr(expr, (part) => part.kind === 'column' && row.some(({ id }) => id === part.id)));
  const refusal = (subject: string, values: string): SqlError =>
    new SqlError('42P17', `${subject} trigger's WHEN condition cannot reference ${values} values`);
  if (!node.row && (readsOld || readsNew)) throw refusal('statement', 'column');
  if (readsOld && events.includes('insert')) throw refusal('INSERT', 'OLD');
  if (readsNew && events.includes('delete')) throw refusal('DELETE', 'NEW');
  return stored;
}

export function* createTrigger(change: SchemaChange, node: CreateTrigStmt): Task<void> {
  const { trigname: name = '', timing = 0 } = node;
  refuseClauses({
    'CREATE CONSTRAINT TRIGGER': node.isconstraint,
    'REFERENCING a transition table': node.transitionRels,
    'an INSTEAD OF trigger': timing & TRIGGER_BITS.instead,
  });
  const events = EVENTS.filter((event) => (node.events ?? 0) & TRIGGER_BITS[event]);
  refuseClauses({ 'TRUNCATE FOR EACH ROW': node.row && events.includes('truncate') });
  const table = yield* change.locked('share row exclusive', () => {
    const relation = relationNamed(change, rangeVarName(node.relation ?? {}));
    refuseClauses({ 'a trigger on a view': relation.kind === 'view' });
    requirePrivilege(change.session, asTable(relation), 'TRIGGER');
    return asTable(relation);
  });
  const routine = routineNamed(change, { objname: node.funcname }, 'function');
  requirePrivilege(change.session, routine, 'EXECUTE');
  if (routine.returns !== TRIGGER.oid)
    throw new SqlError('42P17', `function ${routine.name} must return type trigger`);
  const old = change.catalog.named('trigger', table.oid, name);
  if (old && !node.replace)
    throw new SqlError('42710', `trigger "${name}" for relation "${table.name}" already exists`);
  yield* change.save<Trigger>({
    ...(old ?? change.header(table.oid, name, table.owner)),
    kind: 'trigger',
    routine: routine.oid,
    arguments: stringsOf(node.args),
    timing: timing & TRIGGER_BITS.before ? 'before' : 'after',
    events,
    forEachRow: node.row ?? false,
    columns: stringsOf(node.columns).map((column) => columnNamed(table, column).number),
    condition: readCondition(change, table, node, events),
    enabled: true,
  });
}
