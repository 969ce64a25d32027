import { runTask } from '../../common/task.ts';
import { batchOf } from '../../common/vector.ts';
import { openStoreOn } from '../../storage/open.ts';
import { COMMITS_TREE, FIRST_USER_TREE } from '../../storage/store.ts';
import { createTree, transact, useRanges } from './helpers.ts';
import { MemoryDisk } from './memory-disk.ts';
import { AWKWARD_VALUES } from './values.ts';

export const SAMPLE_TREES = [COMMITS_TREE, FIRST_USER_TREE, FIRST_USER_TREE + 1];
export const SAMPLE_WIDTH = 7;

/** Uses each form of column and each kind of record, both in the manifest and in the log. Never change it. */
export async function writeSample(): Promise<MemoryDisk> {
  const disk = new MemoryDisk();
  let now = 1e15;
  const store = await openStoreOn(disk.open(), { clock: () => now });
  const [table, index] = [await createTree(store), await createTree(store, 2)];
  const rows = Array.from({ length: 300 }, (_, n) => {
    return [
      n + 1,
      'same',
      n < 5 ? n / 8 : null,
      `kind ${n % 3}`,
      { units: n, scale: 2 },
      n * 1000,
      AWKWARD_VALUES[n] ?? null,
    ];
  });
  const commitAt = (time: number, work: Parameters<typeof transact>[1]) => {
    now = 1e15 + time;
    return transact(store, work);
  };
  await commitAt(100, (t) => {
    t.allocateRowIds(table, rows.length);
    return runTask(t.insertBatch(table, batchOf(rows, SAMPLE_WIDTH)));
  });
  await commitAt(200, (t) => [1, 2, 3].forEach((id) => t.update(table, [id, 'second'])));
  await commitAt(300, (t) => [1, 2, 3].forEach((id) => t.update(table, [id, 'third'])));
  await store.vacuum();

  store.setSequenceState(1, { last: 2n ** 62n, called: true });
  await commitAt(400, async (t) => {
    t.delete(table, [2]);
    t.erase(table, [[2, 1e15 + 200]]);
    t.amend(table, [3, 'third', 'amended']);
    t.discardHistory(table, 1e15 + 250);
    await runTask(
      t.insertBatch(
        index,
        batchOf(
          rows.map(([id]) => [id, null]),
          2,
        ),
      ),
    );
    await runTask(t.importVersions(index, [{ row: [0, 'past'], systemFrom: 1, systemTo: 2 }]));
  });
  await useRanges(store);
  await commitAt(500, (t) => t.update(table, [4, 'backdated', AWKWARD_VALUES.slice(0, 28)]));
  await store.close();
  return disk;
}
