/**
 * Temporal declarations as storage options. pg_dump writes tables and keys from catalog columns that have no
 * place for a period, but it copies `reloptions` into a WITH clause, where CREATE TABLE and ADD CONSTRAINT
 * accept these again.
 */
import { SqlError } from '../../common/errors.ts';
import { quoteIdentifier, splitIdentifiers } from '../../common/identifiers.ts';
import type { Catalog } from '../../storage/schema/catalog.ts';
import { columnNumbered, periodColumnNumbers } from '../../storage/schema/columns.ts';
import type { ColumnNumber, Index, Relation, Table } from '../../storage/schema/objects.ts';

/** Says that a key's last column starts its period. */
export const WITHOUT_OVERLAPS_OPTION = 'without_overlaps';

/**
 * `valid_period` lists the period's name and then its columns, or just a range column that shares the name.
 * `system_period` lists the two columns.
 */
export function parsePeriodOption(option: string, text: string): { name: string; columns: string[] } {
  const names = splitIdentifiers(text, ',') ?? [];
  if (names.length === 0) throw new SqlError('22023', `invalid value for option "${option}": ${text}`);
  return option === 'system_period'
    ? { name: 'system_time', columns: names }
    : { name: names[0], columns: names.length > 1 ? names.slice(1) : names };
}

export function temporalOptions(table: Table): string[] {
  const { validTime, columns } = table;
  const list = (names: readonly string[]): string => names.map((name) => quoteIdentifier(name)).join(', ');
  const options: string[] = [];
  if (!table.versioned && table.persistence === 'permanent') options.push('system_versioning=false');
  const stamps = (['from', 'to'] as const).flatMap(
    (side) => columns.find((column) => column.systemTime === side)?.name ?? [],
  );
  if (stamps.length === 2) options.push(`system_period=${list(stamps)}`);
  if (validTime?.kind === 'hidden') options.push('validtime=true');
  else if (validTime) {
    const bounds = periodColumnNumbers(table, 'valid time').map(
      (number) => columnNumbered(table, number).name,
    );
    options.push(`valid_period=${list([...new Set([validTime.name, ...bounds])])}`);
  }
  return options;
}

/** The column that stands for a period at the end of a key, in the catalogs. A hidden period has none. */
export function shownPeriodColumn(table: Table, period: Index['per']): ColumnNumber[] {
  return period === 'valid time' && table.validTime?.kind === 'hidden'
    ? []
    : periodColumnNumbers(table, period).slice(0, 1);
}

export function relationOptions(catalog: Catalog, relation: Relation): string[] {
  if (relation.kind === 'sequence') return [];
  if (relation.kind === 'index') {
    const showsPeriod = shownPeriodColumn(catalog.get('table', relation.table), relation.per).length > 0;
    return showsPeriod ? [`${WITHOUT_OVERLAPS_OPTION}=true`] : [];
  }
  const given = Object.entries(relation.options).map(([name, value]) => `${name}=${value}`);
  return relation.kind === 'view' || relation.materialized || relation.foreign
    ? given
    : [...given, ...temporalOptions(relation)];
}
