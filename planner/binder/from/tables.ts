/** Reads a stored table at the times that the scope asks for. */
import { SqlError } from '../../../common/errors.ts';
import { baseTypeOf, INT8, OID, TID, TIMESTAMPTZ } from '../../../common/types/index.ts';
import type { ColumnNumber, Table, TableColumn } from '../../../storage/schema/objects.ts';
import type { NamedRelation } from '../../names/resolver.ts';
import { typeByOid } from '../../names/types.ts';
import { call, constant, filter, isNull, not } from '../../plan/build.ts';
import type { Column, Expr } from '../../plan/expr.ts';
import { ROW_LOCATOR } from '../../plan/intrinsics.ts';
import type { Plan, Scan, ScanColumn } from '../../plan/plan.ts';
import {
  compareInstants,
  holdsAt,
  intersection,
  overlap,
  type Span,
  spanBetween,
} from '../../temporal/periods.ts';
import { reachesPresent } from '../../temporal/moving-bounds.ts';
import { markPeriod } from '../nested-periods.ts';
import { selects, spanOfRange, tickAt } from '../period-types.ts';
import { type RangeField, type RangeVariable, required, type Scope } from '../scope.ts';
import type { TimeMode } from '../time.ts';
import { effectiveMode, PRESENT, systemInstant, versionsFor } from './table-modes.ts';

/** A scan of every current row and column, before any time is applied. */
export interface TableScan {
  readonly scan: Scan;
  readonly relation: RangeVariable;
  readonly rowId: Column;
  /** One for each of `table.columns`. */
  readonly columns: readonly Column[];
  readonly systemFrom: Column;
  readonly systemTo: Column;
  /** Set when some of the table's periods end at NOW: the offset of each row's end, or NULL. */
  readonly movingOffset?: Column;
}

/** Names that no SQL text can spell, for statements that the server builds. */
export const ROW_ID_NAME = '\0row id';
export const SYSTEM_FROM_NAME = '\0system from';

export function scanTable(
  table: Table,
  named: NamedRelation,
  alias: string | undefined,
  scope: Scope,
): TableScan {
  const { columns: factory, env } = scope.binding;
  // A value from before a change of type may exceed the present length or precision.
  const readsPast = effectiveMode('system', scope).kind !== 'plain';
  const columns = table.columns.map(({ name, type, former }) =>
    factory.create(name, typeByOid(env.catalog, type.oid), readsPast && former ? -1 : type.typmod),
  );
  const rowId = factory.create('row id', INT8);
  const [systemFrom, systemTo] = ['system_from', 'system_to'].map((name) =>
    factory.create(name, TIMESTAMPTZ),
  );
  const scanned: ScanColumn[] = [
    ...columns.map((output, i) => ({ output, source: table.columns[i].number })),
    { output: rowId, source: 'row id' },
    { output: systemFrom, source: 'system from' },
    { output: systemTo, source: 'system to' },
  ];
  const columnOf = (number: ColumnNumber): Column =>
    columns[table.columns.findIndex((column) => column.number === number)];
  const stamps = table.versioned ? [systemFrom, systemTo] : [];
  const relation: RangeVariable = {
    name: table.name,
    schema: table.parent,
    fields: [
      ...table.columns.flatMap((column, i) => fieldOf(table, column, columns[i], named, scope) ?? []),
      ...stamps.map((expr) => ({ name: expr.name, expr, hidden: true, implicit: true })),
      { name: ROW_ID_NAME, expr: rowId, hidden: true, implicit: true },
      { name: SYSTEM_FROM_NAME, expr: systemFrom, hidden: true, implicit: true },
      { name: 'ctid', expr: call(ROW_LOCATOR, [rowId], TID), hidden: true, implicit: true },
      { name: 'tableoid', expr: constant(table.oid, OID), hidden: true, implicit: true },
    ],
    rowType: typeByOid(env.catalog, table.rowType),
    presence: rowId,
    validTime: table.validTime && { ...validSpan(table, columnOf), name: table.validTime.name },
    systemTime: table.versioned ? spanBetween(systemFrom, systemTo) : undefined,
    key: () => primaryKey(table, scope)?.map(columnOf),
  };
  const scan: Scan = { kind: 'scan', table, alias: alias ?? table.name, columns: scanned, filter: [] };
  const { validTime } = table;
  const movingOffset =
    validTime?.kind === 'hidden' && validTime.moves ? columnOf(validTime.offset) : undefined;
  return { scan, relation, rowId, columns, systemFrom, systemTo, movingOffset };
}

function fieldOf(
  table: Table,
  column: TableColumn,
  expr: Column,
  named: NamedRelation,
  scope: Scope,
): RangeField | undefined {
  const name = named.columnName(column);
  if (name === undefined) return undefined;
  const { number } = column;
  const { time } = scope;
  const isSequencedAway =
    (time.valid.kind === 'sequenced' && periodColumnNumbers(table).includes(number)) ||
    (time.system.kind === 'sequenced' && column.systemTime !== undefined);
  return {
    name,
    expr,
    hidden: column.hidden || (time.starOmitsPeriods && isSequencedAway),
    implicit: column.hidden,
    origin: { table: table.oid, number },
    noteUse: () => named.noteUse(number),
  };
}

