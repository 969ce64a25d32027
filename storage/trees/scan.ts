/**
 * Reading whole trees, a block at a time.
 *
 * A timeslice is differential, after Torp, Mark and Jensen, "Efficient Differential Timeslice Computation", with
 * the outset chosen for each block by its range of stamps. A block unchanged since the instant is used as it is,
 * and one with no version from that time is skipped. Any other uses its cached timeslice if none of its changes
 * lies between, and has its later changes undone if one does.
 */
import type { Batch, Vector } from '../../common/vector.ts';
import { BLOCK_ROWS, MemoryBlock, OPEN, selectRows, type Block } from '../blocks/block.ts';
import { StoredBlock } from '../blocks/stored-block.ts';
import { Timeslice } from '../blocks/timeslice.ts';
import { constantVector, splice } from '../blocks/vectors.ts';
import { SYSTEM_FROM_SLOT, SYSTEM_TO_SLOT, type ScanRequest, type SystemWindow } from '../store.ts';
import { keptWindow, recentlyClosed } from './history.ts';
import { currentOrder } from './keys.ts';
import type { Visibility } from './layer.ts';
import { mergeBlocks } from './merge.ts';
import { Run } from './run.ts';
import { isErased, type Tree } from './tree.ts';

/** Some of a block's rows. */
type Rows = Pick<Block, 'length' | 'column'>;

/** Smaller batches of the past are joined, which costs less than passing each through a query. */
const SMALL_BATCH = BLOCK_ROWS / 16;

export function scanTree(tree: Tree, request: ScanRequest, visibility: Visibility): Generator<Batch> {
  const { window } = request;
  return window
    ? joinSmallBatches(scanPast(tree, request, window, visibility))
    : scanCurrent(tree, request, visibility);
}

function* scanPast(
  tree: Tree,
  request: ScanRequest,
  window: SystemWindow,
  visibility: Visibility,
): Generator<Batch> {
  yield* scanCurrent(tree, request, visibility);
  const kept = keptWindow(tree, window);
  if (!kept) return;
  for (const run of tree.archive) {
    for (const block of run.blocks) {
      const { minFrom, maxTo } = block.outline;
      if (!admit(block, request, minFrom <= kept.last && maxTo > kept.first, 'archiveBlocks')) continue;
      const rows = rowsWithin(tree, block, kept, request);
      if (rows) yield batchOf(rows, request.slots, true);
    }
  }
  for (const blocks of recentlyClosed(tree, kept, visibility)) {
    for (const block of blocks) yield batchOf(block, request.slots, true);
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
    const rows = last === OPEN || block.outline.maxFrom <= last ? block : timesliceOf(block, last, request);
    if (rows) yield batchOf(rows, request.slots, false);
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

function rowsWithin(tree: Tree, block: Block, window: SystemWindow, request: ScanRequest): Rows | undefined {
  const { maxFrom, minTo } = block.outline;
  const isWhole = maxFrom <= window.last && minTo > window.first;
  if (window.first === window.last && !isWhole && tree.erasures.length === 0)
    return timesliceOf(block, window.last, request);
  const rows = archivedRowsWithin(tree, block, window);
  if (!rows) return block;
  return rows.length > 0 ? selectRows(block, rows, []) : undefined;
}

function timesliceOf(block: Block, instant: number, { counters }: ScanRequest): Rows | undefined {
  const isStored = block instanceof StoredBlock;
  const cached = isStored ? block.cachedTimeslice(instant) : undefined;
  const slice = cached ?? (isStored ? block.cacheTimeslice(instant) : new Timeslice(block, instant));
  const outset = cached ? 'cachedBlocks' : 'undoneBlocks';
  if (counters) counters[outset] = (counters[outset] ?? 0) + 1;
  return slice.length > 0 ? slice : undefined;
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

function batchOf(rows: Rows, slots: readonly number[], closed: boolean): Batch {
  const columns = slots.map((slot): Vector => {
    if (slot === SYSTEM_TO_SLOT && !closed) return constantVector(null, rows.length);
    return slot < 0 ? openAsNull(rows.column(slot) as Float64Array) : rows.column(slot);
  });
  return { length: rows.length, columns };
}

function openAsNull(stamps: Float64Array): Float64Array {
  return stamps.includes(OPEN) ? stamps.map((stamp) => (stamp === OPEN ? NaN : stamp)) : stamps;
}

function* joinSmallBatches(batches: Iterable<Batch>): Generator<Batch> {
  let small: Batch[] = [];
  for (const batch of batches) {
    if (batch.length >= SMALL_BATCH) {
      yield batch;
    } else if (small.push(batch) === BLOCK_ROWS / SMALL_BATCH) {
      yield join(small);
      small = [];
    }
  }
  if (small.length > 0) yield join(small);
}

function join(batches: readonly Batch[]): Batch {
  if (batches.length === 1) return batches[0];
  const spans = batches.flatMap(({ length }, index) => [index, 0, length]);
  const length = batches.reduce((rows, batch) => rows + batch.length, 0);
  const sourcesOf = (column: number): Vector[] => batches.map(({ columns }) => columns[column]);
  return { length, columns: batches[0].columns.map((_, column) => splice(sourcesOf(column), spans, length)) };
}
