/** ALTER COLUMN, but for changes of type. */
import { SqlError } from '../../../common/errors.ts';
import type { Task } from '../../../common/task.ts';
import type { AlterTableCmd, Node } from '../../../planner/syntax/nodes.ts';
import type { Table, TableColumn } from '../../../storage/schema/objects.ts';
import { dropAddresses } from '../drop.ts';
import type { SchemaChange } from '../schema-change.ts';
import { alteredSequence } from '../sequences.ts';
import { itemsOf, nodeOf, optionsOf, optionText, refuseClauses } from '../syntax.ts';
import { updateColumn } from './column-lookup.ts';
import { addIdentity, storeDefault } from './columns.ts';
import { primaryKeyOf, requiredColumns } from './keys.ts';
import { validateNotNull } from './rewrite.ts';

function refusal(code: string, table: Table, column: TableColumn, problem: string): SqlError {
  return new SqlError(code, `column "${column.name}" of relation "${table.name}" ${problem}`);
}

export function* setNotNull(change: SchemaChange, table: Table, column: TableColumn): Task<void> {
  if (column.notNull) return;
  if (column.systemTime) throw refusal('42P16', table, column, 'is a system time column');
  yield* validateNotNull(change, table, column);
  yield* updateColumn(change, table.oid, column.number, { notNull: true });
}

export function* dropNotNull(change: SchemaChange, table: Table, column: TableColumn): Task<void> {
  if (column.identity) throw refusal('42601', table, column, 'is an identity column');
  const rule = primaryKeyOf(change, table.oid)?.rule;
  if (
    rule &&
    'index' in rule &&
    requiredColumns(table, change.catalog.get('index', rule.index)).includes(column.number)
  ) {
    throw new SqlError('42P16', `column "${column.name}" is in a primary key`);
  }
  yield* updateColumn(change, table.oid, column.number, { notNull: false });
}

export function* setDefault(
  change: SchemaChange,
  table: Table,
  column: TableColumn,
  node: Node | undefined,
): Task<void> {
  if (column.identity) throw refusal('42601', table, column, 'is an identity column');
  if (column.generated ?? column.systemTime) throw refusal('42601', table, column, 'is a generated column');
  const stored = node && storeDefault(change, change.text(node), column);
  yield* updateColumn(change, table.oid, column.number, { default: stored });
}

export function* dropExpression(
  change: SchemaChange,
  table: Table,
  column: TableColumn,
  command: AlterTableCmd,
): Task<void> {
  if (column.generated) yield* updateColumn(change, table.oid, column.number, { generated: undefined });
  else
    change.failOrSkip(
      refusal('55000', table, column, 'is not a stored generated column'),
      command.missing_ok,
    );
}

export function* makeIdentity(
  change: SchemaChange,
  table: Table,
  column: TableColumn,
  command: AlterTableCmd,
): Task<void> {
  if (!column.notNull)
    throw refusal('55000', table, column, 'must be declared NOT NULL before identity can be added');
  if (column.identity) throw refusal('55000', table, column, 'is already an identity column');
  if (column.default ?? column.generated)
    throw refusal('55000', table, column, 'already has a default value');
  yield* addIdentity(change, table, column, nodeOf('Constraint', command.def) ?? {});
}

export function* alterIdentity(
  change: SchemaChange,
  table: Table,
  column: TableColumn,
  command: AlterTableCmd,
): Task<void> {
  const { identity } = column;
  if (!identity) throw refusal('55000', table, column, 'is not an identity column');
  const options = optionsOf(itemsOf(command.def));
  refuseClauses({ 'SET SEQUENCE NAME': options.has('sequence_name') });
  const generated = options.get('generated');
  if (generated) {
    const always = String.fromCharCode(Number(optionText(generated))) === 'a';
    yield* updateColumn(change, table.oid, column.number, { identity: { ...identity, always } });
  }
  yield* change.lock(identity.sequence, 'share row exclusive');
  yield* change.save(alteredSequence(change, change.catalog.get('sequence', identity.sequence), options));
}

export function* dropIdentity(
  change: SchemaChange,
  table: Table,
  column: TableColumn,
  command: AlterTableCmd,
): Task<void> {
  if (!column.identity) {
    return change.failOrSkip(
      refusal('55000', table, column, 'is not an identity column'),
      command.missing_ok,
    );
  }
  yield* updateColumn(change, table.oid, column.number, { identity: undefined });
  yield* dropAddresses(change, [{ oid: column.identity.sequence }], false);
}
