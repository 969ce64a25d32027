/** The name, oid and columns of every built-in relation. */
import { builtinTypeNamed, TEXT } from '../../common/types/index.ts';
import type { Field } from '../../common/types/type.ts';
import { BUILT_IN_SCHEMAS, type Oid } from '../../storage/schema/objects.ts';
import { INFORMATION_SCHEMA } from './shapes/information-schema.ts';
import { CATALOG_OIDS, CATALOG_TABLES } from './shapes/tables.ts';
import { TEMPORAL_VIEWS } from './shapes/temporal.ts';
import { CATALOG_VIEWS } from './shapes/views.ts';

export interface SystemShape {
  readonly oid: Oid;
  readonly schema: string;
  readonly parent: Oid;
  readonly name: string;
  readonly isView: boolean;
  readonly columns: readonly Field[];
}

/** Tools treat any schema they do not know as the user's, so this one is left out of the catalogs. */
export const UNLISTED_SCHEMA = 'temporal';

/** Columns of a pseudo-type, or of a type that only statistics use, never have values here. */
function readColumn(entry: string): Field {
  const [name, typeName] = entry.split(':');
  const type = builtinTypeNamed(typeName);
  return { name, type: type && type.kind !== 'pseudo' ? type : TEXT };
}

function shapesOf(
  schema: string,
  columnLists: Readonly<Record<string, string>>,
  firstViewOid?: Oid,
): SystemShape[] {
  return Object.entries(columnLists).map(([name, columns], index) => ({
    oid: firstViewOid === undefined ? CATALOG_OIDS[name] : firstViewOid + index,
    schema,
    parent: BUILT_IN_SCHEMAS.get(schema) ?? 0,
    name,
    isView: firstViewOid !== undefined,
    columns: columns.split(/\s+/).map(readColumn),
  }));
}

export const SYSTEM_SHAPES: readonly SystemShape[] = [
  ...shapesOf('pg_catalog', CATALOG_TABLES),
  ...shapesOf('pg_catalog', CATALOG_VIEWS, 12000),
  ...shapesOf('information_schema', INFORMATION_SCHEMA, 13200),
  ...shapesOf(UNLISTED_SCHEMA, TEMPORAL_VIEWS, 13400),
];

const BY_OID = new Map(SYSTEM_SHAPES.map((shape) => [shape.oid, shape]));

export function systemShape(oid: Oid): SystemShape | undefined {
  return BY_OID.get(oid);
}
