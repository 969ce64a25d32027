/** The catalogs that refer to objects of any kind: dependencies and comments. */
import { type Address, dependenciesOf, type Dependency } from '../../../storage/schema/dependencies.ts';
import {
  FIRST_USER_OID,
  type ObjectKind,
  type Oid,
  type SchemaObject,
} from '../../../storage/schema/objects.ts';
import type { CatalogContext, CatalogRow, RowSources } from '../context.ts';
import { EXTENSIONS } from '../extensions.ts';
import { queryOf, relationEntries } from '../relation-entries.ts';
import { CATALOG_OIDS } from '../shapes/tables.ts';
import { defaultOid } from './relations.ts';
import { FOREIGN_DATA_WRAPPER, WRAPPER_OID } from './foreign.ts';

const { pg_class, pg_attrdef, pg_rewrite, pg_extension, pg_authid } = CATALOG_OIDS;

const CATALOG_OF_KIND: Readonly<Record<ObjectKind, Oid | undefined>> = {
  database: CATALOG_OIDS.pg_database,
  role: pg_authid,
  schema: CATALOG_OIDS.pg_namespace,
  table: pg_class,
  view: pg_class,
  index: pg_class,
  sequence: pg_class,
  constraint: CATALOG_OIDS.pg_constraint,
  type: CATALOG_OIDS.pg_type,
  routine: CATALOG_OIDS.pg_proc,
  trigger: CATALOG_OIDS.pg_trigger,
  extension: pg_extension,
  assertion: undefined,
  server: CATALOG_OIDS.pg_foreign_server,
  'user mapping': CATALOG_OIDS.pg_user_mapping,
};

/** A catalog, an oid in it, and a column number or 0. */
type Place = readonly [catalog: Oid | undefined, oid: Oid | undefined, column: number];

function placeOf(context: CatalogContext, { oid, column, isDefault }: Address): Place {
  if (isDefault) return [pg_attrdef, defaultOid(context, oid, column), 0];
  const object = context.catalog.find(oid);
  return [object && CATALOG_OF_KIND[object.kind], oid, column ?? 0];
}

function dependencyRow(
  [classid, objid, objsubid]: Place,
  [refclassid, refobjid, refobjsubid]: Place,
  deptype: string,
): CatalogRow {
  return { classid, objid, objsubid, refclassid, refobjid, refobjsubid, deptype };
}

/** In PostgreSQL, what a view reads belongs to its rule, and what a generated column reads to its default. */
function dependentPlace(
  context: CatalogContext,
  object: SchemaObject,
  { dependent, referenced }: Dependency,
): Place {
  const isRelation = object.kind === 'table' || object.kind === 'view';
  if (isRelation && queryOf(object) && dependent.column === undefined && referenced.oid !== object.parent) {
    return [pg_rewrite, object.oid, 0];
  }
  const column =
    object.kind === 'table' ? object.columns.find(({ number }) => number === dependent.column) : undefined;
  const isExpression = column?.generated && referenced.oid !== column.type.oid;
  return placeOf(context, isExpression ? { ...dependent, isDefault: true } : dependent);
}

function* dependencyRows(context: CatalogContext): Iterable<CatalogRow> {
  for (const object of context.objects()) {
    const { oid } = object;
    const rows = dependenciesOf(context.catalog, object)
      .map(
        (dependency) =>
          [
            dependentPlace(context, object, dependency),
            placeOf(context, dependency.referenced),
            dependency.type[0],
          ] as const,
      )
      .filter(([dependent, referenced]) => dependent[0] && referenced[0]);
    for (const row of new Map(rows.map((each) => [each.join(), each])).values()) yield dependencyRow(...row);
    if (object.kind === 'extension' && object.name === FOREIGN_DATA_WRAPPER) {
      yield dependencyRow(
        [CATALOG_OIDS.pg_foreign_data_wrapper, WRAPPER_OID, 0],
        [pg_extension, oid, 0],
        'e',
      );
    }
    if (object.kind !== 'table' && object.kind !== 'view') continue;
    if (queryOf(object)) yield dependencyRow([pg_rewrite, oid, 0], [pg_class, oid, 0], 'i');
    for (const column of object.kind === 'table' ? object.columns : []) {
      const definition = defaultOid(context, oid, column.number);
      if (definition)
        yield dependencyRow(
          [pg_attrdef, definition, 0],
          [pg_class, oid, column.number],
          column.generated ? 'i' : 'a',
        );
    }
  }
}

function* sharedDependencyRows(context: CatalogContext): Iterable<CatalogRow> {
  for (const { oid, kind, owner, grants = [] } of context.objects()) {
    if (kind === 'index' || kind === 'constraint' || kind === 'trigger' || kind === 'assertion') continue;
    const roles = new Set(
      [owner, ...grants.map(({ grantee }) => grantee)].filter((role) => role >= FIRST_USER_OID),
    );
    for (const role of roles) {
      const row = dependencyRow(
        [CATALOG_OF_KIND[kind], oid, 0],
        [pg_authid, role, 0],
        role === owner ? 'o' : 'a',
      );
      yield { ...row, dbid: kind === 'database' ? 0 : context.env.database };
    }
  }
}

export interface Description {
  readonly objoid: Oid;
  readonly classoid: Oid | undefined;
  readonly objsubid: number;
  readonly description: string;
  readonly isShared: boolean;
}

export function descriptions(context: CatalogContext): Description[] {
  const entry = (
    objoid: Oid,
    classoid: Oid | undefined,
    objsubid: number,
    description: string | undefined,
    isShared = false,
  ): Description[] =>
    description === undefined ? [] : [{ objoid, classoid, objsubid, description, isShared }];
  return [
    ...context
      .objects()
      .flatMap(({ oid, kind, comment, parent }) =>
        entry(oid, CATALOG_OF_KIND[kind], 0, comment, parent === 0),
      ),
    ...relationEntries(context).flatMap(({ oid, attributes }) =>
      attributes.flatMap(({ number, comment }) => entry(oid, pg_class, number, comment)),
    ),
    ...[...EXTENSIONS.values()].flatMap(({ oid, comment }) =>
      oid ? entry(oid, pg_extension, 0, comment) : [],
    ),
  ];
}

function descriptionRows(context: CatalogContext, shared: boolean): CatalogRow[] {
  return context
    .derived(descriptions)
    .flatMap((description) => (description.isShared === shared ? { ...description } : []));
}

export const DEPENDENCY_ROWS: RowSources = {
  pg_depend: dependencyRows,
  pg_shdepend: sharedDependencyRows,
  pg_description: (context) => descriptionRows(context, false),
  pg_shdescription: (context) => descriptionRows(context, true),
};
