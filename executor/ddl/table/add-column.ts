import { SqlError } from '../../../common/errors.ts';
import type { Task } from '../../../common/task.ts';
import { planStoredExpression } from '../../../planner/stored.ts';
import type { ColumnDef, Constraint } from '../../../planner/syntax/nodes.ts';
import type { Catalog } from '../../../storage/schema/catalog.ts';
import type { Oid, StoredSql, Table, TableColumn } from '../../../storage/schema/objects.ts';
import { nextValue } from '../../functions/sequences.ts';
import type { SchemaChange } from '../schema-change.ts';
import { columnsHolding, requireUnusedRowType } from '../type-uses.ts';
import { columnExists, columnNamed } from './column-lookup.ts';
import { attachValueSource, readColumn, withColumns } from './columns.ts';
import { amendRows, type Computation, computationOf, validateNotNull } from './rewrite.ts';

const NULL_VALUE: StoredSql = { text: 'NULL', relations: [], types: [], routines: [] };

/** A domain without a default still has to accept NULL. */
function domainDefault(catalog: Catalog, type: Oid): StoredSql | undefined {
  const object = catalog.find(type);
  if (object?.kind !== 'type' || object.definition.form !== 'domain') return undefined;
  return object.definition.default ?? domainDefault(catalog, object.definition.base.oid) ?? NULL_VALUE;
}

/** How existing rows get their value, unless it is simply NULL. */
export function initialValues(
  change: SchemaChange,
  table: Table,
  column: TableColumn,
): Computation | undefined {
  const { session, env, catalog } = change;
  const { type, identity, generated } = column;
  if (identity) {
    const sequence = catalog.get('sequence', identity.sequence);
    return function* ({ length }) {
      if (session.pacer.due()) yield* session.pacer.pause();
      return Array.from({ length }, () => nextValue(session, sequence));
    };
  }
  if (generated)
    return computationOf(
      session,
      planStoredExpression(env, generated, { purpose: 'generated', table, type }),
    );
  const initial = column.default ?? domainDefault(catalog, type.oid);
  return initial && computationOf(session, planStoredExpression(env, initial, { purpose: 'default', type }));
}

/** Returns the column's constraints, for the caller to add. */
export function* addColumn(
  change: SchemaChange,
  before: Table,
  definition: ColumnDef,
  ifNotExists: boolean,
): Task<readonly Constraint[]> {
  const { colname: name = '' } = definition;
  if (before.columns.some((column) => column.name === name) || before.validTime?.name === name) {
    change.failOrSkip(columnExists(before, name), ifNotExists);
    return [];
  }
  const clauses = readColumn(change, before.name, definition);
  yield* change.save(withColumns(before, [clauses.column]));
  if (columnsHolding(change.catalog, before.rowType).some(({ table }) => table.oid === before.oid)) {
    throw new SqlError('42P16', `composite type ${before.name} cannot be made a member of itself`);
  }
  requireUnusedRowType(change.catalog, before);
  yield* attachValueSource(change, before.oid, clauses);
  const table = change.table(before.oid);
  const column = columnNamed(table, name);
  const compute = initialValues(change, table, column);
  if (compute) {
    const reshaped = yield* change.save({ ...table, shape: table.shape + 1 });
    yield* amendRows(change, table, reshaped, new Map([[column.slot, compute]]));
  }
  if (column.notNull) yield* validateNotNull(change, table, column);
  return clauses.constraints;
}
