/**
 * Divides a sweep's input into pieces, which bounds its memory and keeps its work in the processor's cache. Rows that
 * arrive more or less in the order of a key are divided by ranges of it. Other rows are one piece if they fit in
 * work_mem, and are otherwise divided on disk by hash. What hashing cannot divide is sorted, and sliced by time.
 */
import type { Stream } from '../../../common/vector.ts';
import type { Memory } from '../../run.ts';
import { collect, nextBatch } from '../../vectors/collect.ts';
import { keyColumns } from '../../vectors/keys.ts';
import { MAX_SPLITS, PARTITIONS, Partitions, SpillFile } from '../../vectors/spill.ts';
import { Spool } from '../../vectors/spool.ts';
import { KeyRanges } from './key-ranges.ts';
import { fitsOnePiece, type GroupSweep } from './piece.ts';
import { sweepSorted } from './slices.ts';

/** With no rows there is no piece. */
export function sweepInPieces(rows: Stream, sweep: GroupSweep, memory: Memory): Stream {
  const depth = sweep.keyTypes.length > 0 ? 0 : MAX_SPLITS;
  return divide(rows, sweep, memory, depth, new KeyRanges(sweep.keyTypes));
}

/** `depth` counts the divisions by hash so far. */
function* divide(rows: Stream, sweep: GroupSweep, parent: Memory, depth: number, keys?: KeyRanges): Stream {
  const spool = new Spool(parent.sibling());
  try {
    let fits = true;
    for (let batch = yield* nextBatch(rows); batch; batch = yield* nextBatch(rows)) {
      spool.add(batch);
      keys?.add(batch);
      if (!fits || (fits = fitsOnePiece(spool.memory, spool.rowCount)) || keys?.divide()) continue;
      return yield* divideOnDisk(drain(spool, rows), sweep, parent, depth);
    }
    const ranges = keys?.divide();
    if (ranges) for (const range of ranges) yield* divide(range.read(spool), sweep, parent, depth);
    else if (!fits) yield* divideOnDisk(drain(spool), sweep, parent, depth);
    else if (spool.rowCount > 0) yield* sweepWhole(spool, sweep);
  } finally {
    rows.return();
    spool.clear();
  }
}

function* drain(spool: Spool, rest?: Stream): Stream {
  yield* spool.read();
  spool.clear();
  if (rest) yield* rest;
}

function* sweepWhole(spool: Spool, sweep: GroupSweep): Stream {
  const { memory } = spool;
  const width = spool.batch(0).columns.length;
  memory.release();
  const rows = yield* collect(spool.read(), width, memory);
  const { bytes } = memory;
  spool.clear();
  memory.add(bytes);
  yield* sweep.sweep({ rows, memory });
}

function* divideOnDisk(rows: Stream, sweep: GroupSweep, memory: Memory, depth: number): Stream {
  if (depth >= MAX_SPLITS) return yield* sweepSorted(rows, sweep, memory);
  const partitions = new Partitions(new SpillFile(memory), depth);
  try {
    for (let batch = yield* nextBatch(rows); batch; batch = yield* nextBatch(rows))
      yield* partitions.add(batch, keyColumns(sweep.keyTypes, batch));
    for (let part = 0; part < PARTITIONS; part++) {
      const isMostlyOneGroup = partitions.share(part) > 0.75;
      yield* divide(partitions.read(part), sweep, memory, isMostlyOneGroup ? MAX_SPLITS : depth + 1);
    }
  } finally {
    partitions.file.close();
  }
}
