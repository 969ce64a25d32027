import { Pacer, runTask } from '../../common/task.ts';
import { type Index, objectResource } from '../../storage/schema/objects.ts';
import type { Store, TreeId } from '../../storage/store.ts';
import { readHeader, rowsIn } from './stored-nodes.ts';
import { buildAtCommit } from './upkeep.ts';

/** Builds, in a commit each, the grtrees of a store that was restored to an earlier time or whose nodes lagged. */
export async function buildUnbuiltRegions(store: Store): Promise<void> {
  for (const object of [...store.catalog.all()])
    if (object.kind === 'index' && object.regionTree !== undefined) await buildIfUnbuilt(store, object);
}

/** Sessions are running on a replica that is promoted. If one is writing the table, its commit builds the index. */
async function buildIfUnbuilt(store: Store, index: Index): Promise<void> {
  const client = store.connect({ id: 0, pacer: new Pacer(), lockTimeout: () => 0 });
  try {
    const transaction = client.begin('read committed');
    if (!(await runTask(transaction.lock(objectResource(index.table), 'share', 'try')))) return;
    const { catalog } = transaction;
    if (catalog.find(index.oid) !== index) return;
    if (readHeader(rowsIn(transaction.openLatestView(), index.regionTree as TreeId))) return;
    buildAtCommit(transaction, index);
    const database = catalog.get('schema', index.parent).parent;
    const user = catalog.get('role', index.owner).name;
    await runTask(transaction.commit({ database, user, application: 'grtree', note: null }));
  } finally {
    client.close();
  }
}
