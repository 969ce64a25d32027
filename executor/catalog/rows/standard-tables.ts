/** The information schema's views of tables, columns and their privileges. */
import { PG_CATALOG } from '../../../planner/names/relations.ts';
import type { SchemaObject } from '../../../storage/schema/objects.ts';
import type { CatalogContext, CatalogRow, RowSources } from '../context.ts';
import { defaultText } from '../definitions/expressions.ts';
import { formatType } from '../names.ts';
import { grantsOf, groupsOf, isSuperuser, owns, PUBLIC } from '../privileges.ts';
import { type Attribute, isWritable, relationEntries, type RelationEntry } from '../relation-entries.ts';
import { columnNumbered } from '../../../storage/schema/columns.ts';
import {
  dataTypeName,
  elementOf,
  isAccessible,
  naming,
  typeColumns,
  typeLimits,
  typeNaming,
  yesOrNo,
} from './standard.ts';
import { definitionOfView } from './summaries.ts';

function tablesAndViews(context: CatalogContext): RelationEntry[] {
  return relationEntries(context).filter(
    ({ relkind, object }) => ['r', 'v', 'f'].includes(relkind) && isAccessible(context, object),
  );
}

function tableType({ env }: CatalogContext, { parent, relkind }: RelationEntry): string {
  if (parent === env.temporarySchema) return 'LOCAL TEMPORARY';
  return relkind === 'r' ? 'BASE TABLE' : relkind === 'f' ? 'FOREIGN' : 'VIEW';
}

function identityColumns({ catalog }: CatalogContext, { identity }: Attribute): CatalogRow {
  if (!identity) return { is_identity: 'NO', identity_cycle: 'NO' };
  const { start, increment, min, max, cycles } = catalog.get('sequence', identity.sequence);
  return {
    is_identity: 'YES',
    identity_generation: identity.always ? 'ALWAYS' : 'BY DEFAULT',
    identity_start: String(start),
    identity_increment: String(increment),
    identity_maximum: String(max),
    identity_minimum: String(min),
    identity_cycle: yesOrNo(cycles),
  };
}

function columnRow(context: CatalogContext, entry: RelationEntry, attribute: Attribute): CatalogRow {
  const { object } = entry;
  const expression =
    object?.kind === 'table'
      ? defaultText(context.env, object, columnNumbered(object, attribute.number))
      : undefined;
  const domain = context.find('type', attribute.type.oid)?.definition;
  return {
    ...naming(context, 'table', entry),
    column_name: attribute.name,
    ordinal_position: attribute.number,
    column_default: attribute.generated ? null : expression,
    is_nullable: yesOrNo(!attribute.notNull && !(domain?.form === 'domain' && domain.notNull)),
    ...typeColumns(context, attribute.type),
    ...(attribute.collation
      ? naming(context, 'collation', { parent: PG_CATALOG, name: attribute.collation })
      : {}),
    dtd_identifier: String(attribute.number),
    is_self_referencing: 'NO',
    ...identityColumns(context, attribute),
    is_generated: (attribute.generated ?? attribute.systemTime) ? 'ALWAYS' : 'NEVER',
    generation_expression: attribute.generated && expression,
  };
}

function columnRows(context: CatalogContext): CatalogRow[] {
  return tablesAndViews(context).flatMap((entry) => {
    const is_updatable = yesOrNo(isWritable(context, entry));
    return entry.attributes.map((attribute) => ({ ...columnRow(context, entry, attribute), is_updatable }));
  });
}

/** The grants by or to the current role, its groups or PUBLIC. */
export function privilegeRows(context: CatalogContext, object: SchemaObject): CatalogRow[] {
  const { catalog, session } = context;
  const roles = groupsOf(catalog, session.currentRole, 'inherited').add(PUBLIC);
  return grantsOf(object)
    .filter(
      ({ grantee, grantor }) =>
        isSuperuser(catalog, session.currentRole) || roles.has(grantee) || roles.has(grantor),
    )
    .map(({ grantee, grantor, privilege, grantable }) => ({
      grantor: context.roleName(grantor),
      grantee: grantee === PUBLIC ? 'PUBLIC' : context.roleName(grantee),
      privilege_type: privilege,
      is_grantable: yesOrNo(grantable || owns(catalog, grantee, object)),
      with_hierarchy: yesOrNo(privilege === 'SELECT'),
    }));
}

function tablePrivileges(context: CatalogContext, entry: RelationEntry): CatalogRow[] {
  return entry.object
    ? privilegeRows(context, entry.object).map((row) => ({ ...row, ...naming(context, 'table', entry) }))
    : [];
}

