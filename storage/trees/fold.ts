/** The steps that turn a tree's recent layers into few, large runs. Each returns new runs and changes nothing. */
import type { Task } from '../../common/task.ts';
import { BLOCK_ROWS, selectRows, type Block } from '../blocks/block.ts';
import { Delta } from './delta.ts';
import { ALL_TIME, keptWindow, versionsClosedBy } from './history.ts';
import { archiveOrder, currentOrder, EVERYTHING } from './keys.ts';
import { SEES_ALL } from './layer.ts';
import { Run } from './run.ts';
import { archivedRowsWithin } from './scan.ts';
import type { Tree } from './tree.ts';
import { keep, writeVersions, type RunOutput } from './write-run.ts';

/** A run is rewritten once the runs above it have a quarter of its rows. */
const CURRENT_RATIO = 4;
/** Archive runs double in size with age, so the recent past is always in small ones. */
const ARCHIVE_RATIO = 1.5;
/** Beyond this, merging would only make a read of one old period pass over more of the others. */
const ARCHIVE_RUN_ROWS = 256 * BLOCK_ROWS;

/** Copying a tree this many times over in scans costs about as much as merging it once. */
const COPIES_PER_MERGE = 8;
const FEWEST_COPIED_ROWS = 256 * BLOCK_ROWS;

export interface Folded {
  readonly current: readonly Run[];
  readonly archive: readonly Run[];
}

/** Settles every recent layer but the active delta. */
export function* foldLayers(tree: Tree, output: RunOutput): Task<Folded> {
  const current: Run[] = [];
  const archive: Run[] = [];
  const window = keptWindow(tree, ALL_TIME);
  const [order, closedOrder] = [currentOrder(tree.keyWidth), archiveOrder(tree.keyWidth)];
  for (let depth = tree.settled; depth < tree.layers.length - 1; depth++) {
    const layer = tree.layers[depth];
    const closed = window ? versionsClosedBy(tree, depth, EVERYTHING, window, SEES_ALL) : [];
    const archived = yield* writeVersions(closed, closedOrder, output);
    if (archived.length > 0) archive.push(new Run(archived, closedOrder, 0));
    const blocks =
      layer instanceof Delta
        ? yield* writeVersions(layer.netChanges(SEES_ALL), order, output)
        : layer.blocksFor(SEES_ALL);
    if (blocks.length > 0) current.push(new Run(blocks, order, layer.rowChange));
  }
  return { current, archive };
}

/** Whether scans have lost enough to a tree's upper layers that all should be merged, however small. */
export function slowsScans({ layers: [bottom] }: Tree): boolean {
  return (
    bottom instanceof Run &&
    bottom.copiedRows > Math.max(FEWEST_COPIED_ROWS, bottom.length * COPIES_PER_MERGE)
  );
}

/** The newest of a current partition's runs, as many as are worth merging. Appending costs next to nothing. */
export function currentRunsToMerge(runs: readonly Run[]): Run[] {
  return newestRuns(runs, (older, newer, rows) => {
    return (
      older.length <= Math.max(BLOCK_ROWS, rows * CURRENT_RATIO) || newer.every((run) => run.follows(older))
    );
  });
}

export function archiveRunsToMerge(runs: readonly Run[]): Run[] {
  return newestRuns(runs, (older, _, rows) => {
    return (
      older.length <= Math.max(BLOCK_ROWS, rows * ARCHIVE_RATIO) && older.length + rows <= ARCHIVE_RUN_ROWS
    );
  });
}

function newestRuns(
  runs: readonly Run[],
  joins: (older: Run, newer: readonly Run[], rows: number) => boolean,
): Run[] {
  const chosen = runs.slice(-1);
  let rows = chosen[0]?.length ?? 0;
  for (let index = runs.length - 2; index >= 0 && joins(runs[index], chosen, rows); index--) {
    chosen.unshift(runs[index]);
    rows += runs[index].length;
  }
  return chosen.length > 1 ? chosen : [];
}

/** An archive run without the versions that the tree's horizon and erasures hide. */
export function* purgeRun(tree: Tree, run: Run, output: RunOutput): Task<Run | undefined> {
  const blocks: Block[] = [];
  for (const block of run.blocks) {
    if (block.outline.maxTo <= tree.horizon) continue;
    const rows = archivedRowsWithin(tree, block, { first: tree.horizon, last: Infinity });
    if (!rows || rows.length === block.length) {
      blocks.push(block);
    } else if (rows.length > 0) {
      blocks.push(yield* keep(selectRows(block, rows, run.order), output));
    }
    if (output.pacer.due()) yield* output.pacer.pause();
    if (output.between) yield* output.between();
  }
  return blocks.length > 0 ? new Run(blocks, run.order, 0) : undefined;
}
