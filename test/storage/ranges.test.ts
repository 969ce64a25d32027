/** Timestamp ranges: the paper's schedules, and a simulation that replays the commits one by one in stamp order. */
import assert from 'node:assert';
import { describe, expect, test } from 'vitest';
import { SqlError } from '../../common/errors.ts';
import { runTask } from '../../common/task.ts';
import type { Row } from '../../common/values.ts';
import { openStoreOn } from '../../storage/open.ts';
import { COMMITS_TREE, type Store, type Transaction, type View } from '../../storage/store.ts';
import {
  begin,
  commit,
  createTree,
  LABEL,
  scanVersions,
  seeded,
  SOAK,
  transact,
  useRanges,
} from './helpers.ts';
import { MemoryDisk } from './memory-disk.ts';

/** Runs a statement as the executor does: again, for as long as that may help. */
async function statement<T>(transaction: Transaction, work: (view: View) => T | Promise<T>): Promise<T> {
  const attempts = transaction.attempts!;
  attempts.begin();
  try {
    for (;;) {
      const savepoint = transaction.savepoint();
      const view = transaction.openView();
      try {
        return await work(view);
      } catch (error) {
        transaction.rollbackTo(savepoint);
        if (!(await runTask(attempts.retry(error)))) throw error;
      } finally {
        view.release();
      }
    }
  } finally {
    attempts.keep();
  }
}

/** Updates, inserts or deletes, by the value that `next` makes of the old one, which is returned. */
function change(
  t: Transaction,
  tree: number,
  key: number,
  next: (value: number | undefined) => number | undefined,
) {
  return statement(t, async (view) => {
    const old = view.get(tree, [key])?.row[1] as number | undefined;
    if (old !== undefined) await runTask(t.lockRow(tree, [key], 'update', 'wait', view));
    const value = next(old);
    if (value !== undefined) t[old === undefined ? 'insert' : 'update'](tree, [key, value]);
    else if (old !== undefined) t.delete(tree, [key]);
    await runTask(t.relieveMemory());
    return old;
  });
}

async function stateAsOf(store: Store, tree: number, instant: number) {
  const reader = begin(store);
  try {
    return await statement(reader, async (present) => {
      const view = instant <= present.stamp ? present : await runTask(reader.openPastView(instant));
      return scanVersions(view, tree, 2, { first: instant, last: instant })
        .map(({ row }) => row)
        .sort(byKey);
    });
  } finally {
    reader.rollback();
  }
}

const byKey = (a: Row, b: Row) => Number(a[0]) - Number(b[0]);

describe('schedules', () => {
  const [X, Y] = [1, 2];

  /** P begins at 10 and Q at 20. Times are in thousands, since every cut takes a tick. */
  async function start(initial: number) {
    const clock = { now: 0 };
    const store = await openStoreOn(new MemoryDisk().open(), { clock: () => clock.now * 1000 });
    const tree = await createTree(store);
    await transact(store, (t) => [X, Y].forEach((key) => t.insert(tree, [key, initial])));
    await useRanges(store);
    const [p, q] = [10, 20].map((time) => {
      clock.now = time;
      const transaction = begin(store, 'serializable');
      transaction.openView();
      return transaction;
    });
    const read = (t: Transaction, key: number) => statement(t, (view) => view.get(tree, [key])!.row[1]);
    const write = (t: Transaction, key: number, value: number) => change(t, tree, key, () => value);
    return { clock, store, tree, p, q, read, write };
  }

  test('an overtaken reader commits, before the writer', async () => {
    const { clock, store, tree, p, q, read, write } = await start(0);
    await read(q, X);
    clock.now = 30;
    await write(p, X, 9);
    clock.now = 40;
    expect(await commit(p)).toBe(30_000);
    expect(await read(q, X)).toBe(0);
    await write(q, Y, 3);
    clock.now = 50;
    expect(await commit(q)).toBe(20_000);
    expect((await stateAsOf(store, tree, 25_000)).map((row) => row[1])).toEqual([0, 3]);
  });

  test('a past that has been read is closed to it', async () => {
    const { clock, store, tree, p, q, read, write } = await start(0);
    await read(q, X);
    clock.now = 30;
    await write(p, X, 9);
    await commit(p);
    await stateAsOf(store, tree, 30_000);
    await write(q, Y, 3);
    await expect(commit(q)).rejects.toMatchObject({ code: '40001' });
  });

  test('write skew fails at the second write', async () => {
    const { clock, p, q, read, write } = await start(1);
    for (const t of [p, q]) for (const key of [X, Y]) await read(t, key);
    clock.now = 30;
    await write(p, X, 0);
    clock.now = 40;
    await expect(write(q, Y, 0)).rejects.toMatchObject({ code: '40001' });
    q.rollback();
    expect(await commit(p)).toBe(30_000);
  });

  test('a deadlock shows as an empty range', async () => {
    const { clock, p, q, write } = await start(0);
    await write(p, X, 1);
    await write(q, Y, 2);
    clock.now = 30;
    const waiting = write(p, Y, 1);
    await new Promise(setImmediate);
    await expect(write(q, X, 2)).rejects.toMatchObject({ code: '40001' });
    q.rollback();
    expect(await waiting).toBe(0);
  });

  test('a promised time holds however late the commit, until a conflict pushes past it', async () => {
    const { clock, store, tree, p, q, write } = await start(0);
    for (const t of [p, q]) t.promiseStamp(() => [0, 25_000]);
    clock.now = 30;
    await transact(store, (t) => change(t, tree, X, () => 1));
    await write(p, Y, 1);
    expect(await commit(p)).toBe(10_000);
    await expect(write(q, X, 2)).rejects.toMatchObject({ code: '40001' });
  });
});

