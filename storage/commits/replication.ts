/** Ships log entries, with the blocks that they name, from a leading store to its followers. */
import { SqlError } from '../../common/errors.ts';
import { runTask } from '../../common/task.ts';
import type { BlockStore } from '../blocks/block-store.ts';
import type { BlockRecord } from '../blocks/stored-block.ts';
import type { Disk } from '../disk/disk.ts';
import { pack, unpack } from '../disk/pack.ts';
import { COMMITS_TREE, type Replication, type Shipment, type Stamp } from '../store.ts';
import { EVERYTHING } from '../trees/keys.ts';
import { openCursor, SEES_ALL } from '../trees/layer.ts';
import type { Folder } from './folder.ts';
import type { CommitLog } from './log.ts';
import type { LogEntry, RunRecord, TreeCommit } from './records.ts';
import type { CommittedState } from './state.ts';

/** How far the leader's clock may be ahead of a follower's. */
const CLOCK_SKEW_MICROS = 5e6;

export class Replicator implements Replication {
  onWait = (): void => {};
  #settled: Stamp = -Infinity;
  #waiters: (() => void)[] = [];

  constructor(
    private readonly state: CommittedState,
    private readonly blocks: BlockStore,
    private readonly disk: Disk,
    private readonly log: CommitLog,
    private readonly folder: Folder,
  ) {}

  lastCommit(): Stamp {
    const { layers } = this.state.trees.get(COMMITS_TREE)!;
    return (openCursor(layers, 1, EVERYTHING, true, SEES_ALL)?.next()?.row[0] as Stamp | undefined) ?? 0;
  }

  lead(ship: (shipment: Shipment) => Promise<void>): void {
    this.log.lead(this.#settled, (entry) => ship(this.#shipmentOf(entry)));
    this.#wakeWaiters();
  }

  async apply(parts: AsyncIterable<Uint8Array>): Promise<void> {
    const writer = this.blocks.openWriter();
    try {
      const numbers: number[] = [];
      let last: Uint8Array | undefined;
      for await (const part of parts) {
        if (last) numbers.push(await runTask(writer.addEncoded(last)));
        last = part;
      }
      await runTask(writer.flush());
      for (let backlog = this.folder.backlog(); backlog; backlog = this.folder.backlog()) await backlog;
      let next = 0;
      const entry = mapBlocks(unpack<LogEntry>(last!), ([, ...rest]) => [numbers[next++], ...rest]);
      if (next !== numbers.length) throw new Error('a shipment lacks blocks that it names');
      await this.log.follow(entry);
      this.#wakeWaiters();
    } finally {
      this.blocks.closeWriter(writer);
      if (writer.numbers.length > 0) this.folder.noteGarbage();
    }
  }

  settle(instant: Stamp): void {
    this.#settled = Math.max(this.#settled, instant);
    this.#wakeWaiters();
  }

  /** On a follower: undefined if the past is final up to `instant`, and otherwise when to ask again. */
  awaitPast(instant: Stamp): Promise<void> | undefined {
    if (instant <= Math.max(this.state.stamp, this.#settled)) return undefined;
    if (instant > this.log.clock() + CLOCK_SKEW_MICROS)
      throw new SqlError('22023', 'cannot read as of a system time in the future');
    const changed = new Promise<void>((resolve) => this.#waiters.push(resolve));
    this.onWait();
    return changed;
  }

  #wakeWaiters(): void {
    for (const wake of this.#waiters.splice(0)) wake();
  }

  #shipmentOf(entry: LogEntry): Shipment {
    const previous = this.lastCommit();
    const destroys = entry.commits.some(({ trees }) => trees.some(destroysData));
    const parts = { [Symbol.iterator]: () => this.#partsOf(entry) };
    return { parts, previous, last: entry.commits.at(-1)?.stamp ?? previous, destroys };
  }

  *#partsOf(entry: LogEntry): Generator<Uint8Array> {
    const numbers: number[] = [];
    mapBlocks(entry, (block) => (numbers.push(block[0]), block));
    for (const number of numbers) yield this.disk.read('block', number);
    yield pack(entry);
  }
}

function destroysData({ altered = {} }: TreeCommit): boolean {
  const { erased, horizon, keepsHistory, dropped, created } = altered;
  return (
    erased !== undefined ||
    horizon !== undefined ||
    keepsHistory !== undefined ||
    (dropped === true && !created)
  );
}

/** Visits the blocks in the order in which they are shipped. */
function mapBlocks(entry: LogEntry, change: (block: BlockRecord) => BlockRecord): LogEntry {
  const inRun = (run: RunRecord): RunRecord => ({ ...run, blocks: run.blocks.map(change) });
  const inTree = (tree: TreeCommit): TreeCommit => ({
    ...tree,
    ...(tree.runs && { runs: tree.runs.map(inRun) }),
    ...(tree.imported && { imported: tree.imported.map(inRun) }),
  });
  return {
    ...entry,
    commits: entry.commits.map((commit) => ({ ...commit, trees: commit.trees.map(inTree) })),
  };
}
