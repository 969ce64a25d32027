/** Reading whole trees, a block at a time. */
import type { Batch, Vector } from '../../common/vector.ts';
import { blocksOf, MemoryBlock, OPEN, type Block } from '../blocks/block.ts';
import { constantVector, pick } from '../blocks/vectors.ts';
import { SYSTEM_FROM_SLOT, SYSTEM_TO_SLOT, type ScanRequest, type SystemWindow } from '../store.ts';
import { keptWindow, versionsClosedBy } from './history.ts';
import { archiveOrder, currentOrder, EVERYTHING } from './keys.ts';
import type { Visibility } from './layer.ts';
import { mergeBlocks } from './merge.ts';
import { Run } from './run.ts';
import { isErased, type Tree } from './tree.ts';

export function* scanTree(tree: Tree, request: ScanRequest, visibility: Visibility): Generator<Batch> {
  yield* scanCurrent(tree, request, visibility);
  const window = request.window && keptWindow(tree, request.window);
  if (!window) return;
  yield* scanArchive(tree, request, window);
  for (let depth = tree.settled; depth < tree.layers.length; depth++) {
    const closed = versionsClosedBy(tree, depth, EVERYTHING, window, visibility);
    for (const block of blocksOf(closed, archiveOrder(tree.keyWidth))) {
      yield batchOf(block, request.slots, undefined, true);
    }
  }
}

function* scanCurrent(tree: Tree, request: ScanRequest, visibility: Visibility): Generator<Batch> {
  const last = request.window?.last ?? OPEN;
  const blocks = mergeBlocks(
    tree.layers.map((layer) => layer.blocksFor(visibility)),
    {
      order: currentOrder(tree.keyWidth),
      dropsTombstones: true,
      reuses: () => true,
      wants: (block) => admit(block, request, block.outline.minFrom <= last, 'currentBlocks'),
    },
  );
  const [bottom] = tree.layers;
  for (const block of blocks) {
    if (block instanceof MemoryBlock && bottom instanceof Run) bottom.copiedRows += block.length;
    const rows = last === OPEN || block.outline.maxFrom <= last ? undefined : rowsStartedBy(block, last);
    if (rows?.length !== 0) yield batchOf(block, request.slots, rows, false);
  }
}

function* scanArchive(tree: Tree, request: ScanRequest, window: SystemWindow): Generator<Batch> {
  for (const run of tree.archive) {
    for (const block of run.blocks) {
      const { minFrom, maxTo } = block.outline;
      if (!admit(block, request, minFrom <= window.last && maxTo > window.first, 'archiveBlocks')) continue;
      const rows = archivedRowsWithin(tree, block, window);
      if (rows?.length !== 0) yield batchOf(block, request.slots, rows, true);
    }
  }
}

function admit(
  block: Block,
  request: ScanRequest,
  inWindow: boolean,
  counter: 'currentBlocks' | 'archiveBlocks',
): boolean {
  const admitted = inWindow && (request.blockFilters?.every((filter) => block.mayPass(filter)) ?? true);
  if (request.counters) request.counters[admitted ? counter : 'skippedBlocks']++;
  return admitted;
}

function rowsStartedBy(block: Block, instant: number): Int32Array {
  const from = block.stamps(SYSTEM_FROM_SLOT);
  const rows = new Int32Array(block.length);
  let count = 0;
  for (let index = 0; index < from.length; index++) if (from[index] <= instant) rows[count++] = index;
  return rows.subarray(0, count);
}

/** Undefined for all of them. */
export function archivedRowsWithin(
  tree: Tree,
  block: Block,
  { first, last }: SystemWindow,
): Int32Array | undefined {
  const { maxFrom, minTo } = block.outline;
  const erases = tree.erasures.length > 0;
  if (maxFrom <= last && minTo > first && !erases) return undefined;
  const from = block.stamps(SYSTEM_FROM_SLOT);
  const to = block.stamps(SYSTEM_TO_SLOT);
  const rows = new Int32Array(block.length);
  let count = 0;
  for (let index = 0; index < to.length; index++) {
    if (to[index] > first && from[index] <= last) rows[count++] = index;
  }
  const within = rows.subarray(0, count);
  return erases ? within.filter((index) => !isErased(tree, block.versionAt(index))) : within;
}

function batchOf(
  block: Block,
  slots: readonly number[],
  rows: Int32Array | undefined,
  closed: boolean,
): Batch {
  const length = rows?.length ?? block.length;
  const columns = slots.map((slot): Vector => {
    if (slot === SYSTEM_TO_SLOT && !closed) return constantVector(null, length);
    const column = slot < 0 ? openAsNull(block.column(slot) as Float64Array) : block.column(slot);
    return rows ? pick(column, rows) : column;
  });
  return { length, columns };
}

function openAsNull(stamps: Float64Array): Float64Array {
  return stamps.includes(OPEN) ? stamps.map((stamp) => (stamp === OPEN ? NaN : stamp)) : stamps;
}
