/**
 * Divides a sweep's input into pieces, which bounds its memory and keeps its work in the processor's cache. Rows that
 * arrive more or less in the order of a key are divided by ranges of it. Other rows are one piece if they fit in
 * work_mem, and are otherwise divided on disk by hash. What hashing cannot divide is sorted, and sliced by time.
 */
import type { Stream } from '../../../common/vector.ts';
import type { Memory } from '../../run.ts';
import { nextBatch, resume, RowBuffer } from '../../vectors/collect.ts';
import { inKeyRanges } from '../../vectors/key-ranges.ts';
import { equalityKeyColumns } from '../../vectors/keys.ts';
import { MAX_SPLITS, PARTITIONS, Partitions, SpillFile } from '../../vectors/spill.ts';
import { fitsOnePiece, type GroupSweep } from './piece.ts';
import { sweepSorted } from './slices.ts';

/** With no rows there is no piece. */
export function sweepInPieces(rows: Stream, sweep: GroupSweep, memory: Memory): Stream {
  const { keyTypes } = sweep;
  const numbers = keyTypes.flatMap((type, column) => (type.numbersAreKeys ? [column] : []));
  return inKeyRanges(rows, numbers, memory, (range) =>
    divide(range, sweep, memory, keyTypes.length > 0 ? 0 : MAX_SPLITS),
  );
}

/** `depth` counts the divisions by hash so far. */
function* divide(rows: Stream, sweep: GroupSweep, parent: Memory, depth: number): Stream {
  const memory = parent.sibling();
  try {
    let buffer: RowBuffer | undefined;
    for (let batch = yield* nextBatch(rows); batch; batch = yield* nextBatch(rows)) {
      (buffer ??= new RowBuffer(memory, batch.columns.length)).add(batch);
      if (fitsOnePiece(memory, buffer.length)) continue;
      const all = resume(buffer.batches, rows);
      buffer.clear();
      return yield* depth < MAX_SPLITS
        ? divideOnDisk(all, sweep, parent, depth)
        : sweepSorted(all, sweep, parent);
    }
    if (buffer) yield* sweep.sweep({ rows: yield* buffer.take(), memory });
  } finally {
    rows.return();
    memory.release();
  }
}

function* divideOnDisk(rows: Stream, sweep: GroupSweep, memory: Memory, depth: number): Stream {
  const partitions = new Partitions(new SpillFile(memory), depth);
  try {
    for (let batch = yield* nextBatch(rows); batch; batch = yield* nextBatch(rows))
      yield* partitions.add(batch, equalityKeyColumns(sweep.keyTypes, batch));
    for (let part = 0; part < PARTITIONS; part++) {
      const isMostlyOneGroup = (yield* partitions.share(part)) > 0.75;
      yield* divide(partitions.read(part), sweep, memory, isMostlyOneGroup ? MAX_SPLITS : depth + 1);
    }
  } finally {
    partitions.file.close();
  }
}
