/** CREATE DATABASE copies a template's definitions and current rows, as of one instant, without its history. */
import { unsupported } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import type { Catalog } from '../../storage/schema/catalog.ts';
import { type Oid, ROW_ID_SLOT, type SchemaObject, type Table } from '../../storage/schema/objects.ts';
import type { View } from '../../storage/store.ts';
import { sequenceStateOf } from '../catalog/sequence-relation.ts';
import type { SchemaChange } from './schema-change.ts';
import { withNewState } from './sequences.ts';
import { rebuildIndex } from './table/indexes.ts';
import { currentValue, forVersionsIn, widened } from './table/rewrite.ts';

/** The fields of catalog objects, at any depth, in which a number is another object of the same database. */
const REFERENCES: ReadonlySet<string> = new Set(
  `oid parent table rowType sequence index referencedTable referencedIndex arrayOid relation element routine
  returns type schema`.split(/\s+/),
);

const COPIED_KINDS: ReadonlySet<string> = new Set(
  'schema table view index sequence constraint type routine trigger assertion extension'.split(' '),
);

function renumbered<T>(value: T, oids: ReadonlyMap<Oid, Oid>, field: string = ''): T {
  if (typeof value === 'number') return (REFERENCES.has(field) ? (oids.get(value) ?? value) : value) as T;
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((item: unknown) => renumbered(item, oids)) as T;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, renumbered(item, oids, key)]),
  ) as T;
}

function lastingObjects(catalog: Catalog, database: Oid): SchemaObject[] {
  const lasting = catalog
    .contents(database)
    .filter((object) => !('temporary' in object || 'retired' in object));
  const objects = lasting.flatMap((object) => [object, ...catalog.descendants(object.oid)]);
  const stranger = objects.find(({ kind }) => !COPIED_KINDS.has(kind));
  if (stranger) throw unsupported(`a template with the ${stranger.kind} "${stranger.name}"`);
  return objects;
}

/** Gives the copy storage of its own. Indexes get theirs once the rows are there. */
function detached(change: SchemaChange, copy: SchemaObject): SchemaObject {
  if (copy.kind === 'sequence')
    return withNewState(change, copy, sequenceStateOf(change.session.store, copy));
  if (copy.kind === 'index') return { ...copy, tree: undefined, regionTree: undefined };
  if (copy.kind !== 'table') return copy;
  const { materialized, versioned } = copy;
  return {
    ...copy,
    tree: change.transaction.createTree({ keyWidth: 1, keepsHistory: versioned, temporary: false }),
    columns: copy.columns.map((column) => ({ ...column, former: undefined })),
    materialized: materialized && { query: materialized.query, populated: materialized.populated },
  };
}

/** A hidden bound that means "my own stamp" is spelled out, since the copy gets another stamp. */
function copyRows(change: SchemaChange, view: View, original: Table, copy: Table): Task<void> {
  const { transaction } = change;
  const stored = original.columns.filter((column) => !column.systemTime);
  return forVersionsIn(change, view, original, (versions) => {
    const firstId = transaction.allocateRowIds(copy.tree, versions.length);
    versions.forEach((version, position) => {
      const row = widened([], copy);
      row[ROW_ID_SLOT] = firstId + position;
      for (const column of stored) row[column.slot] = currentValue(version, column);
      transaction.insert(copy.tree, row);
    });
  });
}

export function* copyDatabase(change: SchemaChange, template: Oid, database: Oid): Task<void> {
  const { transaction } = change;
  const originals = lastingObjects(change.catalog, template);
  const oids = new Map(originals.map(({ oid }) => [oid, transaction.allocateOid()])).set(template, database);
  const copies = originals.map((original) => detached(change, renumbered(original, oids)));
  for (const copy of copies) transaction.putObject(copy);
  const view = transaction.openLatestView();
  try {
    for (const [position, original] of originals.entries()) {
      if (original.kind === 'table')
        yield* copyRows(change, view, original, change.table(copies[position].oid));
    }
  } finally {
    view.release();
  }
  for (const copy of copies) if (copy.kind === 'index') yield* rebuildIndex(change, copy);
}
