/** Sizes in bytes, history included. */
import { SqlError } from '../../../common/errors.ts';
import { INT8, NAME, OID, REGCLASS, TEXT } from '../../../common/types/index.ts';
import { type Oid, type SchemaObject, treeOfIndex } from '../../../storage/schema/objects.ts';
import type { CatalogContext } from '../../catalog/context.ts';
import { relationEntry } from '../../catalog/relation-entries.ts';
import { EMPTY_TEMPLATE_ENTRY } from '../../catalog/templates.ts';
import { type Definition, VOLATILE } from '../define.ts';
import { catalogFn } from './define.ts';

function bytesOf({ env }: CatalogContext, objects: readonly (SchemaObject | undefined)[]): number {
  const trees = objects.flatMap((object) =>
    object?.kind === 'index' ? (treeOfIndex(object) ?? []) : object?.kind === 'table' ? object.tree : [],
  );
  return Math.round(
    trees
      .map((tree) => env.treeInfo(tree))
      .reduce((sum, info) => sum + info.currentBytes + info.archiveBytes, 0),
  );
}

function relationSize(
  own: boolean,
  indexes: boolean,
): (context: CatalogContext, oid: Oid) => number | undefined {
  return (context, oid) => {
    const entry = relationEntry(context, oid);
    return (
      entry &&
      bytesOf(context, [own ? entry.object : undefined, ...(indexes ? context.catalog.indexesOf(oid) : [])])
    );
  };
}

function databaseSize(context: CatalogContext, reference: string | Oid): number {
  const database = [EMPTY_TEMPLATE_ENTRY, ...context.all('database')].find(
    ({ oid, name }) => oid === reference || name === reference,
  );
  if (!database) throw new SqlError('3D000', `database "${reference}" does not exist`);
  return bytesOf(context, context.catalog.descendants(database.oid));
}

const ownSize = relationSize(true, false);

export const SIZE_FUNCTIONS: Definition[] = [
  catalogFn('pg_relation_size', [REGCLASS], INT8, ownSize, VOLATILE),
  catalogFn(
    'pg_relation_size',
    [REGCLASS, TEXT],
    INT8,
    (context, oid, fork) => (fork === 'main' ? ownSize(context, oid) : 0),
    VOLATILE,
  ),
  catalogFn('pg_table_size', [REGCLASS], INT8, ownSize, VOLATILE),
  catalogFn('pg_indexes_size', [REGCLASS], INT8, relationSize(false, true), VOLATILE),
  catalogFn('pg_total_relation_size', [REGCLASS], INT8, relationSize(true, true), VOLATILE),
  catalogFn('pg_database_size', [NAME], INT8, databaseSize, VOLATILE),
  catalogFn('pg_database_size', [OID], INT8, databaseSize, VOLATILE),
  catalogFn(
    'pg_tablespace_size',
    [OID],
    INT8,
    (context) => bytesOf(context, [...context.catalog.all()]),
    VOLATILE,
  ),
];
