/** temporal.commits and temporal.erasures, which are scans of storage's own trees. */
import { INT8, NAME, OID, RECORD, TEXT, TIMESTAMPTZ } from '../../common/types/index.ts';
import type { Field } from '../../common/types/type.ts';
import type { ComputedRelation } from '../../planner/environment.ts';
import { schemaName } from '../../planner/names/relations.ts';
import { BUILT_IN_SCHEMAS, type Oid, type Table, type TableColumn } from '../../storage/schema/objects.ts';
import { COMMITS_TREE, ERASURES_TREE, type TreeId } from '../../storage/store.ts';
import { computedRelation } from '../catalog/computed-relation.ts';
import type { Session } from '../session.ts';

/** A column's place: a slot, or the stamp of the row's commit. */
type StoredField = Field & { readonly slot: number | 'stamp' };

/** In both trees, slot 1 holds the database. */
const DATABASE: StoredField = { name: 'database', type: OID, slot: 1 };

function columnOf({ name, type, slot }: StoredField, index: number): TableColumn {
  const column = {
    number: index + 1,
    name,
    type: { oid: type.oid, typmod: -1 },
    notNull: false,
    sinceShape: 0,
  };
  return slot === 'stamp' ? { ...column, slot: 0, systemTime: 'from' } : { ...column, slot };
}

function storedRelation(
  oid: Oid,
  name: string,
  tree: TreeId,
  fields: readonly StoredField[],
): ComputedRelation {
  const columns = [...fields, DATABASE].map(columnOf);
  const stored: Table = {
    kind: 'table',
    oid,
    name,
    parent: BUILT_IN_SCHEMAS.get('temporal') as Oid,
    owner: 0,
    tree,
    rowType: RECORD.oid,
    persistence: 'permanent',
    versioned: false,
    columns,
    nextColumnNumber: columns.length + 1,
    nextSlot: columns.length,
    shape: 0,
    options: {},
  };
  const shown = fields.map(({ name, type }) => ({ name, type }));
  const scannedInstead = (): never => {
    throw new Error(`temporal.${name} is read by a scan`);
  };
  return { ...computedRelation(oid, name, shown, scannedInstead), stored };
}

export const historyRelations: ComputedRelation[] = [
  storedRelation(13900, 'commits', COMMITS_TREE, [
    { name: 'commit_time', type: TIMESTAMPTZ, slot: 0 },
    { name: 'user_name', type: TEXT, slot: 2 },
    { name: 'application_name', type: TEXT, slot: 3 },
    { name: 'note', type: TEXT, slot: 4 },
  ]),
  storedRelation(13901, 'erasures', ERASURES_TREE, [
    { name: 'commit_time', type: TIMESTAMPTZ, slot: 'stamp' },
    { name: 'schema_name', type: NAME, slot: 2 },
    { name: 'table_name', type: NAME, slot: 3 },
    { name: 'versions', type: INT8, slot: 4 },
  ]),
];

export function recordErasure({ transaction, database }: Session, table: Table, versions: number): void {
  const schema = schemaName(transaction.catalog, table.parent);
  const id = transaction.allocateRowIds(ERASURES_TREE, 1);
  transaction.insert(ERASURES_TREE, [id, database, schema, table.name, versions]);
}
