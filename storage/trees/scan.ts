/** Reading whole trees, a block at a time. */
import type { Batch, Vector } from '../../common/vector.ts';
import { BLOCK_ROWS, MemoryBlock, OPEN, selectRows, type Block } from '../blocks/block.ts';
import { chooseOutset, rowsFrom, stretchesFrom, type Outset } from '../blocks/outsets.ts';
import { Splicer } from '../blocks/splicer.ts';
import { constantVector, splice, type Stretches } from '../blocks/vectors.ts';
import {
  SYSTEM_FROM_SLOT,
  SYSTEM_TO_SLOT,
  type OutsetKind,
  type ScanRequest,
  type SystemWindow,
} from '../store.ts';
import { keptWindow, recentlyClosed } from './history.ts';
import { currentOrder } from './keys.ts';
import type { Visibility } from './layer.ts';
import { mergeBlocks } from './merge.ts';
import { Run } from './run.ts';
import { undoRecentLayers } from './timeslice.ts';
import { isErased, type Tree } from './tree.ts';

/** Some of a block's rows. */
type Rows = Pick<Block, 'length' | 'column'>;

/** Smaller batches of the past are joined, which costs less than passing each through a query. */
const SMALL_BATCH = BLOCK_ROWS / 16;

export function scanTree(tree: Tree, request: ScanRequest, visibility: Visibility): Generator<Batch> {
  const { window } = request;
  return window
    ? joinSmallBatches(scanPast(tree, request, window, visibility))
    : scanCurrent(tree, layersOf(tree, visibility), request);
}

function layersOf(tree: Tree, visibility: Visibility): (readonly Block[])[] {
  return tree.layers.map((layer) => layer.blocksFor(visibility));
}

function* scanPast(
  tree: Tree,
  request: ScanRequest,
  window: SystemWindow,
  visibility: Visibility,
): Generator<Batch> {
  // A version that a recent layer closed does not know its own end, so asking for that takes the longer way.
  const canUndo =
    window.first === window.last && window.last < OPEN && !request.slots.includes(SYSTEM_TO_SLOT);
  const undone = canUndo ? undoRecentLayers(tree, window.last, visibility) : undefined;
  if (undone?.changes) countOutset(request, 'undo from current', 0, undone.changes);
  yield* scanCurrent(tree, undone?.layers ?? layersOf(tree, visibility), request);
  const kept = keptWindow(tree, window);
  if (!kept) return;
  for (const run of tree.archive) {
    if (run.minFrom <= kept.last && run.maxTo > kept.first) yield* scanArchive(tree, run, kept, request);
    else if (request.counters) request.counters.skippedBlocks += run.blocks.length;
  }
  for (const blocks of undone || request.plansOnly ? [] : recentlyClosed(tree, kept, visibility)) {
    for (const block of blocks) yield batchOf(block, request, true);
  }
}

function* scanArchive(tree: Tree, run: Run, window: SystemWindow, request: ScanRequest): Generator<Batch> {
  const { first, last } = window;
  const strays = new Splicer([]);
  for (const block of run.blocks) {
    const { minFrom, maxFrom, minTo, maxTo } = block.outline;
    if (!admit(block, request, minFrom <= last && maxTo > first, 'archiveBlocks')) continue;
    if (first === last && (maxFrom > last || minTo <= first) && tree.erasures.length === 0) {
      yield* batchesFrom(outsetFor(block, last, request), strays, request, true);
      continue;
    }
    const rows = archivedRowsWithin(tree, block, window);
    if (rows?.length !== 0) yield batchOf(rows ? selectRows(block, rows, []) : block, request, true);
  }
  if (strays.length > 0) yield batchOf(strays.take(), request, true);
}

function* scanCurrent(
  tree: Tree,
  layers: readonly (readonly Block[])[],
  request: ScanRequest,
): Generator<Batch> {
  const last = request.window?.last ?? OPEN;
  /** For the blocks with versions that began later. */
  const outsets = new Map<Block, Outset & { rows?: Stretches }>();
  const blocks = mergeBlocks(layers, {
    order: currentOrder(tree.keyWidth),
    dropsTombstones: true,
    reuses: () => true,
    wants(block) {
      if (!admit(block, request, block.outline.minFrom <= last, 'currentBlocks')) return false;
      if (block.outline.maxFrom > last) outsets.set(block, outsetFor(block, last, request));
      return true;
    },
    rowsOf(block) {
      const outset = outsets.size > 0 ? outsets.get(block) : undefined;
      return outset && (outset.rows ??= stretchesFrom(outset));
    },
  });
  const [bottom] = tree.layers;
  const strays = new Splicer([]);
  for (const block of blocks) {
    if (block instanceof MemoryBlock && bottom instanceof Run) bottom.copiedRows += block.length;
    const outset = outsets.get(block);
    outsets.delete(block);
    if (outset) yield* batchesFrom(outset, strays, request, false);
    else yield batchOf(block, request, false);
  }
  if (strays.length > 0) yield batchOf(strays.take(), request, false);
}

function outsetFor(block: Block, instant: number, request: ScanRequest): Outset {
  const outset = chooseOutset(block, instant);
  countOutset(request, outset.kind, 1, outset.changes);
  return outset;
}

function countOutset({ counters }: ScanRequest, kind: OutsetKind, blocks: number, changes: number): void {
  if (!counters) return;
  const count = ((counters.outsets ??= {})[kind] ??= { blocks: 0, changes: 0 });
  count.blocks += blocks;
  count.changes += changes;
}

/** The rows that a cached timeslice lacks gather in `strays`, until they fill a batch. */
function* batchesFrom(
  outset: Outset,
  strays: Splicer,
  request: ScanRequest,
  closed: boolean,
): Generator<Batch> {
  const { block, target } = outset;
  if (request.plansOnly) return yield batchOf(block, request, closed);
  if (target.begun === target.ended) return;
  const { slice, lacking } = rowsFrom(outset);
  yield batchOf(slice, request, closed);
  for (let index = 0; index < lacking.length; index++) {
    strays.add(block, lacking[index], lacking[index] + 1);
    if (strays.isFull) yield batchOf(strays.take(), request, closed);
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

function batchOf(rows: Rows, { slots, plansOnly }: ScanRequest, closed: boolean): Batch {
  const columns = (plansOnly ? [] : slots).map((slot): Vector => {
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
