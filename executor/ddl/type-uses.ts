import { SqlError } from '../../common/errors.ts';
import type { Catalog } from '../../storage/schema/catalog.ts';
import { dependentsOf } from '../../storage/schema/dependencies.ts';
import type { Oid, Table, TableColumn } from '../../storage/schema/objects.ts';

/** The table columns that hold values of a type, directly or inside arrays, domains and composites. */
export function columnsHolding(catalog: Catalog, type: Oid): { table: Table; column: TableColumn }[] {
  return dependentsOf(catalog, { oid: type }).flatMap(({ dependent }) => {
    const object = catalog.find(dependent.oid);
    if (object?.kind === 'type') return columnsHolding(catalog, object.oid);
    if (object?.kind !== 'table' || dependent.isDefault) return [];
    const column = object.columns.find(({ number }) => number === dependent.column);
    return column?.type.oid === type ? [{ table: object, column }] : [];
  });
}

/** Stored records hold their fields by position, so their type cannot change shape. */
export function requireUnusedRowType(catalog: Catalog, table: Table): void {
  const [user] = columnsHolding(catalog, table.rowType);
  if (!user) return;
  throw new SqlError(
    '0A000',
    `cannot alter table "${table.name}" because column "${user.table.name}.${user.column.name}" uses its row type`,
  );
}
