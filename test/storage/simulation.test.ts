/**
 * Random concurrent transactions on a store with tiny memory bounds, a clock that steps back, and a disk that
 * crashes at any write. Every read, of the present or the past, is compared with a model.
 */
import assert from 'node:assert';
import { afterEach, expect, test, vi } from 'vitest';
import { SqlError } from '../../common/errors.ts';
import { runTask } from '../../common/task.ts';
import { compareKeys, type Row } from '../../common/values.ts';
import { batchOf } from '../../common/vector.ts';
import { openStoreOn } from '../../storage/open.ts';
import { COMMITS_TREE } from '../../storage/store.ts';
import type {
  Isolation,
  KeyRange,
  Savepoint,
  Store,
  Transaction,
  TreeKey,
  Version,
  View,
} from '../../storage/store.ts';
import { begin, commit, createTree, LABEL, scanVersions, seeded, SOAK } from './helpers.ts';
import { MemoryDisk } from './memory-disk.ts';
import { ModelTree, type Writes } from './model.ts';

const LEVELS: Isolation[] = ['read committed', 'repeatable read', 'serializable'];
const WIDTH = 4;
const ALL = { first: -Infinity, last: Infinity };
const turn = () => new Promise(setImmediate);

class Simulation {
  readonly random;
  readonly disk = new MemoryDisk();
  readonly trees: ModelTree[] = [];
  /** Commits that the model has not seen yet, by their note. */
  readonly unsettled = new Map<string, Writes[]>();
  store!: Store;
  now = 1_000_000;
  modelStamp = 0;
  latestRead = 0;
  serial = 0;
  failed = false;
  /** Most runs stay small and quick; the others fill several blocks. */
  readonly keys: number;

  constructor(seed: number) {
    this.keys = seed % 8 === 7 ? 6000 : 700;
    this.random = seeded(seed);
    this.disk.latency = () => this.random(4);
    // Background work takes its turns and its ticks by these, so that a seed replays exactly.
    let elapsed = 0;
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
    performance.now = () => (elapsed += 0.1);
  }

  async run() {
    await this.open();
    for (const keyWidth of [1, 2])
      this.trees.push(new ModelTree(await createTree(this.store, keyWidth), keyWidth));
    for (let life = 0; life < 4; life++) {
      if (life > 0) await this.rewriteHistory(this.trees[this.random(2)]);
      this.disk.writesBeforeFault = this.random(3) ? this.random(120) : Infinity;
      this.disk.faultyWriteSurvives = this.random(2) === 0;
      await Promise.all([0, 1, 2, 3].map(() => this.session()));
      await this.store.close();
      this.disk.writesBeforeFault = Infinity;
      this.now -= this.random(2) * 5000;
      await this.open();
      this.verifyEverything();
    }
    await this.store.vacuum();
    this.verifyEverything();
    await this.store.close();
  }

  async open() {
    this.failed = false;
    this.store = await openStoreOn(this.disk.open(), {
      cacheBytes: 200_000,
      deltaBytes: [2000, 20_000, 500_000][this.random(3)],
      transactionBytes: [2400, 200_000][this.random(2)],
      clock: () => (this.now += this.random(20) - 3),
      onFailure: (error) => {
        assert.match(error.message, /Input\/output error/);
        this.failed = true;
      },
    });
    this.catchUp();
    this.unsettled.clear();
  }

