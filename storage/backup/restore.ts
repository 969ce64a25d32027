import { existsSync } from 'node:fs';
import { open, rm } from 'node:fs/promises';
import { runTask } from '../../common/task.ts';
import type { Vector } from '../../common/vector.ts';
import { BlockStore, type BlockWriter } from '../blocks/block-store.ts';
import { MemoryBlock, OPEN, selectRows, type Block } from '../blocks/block.ts';
import { BlockCache } from '../blocks/cache.ts';
import { StoredBlock } from '../blocks/stored-block.ts';
import { asNumbers, constantVector } from '../blocks/vectors.ts';
import { FORMAT_VERSION, type Manifest, type TreeRecord } from '../commits/records.ts';
import { firstItems } from '../commits/recovery.ts';
import { recordRun } from '../commits/run-records.ts';
import { Disk } from '../disk/disk.ts';
import { levelFolder, openLevel } from '../disk/level.ts';
import { SHAPE_SLOT } from '../schema/objects.ts';
import { SYSTEM_FROM_SLOT, SYSTEM_TO_SLOT, type Stamp } from '../store.ts';
import { archiveOrder, currentOrder } from '../trees/keys.ts';
import { Run } from '../trees/run.ts';
import { sum } from '../trees/write-run.ts';
import { readFrames, type BlockFrame, type Header } from './frames.ts';
import { planRestore, type RestorePlan, type TreePlan } from './plan.ts';

export interface RestoreOptions {
  readonly file: string;
  readonly folder: string;
  /** Leaves out the commits after this. */
  readonly until?: Stamp;
  /** Names of tables to leave empty, if the dump does not have them as they were then. */
  readonly mayBeEmpty?: readonly string[];
  readonly onProgress?: (share: number) => void;
}

export function requireNoStore(folder: string): void {
  if (existsSync(levelFolder(folder)))
    throw new Error(`${folder} already holds a store; restore into a new folder`);
}

/** Makes a new store from a dump. If that fails, it leaves no store behind. */
export async function restoreStore({
  file,
  folder,
  until,
  mayBeEmpty = [],
  onProgress,
}: RestoreOptions): Promise<RestorePlan> {
  requireNoStore(folder);
  const input = await open(file);
  let restoration: Restoration | undefined;
  try {
    for await (const { frame, progress } of readFrames(input)) {
      if (frame.kind === 'header')
        restoration = await Restoration.start(folder, frame, until ?? frame.stamp, mayBeEmpty);
      else if (frame.kind === 'block') await restoration!.add(frame);
      onProgress?.(progress);
    }
    return await restoration!.finish();
  } catch (error) {
    await restoration?.abandon();
    throw error;
  } finally {
    await input.close();
  }
}

/** The blocks of each run of a partition, by the number of the dumped run that they come from. */
type Partition = Map<number, Block[]>;

class Restoration {
  readonly #blocks: BlockStore;
  readonly #writer: BlockWriter;
  readonly #partitions = new Map<TreePlan, { current: Partition; archive: Partition }>();

  private constructor(
    private readonly folder: string,
    private readonly header: Header,
    private readonly plan: RestorePlan,
    private readonly disk: Disk,
  ) {
    this.#blocks = new BlockStore(disk, 0);
    this.#writer = this.#blocks.openWriter();
    for (const tree of plan.trees.values())
      this.#partitions.set(tree, { current: new Map(), archive: new Map() });
  }

  static async start(
    folder: string,
    header: Header,
    instant: Stamp,
    mayBeEmpty: readonly string[],
  ): Promise<Restoration> {
    if (header.format !== FORMAT_VERSION) {
      throw new Error(
        `the dump has format ${header.format}, and this release of Everwhen reads format ${FORMAT_VERSION}`,
      );
    }
    const plan = planRestore(header, instant, mayBeEmpty);
    return new Restoration(folder, header, plan, new Disk(await openLevel(folder)));
  }

  /** Versions that closed after the instant are current again. No key has two of those, so any runs may hold them. */
  async add({ tree: id, run, record, bytes }: BlockFrame): Promise<void> {
    const tree = this.plan.trees.get(id);
    if (!tree || tree.rows === 'none' || (tree.rows === 'of the dump' && run > 0)) return;
    const { instant } = this.plan;
    const block = new StoredBlock(record, { read: () => bytes }, new BlockCache(Infinity));
    const [from, to] = [block.stamps(SYSTEM_FROM_SLOT), block.stamps(SYSTEM_TO_SLOT)];
    const known = Int32Array.from(from.keys()).filter(
      (row) => tree.rows === 'of the dump' || from[row] <= instant,
    );
    for (const closed of [false, true]) {
      const rows = known.filter((row) => to[row] <= instant === closed);
      if (rows.length === 0) continue;
      const partition = this.#partitions.get(tree)![closed ? 'archive' : 'current'];
      if (!partition.has(run)) partition.set(run, []);
      partition.get(run)!.push(await runTask(this.#writer.add(rewind(block, rows, tree, instant, closed))));
    }
  }

  async finish(): Promise<RestorePlan> {
    await runTask(this.#writer.flush());
    const { nextOid, nextTree, sequences } = this.header;
    const { instant, objects } = this.plan;
    const manifest: Manifest = {
      floor: 0,
      position: 0,
      stamp: instant,
      lease: instant,
      nextOid,
      nextTree,
      objects,
      sequences,
      trees: [...this.plan.trees.values()].map((tree) => this.#record(tree)),
      nextBlock: this.#blocks.nextNumber,
      unlisted: [],
      needsScrub: false,
    };
    await this.disk.write(firstItems(manifest));
    await this.disk.close();
    return this.plan;
  }

  async abandon(): Promise<void> {
    await this.disk.close();
    await rm(levelFolder(this.folder), { recursive: true, force: true });
  }

  #record(plan: TreePlan): TreeRecord {
    const { rows, table, ...tree } = plan;
    const { current, archive } = this.#partitions.get(plan)!;
    const rowsOf = (blocks: Block[]): number => sum(blocks, (block) => block.length);
    return {
      ...tree,
      erasures: [],
      current: [...current.values()].map((blocks) =>
        recordRun(new Run(blocks, currentOrder(tree.keyWidth), rowsOf(blocks))),
      ),
      archive: [...archive.values()].map((blocks) =>
        recordRun(new Run(blocks, archiveOrder(tree.keyWidth), 0)),
      ),
    };
  }
}

/** Some rows of a block, without what happened to them after the instant: their end, and ALTER TABLE's slots. */
function rewind(
  block: Block,
  rows: Int32Array,
  { table, keyWidth }: TreePlan,
  instant: Stamp,
  closed: boolean,
): Block {
  const order = (closed ? archiveOrder : currentOrder)(keyWidth);
  const chosen = selectRows(block, rows, order);
  const atMost = (slot: number, limit: number): Vector =>
    asNumbers(chosen.column(slot))!.map((value) => Math.min(value, limit));
  return new MemoryBlock(
    rows.length,
    Math.min(block.width, table?.nextSlot ?? Infinity),
    chosen.bytes,
    order,
    (slot) => {
      if (slot === SYSTEM_TO_SLOT && !closed) return constantVector(OPEN, rows.length);
      if (slot === SYSTEM_FROM_SLOT) return atMost(slot, instant);
      return table && slot === SHAPE_SLOT ? atMost(slot, table.shape) : chosen.column(slot);
    },
  );
}
