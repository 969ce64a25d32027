/** Whatever its outset, a timeslice equals the versions that a plain list says were current. So does the feed. */
import assert from 'node:assert';
import { expect, test } from 'vitest';
import { runTask } from '../../common/task.ts';
import { batchOf, rowAt, type Batch } from '../../common/vector.ts';
import { openStoreOn } from '../../storage/open.ts';
import { SYSTEM_FROM_SLOT, type ScanCounters } from '../../storage/store.ts';
import { begin, createTree, seeded, SOAK, transact } from './helpers.ts';
import { MemoryDisk } from './memory-disk.ts';

async function loaded(count: number, settings = {}) {
  const disk = new MemoryDisk();
  const store = await openStoreOn(disk.open(), settings);
  const tree = await createTree(store);
  const rows = Array.from({ length: count }, (_, id) => [id, `v${id % 3}`]);
  const stamps = [await transact(store, (t) => runTask(t.insertBatch(tree, batchOf(rows, 2))))];
  const versions = rows.map((row) => ({ row, from: stamps[0], to: Infinity }));
  const current = [...versions];
  await store.vacuum();

  /** Updates the rows, or deletes them, or inserts those that are missing. */
  async function write(ids: number[], deletes = false) {
    const writes = [...new Set(ids)].map((id) => ({ id, row: [id, `w${stamps.length}`] }));
    const stamp = await transact(store, (t) => {
      for (const { id, row } of writes) {
        if (current[id]?.to !== Infinity) t.insert(tree, row);
        else if (deletes) t.delete(tree, [id]);
        else t.update(tree, row);
      }
    });
    for (const { id, row } of writes) {
      const isLive = current[id]?.to === Infinity;
      if (isLive) current[id].to = stamp;
      if (!isLive || !deletes) versions.push((current[id] = { row, from: stamp, to: Infinity }));
    }
    stamps.push(stamp);
  }

  function read<T>(work: (view) => T): T {
    const transaction = begin(store);
    const result = work(transaction.openView());
    transaction.rollback();
    return result;
  }

  /** Checks the timeslice, and returns the outsets that it came from. */
  function check(instant: number) {
    const counters: ScanCounters = { currentBlocks: 0, archiveBlocks: 0, skippedBlocks: 0 };
    const request = { slots: [0, 1, SYSTEM_FROM_SLOT], window: { first: instant, last: instant }, counters };
    const found: unknown[][] = [];
    for (const batch of read((view) => [...view.scan(tree, request)] as Batch[]))
      for (let index = 0; index < batch.length; index++) found.push(rowAt(batch, index));
    const expected = new Map();
    for (const version of versions)
      if (version.from <= instant && instant < version.to) expected.set(version.row[0], version);
    for (const [id, text, from] of found) {
      const version = expected.get(id);
      assert.ok(expected.delete(id) && version.row[1] === text && version.from === from, `row ${id}`);
    }
    assert.equal(expected.size, 0);
    return counters.outsets ?? {};
  }

  const feed = (since: number, until: number) => read((view) => [...view.changes(tree, since, until)]);
  return { disk, store, tree, stamps, versions, write, check, feed };
}

test.each([30_000_000, 150_000])(
  'every outset gives the same rows, with a cache of %i',
  async (cacheBytes) => {
    const roll = seeded(Number(process.env.EVERWHEN_SEED ?? 1));
    const { store, stamps, versions, write, check, feed } = await loaded(5000, { cacheBytes });
    const kinds = new Set<string>();
    for (let round = 0, at = 0; round < 8 * SOAK; round++) {
      for (let commits = 1 + roll(12); commits > 0; commits--) {
        const [start, width] = roll(2) ? [0, 5200] : [roll(5000), 200];
        await write(
          Array.from({ length: [1, 3, 20, 60, 400][roll(5)] }, () => start + roll(width)),
          roll(5) === 0,
        );
      }
      if (roll(3) > 0) await store.vacuum();
      for (let reads = 0; reads < 8; reads++) {
        at = [roll(stamps.length), stamps.length - 1 - roll(4), at + 1, at - 1, at][roll(5)];
        for (const kind in check((stamps[at] ?? stamps[0]) - roll(2))) kinds.add(kind);
      }
      const since = roll(stamps.length);
      const [first, last] = [stamps[since], stamps[since + roll(5)] ?? Infinity];
      const changes = versions
        .flatMap(({ row, from, to }) => [
          { stamp: to, deletes: true, row, from },
          { stamp: from, deletes: false, row, from },
        ])
        .filter(({ stamp }) => stamp > first && stamp <= last && stamp < Infinity)
        .sort((a, b) => a.stamp - b.stamp || +b.deletes - +a.deletes || +a.row[0] - +b.row[0]);
      assert.deepEqual(feed(first, last), changes);
    }
    if (cacheBytes > 1e6) expect(kinds.size).toBe(5);
  },
);

test('the outset with the fewest changes to apply is chosen', async () => {
  const { store, stamps, write, check } = await loaded(4096);
  for (let commit = 0; commit < 9; commit++)
    await write(Array.from({ length: 300 }, (_, i) => i * 10 + commit));
  await store.vacuum();
  const both = { blocks: 2, changes: 600 };
  expect(check(stamps[9])).toEqual({});
  expect(check(stamps[8])).toEqual({ 'undo from current': both });
  expect(check(stamps[8])).toEqual({ cached: { blocks: 2, changes: 0 } });
  expect(check(stamps[2])).toEqual({ scan: { blocks: 2, changes: 7 * 600 } });
  expect(check(stamps[3])).toEqual({ 'redo from cached': both });
  expect(check(stamps[2])).toEqual({ cached: { blocks: 2, changes: 0 } });
  expect(check(stamps[1])).toEqual({ 'undo from cached': both });
});

test('erasing and discarding history leave no timeslice in the cache', async () => {
  const { store, tree, stamps, versions, write, check } = await loaded(100);
  for (const ids of [[1, 2], [3, 4], [5, 6], [7]]) await write(ids);
  await store.vacuum();
  const requireGone = async (change) => {
    check(stamps[2]);
    expect(Object.keys(check(stamps[2]))).toEqual(['cached']);
    await transact(store, change);
    check(stamps[2]);
    await store.vacuum();
    return check(stamps[2]).cached?.blocks;
  };
  const afterErasing = await requireGone((t) => {
    t.delete(tree, [5]);
    const erased = versions.filter(({ row }) => row[0] === 5);
    t.erase(
      tree,
      erased.map(({ from }) => [5, from]),
    );
    for (const version of erased) version.to = -Infinity;
  });
  expect(afterErasing).toBeUndefined();
  // The current partition's block loses nothing.
  expect(await requireGone((t) => t.discardHistory(tree, stamps[1]))).toBe(1);
});

test('once the position index is built, the feed reads only the blocks with changes in its window', async () => {
  const blocks = 12;
  const { disk, store, stamps, write, feed } = await loaded(blocks * 4096, { cacheBytes: 200_000 });
  const everywhere = (offset: number) => Array.from({ length: blocks * 1024 }, (_, i) => i * 4 + offset);
  for (const ids of [everywhere(0), [20_001], everywhere(2)]) await write(ids);
  await store.vacuum();
  feed(stamps[1], stamps[2]);
  disk.reads = 0;
  expect(feed(stamps[1], stamps[2]).map(({ row }) => row[0])).toEqual([20_001, 20_001]);
  expect(disk.reads).toBeLessThanOrEqual(2);
});