function periodColumnNumbers({ validTime }: Table): ColumnNumber[] {
  if (!validTime) return [];
  return 'column' in validTime ? [validTime.column] : [validTime.from, validTime.to];
}

function validSpan(table: Table, columnOf: (number: ColumnNumber) => Column): Span {
  const [first, second] = periodColumnNumbers(table).map((number): Expr => {
    const column = columnOf(number);
    return column.type.kind === 'domain'
      ? { kind: 'relabel', operand: column, type: baseTypeOf(column.type), cast: 'implicit' }
      : column;
  });
  const { kind } = required(table.validTime);
  if (kind === 'range') return spanOfRange(first);
  return kind === 'event' ? tickAt(first) : spanBetween(first, second);
}

/** The primary key's columns, if no two of the rows being read can share them at one instant. */
function primaryKey(table: Table, { binding, time }: Scope): ColumnNumber[] | undefined {
  const { catalog } = binding.env;
  const rule = catalog
    .children('constraint', table.oid)
    .find(({ rule }) => rule.type === 'primary key')?.rule;
  if (rule?.type !== 'primary key') return undefined;
  const index = catalog.get('index', rule.index);
  const isOneInstant = (mode: TimeMode): boolean =>
    mode.kind !== 'selected' || mode.selection.form === 'as of';
  const seesOneValidTime =
    isOneInstant(time.valid) && (time.valid.kind !== 'plain' || table.validTime?.kind === 'hidden');
  if (index.repeatsInPast && time.valid.kind !== 'plain') return undefined;
  if (!isOneInstant(time.system) || (index.per && !(index.per === 'valid time' && seesOneValidTime)))
    return undefined;
  return index.elements.flatMap((element) => ('column' in element ? [element.column] : []));
}

/**
 * Narrows a scan to the versions and valid times that the scope reads, and to `conditions`, and marks it for
 * sequencing. It takes the relation's periods as fixed.
 */
export function readInTime(
  { scan, relation, columns, systemFrom, movingOffset }: TableScan,
  scope: Scope,
  conditions: readonly Expr[] = [],
): Plan {
  const { table } = scan;
  const { library } = scope.binding.env;
  const { validTime, systemTime } = relation;
  const system = systemTime ? effectiveMode('system', scope) : undefined;
  let plan: Plan =
    system && system.kind !== 'plain' ? { ...scan, systemTime: versionsFor(system, scope) } : scan;
  plan = filter(plan, conditions);
  let held = systemTime;
  const valid = validTime && effectiveMode('valid', scope);
  if (validTime && table.foreign && valid?.kind !== 'plain') {
    // Nothing keeps a foreign table's periods from being empty, and such rows hold at no instant.
    plan = filter(plan, [
      compareInstants(library, validTime.from, '<', validTime.to),
      ...hasInstant(table, columns),
    ]);
  }
  if (validTime && valid?.kind === 'selected')
    plan = filter(plan, selects(valid.selection, validTime, scope));
  if (validTime && valid?.kind === 'plain' && table.validTime?.kind === 'hidden') {
    // The present of hidden valid time is whichever system instant is being read.
    const instant = systemInstant(system, scope);
    if (instant) plan = filter(plan, holdsAt(library, validTime, instant));
    else plan = filter(plan, wasEverPresent(validTime, required(systemTime), required(system), scope));
    if (movingOffset) plan = filter(plan, [reachesPresent(movingOffset)]);
    held = systemTime && intersection(systemTime, validTime);
  }
  if (held && system?.kind === 'sequenced') {
    system.region.tables.push(table);
    // The transaction's own new rows have no stamp yet, so they hold at no instant.
    plan = markPeriod(filter(plan, [not(isNull(systemFrom))]), 'system', held, scope);
  }
  return validTime ? markPeriod(plan, 'valid', validTime, scope) : plan;
}

/** An event without an instant never happened. */
function hasInstant({ validTime, columns: definitions }: Table, columns: readonly Column[]): Expr[] {
  if (validTime?.kind !== 'event') return [];
  return [not(isNull(columns[definitions.findIndex(({ number }) => number === validTime.column)]))];
}

function wasEverPresent(valid: Span, system: Span, mode: TimeMode, scope: Scope): Expr[] {
  const { library } = scope.binding.env;
  const conditions = overlap(library, valid, system);
  if (mode.kind !== 'selected') return conditions;
  const hasBegun = compareInstants(library, valid.from, '<=', PRESENT);
  return [...conditions, hasBegun, ...selects(mode.selection, intersection(valid, system), scope)];
}

export function requirePopulated(table: Table): void {
  if (table.materialized?.populated !== false) return;
  throw new SqlError('55000', `materialized view "${table.name}" has not been populated`, {
    hint: 'Use the REFRESH MATERIALIZED VIEW command.',
  });
}
