import { expect, test } from 'vitest';
import { runTask } from '../../common/task.ts';
import { batchOf } from '../../common/vector.ts';
import { openStoreOn } from '../../storage/open.ts';
import type { Store } from '../../storage/store.ts';
import { begin, createTree, scanVersions, transact } from './helpers.ts';
import { MemoryDisk } from './memory-disk.ts';

const historyOf = (store: Store, tree: number) =>
  scanVersions(begin(store).openView(), tree, 2, { first: -Infinity, last: Infinity })
    .map((v) => JSON.stringify(v))
    .sort();

async function* streamOf(parts: Iterable<Uint8Array>) {
  yield* parts;
}

test('a follower has the same versions, waits for the past to settle, and can take over', async () => {
  const leader = await openStoreOn(new MemoryDisk().open());
  const disk = new MemoryDisk();
  let follower = await openStoreOn(disk.open(), { follows: true });
  leader.replication.lead(async ({ parts, previous, last }) => {
    expect(follower.replication.lastCommit()).toBe(previous);
    await follower.replication.apply(streamOf(parts));
    expect(follower.replication.lastCommit()).toBe(last);
  });
  const tree = await createTree(leader);
  await follower.vacuum();
  const rows = Array.from({ length: 5000 }, (_, id) => [id, 'loaded']);
  await transact(leader, (t) => runTask(t.insertBatch(tree, batchOf(rows, 2))));
  leader.setSequenceState(1, { last: 9, called: true });
  await transact(leader, (t) => t.update(tree, [7, 'changed']));
  await follower.close();
  follower = await openStoreOn(disk.open(), { follows: true });
  expect(historyOf(follower, tree)).toEqual(historyOf(leader, tree));
  expect(follower.sequenceState(1)).toEqual({ last: 9, called: true });
  await expect(transact(follower, (t) => t.insert(tree, [-1]))).rejects.toMatchObject({ code: '25006' });

  const instant = follower.clock() + 1e6;
  follower.replication.onWait = () => follower.replication.settle(instant);
  expect((await runTask(begin(follower).openPastView(instant))).stamp).toBe(instant);
  follower.replication.lead(async () => {});
  expect(await transact(follower, (t) => t.insert(tree, [-1]))).toBeGreaterThan(instant);
});
