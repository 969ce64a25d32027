/** Making new runs, at a pace that lets other work through. */
import type { Pacer, Task } from '../../common/task.ts';
import type { BlockWriter } from '../blocks/block-store.ts';
import {
  BLOCK_BYTES,
  BLOCK_ROWS,
  BlockBuilder,
  MemoryBlock,
  type Block,
  type Order,
  type StoredVersion,
} from '../blocks/block.ts';
import { mergeBlocks } from './merge.ts';
import { Run } from './run.ts';

export interface RunOutput {
  readonly pacer: Pacer;
  /** Without one, new blocks stay in memory. */
  readonly writer: BlockWriter | undefined;
  /** Runs after each block. */
  between?(): Task<void>;
}

export function* writeVersions(
  versions: Iterable<StoredVersion>,
  order: Order,
  output: RunOutput,
): Task<Block[]> {
  const blocks: Block[] = [];
  const builder = new BlockBuilder(order);
  let count = 0;
  for (const version of versions) {
    const block = builder.add(version);
    if (block) blocks.push(yield* keep(block, output));
    if (++count % 8 === 0 && output.pacer.due()) yield* output.pacer.pause();
  }
  const rest = builder.finish();
  if (rest) blocks.push(yield* keep(rest, output));
  return blocks;
}

/** Merges neighbouring runs, oldest first. Tombstones can go once no layer lies beneath. */
export function* mergeRuns(
  runs: readonly Run[],
  dropsTombstones: boolean,
  output: RunOutput,
): Task<Run | undefined> {
  const { order } = runs[0];
  const blocks: Block[] = [];
  const layers = runs.map((run) => run.blocks);
  for (const block of mergeBlocks(layers, { order, dropsTombstones, reuses: isWellFilled })) {
    blocks.push(yield* keep(block, output));
    if (output.pacer.due()) yield* output.pacer.pause();
    if (output.between) yield* output.between();
  }
  if (blocks.length === 0) return undefined;
  const rowChange = dropsTombstones
    ? sum(blocks, (block) => block.length)
    : sum(runs, (run) => run.rowChange);
  const replaces = runs.some((run) => run.replaces);
  return new Run(blocks, order, rowChange, replaces);
}

export function sum<T>(items: readonly T[], measure: (item: T) => number): number {
  return items.reduce((total, item) => total + measure(item), 0);
}

function isWellFilled(block: Block): boolean {
  return block.length >= BLOCK_ROWS / 2 || block.bytes >= BLOCK_BYTES / 2;
}

export function* keep(block: Block, { writer }: RunOutput): Task<Block> {
  if (writer) return yield* writer.add(block);
  return block instanceof MemoryBlock ? block.detach() : block;
}
