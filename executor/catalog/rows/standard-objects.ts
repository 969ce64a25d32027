/** The information schema's views of schemas, roles, types and routines. */
import { BUILT_IN_SCHEMAS, FIRST_ROLE_OID, type Routine } from '../../../storage/schema/objects.ts';
import { COLLATIONS } from '../collations.ts';
import type { CatalogContext, CatalogRow, RowSources } from '../context.ts';
import { domainDefaultText } from '../definitions/expressions.ts';
import { parameterDefault } from '../definitions/routines.ts';
import { groupsOf, isSuperuser, owns } from '../privileges.ts';
import { relationEntries } from '../relation-entries.ts';
import { UNLISTED_SCHEMA } from '../system-shapes.ts';
import { notToPublic, privilegeRows } from './standard-tables.ts';
import {
  dataTypeName,
  isAccessible,
  naming,
  typeColumns,
  typeLimits,
  typeNaming,
  yesOrNo,
} from './standard.ts';

const accessibleRoutines = (context: CatalogContext): Routine[] =>
  context.all('routine').filter((routine) => isAccessible(context, routine));

function routineNaming(context: CatalogContext, routine: Routine): CatalogRow {
  const specific = naming(context, 'specific', { ...routine, name: `${routine.name}_${routine.oid}` });
  return { ...specific, ...naming(context, 'routine', routine) };
}

function routineRow(context: CatalogContext, routine: Routine): CatalogRow {
  const result = {
    data_type: dataTypeName(context, routine.returns),
    ...typeNaming(context, 'type_udt', routine.returns),
    dtd_identifier: '0',
    is_null_call: yesOrNo(routine.strict),
  };
  return {
    ...routineNaming(context, routine),
    ...(routine.isProcedure ? {} : result),
    routine_type: routine.isProcedure ? 'PROCEDURE' : 'FUNCTION',
    routine_body: routine.language === 'sql' ? 'SQL' : 'EXTERNAL',
    routine_definition: owns(context.catalog, context.session.currentRole, routine) ? routine.body : null,
    external_language: routine.language.toUpperCase(),
    parameter_style: 'GENERAL',
    is_deterministic: yesOrNo(routine.volatility === 'immutable'),
    sql_data_access: 'MODIFIES',
    schema_level_routine: 'YES',
    max_dynamic_result_sets: 0,
    security_type: routine.securityDefiner ? 'DEFINER' : 'INVOKER',
    as_locator: 'NO',
    is_udt_dependent: 'NO',
  };
}

const PARAMETER_MODES = { in: 'IN', variadic: 'IN', out: 'OUT', table: 'OUT', inout: 'INOUT' };

function parameterRows(context: CatalogContext, routine: Routine): CatalogRow[] {
  return routine.parameters.map((parameter, index) => ({
    ...routineNaming(context, routine),
    ordinal_position: index + 1,
    parameter_mode: PARAMETER_MODES[parameter.mode],
    is_result: 'NO',
    as_locator: 'NO',
    parameter_name: parameter.name,
    data_type: dataTypeName(context, parameter.type),
    ...typeNaming(context, 'udt', parameter.type),
    dtd_identifier: String(index + 1),
    parameter_default: parameterDefault(context.env, parameter),
  }));
}

function domainRows(context: CatalogContext): CatalogRow[] {
  return context.all('type').flatMap((type) =>
    type.definition.form === 'domain' && isAccessible(context, type)
      ? {
          ...typeColumns(context, { oid: type.oid, typmod: -1 }),
          domain_default: domainDefaultText(context.env, type),
          dtd_identifier: '1',
        }
      : [],
  );
}

const routinePrivilegeRows = (context: CatalogContext): CatalogRow[] =>
  context
    .all('routine')
    .flatMap((routine) =>
      privilegeRows(context, routine).map((row) => ({ ...row, ...routineNaming(context, routine) })),
    );