  /** Erases, discards, amends and imports, leaving the purge to go on beside the sessions and the next crash. */
  async rewriteHistory(tree: ModelTree) {
    const transaction = begin(this.store);
    const current = tree.present(this.modelStamp);
    const erased = [...tree.history.keys()].filter(() => this.random(8) === 0);
    for (const { row } of current) {
      const name = tree.nameOf(row);
      if (erased.includes(name)) transaction.delete(tree.id, row.slice(0, tree.keyWidth) as TreeKey);
      else if (this.random(8) === 0)
        transaction.amend(tree.id, (tree.at(name, this.modelStamp)!.row = row.with(-1, 'new')));
    }
    transaction.erase(tree.id, tree.erase(erased));
    if (this.random(2))
      transaction.discardHistory(tree.id, (tree.horizon = Math.max(tree.horizon, this.modelStamp - 900)));
    const row = [...Array(tree.keyWidth).fill('imported').with(-1, -++this.serial), 1, 2, 3].slice(0, WIDTH);
    if (tree.keyWidth > 1) {
      tree.history.set(tree.nameOf(row), [{ row, from: 5, to: this.modelStamp }]);
      await runTask(transaction.importVersions(tree.id, [{ row, systemFrom: 5, systemTo: this.modelStamp }]));
    }
    await commit(transaction);
    this.catchUp();
    this.verifyEverything();
  }

  /** The store says which commits happened, and when; the model knows what each did. */
  catchUp() {
    const transaction = begin(this.store);
    for (const { row } of transaction
      .openView()
      .range(COMMITS_TREE, { lower: [this.modelStamp], lowerExclusive: true })) {
      const stamp = (this.modelStamp = row[0] as number);
      this.unsettled
        .get(row[4] as string)
        ?.forEach((writes, index) => this.trees[index].apply(writes, stamp));
    }
    transaction.rollback();
  }

  async session() {
    for (let count = 0; count < 12 && !this.failed; count++) {
      vi.advanceTimersByTime(200);
      const transaction = begin(this.store, LEVELS[this.random(3)]);
      try {
        await new Actor(this, transaction).run();
      } catch (error) {
        if (!(error instanceof SqlError) || !['40001', '40P01', '58030'].includes(error.code)) throw error;
      } finally {
        transaction.rollback();
      }
    }
  }

  verifyEverything() {
    const transaction = begin(this.store);
    const view = transaction.openView();
    expect(view.stamp).toBe(this.modelStamp);
    for (const tree of this.trees) {
      sameVersions(scanVersions(view, tree.id, WIDTH, ALL), tree.within(ALL, view.stamp));
      expect(transaction.treeInfo(tree.id).estimatedRows).toBe(tree.present(view.stamp).length);
    }
    transaction.rollback();
  }
}

/** One transaction, with the model of its own writes. */
class Actor {
  own: Writes[];
  savepoints: { savepoint: Savepoint; own: Writes[] }[] = [];
  /** Checks of views and iterators opened earlier, which later events must not affect. */
  laterChecks: (() => void)[] = [];
  /** What it has read from the present, as checks against the state just before its commit. */
  reads: { tree: ModelTree; range: KeyRange; stamp: number }[] = [];
  random;

  constructor(
    readonly world: Simulation,
    readonly transaction: Transaction,
  ) {
    this.random = world.random;
    this.own = world.trees.map(() => new Map());
  }

  async run() {
    for (let steps = 1 + this.random(10); steps > 0; steps--) {
      const index = this.random(this.own.length);
      const choice = this.random(40);
      if (choice < 22) await this.write(index);
      else if (choice < 23) await this.load(index);
      else if (choice < 24) await this.sweepThrough(index);
      else if (choice < 30) this.read(index);
      else if (choice < 34) await this.readPast(index);
      else if (choice < 37)
        this.savepoints.push({ savepoint: this.transaction.savepoint(), own: this.copyOwn() });
      else this.rollbackToSavepoint();
      if (this.random(2)) await turn();
    }
    for (const check of this.laterChecks) check();
    if (this.random(8)) await this.commit();
  }

  async commit() {
    const { world } = this;
    const note = `commit ${world.serial++}`;
    const earliest = Math.max(world.latestRead, world.modelStamp);
    world.unsettled.set(note, this.own);
    const stamp = await runTask(this.transaction.commit({ ...LABEL, note }));
    world.catchUp();
    if (stamp === undefined) return;
    assert(stamp > earliest && stamp <= world.modelStamp);
    if (this.transaction.isolation !== 'serializable') return;
    for (const { tree, range, stamp: read } of this.reads) {
      sameVersions(inRange(tree.present(stamp - 1), range), inRange(tree.present(read), range));
    }
  }

