/** Names, visibility and comments of objects. */
import { SqlError } from '../../../common/errors.ts';
import {
  BOOL,
  builtinType,
  INT2,
  INT4,
  NAME,
  OBJECT_NAME_TYPES,
  OID,
  OIDVECTOR,
  RECORD,
  REGCLASS,
  TEXT,
} from '../../../common/types/index.ts';
import { findRelation } from '../../../planner/names/relations.ts';
import type { ObjectKind, Oid } from '../../../storage/schema/objects.ts';
import type { CatalogContext } from '../../catalog/context.ts';
import { describeAddress, formatType, isVisible } from '../../catalog/names.ts';
import { resolveObject } from '../../catalog/object-references.ts';
import { isWritable, relationEntry } from '../../catalog/relation-entries.ts';
import { routineEntry } from '../../catalog/routine-entries.ts';
import { descriptions } from '../../catalog/rows/dependencies.ts';
import { CATALOG_OIDS } from '../../catalog/shapes/tables.ts';
import { type Definition, setFn, STABLE } from '../define.ts';
import { catalogFn } from './define.ts';

function visibility(context: CatalogContext, kind: ObjectKind, oid: Oid): boolean | undefined {
  const object = context.find(kind, oid);
  return object && isVisible(context.env, object);
}

function isTableVisible(context: CatalogContext, oid: Oid): boolean | undefined {
  const entry = relationEntry(context, oid);
  if (entry?.relkind === 'c') return visibility(context, 'type', oid);
  return entry && findRelation(context.env, [entry.name])?.oid === oid;
}

function isFunctionVisible(context: CatalogContext, oid: Oid): boolean | undefined {
  const routine = routineEntry(context.env, oid);
  return visibility(context, 'routine', oid) ?? (routine && context.env.searchPath.includes(routine.parent));
}

/** Every object of these kinds is in pg_catalog. */
const ALWAYS_VISIBLE = [
  'operator',
  'opclass',
  'opfamily',
  'collation',
  'conversion',
  'statistics_obj',
  'ts_config',
  'ts_dict',
  'ts_parser',
  'ts_template',
];

function indexDescriptions(
  context: CatalogContext,
): Map<string, { classoid: Oid | undefined; description: string }> {
  return new Map(context.derived(descriptions).map((entry) => [`${entry.objoid}/${entry.objsubid}`, entry]));
}

function descriptionOf(
  context: CatalogContext,
  oid: Oid,
  catalog?: string,
  column: number = 0,
): string | undefined {
  const entry = context.derived(indexDescriptions).get(`${oid}/${column}`);
  return catalog === undefined || entry?.classoid === CATALOG_OIDS[catalog] ? entry?.description : undefined;
}

const NOT_FOUND_CODES = new Set(['42P01', '42704', '42883', '42725', '3F000']);

function lookUp({ env }: CatalogContext, type: string, name: string): Oid | undefined {
  try {
    return resolveObject(env, type, name);
  } catch (error) {
    if (error instanceof SqlError && NOT_FOUND_CODES.has(error.code)) return undefined;
    throw error;
  }
}

function isUpdatable(context: CatalogContext, oid: Oid): boolean {
  const entry = relationEntry(context, oid);
  return entry !== undefined && isWritable(context, entry);
}

/** The bits for UPDATE, INSERT and DELETE. */
const FULLY_UPDATABLE = 28;

export const OBJECT_FUNCTIONS: Definition[] = [
  catalogFn('pg_table_is_visible', [OID], BOOL, isTableVisible),
  catalogFn('pg_type_is_visible', [OID], BOOL, (context, oid) =>
    builtinType(oid) ? true : visibility(context, 'type', oid),
  ),
  catalogFn('pg_function_is_visible', [OID], BOOL, isFunctionVisible),
  ...ALWAYS_VISIBLE.map((kind) => catalogFn(`pg_${kind}_is_visible`, [OID], BOOL, () => true)),
  catalogFn(
    'pg_is_other_temp_schema',
    [OID],
    BOOL,
    (context, oid) => oid !== context.env.temporarySchema && context.find('schema', oid)?.temporary === true,
  ),
  catalogFn('pg_get_userbyid', [OID], NAME, (context, oid) => context.roleName(oid)),
  catalogFn('obj_description', [OID], TEXT, descriptionOf),
  catalogFn('obj_description', [OID, NAME], TEXT, descriptionOf),
  catalogFn('shobj_description', [OID, NAME], TEXT, descriptionOf),
  catalogFn('col_description', [OID, INT4], TEXT, (context, oid, column) =>
    descriptionOf(context, oid, 'pg_class', column),
  ),
  catalogFn(
    'pg_describe_object',
    [OID, OID, INT4],
    TEXT,
    ({ env, catalog }, _, oid, column) =>
      catalog.find(oid) && describeAddress(env, { oid, column: column || undefined }),
  ),
  ...OBJECT_NAME_TYPES.map((type) =>
    catalogFn(`to_${type.name}`, [TEXT], type, (context, name) => lookUp(context, type.name, name)),
  ),
  catalogFn('oidvectortypes', [OIDVECTOR], TEXT, ({ env }, { elements }) =>
    elements.map((oid) => formatType(env, oid as Oid)).join(', '),
  ),
  catalogFn('pg_relation_is_publishable', [REGCLASS], BOOL, () => false),
  catalogFn('row_security_active', [OID], BOOL, () => false),
  catalogFn('pg_relation_is_updatable', [REGCLASS, BOOL], INT4, (context, oid) =>
    isUpdatable(context, oid) ? FULLY_UPDATABLE : 0,
  ),
  catalogFn('pg_column_is_updatable', [REGCLASS, INT2, BOOL], BOOL, isUpdatable),
  catalogFn('pg_partition_root', [REGCLASS], REGCLASS, () => null),
  setFn('pg_partition_ancestors', [REGCLASS], REGCLASS, () => [], {
    ...STABLE,
    outputs: [{ name: 'relid', type: REGCLASS }],
  }),
  setFn('pg_partition_tree', [REGCLASS], RECORD, () => [], {
    ...STABLE,
    outputs: [
      { name: 'relid', type: REGCLASS },
      { name: 'parentrelid', type: REGCLASS },
      { name: 'isleaf', type: BOOL },
      { name: 'level', type: INT4 },
    ],
  }),
];
