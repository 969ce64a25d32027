/** What the information schema's views share. */
import { baseTypeOf, builtinType } from '../../../common/types/index.ts';
import { PG_CATALOG } from '../../../planner/names/relations.ts';
import { typeByOid } from '../../../planner/names/types.ts';
import type { Oid, SchemaObject, TypeReference } from '../../../storage/schema/objects.ts';
import type { CatalogContext, CatalogRow } from '../context.ts';
import { formatType } from '../names.ts';
import { hasPrivilege, owns, privilegesOf } from '../privileges.ts';

export const yesOrNo = (fact: unknown): string => (fact ? 'YES' : 'NO');

/** The three columns that name an object, such as table_catalog, table_schema and table_name. */
export function naming(
  context: CatalogContext,
  prefix: string,
  { parent, name }: { parent: Oid; name: string },
): CatalogRow {
  return {
    [`${prefix}_catalog`]: context.databaseName,
    [`${prefix}_schema`]: context.schemaName(parent),
    [`${prefix}_name`]: name,
  };
}

/** The information schema shows what the current role has some right to, and no other session's temporary objects. */
export function isAccessible(
  { catalog, session, env }: CatalogContext,
  object: SchemaObject | undefined,
): boolean {
  if (!object) return true;
  const schema = catalog.find(object.parent);
  if (schema?.kind === 'schema' && schema.temporary && schema.oid !== env.temporarySchema) return false;
  const role = session.currentRole;
  return (
    owns(catalog, role, object) ||
    privilegesOf(object.kind).some((privilege) => hasPrivilege(catalog, role, object, privilege))
  );
}

const VARLENA_HEADER = 4;
const BINARY_PRECISIONS: Readonly<Record<string, number>> = {
  int2: 16,
  int4: 32,
  int8: 64,
  float4: 24,
  float8: 53,
};
const MAX_TEXT_BYTES = 2 ** 30;

/** Lengths, precisions and scales. */
export function typeLimits({ oid, typmod }: TypeReference): CatalogRow {
  const name = builtinType(oid)?.name ?? '';
  const modifier = typmod < 0 ? undefined : typmod - VARLENA_HEADER;
  if (name === 'varchar' || name === 'bpchar' || name === 'text') {
    return {
      character_maximum_length: modifier,
      character_octet_length: modifier === undefined ? MAX_TEXT_BYTES : modifier * 4,
    };
  }
  if (name in BINARY_PRECISIONS) {
    return {
      numeric_precision: BINARY_PRECISIONS[name],
      numeric_precision_radix: 2,
      numeric_scale: name.startsWith('int') ? 0 : null,
    };
  }
  if (name === 'numeric') {
    return {
      numeric_precision: modifier && modifier >> 16,
      numeric_precision_radix: 10,
      numeric_scale: modifier && modifier & 0xffff,
    };
  }
  if (name === 'interval') {
    const fields =
      typmod < 0
        ? ''
        : (builtinType(oid)?.modifier?.display(typmod) ?? '').replace(/^interval(\(\d\))? ?/, '');
    return { datetime_precision: Math.min(typmod & 0xffff, 6), interval_type: fields.toUpperCase() || null };
  }
  if (name === 'date') return { datetime_precision: 0 };
  return name.startsWith('time') ? { datetime_precision: typmod < 0 ? 6 : typmod } : {};
}

export function dataTypeName({ catalog, env }: CatalogContext, oid: Oid): string {
  if (typeByOid(catalog, oid).kind === 'array') return 'ARRAY';
  return builtinType(oid) ? formatType(env, oid) : 'USER-DEFINED';
}

export function typeNaming(context: CatalogContext, prefix: string, oid: Oid): CatalogRow {
  const named = context.catalog.find(oid);
  return naming(
    context,
    prefix,
    named?.kind === 'type' ? named : { parent: PG_CATALOG, name: typeByOid(context.catalog, oid).name },
  );
}

/** A column's type, which for a domain is the type under it. */
export function typeColumns(context: CatalogContext, declared: TypeReference): CatalogRow {
  const object = context.find('type', declared.oid);
  const domain = object?.definition.form === 'domain' ? object.definition : undefined;
  const type = domain?.base ?? declared;
  return {
    data_type: dataTypeName(context, type.oid),
    ...typeLimits(type),
    ...typeNaming(context, 'udt', type.oid),
    ...(object && domain ? naming(context, 'domain', object) : {}),
  };
}

export function elementOf({ catalog }: CatalogContext, oid: Oid): Oid | undefined {
  const type = baseTypeOf(typeByOid(catalog, oid));
  return type.kind === 'array' ? type.element?.oid : undefined;
}
