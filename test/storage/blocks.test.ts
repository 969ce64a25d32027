import { expect, test } from 'vitest';
import { runTask } from '../../common/task.ts';
import type { Row, Value } from '../../common/values.ts';
import { batchOf, Dictionary, type Batch } from '../../common/vector.ts';
import { openStoreOn } from '../../storage/open.ts';
import { begin, commit, createTree, scanVersions, transact } from './helpers.ts';
import { MemoryDisk } from './memory-disk.ts';
import { AWKWARD_VALUES } from './values.ts';

const rowsOf = (count: number, make: (id: number) => Value[]): Row[] =>
  Array.from({ length: count }, (_, index) => [index + 1, ...make(index + 1)]);

async function loaded(rows: Row[], settings = {}) {
  const disk = new MemoryDisk();
  const store = await openStoreOn(disk.open(), settings);
  const tree = await createTree(store);
  const stamp = await transact(store, (t) => runTask(t.insertBatch(tree, batchOf(rows, rows[0].length))));
  await store.vacuum();
  return { disk, store, tree, stamp };
}

const plain = (value: unknown): unknown =>
  value instanceof Uint8Array ? { bytes: [...value] } : Array.isArray(value) ? value.map(plain) : value;

test('every value comes back exactly, from the log and from each form of column', async () => {
  const disk = new MemoryDisk();
  let store = await openStoreOn(disk.open());
  const tree = await createTree(store);
  const rows = rowsOf(300, (id) =>
    AWKWARD_VALUES.flatMap((value, index) => [
      value,
      id % 3 ? value : null,
      id % 2 ? value : AWKWARD_VALUES.at(index - 1)!,
    ]),
  );
  await transact(store, (t) => rows.forEach((row) => t.insert(tree, row)));
  for (const folds of [false, true]) {
    if (folds) await store.vacuum();
    await store.close();
    store = await openStoreOn(disk.open());
    const read = scanVersions(begin(store).openView(), tree, rows[0].length);
    expect(plain(read.slice(0, 6).map(({ row }) => row))).toStrictEqual(plain(rows.slice(0, 6)));
  }
});

test('a scan hands out the cached vectors of blocks that no delta touches', async () => {
  const { store, tree } = await loaded(rowsOf(3 * 4096, (id) => [id * 1.5, `kind ${id % 5}`]));
  const scan = () =>
    [
      ...begin(store)
        .openView()
        .scan(tree, { slots: [1, 2] }),
    ] as Batch[];
  const before = scan();
  await transact(store, (t) => t.update(tree, [5000, 0, 'changed']));
  const after = scan();
  expect(after.map((batch, index) => batch.columns[0] === before[index].columns[0])).toEqual([
    true,
    false,
    true,
  ]);
  expect(after[1].columns[0]).toBeInstanceOf(Float64Array);
  expect(after[1].columns[1]).toBeInstanceOf(Dictionary);
});

test('a skipped block is not read, and still hides the rows that it replaced', async () => {
  const { store, tree } = await loaded(rowsOf(8 * 4096, (id) => [id]));
  const moved = rowsOf(300, (id) => [1e6 + id]);
  await transact(store, async (t) => {
    for (const row of moved) t.update(tree, row);
    await runTask(
      t.insertBatch(
        tree,
        batchOf(
          rowsOf(300, () => [1e6]).map(([id, v]) => [1e6 + Number(id), v]),
          2,
        ),
      ),
    );
  });
  const counters = { currentBlocks: 0, archiveBlocks: 0, skippedBlocks: 0 };
  const blockFilters = [{ slot: 1, min: 1, max: 10, keepsNulls: false }];
  const batches = [
    ...begin(store)
      .openView()
      .scan(tree, { slots: [0], blockFilters, counters }),
  ] as Batch[];
  expect(batches.map((batch) => batch.length)).toEqual([4096 - 300]);
  expect(counters).toMatchObject({ currentBlocks: 1, archiveBlocks: 0 });
});

test('reads of the present never touch the archive', async () => {
  const { disk, store, tree, stamp } = await loaded(rowsOf(1000, () => [0]));
  for (let round = 1; round <= 10; round++) {
    await transact(store, (t) => rowsOf(1000, () => [round]).forEach((row) => t.update(tree, row)));
  }
  await store.vacuum();
  await store.close();
  const view = begin(await openStoreOn(disk.open())).openView();
  disk.reads = 0;
  expect(scanVersions(view, tree, 2)).toHaveLength(1000);
  expect(disk.reads).toBe(1);
  const [first] = view.range(tree, { lower: [700], upper: [700] }, { window: { first: stamp, last: stamp } });
  expect(first.row).toEqual([700, 0]);
  expect(disk.reads).toBe(2);
});

test('the cache evicts what does not fit', async () => {
  const rows = rowsOf(20 * 4096, (id) => [id / 7]);
  for (const [cacheBytes, rereads] of [
    [300_000, true],
    [30_000_000, false],
  ] as const) {
    const { disk, store, tree } = await loaded(rows, { cacheBytes });
    const scan = () => [
      ...begin(store)
        .openView()
        .scan(tree, { slots: [0, 1] }),
    ];
    scan();
    disk.reads = 0;
    scan();
    expect(disk.reads >= 15).toBe(rereads);
  }
});

test('blocks and log entries go once nothing needs them', async () => {
  const { disk, store, tree } = await loaded(rowsOf(10 * 4096, (id) => [id]));
  const inUse = disk.keysOf('block').length;

  const reader = begin(store);
  const view = reader.openView();
  await transact(store, (t) => t.dropTree(tree));
  await store.vacuum();
  expect(scanVersions(view, tree, 2)).toHaveLength(10 * 4096);
  await commit(reader);
  await store.vacuum();
  expect(disk.keysOf('block')).toHaveLength(inUse - 10);
  expect(disk.keysOf('log')).toEqual([]);
  expect(disk.keysOf('manifest')).toHaveLength(1);
});

test('a crash leaves none of an uncommitted load, or of a temporary tree', async () => {
  const disk = new MemoryDisk();
  let store = await openStoreOn(disk.open(), { transactionBytes: 1000 });
  const tree = await createTree(store);
  const batch = batchOf(
    rowsOf(5 * 4096, (id) => [id]),
    2,
  );
  let temporary = 0;
  await transact(store, (t) => {
    temporary = t.createTree({ keyWidth: 1, keepsHistory: false, temporary: true });
    return runTask(t.insertBatch(temporary, batch));
  });
  await store.vacuum();
  await runTask(begin(store).insertBatch(tree, batch));
  expect(disk.keysOf('block').length).toBeGreaterThan(10);
  await store.close();

  store = await openStoreOn(disk.open());
  await store.vacuum();
  const view = begin(store).openView();
  expect([tree, temporary].map((id) => scanVersions(view, id, 2))).toEqual([[], []]);
  expect(disk.keysOf('block')).toHaveLength(1);
});
