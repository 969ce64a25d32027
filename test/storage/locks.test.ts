import { beforeEach, expect, test } from 'vitest';
import { runTask } from '../../common/task.ts';
import { openStoreOn } from '../../storage/open.ts';
import type { LockMode, RowLockMode, Store, Transaction } from '../../storage/store.ts';
import { begin, commit, connect, createTree, transact } from './helpers.ts';
import { MemoryDisk } from './memory-disk.ts';

let store: Store;

beforeEach(async () => {
  store = await openStoreOn(new MemoryDisk().open(), { transactionBytes: 1000 });
  return () => store.close();
});

const lock = (t: Transaction, name: string, mode: LockMode) => runTask(t.lock(name, mode, 'wait'));
const waiting = () => store.locks().filter(({ granted }) => !granted).length;

test('a reader does not overtake a waiting writer, unless that would deadlock', async () => {
  const [holder, writer, reader] = [begin(store), begin(store), begin(store)];
  await lock(holder, 'a', 'access share');
  await lock(reader, 'b', 'exclusive');
  const writes = lock(writer, 'a', 'access exclusive');
  const reads = lock(reader, 'a', 'access share');
  expect(waiting()).toBe(2);
  const holds = lock(holder, 'b', 'exclusive');
  await reads;
  reader.rollback();
  await holds;
  holder.rollback();
  await writes;
  expect(store.locks()).toMatchObject([{ resource: 'a', mode: 'access exclusive' }]);
});

test('a cycle of three fails the session that closes it', async () => {
  const sessions = [begin(store), begin(store), begin(store)];
  for (const [index, session] of sessions.entries()) await lock(session, `r${index}`, 'exclusive');
  const waits = [lock(sessions[0], 'r1', 'exclusive'), lock(sessions[1], 'r2', 'exclusive')];
  await expect(lock(sessions[2], 'r0', 'exclusive')).rejects.toMatchObject({ code: '40P01' });
  sessions[2].rollback();
  await waits[1];
  sessions[1].rollback();
  await waits[0];
  expect(waiting()).toBe(0);
});

test('a request that times out, or whose session closes, stops blocking those behind it', async () => {
  await lock(begin(store), 'a', 'share');
  const closing = connect(store);
  const requests = Promise.allSettled([
    lock(connect(store, 10).begin('read committed'), 'a', 'exclusive'),
    lock(closing.begin('read committed'), 'a', 'exclusive'),
    lock(begin(store), 'a', 'share'),
  ]);
  closing.close();
  expect(await requests).toMatchObject([
    { reason: { code: '55P03' } },
    { status: 'rejected' },
    { value: true },
  ]);
  expect(store.locks().map(({ mode }) => mode)).toEqual(['share', 'share']);
});

test('the rows of a huge write stay locked without entries in the lock table', async () => {
  const tree = await createTree(store);
  const ids = Array.from({ length: 1000 }, (_, index) => 999 - index);
  await transact(store, (t) => ids.forEach((id) => t.insert(tree, [id, 'old'])));
  const [writer, other] = [begin(store), begin(store)];
  const [view, otherView] = [writer.openView(), other.openView()];
  for (const id of ids) {
    await runTask(writer.lockRow(tree, [id], id === 0 ? 'update' : 'no key update', 'wait', view));
    if (id === 0) writer.delete(tree, [id]);
    else writer.update(tree, [id, 'new']);
  }
  await runTask(writer.relieveMemory());
  expect(store.locks().length).toBeLessThan(200);

  const attempt = (id: number, mode: RowLockMode) =>
    runTask(other.lockRow(tree, [id], mode, 'try', otherView));
  expect(await attempt(0, 'key share')).toEqual({ status: 'busy' });
  expect(await attempt(1, 'key share')).toEqual({ status: 'unchanged' });
  expect(await attempt(2, 'share')).toEqual({ status: 'busy' });
  expect(await runTask(writer.lockRow(tree, [3], 'no key update', 'wait', view))).toMatchObject({
    status: 'changed by self',
  });
  const awaited = runTask(other.lockRow(tree, [2], 'update', 'wait', otherView));
  await commit(writer);
  expect(await awaited).toMatchObject({ status: 'changed', latest: { row: [2, 'new'] } });
});

test('a waiter learns of the rows split from its row, and from those in turn', async () => {
  const tree = await createTree(store);
  await transact(store, (t) => t.insert(tree, [1]));
  const waiter = begin(store);
  const view = waiter.openView();
  await transact(store, (t) => {
    t.delete(tree, [1]);
    t.insert(tree, [2], [1]);
  });
  await store.vacuum();
  await transact(store, (t) => t.insert(tree, [3], [2]));
  const result = await runTask(waiter.lockRow(tree, [1], 'update', 'wait', view));
  expect(result).toEqual({ status: 'changed', latest: undefined, offshoots: [[2], [3]] });
});
