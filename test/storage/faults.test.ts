import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { runTask } from '../../common/task.ts';
import { checkStore } from '../../storage/check.ts';
import { findLogDamage } from '../../storage/disk/level-log.ts';
import { openStore, openStoreOn } from '../../storage/open.ts';
import { removeFolder, scratchFolder } from '../support/server.ts';
import { begin, commit, createTree, scanVersions, transact } from './helpers.ts';
import { MemoryDisk } from './memory-disk.ts';

async function threeRows(settings = {}) {
  const disk = new MemoryDisk();
  const store = await openStoreOn(disk.open(), settings);
  const tree = await createTree(store);
  for (const id of [1, 2, 3]) await transact(store, (t) => t.insert(tree, [id]));
  return { disk, store, tree };
}

test('a full disk fails the commit and all later writes, but not reads', async () => {
  const failures: string[] = [];
  const { disk, store, tree } = await threeRows({
    onFailure: (error: Error) => failures.push(error.message),
  });
  disk.writesBeforeFault = 0;
  disk.faultMessage = 'IO error: No space left on device';
  const open = begin(store);
  open.insert(tree, [5]);
  await expect(transact(store, (t) => t.insert(tree, [4]))).rejects.toMatchObject({ code: '53100' });
  await expect(commit(open)).rejects.toMatchObject({ code: '53100' });
  expect(() => begin(store).insert(tree, [6])).toThrow(/No space left/);
  expect(scanVersions(begin(store).openView(), tree, 1)).toHaveLength(3);
  expect(failures).toHaveLength(1);
  expect(store.locks()).toEqual([]);
});

test('a gap in the log, and an unknown format, are refused by name', async () => {
  const { disk, store } = await threeRows();
  await store.close();
  disk.values.delete(disk.keysOf('log')[2]);
  await expect(openStoreOn(disk.open())).rejects.toThrow('log entry 3 is missing');
  disk.values.set('format/0000000000000002', new Uint8Array());
  await expect(openStoreOn(disk.open())).rejects.toThrow('the store has format 2');
});

test('no commit lands at or before an instant that was read, after a restart with the clock set back', async () => {
  let now = 5_000_000;
  const { disk, store, tree } = await threeRows({ clock: () => now });
  now = 9_000_000;
  await expect(runTask(begin(store).openPastView(now + 1))).rejects.toMatchObject({ code: '22023' });
  await runTask(begin(store).openPastView(now));
  await store.close();
  const restarted = await openStoreOn(disk.open(), { clock: () => 6_000_000 });
  expect(await transact(restarted, (t) => t.insert(tree, [4]))).toBeGreaterThan(9_000_000);
});

test('a sequence value is durable once its transaction ends, even if that wrote no row', async () => {
  const { disk, store } = await threeRows();
  await transact(store, () => store.setSequenceState(7, { last: 2n ** 60n, called: true }));
  expect((await openStoreOn(disk.open())).sequenceState(7)).toEqual({ last: 2n ** 60n, called: true });
});

describe('in real files', () => {
  const scratch = scratchFolder();
  const original = join(scratch, 'original');
  let tree: number;
  let copies = 0;

  beforeAll(async () => {
    let store = await openStore({ folder: original });
    tree = await createTree(store);
    await transact(store, (t) => t.insert(tree, [0, 'in a block']));
    await store.vacuum();
    await store.close();
    store = await openStore({ folder: original });
    for (let id = 1; id <= 5; id++) await transact(store, (t) => t.insert(tree, [id, `logged ${id}`]));
    await store.close();
  });
  afterAll(() => removeFolder(scratch));

  function fileIn(folder: string, extension: string) {
    const name = readdirSync(join(folder, 'store')).find((name) => name.endsWith(extension))!;
    return join(folder, 'store', name);
  }

  function copyWith(extension: string, change: (bytes: Buffer) => Buffer) {
    const folder = join(scratch, `copy ${copies++}`);
    cpSync(original, folder, { recursive: true });
    writeFileSync(fileIn(folder, extension), change(readFileSync(fileIn(folder, extension))));
    return folder;
  }

  function flipped(bytes: Buffer, offset: number, bit = 0) {
    const copy = Buffer.from(bytes);
    copy[offset] ^= 1 << bit;
    return copy;
  }

  test('any flipped bit in the log is noticed, and no cut is', () => {
    const log = readFileSync(fileIn(original, '.log'));
    for (let offset = 0; offset < log.length; offset++) {
      for (let bit = 0; bit < 8; bit++) {
        if (findLogDamage(flipped(log, offset, bit)) === undefined)
          expect.fail(`bit ${bit} of byte ${offset}`);
      }
      expect(findLogDamage(log.subarray(0, offset))).toBeUndefined();
    }
    expect(findLogDamage(Buffer.concat([log, Buffer.alloc(4096)]))).toBeUndefined();
  });

  test('a damaged last commit stops start-up, again and again', async () => {
    const folder = copyWith('.log', (log) => flipped(log, log.indexOf('logged 5')));
    await expect(openStore({ folder })).rejects.toMatchObject({ code: 'XX001' });
    expect((await checkStore(folder)).problems).toEqual([expect.stringContaining('fails its checksum')]);
  });

  test('a torn last commit is left out', async () => {
    const store = await openStore({
      folder: copyWith('.log', (log) => log.subarray(0, log.indexOf('logged 5'))),
    });
    expect(scanVersions(begin(store).openView(), tree, 2).at(-1)!.row).toEqual([4, 'logged 4']);
    await store.close();
  });

  test('a damaged block is an error to read, and a problem to check', async () => {
    const folder = copyWith('.ldb', (table) => flipped(table, table.indexOf('in a block')));
    const store = await openStore({ folder });
    expect(() => begin(store).openView().get(tree, [0])).toThrow(expect.objectContaining({ code: 'XX001' }));
    await store.close();
    expect((await checkStore(folder)).problems).toEqual([
      expect.stringMatching(/block \d+ fails its checksum/),
    ]);
  });

  test('a store that has lost its CURRENT file is not taken for a new one', async () => {
    const folder = copyWith('.log', (log) => log);
    rmSync(join(folder, 'store', 'CURRENT'));
    await expect(openStore({ folder })).rejects.toThrow('CURRENT is missing');
  });

  test('a folder opens only once', async () => {
    const folder = copyWith('.log', (log) => log);
    const store = await openStore({ folder });
    await expect(openStore({ folder })).rejects.toThrow('is locked');
    await store.close();
    expect((await checkStore(folder)).problems).toEqual([]);
  });
});
