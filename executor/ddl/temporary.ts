/** A session's temporary objects are ordinary catalog objects in a schema of its own. */
import type { Task } from '../../common/task.ts';
import { FIRST_ROLE_OID, type Oid } from '../../storage/schema/objects.ts';
import type { Transaction } from '../../storage/store.ts';
import type { Session } from '../session.ts';
import { deleteAllRows } from '../write/maintenance.ts';
import { planDrop, removeAddresses } from './drop.ts';

export function createTemporarySchema({ transaction, processId, database }: Session): Oid {
  const oid = transaction.allocateOid();
  const name = `pg_temp_${processId}`;
  transaction.putObject({
    kind: 'schema',
    oid,
    name,
    parent: database,
    owner: FIRST_ROLE_OID,
    temporary: true,
  });
  return oid;
}

function dropWithDependents(transaction: Transaction, oids: readonly Oid[]): void {
  if (oids.length === 0) return;
  removeAddresses(
    transaction,
    planDrop(
      transaction.catalog,
      oids.map((oid) => ({ oid })),
    ).doomed,
  );
}

/** Drops one session's schema when it ends, or at start-up all that a crash left behind. */
export function dropTemporarySchemas(transaction: Transaction, which: Oid | 'all'): void {
  const { catalog } = transaction;
  const schemas = which === 'all' ? [...catalog.all()] : [catalog.find(which)];
  dropWithDependents(
    transaction,
    schemas.flatMap((schema) => (schema?.kind === 'schema' && schema.temporary ? schema.oid : [])),
  );
}

/** Carries out ON COMMIT clauses. */
export function* finishTemporaryTables(session: Session): Task<void> {
  const { transaction } = session;
  const { temporarySchema } = session.planning();
  const tables = temporarySchema === undefined ? [] : transaction.catalog.children('table', temporarySchema);
  for (const table of tables) {
    if (table.onCommit === 'delete rows' && transaction.hasWrites) yield* deleteAllRows(session, table);
  }
  dropWithDependents(
    transaction,
    tables.filter((table) => table.onCommit === 'drop').map((table) => table.oid),
  );
}
