import { splitIdentifiers } from '../../common/identifiers.ts';
import { sequenceRelation } from '../../executor/catalog/index.ts';
import { hasPrivilege } from '../../executor/catalog/privileges.ts';
import { remoteCostsOf, remoteTableOf } from '../../executor/foreign/knowledge.ts';
import { library } from '../../executor/functions/library.ts';
import { estimateRegions } from '../../executor/regions/estimate.ts';
import { routineSignature } from '../../executor/routines/index.ts';
import type { Session } from '../../executor/session.ts';
import { tableStatistics } from '../../executor/statistics.ts';
import { systemRelation } from '../../executor/system-relations.ts';
import type { PlanningEnvironment } from '../../planner/environment.ts';
import type { Catalog } from '../../storage/schema/catalog.ts';
import { BUILT_IN_SCHEMAS, type Oid } from '../../storage/schema/objects.ts';

const PG_CATALOG = BUILT_IN_SCHEMAS.get('pg_catalog') as Oid;

/** The schemas that search_path names, without those that are missing or that the role may not use. */
export function namedSchemas(session: Session, catalog: Catalog, temporarySchema: Oid | undefined): Oid[] {
  const { currentRole, database } = session;
  const find = (name: string): Oid | undefined => {
    if (name === 'pg_temp') return temporarySchema;
    const schema = catalog.named(
      'schema',
      database,
      name === '$user' ? (catalog.find(currentRole)?.name ?? '') : name,
    );
    if (!schema) return BUILT_IN_SCHEMAS.get(name);
    return hasPrivilege(catalog, currentRole, schema, 'USAGE') ? schema.oid : undefined;
  };
  const names = splitIdentifiers(session.setting('search_path'), ',') ?? [];
  return [...new Set(names.flatMap((name) => find(name) ?? []))];
}

export function planningEnvironment(
  session: Session,
  catalog: Catalog,
  temporarySchema: Oid | undefined,
): PlanningEnvironment {
  const named = namedSchemas(session, catalog, temporarySchema);
  const implicit = [temporarySchema ?? [], PG_CATALOG].flat().filter((oid) => !named.includes(oid));
  return {
    catalog,
    database: session.database,
    searchPath: [...implicit, ...named],
    temporarySchema,
    session,
    library,
    routineSignature: (routine) => routineSignature(routine, catalog),
    systemRelation,
    sequenceRelation,
    statistics: (table) => remoteTableOf(session, table.tree) ?? tableStatistics(session, table),
    treeInfo(tree) {
      const [stored, remote] = [session.transaction.treeInfo(tree), remoteTableOf(session, tree)];
      return remote ? { ...stored, estimatedRows: remote.rows } : stored;
    },
    regionMatches: (scan) => estimateRegions(session, scan),
    remoteCosts: (server) => remoteCostsOf(session, server),
  };
}