  copyOwn(own = this.own) {
    return own.map((writes) => new Map(writes));
  }

  rollbackToSavepoint() {
    this.savepoints.length = this.random(this.savepoints.length + 1);
    const saved = this.savepoints.at(-1);
    if (!saved) return;
    this.transaction.rollbackTo(saved.savepoint);
    this.own = this.copyOwn(saved.own);
    this.laterChecks = [];
  }

  randomKey(tree: ModelTree): TreeKey {
    const number = this.random(4) ? this.random(12) : this.random(this.world.keys);
    return tree.keyWidth === 1 ? [number] : [[null, 'a', 'b'][number % 3], number];
  }

  rowWith(key: TreeKey): Row {
    return [...key, this.world.serial++, ['x', 'y', null][this.random(3)], 0.5].slice(0, WIDTH);
  }

  async write(index: number, key = this.randomKey(this.world.trees[index])) {
    const { transaction, world } = this;
    const tree = world.trees[index];
    const view = transaction.openView();
    const seen = view.get(tree.id, key);
    const result = seen && (await runTask(transaction.lockRow(tree.id, key, 'no key update', 'wait', view)));
    view.release();
    const [latest] = transaction.probe(tree.id, { lower: key, upper: key });
    if (!seen) {
      if (latest?.pendingIn) await runTask(transaction.waitForTransaction(latest.pendingIn));
      else if (!latest) this.change(index, 'insert', this.rowWith(key));
      return;
    }
    // The row is gone, and another transaction is inserting its key.
    if (result?.status === 'changed' && !result.latest) return;
    assert.equal(latest.pendingIn, undefined);
    assert.deepEqual(result?.status === 'changed' ? result.latest : seen, latest);
    this.change(index, this.random(4) ? 'update' : 'delete', this.rowWith(key));
    await runTask(transaction.relieveMemory());
  }

  change(index: number, kind: 'insert' | 'update' | 'delete', row: Row) {
    const tree = this.world.trees[index];
    if (kind === 'delete') this.transaction.delete(tree.id, row.slice(0, tree.keyWidth) as TreeKey);
    else this.transaction[kind](tree.id, row);
    this.own[index].set(tree.nameOf(row), { row: kind === 'delete' ? null : row });
  }

  async sweepThrough(index: number) {
    // With this many locks, the rows written next are locked only by being written.
    for (let name = 0; name < 200; name++)
      await runTask(this.transaction.lock(`shared ${name}`, 'share', 'wait'));
    for (let count = this.random(60); count > 0; count--) await this.write(index);
  }

  async load(index: number) {
    const tree = this.world.trees[index];
    for (let batches = 1 + this.random(5); batches > 0; batches--) {
      const rows = new Map<string, Row>();
      const view = this.transaction.openView();
      for (let count = this.random(this.random(3) ? 500 : this.world.keys * 2); count > 0; count--) {
        const key = this.randomKey(tree).with(-1, this.random(this.world.keys));
        const [taken] = this.transaction.probe(tree.id, { lower: key, upper: key });
        if (!taken && !view.get(tree.id, key)) rows.set(tree.nameOf(key), this.rowWith(key));
      }
      for (const [name, row] of rows) this.own[index].set(name, { row });
      await runTask(this.transaction.insertBatch(tree.id, batchOf([...rows.values()], WIDTH)));
    }
  }

  randomRange(tree: ModelTree): KeyRange {
    const bound = () => this.randomKey(tree).slice(0, 1 + this.random(tree.keyWidth));
    const lower = bound();
    if (this.random(2)) return { lower, upper: lower };
    return {
      ...(this.random(5) > 0 && { lower, lowerExclusive: this.random(2) === 0 }),
      ...(this.random(5) > 0 && { upper: bound(), upperExclusive: this.random(2) === 0 }),
    };
  }

