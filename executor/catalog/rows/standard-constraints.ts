/** The information schema's views of constraints and triggers. */
import { columnNumbered, visibleColumns } from '../../../storage/schema/columns.ts';
import type { ColumnNumber, Constraint, Table } from '../../../storage/schema/objects.ts';
import type { CatalogContext, CatalogRow, RowSources } from '../context.ts';
import { checkText, triggerConditionText } from '../definitions/expressions.ts';
import { triggerAction } from '../definitions/tables.ts';
import { shownElements } from '../relation-entries.ts';
import { constraintColumns } from './constraints.ts';
import { isAccessible, naming, yesOrNo } from './standard.ts';

interface TableConstraint {
  readonly table: Table;
  readonly constraint: Constraint;
  /** The columns that name the constraint and its table. */
  readonly row: CatalogRow;
}

const accessibleTables = (context: CatalogContext): Table[] =>
  context.all('table').filter((table) => !table.materialized && isAccessible(context, table));

/** The standard has no exclusion constraints. */
function tableConstraints(context: CatalogContext): TableConstraint[] {
  return accessibleTables(context).flatMap((table) =>
    context.catalog
      .children('constraint', table.oid)
      .filter(({ rule }) => rule.type !== 'exclusion')
      .map((constraint) => ({
        table,
        constraint,
        row: {
          ...naming(context, 'constraint', { ...table, name: constraint.name }),
          ...naming(context, 'table', table),
        },
      })),
  );
}

/** NOT NULL shows as a check constraint, under the name that PostgreSQL makes up. */
function notNullRows(context: CatalogContext): CatalogRow[] {
  return accessibleTables(context).flatMap((table) =>
    visibleColumns(table)
      .filter((column) => column.notNull)
      .map(({ name, number }) => ({
        ...naming(context, 'constraint', {
          ...table,
          name: `${table.parent}_${table.oid}_${number}_not_null`,
        }),
        ...naming(context, 'table', table),
        constraint_type: 'CHECK',
        is_deferrable: 'NO',
        initially_deferred: 'NO',
        enforced: 'YES',
        check_clause: `${name} IS NOT NULL`,
      })),
  );
}

function keyColumnRows(
  { catalog }: CatalogContext,
  { table, constraint, row }: TableConstraint,
): CatalogRow[] {
  const { rule } = constraint;
  if (rule.type === 'check') return [];
  const { own, referenced } = constraintColumns(catalog, constraint);
  const key =
    rule.type === 'foreign key'
      ? shownElements(catalog.get('table', rule.referencedTable), catalog.get('index', rule.referencedIndex))
      : [];
  return own.map((number, position) => ({
    ...row,
    column_name: columnNumbered(table, number).name,
    ordinal_position: position + 1,
    position_in_unique_constraint:
      referenced &&
      key.findIndex((element) => 'column' in element && element.column === referenced[position]) + 1,
  }));
}

/** A foreign key "uses" the table and columns that it references. */
function usage(
  context: CatalogContext,
  { table, constraint, row }: TableConstraint,
): { row: CatalogRow; columns: string[] } {
  const { rule } = constraint;
  const { own, referenced = own } = constraintColumns(context.catalog, constraint);
  const used = rule.type === 'foreign key' ? context.catalog.get('table', rule.referencedTable) : table;
  const nameOf = (number: ColumnNumber): string => columnNumbered(used, number).name;
  return { row: { ...row, ...naming(context, 'table', used) }, columns: referenced.map(nameOf) };
}

function referentialRows(
  context: CatalogContext,
  { constraint: { rule }, row }: TableConstraint,
): CatalogRow[] {
  if (rule.type !== 'foreign key') return [];
  const index = context.catalog.get('index', rule.referencedIndex);
  return [
    {
      ...row,
      ...(context.catalog.constraintOf(index) ? naming(context, 'unique_constraint', index) : {}),
      match_option: rule.matchFull ? 'FULL' : 'NONE',
      update_rule: rule.onUpdate.toUpperCase(),
      delete_rule: rule.onDelete.toUpperCase(),
    },
  ];
}

function checkRows(context: CatalogContext): CatalogRow[] {
  return context.all('constraint').flatMap((constraint) => {
    const whole = context.catalog.find(constraint.parent);
    if (constraint.rule.type !== 'check' || !whole || !isAccessible(context, whole)) return [];
    return [
      {
        ...naming(context, 'constraint', { ...whole, name: constraint.name }),
        ...(whole.kind === 'type' ? naming(context, 'domain', whole) : {}),
        check_clause: `(${checkText(context.env, constraint, false)})`,
        is_deferrable: 'NO',
        initially_deferred: 'NO',
      },
    ];
  });
}

function* triggerRows(context: CatalogContext): Iterable<CatalogRow & { columns: string[] }> {
  for (const table of accessibleTables(context)) {
    const triggers = context.catalog
      .children('trigger', table.oid)
      .sort((a, b) => (a.name < b.name ? -1 : 1));
    for (const trigger of triggers) {
      const peers = triggers.filter(
        ({ timing, forEachRow }) => timing === trigger.timing && forEachRow === trigger.forEachRow,
      );
      for (const event of trigger.events.filter((each) => each !== 'truncate')) {
        yield {
          ...naming(context, 'trigger', { ...table, name: trigger.name }),
          ...naming(context, 'event_object', table),
          event_object_table: table.name,
          event_manipulation: event.toUpperCase(),
          action_order: peers.filter(({ events }) => events.includes(event)).indexOf(trigger) + 1,
          action_condition: triggerConditionText(context.env, trigger, false),
          action_statement: triggerAction(context.env, trigger),
          action_orientation: trigger.forEachRow ? 'ROW' : 'STATEMENT',
          action_timing: trigger.timing.toUpperCase(),
          columns:
            event === 'update' ? trigger.columns.map((number) => columnNumbered(table, number).name) : [],
        };
      }
    }
  }
}

export const STANDARD_CONSTRAINT_ROWS: RowSources = {
  table_constraints: (context) => [
    ...tableConstraints(context).map(({ row, constraint: { rule, deferrable, initiallyDeferred } }) => ({
      ...row,
      constraint_type: rule.type.toUpperCase(),
      is_deferrable: yesOrNo(deferrable),
      initially_deferred: yesOrNo(initiallyDeferred),
      enforced: 'YES',
      nulls_distinct:
        rule.type === 'unique' ? yesOrNo(!context.catalog.get('index', rule.index).nullsNotDistinct) : null,
    })),
    ...notNullRows(context),
  ],
  key_column_usage: (context) => tableConstraints(context).flatMap((each) => keyColumnRows(context, each)),
  constraint_column_usage: (context) =>
    tableConstraints(context)
      .map((each) => usage(context, each))
      .flatMap(({ row, columns }) => columns.map((name) => ({ ...row, column_name: name }))),
  constraint_table_usage: (context) =>
    tableConstraints(context).flatMap((each) =>
      each.constraint.rule.type === 'check' ? [] : [usage(context, each).row],
    ),
  referential_constraints: (context) =>
    tableConstraints(context).flatMap((each) => referentialRows(context, each)),
  check_constraints: (context) => [...checkRows(context), ...notNullRows(context)],
  domain_constraints: (context) => checkRows(context).filter((row) => row.domain_name),
  triggers: triggerRows,
  triggered_update_columns: (context) =>
    [...triggerRows(context)].flatMap((row) =>
      row.columns.map((name) => ({ ...row, event_object_column: name })),
    ),
};
