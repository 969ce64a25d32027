/** What the commands on a table's history have in common. */
import { SqlError } from '../../common/errors.ts';
import { quoteIdentifier } from '../../common/identifiers.ts';
import { isWait, type Task } from '../../common/task.ts';
import type { Row } from '../../common/values.ts';
import { rowAt, type Stream } from '../../common/vector.ts';
import { schemaName } from '../../planner/names/relations.ts';
import type { Node, SelectStmt, Statement } from '../../planner/syntax/nodes.ts';
import { objectResource, type SchemaObject, type Table } from '../../storage/schema/objects.ts';
import {
  type LockMode,
  SYSTEM_FROM_SLOT,
  SYSTEM_TO_SLOT,
  type TreeId,
  type Version,
  type View,
} from '../../storage/store.ts';
import { requireOwner, requireSchemaUsage } from '../catalog/privileges.ts';
import type { Session } from '../session.ts';

const ALL_TIME = { first: -Infinity, last: Infinity };

/** Finds a table that the session owns, and locks it. The name may mean another table after a wait. */
export function* lockOwnTable(
  session: Session,
  command: string,
  mode: LockMode,
  find: () => { readonly kind: string; readonly name: string } | undefined,
): Task<Table> {
  session.requireWritable(command);
  for (;;) {
    const found = find();
    if (!found) throw new SqlError('42P01', `the table of ${command} does not exist`);
    const table = found as Table;
    if (found.kind !== 'table' || table.materialized || table.foreign)
      throw new SqlError('42809', `"${found.name}" is not a table`);
    requireSchemaUsage(session, table);
    requireOwner(session, table);
    yield* session.transaction.lock(objectResource(table.oid), mode, 'wait');
    if (find() === table) return table;
  }
}

export function requireVersioned(table: Table): void {
  if (table.versioned) return;
  throw new SqlError('42809', `"${table.name}" keeps no history`, {
    hint: 'Start keeping it with ALTER TABLE ... ADD SYSTEM VERSIONING.',
  });
}

export function qualifiedName({ transaction }: Session, { parent, name }: SchemaObject): string {
  return `${quoteIdentifier(schemaName(transaction.catalog, parent))}.${quoteIdentifier(name)}`;
}

/** A query made of parts of `statement`, so that its errors point into the client's text. */
export function selectWithin(statement: Statement, values: Node[], clauses: SelectStmt = {}): Statement {
  const targetList = values.map((val): Node => ({ ResTarget: { val } }));
  return { ...statement, node: { SelectStmt: { op: 'SETOP_NONE', targetList, ...clauses } } };
}

export function* collectRows(stream: Stream<unknown>): Task<Row[]> {
  const rows: Row[] = [];
  for (const item of stream) {
    if (isWait(item)) yield item;
    else for (let index = 0; index < item.length; index++) rows.push(rowAt(item, index));
  }
  return rows;
}

/** Visits every version of a tree, a batch at a time. Only `slots` are filled in. */
export function* eachVersion(
  { pacer }: Session,
  view: View,
  tree: TreeId,
  slots: readonly number[],
  visit: (versions: Version[]) => Task<void> | void,
): Task<void> {
  const request = { slots: [SYSTEM_FROM_SLOT, SYSTEM_TO_SLOT, ...slots], window: ALL_TIME };
  for (const item of view.scan(tree, request)) {
    if (isWait(item)) {
      yield item;
      continue;
    }
    const versions = Array.from({ length: item.length }, (_, index) => {
      const [systemFrom, systemTo, ...values] = rowAt(item, index);
      const row: Row[number][] = [];
      slots.forEach((slot, position) => (row[slot] = values[position]));
      return { row, systemFrom, systemTo } as Version;
    });
    const task = visit(versions);
    if (task) yield* task;
    if (pacer.due()) yield* pacer.pause();
  }
}

export function firstSlots(count: number): number[] {
  return Array.from({ length: count }, (_, slot) => slot);
}
