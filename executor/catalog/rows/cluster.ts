/** Roles, databases, schemas, extensions and other things outside any schema. */
import { SqlError } from '../../../common/errors.ts';
import { PG_CATALOG } from '../../../planner/names/relations.ts';
import { BUILT_IN_SCHEMAS, FIRST_ROLE_OID } from '../../../storage/schema/objects.ts';
import { formatAcl } from '../acl.ts';
import { COLLATIONS } from '../collations.ts';
import type { CatalogContext, CatalogRow, RowSources } from '../context.ts';
import { EXTENSIONS } from '../extensions.ts';
import { PREDEFINED_ROLES } from '../predefined-roles.ts';
import { isSuperuser } from '../privileges.ts';
import { UNLISTED_SCHEMA } from '../system-shapes.ts';
import { EMPTY_TEMPLATE_ENTRY } from '../templates.ts';

const UTF8_ENCODING = 6;
const DEFAULT_TABLESPACE = 1663;
const MASKED_PASSWORD = '********';

export function settingList(settings: Readonly<Record<string, string>>): string[] | undefined {
  const list = Object.entries(settings).map(([name, value]) => `${name}=${value}`);
  return list.length > 0 ? list : undefined;
}

/** The columns of pg_authid and of the views over it. Only superusers may ask for the verifiers. */
function roleRows(context: CatalogContext, revealedIn?: string): CatalogRow[] {
  if (revealedIn && !isSuperuser(context.catalog, context.session.currentRole)) {
    throw new SqlError('42501', `permission denied for ${revealedIn}`);
  }
  return [...PREDEFINED_ROLES, ...context.all('role')].map((role) => {
    const password = revealedIn ? role.verifier : MASKED_PASSWORD;
    const [replicates, bypasses] = [role.replicates ?? false, role.bypassesRowSecurity ?? false];
    return {
      oid: role.oid,
      rolname: role.name,
      rolsuper: role.superuser,
      rolinherit: role.inherits,
      rolcreaterole: role.canCreateRole,
      rolcreatedb: role.canCreateDatabase,
      rolcanlogin: role.canLogin,
      rolreplication: replicates,
      rolbypassrls: bypasses,
      rolconnlimit: role.connectionLimit,
      rolpassword: password,
      rolconfig: settingList(role.settings),
      usename: role.name,
      usesysid: role.oid,
      usecreatedb: role.canCreateDatabase,
      usesuper: role.superuser,
      userepl: replicates,
      usebypassrls: bypasses,
      passwd: password,
      useconfig: settingList(role.settings),
    };
  });
}

function* extensionRows(context: CatalogContext): Iterable<CatalogRow> {
  for (const [name, { oid, version }] of EXTENSIONS) {
    const created = context.all('extension').find((extension) => extension.name === name);
    if (!created && !oid) continue;
    yield {
      oid: created?.oid ?? oid,
      extname: name,
      extowner: created?.owner ?? FIRST_ROLE_OID,
      extnamespace: created?.schema ?? PG_CATALOG,
      extrelocatable: created !== undefined,
      extversion: version,
    };
  }
}

function availableExtensionRows(context: CatalogContext): CatalogRow[] {
  const installed = new Set([...extensionRows(context)].map((row) => row.extname));
  return [...EXTENSIONS].map(([name, { version, comment, oid }]) => ({
    name,
    comment,
    version,
    default_version: version,
    installed_version: installed.has(name) ? version : null,
    installed: installed.has(name),
    superuser: true,
    trusted: true,
    relocatable: !oid,
  }));
}

const DEFAULT_ACL_TYPES = { table: 'r', sequence: 'S', routine: 'f', type: 'T', schema: 'n' };

export const CLUSTER_ROWS: RowSources = {
  pg_authid: (context) => roleRows(context, 'table pg_authid'),
  pg_roles: (context) => roleRows(context),
  pg_shadow: (context) => roleRows(context, 'view pg_shadow').filter((row) => row.rolcanlogin),
  pg_user: (context) => roleRows(context).filter((row) => row.rolcanlogin),
  pg_group: (context) =>
    [...PREDEFINED_ROLES, ...context.all('role')]
      .filter((group) => !group.canLogin)
      .map(({ oid, name }) => ({
        groname: name,
        grosysid: oid,
        grolist: context
          .all('role')
          .flatMap((member) => (member.memberOf.some(({ role }) => role === oid) ? member.oid : [])),
      })),
  pg_auth_members: (context) =>
    context.all('role').flatMap(({ oid, memberOf }) =>
      memberOf.map(({ role, admin }) => ({
        roleid: role,
        member: oid,
        grantor: FIRST_ROLE_OID,
        admin_option: admin,
      })),
    ),
  pg_database: (context) =>
    [EMPTY_TEMPLATE_ENTRY, ...context.all('database')].map(({ oid, name, owner, grants, isTemplate }) => ({
      oid,
      datname: name,
      datdba: owner,
      encoding: UTF8_ENCODING,
      datlocprovider: 'c',
      datistemplate: isTemplate,
      datallowconn: oid !== EMPTY_TEMPLATE_ENTRY.oid,
      datconnlimit: -1,
      dattablespace: DEFAULT_TABLESPACE,
      datcollate: 'C',
      datctype: 'C',
      datacl: formatAcl(context.catalog, grants),
    })),
  pg_db_role_setting: (context) =>
    [
      ...context
        .all('database')
        .map(({ oid, settings }) => ({ setdatabase: oid, setconfig: settingList(settings) })),
      ...context.all('role').map(({ oid, settings }) => ({ setrole: oid, setconfig: settingList(settings) })),
    ].filter((row) => row.setconfig),
  pg_default_acl: ({ catalog, env }) =>
    (catalog.get('database', env.database).defaultGrants ?? [])
      .filter(({ schema }) => schema === 0 || catalog.find(schema))
      .map(({ oid, role, schema, target, grants }) => ({
        oid,
        defaclrole: role,
        defaclnamespace: schema,
        defaclobjtype: DEFAULT_ACL_TYPES[target],
        defaclacl: formatAcl(catalog, grants),
      })),
  pg_namespace: (context) => [
    ...[...BUILT_IN_SCHEMAS]
      .filter(([name]) => name !== UNLISTED_SCHEMA)
      .map(([name, oid]) => ({ oid, nspname: name, nspowner: FIRST_ROLE_OID })),
    ...context.all('schema').map(({ oid, name, owner, grants }) => ({
      oid,
      nspname: name,
      nspowner: owner,
      nspacl: formatAcl(context.catalog, grants),
    })),
  ],
  pg_tablespace: () => [
    { oid: DEFAULT_TABLESPACE, spcname: 'pg_default', spcowner: FIRST_ROLE_OID },
    { oid: DEFAULT_TABLESPACE + 1, spcname: 'pg_global', spcowner: FIRST_ROLE_OID },
  ],
  pg_collation: () =>
    [...COLLATIONS].map(([name, oid]) => ({
      oid,
      collname: name,
      collnamespace: PG_CATALOG,
      collowner: FIRST_ROLE_OID,
      collprovider: name === 'default' ? 'd' : 'c',
      collisdeterministic: true,
      collencoding: -1,
      collcollate: name === 'default' ? null : 'C',
      collctype: name === 'default' ? null : 'C',
    })),
  pg_extension: extensionRows,
  pg_available_extensions: availableExtensionRows,
  pg_available_extension_versions: availableExtensionRows,
};
