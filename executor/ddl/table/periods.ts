/** A table's two time dimensions. */
import { SqlError, unsupported } from '../../../common/errors.ts';
import type { Task } from '../../../common/task.ts';
import {
  baseTypeOf,
  DATE,
  INT4,
  INT8,
  INTERVAL,
  TIMESTAMP,
  TIMESTAMPTZ,
} from '../../../common/types/index.ts';
import type { SqlType } from '../../../common/types/type.ts';
import { typeByOid } from '../../../planner/names/types.ts';
import type { PeriodDefinition } from '../../../planner/syntax/nodes.ts';
import type { Catalog } from '../../../storage/schema/catalog.ts';
import { columnNumbered, periodColumnNumbers } from '../../../storage/schema/columns.ts';
import type {
  Constraint,
  Index,
  Oid,
  Table,
  TableColumn,
  ValidTime,
} from '../../../storage/schema/objects.ts';
import { validatePeriod } from '../../write/maintenance.ts';
import type { SchemaChange } from '../schema-change.ts';
import { columnExists, columnNamed, findColumn } from './column-lookup.ts';
import { type NewColumn, withColumns } from './columns.ts';
import { accessMethodOf, storedIndexesOf } from '../../indexes/methods.ts';
import { rebuildIndex } from './indexes.ts';
import { forCurrentVersions, widened } from './rewrite.ts';

const SYSTEM_PERIOD = 'system_time';
const HIDDEN_PERIOD = 'valid_time';
const HIDDEN_COLUMNS = Object.entries({
  valid_from: TIMESTAMPTZ,
  valid_to: TIMESTAMPTZ,
  valid_to_offset: INTERVAL,
}).map(([name, { oid }]): NewColumn => ({ name, type: { oid, typmod: -1 }, notNull: false, hidden: true }));
const INSTANT_TYPES = new Set([DATE, TIMESTAMP, TIMESTAMPTZ, INT4, INT8].map((type) => type.oid));

export function columnBaseType(catalog: Catalog, column: TableColumn): SqlType {
  return baseTypeOf(typeByOid(catalog, column.type.oid));
}

export function isPeriodRange(type: SqlType): boolean {
  return type.kind === 'range' && INSTANT_TYPES.has(type.element?.oid ?? 0);
}

/** The type of the instants in a period, or of the bounds of a range that stands in for one. */
export function instantType(catalog: Catalog, table: Table, period: Index['per']): SqlType {
  let type = columnBaseType(catalog, columnNumbered(table, periodColumnNumbers(table, period)[0]));
  while (type.element) type = type.element;
  return type;
}

export function readPeriod(
  catalog: Catalog,
  table: Table,
  name: string,
  columns: readonly TableColumn[],
): ValidTime {
  const [first, second] = columns;
  const types = columns.map((column) => columnBaseType(catalog, column));
  if (columns.length > 2 || first === second) {
    throw new SqlError('42P16', `period "${name}" must name one column, or two different ones`);
  }
  const computed = columns.find((column) => column.generated ?? column.systemTime);
  if (computed) throw unsupported(`a period over the generated column "${computed.name}"`);
  if (!second && isPeriodRange(types[0])) return { name, kind: 'range', column: first.number };
  if (findColumn(table, name))
    throw new SqlError('42701', `period name "${name}" conflicts with a column name`);
  if (!types.every((type) => INSTANT_TYPES.has(type.oid))) {
    throw new SqlError(
      '42804',
      `period "${name}" cannot be of type ${types.map((type) => type.displayName).join(' and ')}`,
      {
        hint: 'A period is over date, timestamp, timestamp with time zone, integer or bigint.',
      },
    );
  }
  if (!second) return { name, kind: 'event', column: first.number };
  if (types[0].oid !== types[1].oid) {
    throw new SqlError('42804', `the start and end columns of period "${name}" must have the same type`);
  }
  return { name, kind: 'columns', from: first.number, to: second.number };
}

function requireNoPeriod(table: Table): void {
  if (table.validTime) {
    throw new SqlError('42P16', `table "${table.name}" already has a valid-time period`, {
      detail: 'A table has at most one.',
    });
  }
}

/** PERIOD FOR SYSTEM_TIME only confirms what its columns declare. */
function checkSystemPeriod(table: Table, columns: readonly TableColumn[]): void {
  if (columns.map((column) => column.systemTime).join() !== 'from,to') {
    throw new SqlError(
      '42P16',
      'PERIOD FOR SYSTEM_TIME must name a column GENERATED ALWAYS AS ROW START and one GENERATED ALWAYS AS ROW END',
    );
  }
  if (!table.versioned) throw new SqlError('42P16', `table "${table.name}" does not have system versioning`);
}

export function* setValidTime(change: SchemaChange, table: Table, validTime: ValidTime): Task<void> {
  requireNoPeriod(table);
  yield* validatePeriod(change.session, yield* change.save({ ...table, validTime }));
}

