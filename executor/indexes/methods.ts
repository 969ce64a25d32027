import type { Catalog } from '../../storage/schema/catalog.ts';
import { type Index, type Table, treeOfIndex } from '../../storage/schema/objects.ts';
import { GRTREE } from '../regions/method.ts';
import type { AccessMethod } from './access-method.ts';
import { ORDERED } from './ordered.ts';

/** PostgreSQL's methods are all served by an ordered tree, or only recorded. */
export function accessMethodOf({ method }: Pick<Index, 'method'>): AccessMethod {
  return method === 'grtree' ? GRTREE : ORDERED;
}

/** Those that are not only recorded. */
export function storedIndexesOf(catalog: Catalog, table: Table): Index[] {
  return catalog.indexesOf(table.oid).filter((index) => treeOfIndex(index) !== undefined);
}
