/** For joins whose inputs outgrow work_mem and cannot be divided by key: they go through it a block at a time. */
import { isWait, type Task } from '../../common/task.ts';
import type { Batch, Stream } from '../../common/vector.ts';
import { nextBatch, type RowBuffer } from '../vectors/collect.ts';
import type { Extent, SpillFile } from '../vectors/spill.ts';

/** Replaces what the buffer held by the stream's next work_mem of rows. False if there are none. */
export function* readBlock(rows: Stream, buffer: RowBuffer): Task<boolean> {
  buffer.clear();
  while (!buffer.memory.isPastWorkMem) {
    const batch = yield* nextBatch(rows);
    if (!batch) break;
    buffer.add(batch);
  }
  return buffer.length > 0;
}

export function* spillAll(rows: Stream, file: SpillFile): Task<Extent[]> {
  const extents: Extent[] = [];
  for (const item of rows) {
    if (isWait(item)) yield item;
    else extents.push(file.write(item));
  }
  return extents;
}

export function* readBack(file: SpillFile, extent: Extent): Task<Batch> {
  const { pacer } = file.memory.run.session;
  if (pacer.due()) yield* pacer.pause();
  return (yield* nextBatch(file.read([extent]))) as Batch;
}
