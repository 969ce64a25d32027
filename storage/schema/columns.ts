import type { ColumnNumber, Index, StoredSql, Table, TableColumn } from './objects.ts';

/** For references between objects, which always resolve. */
export function columnNumbered(table: Table, number: ColumnNumber): TableColumn {
  const column = table.columns.find((candidate) => candidate.number === number);
  if (!column) throw new Error(`table ${table.oid} has no column ${number}`);
  return column;
}

export function visibleColumns(table: Table): TableColumn[] {
  return table.columns.filter((column) => !column.hidden);
}

/** The columns of the table's valid time, or of a range column that stands in for it. */
export function periodColumnNumbers(table: Table, period: Index['per']): ColumnNumber[] {
  const source = period === 'valid time' ? table.validTime : period;
  if (!source) return [];
  return 'column' in source ? [source.column] : [source.from, source.to];
}

/** The columns of its own table that an expression reads. */
export function ownColumnsUsed(expression: StoredSql): ColumnNumber[] {
  const own = expression.relations.find((relation) => relation.name === '');
  return own?.columns.filter((column) => column.used).map((column) => column.number) ?? [];
}