const COLUMN_PRIVILEGES = new Set<unknown>(['SELECT', 'INSERT', 'UPDATE', 'REFERENCES']);

const tablePrivilegeRows = (context: CatalogContext): CatalogRow[] =>
  tablesAndViews(context).flatMap((entry) => tablePrivileges(context, entry));

const columnPrivilegeRows = (context: CatalogContext): CatalogRow[] =>
  tablesAndViews(context).flatMap((entry) =>
    tablePrivileges(context, entry)
      .filter((row) => COLUMN_PRIVILEGES.has(row.privilege_type))
      .flatMap((row) => entry.attributes.map(({ name }) => ({ ...row, column_name: name }))),
  );

/** Each table or view that a view reads, with the names of the columns it uses. */
function* viewUses(context: CatalogContext): Iterable<{ row: CatalogRow; columns: string[] }> {
  for (const view of context.all('view')) {
    for (const source of tablesAndViews(context)) {
      const records = view.query.relations.filter(({ oid }) => oid === source.oid);
      if (records.length === 0) continue;
      const isUsed = ({ number }: Attribute): boolean =>
        records.some(({ columns }) => columns.some((column) => column.used && column.number === number));
      const row = { ...naming(context, 'view', view), ...naming(context, 'table', source) };
      yield { row, columns: source.attributes.filter(isUsed).map(({ name }) => name) };
    }
  }
}

function* elementTypeRows(context: CatalogContext): Iterable<CatalogRow> {
  for (const entry of tablesAndViews(context)) {
    for (const { number, type } of entry.attributes) {
      const element = elementOf(context, type.oid);
      if (element === undefined) continue;
      yield {
        ...naming(context, 'object', entry),
        object_type: 'TABLE',
        collection_type_identifier: String(number),
        data_type: dataTypeName(context, element),
        ...typeNaming(context, 'udt', element),
        dtd_identifier: `a${number}`,
      };
    }
  }
}

export const notToPublic = (rows: CatalogRow[]): CatalogRow[] =>
  rows.filter(({ grantee }) => grantee !== 'PUBLIC');

export const STANDARD_TABLE_ROWS: RowSources = {
  tables: (context) =>
    tablesAndViews(context).map((entry) => ({
      ...naming(context, 'table', entry),
      table_type: tableType(context, entry),
      is_insertable_into: yesOrNo(isWritable(context, entry)),
      is_typed: 'NO',
    })),
  columns: columnRows,
  column_udt_usage: columnRows,
  column_domain_usage: (context) => columnRows(context).filter((row) => row.domain_name),
  element_types: elementTypeRows,
  views: (context) =>
    tablesAndViews(context)
      .filter(({ relkind }) => relkind === 'v')
      .map((entry) => ({
        ...naming(context, 'table', entry),
        view_definition:
          entry.object && owns(context.catalog, context.session.currentRole, entry.object)
            ? definitionOfView(context, entry)
            : null,
        check_option: context.find('view', entry.oid)?.options.check_option?.toUpperCase() ?? 'NONE',
        is_updatable: yesOrNo(isWritable(context, entry)),
        is_insertable_into: yesOrNo(isWritable(context, entry)),
        is_trigger_updatable: 'NO',
        is_trigger_deletable: 'NO',
        is_trigger_insertable_into: 'NO',
      })),
  view_table_usage: (context) => [...viewUses(context)].map(({ row }) => row),
  view_column_usage: (context) =>
    [...viewUses(context)].flatMap(({ row, columns }) =>
      columns.map((name) => ({ ...row, column_name: name })),
    ),
  sequences: (context) =>
    context
      .all('sequence')
      .filter((sequence) => isAccessible(context, sequence))
      .filter(
        ({ oid, ownedBy }) =>
          !ownedBy ||
          columnNumbered(context.catalog.get('table', ownedBy.table), ownedBy.column).identity?.sequence !==
            oid,
      )
      .map((sequence) => ({
        ...naming(context, 'sequence', sequence),
        data_type: formatType(context.env, sequence.type),
        ...typeLimits({ oid: sequence.type, typmod: -1 }),
        start_value: String(sequence.start),
        minimum_value: String(sequence.min),
        maximum_value: String(sequence.max),
        increment: String(sequence.increment),
        cycle_option: yesOrNo(sequence.cycles),
      })),
  table_privileges: tablePrivilegeRows,
  role_table_grants: (context) => notToPublic(tablePrivilegeRows(context)),
  column_privileges: columnPrivilegeRows,
  role_column_grants: (context) => notToPublic(columnPrivilegeRows(context)),
};
