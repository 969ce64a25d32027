import { SqlError } from '../../../common/errors.ts';
import type { Task } from '../../../common/task.ts';
import type { ColumnNumber, Oid, Table, TableColumn } from '../../../storage/schema/objects.ts';
import type { SchemaChange } from '../schema-change.ts';

/** Definitions cannot name hidden columns. */
export function findColumn(table: Table, name: string): TableColumn | undefined {
  return table.columns.find((column) => column.name === name && !column.hidden);
}

export function noSuchColumn(relation: { name: string }, name: string): SqlError {
  return new SqlError('42703', `column "${name}" of relation "${relation.name}" does not exist`);
}

export function columnExists(relation: { name: string }, name: string): SqlError {
  return new SqlError('42701', `column "${name}" of relation "${relation.name}" already exists`);
}

/** `role` completes the message, as in `column "x" named in key does not exist`. */
export function columnNamed(table: Table, name: string, role?: string): TableColumn {
  const column = findColumn(table, name);
  if (column) return column;
  if (role === undefined) throw noSuchColumn(table, name);
  throw new SqlError('42703', [`column "${name}"`, role, 'does not exist'].filter(Boolean).join(' '));
}

export function* updateColumn(
  change: SchemaChange,
  oid: Oid,
  number: ColumnNumber,
  changes: Partial<TableColumn>,
): Task<Table> {
  const table = change.table(oid);
  const columns = table.columns.map((column) =>
    column.number === number ? { ...column, ...changes } : column,
  );
  return yield* change.save({ ...table, columns });
}
