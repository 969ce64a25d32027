/** The catalog's history, kept as the versions of a tree so that a dump can be restored to an earlier time. */
import { pack, unpack } from '../disk/pack.ts';
import type { Row } from '../../common/values.ts';
import type { Catalog } from '../schema/catalog.ts';
import type { Oid, SchemaObject } from '../schema/objects.ts';
import { DELETE, INSERT, UPDATE } from '../trees/delta.ts';
import { findLive, SEES_ALL } from '../trees/layer.ts';
import type { Tree } from '../trees/tree.ts';
import type { ChangeRecord } from './records.ts';

/** `catalog` is the one after the changes. */
export function definitionChanges(
  definitions: Tree,
  catalog: Catalog,
  objects: readonly (readonly [Oid, SchemaObject | null])[],
): ChangeRecord[] {
  return objects.flatMap(([oid, object]): ChangeRecord[] => {
    const known = findLive(definitions.layers, [oid], SEES_ALL) !== undefined;
    if (object && !isTemporary(catalog, object))
      return [[known ? UPDATE : INSERT, [oid, new Uint8Array(pack(object))]]];
    return known ? [[DELETE, [oid]]] : [];
  });
}

export function definitionOf(row: Row): SchemaObject {
  return unpack<SchemaObject>(row[1] as Uint8Array);
}

function isTemporary(catalog: Catalog, object: SchemaObject | undefined): boolean {
  if (!object) return false;
  return object.kind === 'schema'
    ? object.temporary === true
    : isTemporary(catalog, catalog.find(object.parent));
}