const usagePrivilegeRows = (context: CatalogContext): CatalogRow[] =>
  [
    ...context.all('sequence'),
    ...context.all('type').filter(({ definition }) => definition.form === 'domain'),
  ].flatMap((object) =>
    privilegeRows(context, object)
      .filter((row) => row.privilege_type === 'USAGE')
      .map((row) => ({
        ...row,
        ...naming(context, 'object', object),
        object_type: object.kind === 'type' ? 'DOMAIN' : 'SEQUENCE',
      })),
  );

function enabledRoles({ catalog, session }: CatalogContext): (role: number) => boolean {
  const groups = groupsOf(catalog, session.currentRole, 'inherited');
  return (role) => groups.has(role) || isSuperuser(catalog, session.currentRole);
}

function membershipRows(context: CatalogContext): CatalogRow[] {
  const isEnabled = enabledRoles(context);
  return context
    .all('role')
    .filter(({ oid }) => isEnabled(oid))
    .flatMap(({ name, memberOf }) =>
      memberOf.map(({ role, admin }) => ({
        grantee: name,
        role_name: context.roleName(role),
        is_grantable: yesOrNo(admin),
      })),
    );
}

export const STANDARD_OBJECT_ROWS: RowSources = {
  information_schema_catalog_name: (context) => [{ catalog_name: context.databaseName }],
  schemata: (context) =>
    [
      ...[...BUILT_IN_SCHEMAS.keys()]
        .filter((name) => name !== UNLISTED_SCHEMA)
        .map((name) => ({ name, owner: FIRST_ROLE_OID })),
      ...context.all('schema').filter((schema) => isAccessible(context, schema)),
    ].map(({ name, owner }) => ({
      catalog_name: context.databaseName,
      schema_name: name,
      schema_owner: context.roleName(owner),
    })),
  character_sets: () => [{ character_set_name: 'UTF8', character_repertoire: 'UCS', form_of_use: 'UTF8' }],
  collations: ({ databaseName }) =>
    [...COLLATIONS.keys()].map((name) => ({
      collation_catalog: databaseName,
      collation_schema: 'pg_catalog',
      collation_name: name,
      pad_attribute: 'NO PAD',
    })),
  enabled_roles(context) {
    const isEnabled = enabledRoles(context);
    return context.all('role').flatMap(({ oid, name }) => (isEnabled(oid) ? { role_name: name } : []));
  },
  applicable_roles: membershipRows,
  administrable_role_authorizations: (context) =>
    membershipRows(context).filter((row) => row.is_grantable === 'YES'),
  domains: domainRows,
  domain_udt_usage: domainRows,
  user_defined_types: (context) =>
    relationEntries(context)
      .filter(({ relkind }) => relkind === 'c')
      .map((entry) => ({
        ...naming(context, 'user_defined_type', entry),
        user_defined_type_category: 'STRUCTURED',
        is_instantiable: 'YES',
      })),
  attributes: (context) =>
    relationEntries(context)
      .filter(({ relkind }) => relkind === 'c')
      .flatMap((entry) =>
        entry.attributes.map(({ name, number, type }) => ({
          ...naming(context, 'udt', entry),
          attribute_name: name,
          ordinal_position: number,
          is_nullable: 'YES',
          data_type: dataTypeName(context, type.oid),
          ...typeLimits(type),
          ...typeNaming(context, 'attribute_udt', type.oid),
          dtd_identifier: String(number),
          is_derived_reference_attribute: 'NO',
        })),
      ),
  routines: (context) => accessibleRoutines(context).map((routine) => routineRow(context, routine)),
  parameters: (context) => accessibleRoutines(context).flatMap((routine) => parameterRows(context, routine)),
  routine_privileges: routinePrivilegeRows,
  role_routine_grants: (context) => notToPublic(routinePrivilegeRows(context)),
  usage_privileges: usagePrivilegeRows,
  role_usage_grants: (context) => notToPublic(usagePrivilegeRows(context)),
};