/** One step of a transaction, which checks its own earlier result against a serial state and then changes it. */
type Replay = (state: Map<number, number>) => void;

const KEYS = 14;

class Simulation {
  readonly random;
  readonly disk = new MemoryDisk();
  /** By the note of the commit. */
  readonly programs = new Map<string, Replay[]>();
  readonly answers: [instant: number, rows: Row[]][] = [];
  store!: Store;
  tree = 0;
  now = 1000;
  failed = false;

  constructor(seed: number) {
    this.random = seeded(seed);
    this.disk.latency = () => this.random(4);
  }

  async run() {
    await this.open();
    this.tree = await createTree(this.store);
    await useRanges(this.store);
    for (let life = 0; life < 3; life++) {
      this.disk.writesBeforeFault = this.random(2) ? this.random(200) : Infinity;
      this.disk.faultyWriteSurvives = this.random(2) === 0;
      await Promise.all([0, 1, 2, 3, 4].map(() => this.session()));
      await this.store.close();
      this.disk.writesBeforeFault = Infinity;
      this.now -= 3000;
      await this.open();
    }
    await this.verify();
    await this.store.close();
  }

  async open() {
    this.failed = false;
    this.store = await openStoreOn(this.disk.open(), {
      deltaBytes: 10_000,
      transactionBytes: [300, 50_000][this.random(2)],
      clock: () => (this.now += this.random(30)),
      onFailure: () => (this.failed = true),
    });
  }

  async session() {
    for (let count = 0; count < 30 && !this.failed; count++) {
      const transaction = begin(this.store, this.random(2) ? 'serializable' : 'read committed');
      try {
        if (this.random(12) === 0) await this.readPast();
        const program: Replay[] = [];
        for (let steps = 1 + this.random(3); steps > 0; steps--) {
          program.push(await (this.random(2) ? this.read(transaction) : this.write(transaction)));
          for (let turns = this.random(3); turns > 0; turns--) await new Promise(setImmediate);
        }
        const note = String(this.programs.size);
        this.programs.set(note, program);
        if (this.random(10)) await runTask(transaction.commit({ ...LABEL, note }));
      } catch (error) {
        if (!(error instanceof SqlError) || !['40001', '40P01', '58030'].includes(error.code)) throw error;
      } finally {
        transaction.rollback();
      }
    }
  }

  async read(transaction: Transaction): Promise<Replay> {
    const lower = this.random(KEYS);
    const upper = lower + this.random(3);
    const rows = await statement(transaction, (view) => [
      ...view.range(this.tree, { lower: [lower], upper: [upper] }),
    ]);
    return (state) =>
      assert.deepEqual(
        rows.map(({ row }) => row),
        [...state].filter(([key]) => key >= lower && key <= upper).sort(byKey),
      );
  }

  async write(transaction: Transaction): Promise<Replay> {
    const key = this.random(KEYS);
    const value = this.random(4) ? this.random(1e9) : undefined;
    const old = await change(transaction, this.tree, key, () => value);
    return (state) => {
      assert.equal(state.get(key), old);
      if (value === undefined) state.delete(key);
      else state.set(key, value);
    };
  }

  async readPast() {
    const instant = this.store.clock() - this.random(2) * this.random(1500);
    this.answers.push([instant, await stateAsOf(this.store, this.tree, instant)]);
  }

  async verify() {
    const state = new Map<number, number>();
    const commits = [...begin(this.store).openView().range(COMMITS_TREE, {})];
    expect(commits.length).toBeGreaterThan(2);
    for (const { row } of commits) {
      for (const replay of this.programs.get(row[4] as string) ?? []) replay(state);
      assert.deepEqual(await stateAsOf(this.store, this.tree, row[0] as number), [...state].sort(byKey));
    }
    for (const [instant, rows] of this.answers)
      assert.deepEqual(await stateAsOf(this.store, this.tree, instant), rows);
  }
}

test.each(Array.from({ length: 5 * SOAK }, (_, seed) => seed))(
  'stamps are a serial order and the past is fixed, seed %i',
  (seed) => new Simulation(seed).run(),
);
