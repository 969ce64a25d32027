/** Foreign servers, user mappings and foreign tables. No row ever holds a password. */
import type { Table, UserMapping } from '../../../storage/schema/objects.ts';

import type { CatalogContext, CatalogRow, RowSources } from '../context.ts';
import { isSuperuser } from '../privileges.ts';
import { temporalOptions } from '../relation-options.ts';
import { settingList } from './cluster.ts';

/** The one wrapper, which exists while the extension of its name does. */
export const FOREIGN_DATA_WRAPPER = 'postgres_fdw';
export const WRAPPER_OID = 13150;

function mappingRow(context: CatalogContext, { oid, parent, role, options }: UserMapping): CatalogRow {
  const { password, ...shown } = options;
  const { currentRole } = context.session;
  const maySee = role === currentRole || isSuperuser(context.catalog, currentRole);
  return {
    oid,
    umid: oid,
    umuser: role,
    usename: role === 0 ? 'public' : context.roleName(role),
    umserver: parent,
    srvid: parent,
    srvname: context.catalog.get('server', parent).name,
    umoptions: maySee ? settingList(shown) : undefined,
  };
}

const mappingRows = (context: CatalogContext): CatalogRow[] =>
  context.all('user mapping').map((mapping) => mappingRow(context, mapping));

function tableRow(table: Table): CatalogRow[] {
  if (!table.foreign) return [];
  const period = temporalOptions(table).filter((option) => option.startsWith('valid_period='));
  const ftoptions = [...(settingList(table.foreign.options) ?? []), ...period];
  return [
    {
      ftrelid: table.oid,
      ftserver: table.foreign.server,
      ftoptions: ftoptions.length > 0 ? ftoptions : undefined,
    },
  ];
}

export const FOREIGN_ROWS: RowSources = {
  pg_foreign_data_wrapper: (context) =>
    context
      .all('extension')
      .filter(({ name }) => name === FOREIGN_DATA_WRAPPER)
      .map(({ name, owner }) => ({ oid: WRAPPER_OID, fdwname: name, fdwowner: owner })),
  pg_foreign_server: (context) =>
    context.all('server').map((server) => ({
      oid: server.oid,
      srvname: server.name,
      srvowner: server.owner,
      srvfdw: WRAPPER_OID,
      srvtype: server.type,
      srvversion: server.version,
      srvoptions: settingList(server.options),
    })),
  pg_user_mapping: mappingRows,
  pg_user_mappings: mappingRows,
  pg_foreign_table: (context) => context.all('table').flatMap(tableRow),
};
