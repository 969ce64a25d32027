/** Any aggregate in every cell, by sweeping its live rows across them. */
import type { Task } from '../../common/task.ts';
import type { Value } from '../../common/values.ts';
import { type Batch, rowAt, type Vector } from '../../common/vector.ts';
import { liveRows } from '../moving/live-rows.ts';
import type { CompiledAggregate } from '../operators/aggregate-call.ts';
import type { Memory } from '../run.ts';
import { bucketRows } from '../vectors/buckets.ts';
import { valueBytes } from '../vectors/collect.ts';
import { numbersOf } from '../vectors/reshape.ts';
import type { Spans } from './cells.ts';

const STEPS_BETWEEN_PAUSES = 1024;

/** `direct` has an ordered-set aggregate's direct arguments for each group, and `groups` each cell's group. */
export function* accumulateCells(
  aggregate: CompiledAggregate,
  spans: Spans,
  values: Batch,
  { groups, direct }: { groups: Int32Array; direct: Batch },
  memory: Memory,
): Task<Vector> {
  const { pacer } = memory.run.session;
  const starting = yield* bucketRows(pacer, spans.starts, spans.cellCount);
  const ending = yield* bucketRows(pacer, spans.ends, spans.cellCount);
  const live = yield* liveRows(aggregate, values, memory);
  const results = new Array<Value>(spans.cellCount);
  let bytes = 0;
  function* rest(): Task<void> {
    memory.add(bytes);
    live.steps = bytes = 0;
    if (pacer.due()) yield* pacer.pause();
  }
  for (let cell = 0, ended = 0, started = 0; cell < results.length; cell++) {
    while (ended < ending.offsets[cell + 1]) {
      live.remove(ending.rows[ended++]);
      if (live.steps > STEPS_BETWEEN_PAUSES) yield* rest();
    }
    while (started < starting.offsets[cell + 1]) {
      live.add(starting.rows[started++]);
      if (live.steps > STEPS_BETWEEN_PAUSES) yield* rest();
    }
    const isNew = live.hasChanged || (direct.columns.length > 0 && groups[cell] !== groups[cell - 1]);
    results[cell] = isNew ? live.result(rowAt(direct, groups[cell])) : results[cell - 1];
    bytes += isNew ? valueBytes(results[cell]) : 8;
    if (++live.steps > STEPS_BETWEEN_PAUSES) yield* rest();
  }
  return numbersOf(results) ?? results;
}