  read(index: number) {
    const tree = this.world.trees[index];
    const view = this.transaction.openView();
    this.world.catchUp();
    const own = new Map(this.own[index]);
    const range = this.randomRange(tree);
    const reverse = this.random(2) === 0;
    const present = tree
      .present(view.stamp, own)
      .sort((a, b) => compareRows(a.row, b.row.slice(0, tree.keyWidth)));
    const expected = reverse ? inRange(present, range).reverse() : inRange(present, range);
    const iterator = view.range(tree.id, range, { reverse })[Symbol.iterator]();
    const first = iterator.next();
    const scans = this.random(3) === 0;
    this.reads.push({ tree, range, stamp: view.stamp });
    this.laterChecks.push(() => {
      const rest = [...{ [Symbol.iterator]: () => iterator }];
      assert.deepEqual(first.done ? [] : [first.value, ...rest], expected);
      if (!scans) return;
      assert.deepEqual(scanVersions(view, tree.id, WIDTH), present);
      this.checkWindow(
        view,
        tree,
        { first: this.random(2) ? -Infinity : view.stamp - 500, last: Infinity },
        own,
      );
    });
  }

  async readPast(index: number) {
    const { world } = this;
    const last = world.store.clock() - 10 - this.random(2) * this.random(3000);
    const view = await runTask(this.transaction.openPastView(last));
    world.latestRead = Math.max(world.latestRead, last);
    world.catchUp();
    const window = { first: last - this.random(2) * this.random(1000), last };
    const own = new Map(this.own[index]);
    this.laterChecks.push(() => this.checkWindow(view, world.trees[index], window, own));
  }

  checkWindow(view: View, tree: ModelTree, window: typeof ALL, own: Writes) {
    this.world.catchUp();
    const expected = tree.within(window, view.stamp, own);
    sameVersions(scanVersions(view, tree.id, WIDTH, window), expected);
    const withoutEnds = expected.map((version) => ({ ...version, systemTo: null }));
    sameVersions(scanVersions(view, tree.id, WIDTH, window, false), withoutEnds);
    const range = this.randomRange(tree);
    sameVersions([...view.range(tree.id, range, { window })], inRange(expected, range));
    const since = Math.max(window.first - 300, tree.horizon);
    const changes = tree.changes(since, Math.min(window.last, view.stamp));
    changes.sort(
      (a, b) =>
        a.stamp - b.stamp || +b.deletes - +a.deletes || compareRows(a.row, b.row.slice(0, tree.keyWidth)),
    );
    assert.deepEqual([...view.changes(tree.id, since, window.last)], changes);
  }
}

function compareRows(row: Row, prefix: Row) {
  return prefix.reduce<number>(
    (order, key, slot) => order || compareKeys(row[slot] as never, key as never),
    0,
  );
}

function inRange(versions: Version[], { lower, lowerExclusive, upper, upperExclusive }: KeyRange) {
  return versions.filter(
    ({ row }) =>
      (!lower || compareRows(row, lower) >= (lowerExclusive ? 1 : 0)) &&
      (!upper || compareRows(row, upper) <= (upperExclusive ? -1 : 0)),
  );
}

function sameVersions(actual: Version[], expected: Version[]) {
  const lines = (versions: Version[]) =>
    versions.map((v) => `${v.row} [${v.systemFrom}, ${v.systemTo})`).sort();
  const [found, wanted] = [lines(actual), lines(expected)];
  if (found.join('\n') !== wanted.join('\n')) expect(found).toEqual(wanted);
}

afterEach(() => {
  vi.useRealTimers();
  Reflect.deleteProperty(performance, 'now');
});

test.each(Array.from({ length: 6 * SOAK }, (_, seed) => seed))(
  'every state matches the model, seed %i',
  (seed) => new Simulation(seed).run(),
);
