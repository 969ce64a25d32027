import type { ComputedRelation } from '../planner/environment.ts';
import { BUILT_IN_SCHEMAS, type Oid } from '../storage/schema/objects.ts';
import { systemRelation as catalogRelation } from './catalog/index.ts';
import { replicationRelation } from './functions/replication.ts';
import { historyRelations } from './history/relations.ts';

const temporalRelations = [...historyRelations, replicationRelation];

/** Every built-in relation: the catalogs, and the records of history. */
export function systemRelation(key: { schema: Oid; name: string } | Oid): ComputedRelation | undefined {
  if (typeof key === 'number')
    return catalogRelation(key) ?? temporalRelations.find(({ oid }) => oid === key);
  if (key.schema !== BUILT_IN_SCHEMAS.get('temporal')) return catalogRelation(key);
  return catalogRelation(key) ?? temporalRelations.find(({ name }) => name === key.name);
}