export function* addPeriod(
  change: SchemaChange,
  oid: Oid,
  period: Omit<PeriodDefinition, 'location'>,
): Task<void> {
  const table = change.table(oid);
  const columns = period.columns.map((name) => columnNamed(table, name));
  if (period.name === SYSTEM_PERIOD) return checkSystemPeriod(table, columns);
  yield* setValidTime(change, table, readPeriod(change.catalog, table, period.name, columns));
}

/** Finds the period that a key names. The name of its first column will do, as pg_dump writes it. */
export function namesValidTime(table: Table, name: string): boolean {
  if (!table.validTime) return false;
  const column = findColumn(table, name);
  if (column) return column.number === periodColumnNumbers(table, 'valid time')[0];
  return name === table.validTime.name || name === HIDDEN_PERIOD;
}

export function* dropPeriod(change: SchemaChange, table: Table, name: string): Task<void> {
  if (name === SYSTEM_PERIOD)
    throw unsupported('DROP PERIOD FOR SYSTEM_TIME', { hint: 'Use DROP SYSTEM VERSIONING.' });
  if (!namesValidTime(table, name)) {
    throw new SqlError('42704', `period "${name}" of relation "${table.name}" does not exist`);
  }
  if (table.validTime?.kind === 'hidden') throw unsupported('DROP VALIDTIME');
  const { catalog } = change;
  const user =
    catalog.indexesOf(table.oid).find((index) => index.per === 'valid time') ??
    catalog
      .children('constraint', table.oid)
      .find(({ rule }) => 'period' in rule && rule.period === 'valid time');
  if (user) {
    throw new SqlError(
      '2BP01',
      `cannot drop period "${name}" because constraint "${user.name}" depends on it`,
    );
  }
  yield* change.save({ ...table, validTime: undefined });
}

function* makeForeignKeysPerInstant(change: SchemaChange, oid: Oid): Task<void> {
  const isHidden = (table: Oid): boolean => change.table(table).validTime?.kind === 'hidden';
  const touches = ({ parent, rule }: Constraint): boolean =>
    rule.type === 'foreign key' && (parent === oid || rule.referencedTable === oid);
  const keys = [...change.catalog.all()].filter((object) => object.kind === 'constraint').filter(touches);
  for (const { oid: key, parent } of keys) {
    yield* change.lock(parent, 'share row exclusive');
    const constraint = change.catalog.find(key);
    if (constraint?.kind !== 'constraint' || constraint.rule.type !== 'foreign key') continue;
    if (!isHidden(parent) || !isHidden(constraint.rule.referencedTable)) continue;
    yield* change.save<Constraint>({ ...constraint, rule: { ...constraint.rule, period: 'valid time' } });
  }
}

/** Each row gets a new version whose NULL start means "this commit". */
export function* addHiddenValidTime(change: SchemaChange, oid: Oid): Task<void> {
  const before = change.table(oid);
  requireNoPeriod(before);
  const taken = HIDDEN_COLUMNS.find(({ name }) => findColumn(before, name));
  if (taken) throw columnExists(before, taken.name);
  const overlapping = change.catalog
    .indexesOf(oid)
    .find((index) => index.per ?? change.catalog.constraintOf(index)?.rule.type === 'exclusion');
  if (overlapping)
    throw unsupported(`ADD VALIDTIME on a table with the exclusion constraint "${overlapping.name}"`);
  const shape = before.shape + 1;
  const extended = withColumns(before, HIDDEN_COLUMNS, shape);
  const [from, to, offset] = extended.columns.slice(-HIDDEN_COLUMNS.length);
  const validTime = {
    name: HIDDEN_PERIOD,
    kind: 'hidden',
    from: from.number,
    to: to.number,
    offset: offset.number,
  } as const;
  const table = yield* change.save({ ...extended, shape, validTime });
  yield* forCurrentVersions(change, table, (versions) => {
    for (const { row } of versions)
      change.transaction.update(table.tree, widened(row, table).with(to.slot, Infinity));
  });
  for (const index of change.catalog.indexesOf(oid)) {
    if (index.unique) yield* rebuildIndex(change, { ...index, per: 'valid time' });
    else if (accessMethodOf(index).indexesVersions) yield* rebuildIndex(change, index);
  }
  yield* makeForeignKeysPerInstant(change, oid);
}

export function* setVersioning(change: SchemaChange, table: Table, versioned: boolean): Task<void> {
  if (table.versioned === versioned) {
    const state = versioned ? 'already has' : 'does not have';
    throw new SqlError('55000', `table "${table.name}" ${state} system versioning`);
  }
  if (table.persistence !== 'permanent') {
    throw new SqlError('42P16', `${table.persistence} tables cannot have system versioning`);
  }
  const { history_retention, ...options } = table.options;
  yield* change.save({ ...table, versioned, options });
  change.transaction.setKeepsHistory(table.tree, versioned);
  for (const index of storedIndexesOf(change.catalog, table))
    accessMethodOf(index).setKeepsHistory(change.transaction, index, versioned);
}
