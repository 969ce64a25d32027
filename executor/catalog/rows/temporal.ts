import { INTERVAL } from '../../../common/types/index.ts';
import { typeByOid } from '../../../planner/names/types.ts';
import { columnNumbered, periodColumnNumbers } from '../../../storage/schema/columns.ts';
import type { Table } from '../../../storage/schema/objects.ts';
import type { CatalogContext, CatalogRow, RowSources } from '../context.ts';
import { storedQueryText } from '../definitions/stored-text.ts';

function tableRow(context: CatalogContext, table: Table): CatalogRow {
  const info = context.env.treeInfo(table.tree);
  const bounds = periodColumnNumbers(table, 'valid time').map((number) => columnNumbered(table, number));
  const retention = table.options.history_retention;
  return {
    table_schema: context.schemaName(table.parent),
    table_name: table.name,
    table_oid: table.oid,
    system_versioning: table.versioned,
    created_at: info.createdAt,
    history_horizon: table.versioned && Number.isFinite(info.horizon) ? info.horizon : null,
    history_retention: retention && INTERVAL.parse(retention, context.session),
    valid_time: table.validTime?.kind,
    period_name: table.validTime?.name,
    period_columns: table.validTime && bounds.map(({ name }) => name),
    period_type: table.validTime && typeByOid(context.catalog, bounds[0].type.oid).displayName,
    current_rows: Math.round(info.estimatedRows),
    archived_rows: Math.round(info.estimatedArchivedRows),
    current_bytes: Math.round(info.currentBytes),
    archive_bytes: Math.round(info.archiveBytes),
  };
}

export const TEMPORAL_ROWS: RowSources = {
  tables: (context) =>
    context.all('table').flatMap((table) => (table.materialized ? [] : [tableRow(context, table)])),
  assertions: (context) =>
    context.all('assertion').map(({ parent, name, owner, violations }) => ({
      assertion_schema: context.schemaName(parent),
      assertion_name: name,
      assertion_owner: context.roleName(owner),
      violations: storedQueryText(context.env, violations),
    })),
};
