/** Any aggregate in every cell, by sweeping its live rows across them. */
import type { Pacer, Task } from '../../common/task.ts';
import type { Value } from '../../common/values.ts';
import { type Batch, rowAt, type Vector } from '../../common/vector.ts';
import { liveRows } from '../moving/live-rows.ts';
import type { CompiledAggregate } from '../operators/aggregate-call.ts';
import type { Memory } from '../run.ts';
import { type Buckets, bucketRows } from '../vectors/buckets.ts';
import { valueBytes } from '../vectors/collect.ts';
import { gatherBatchPaced, gatherPaced, sequencePaced } from '../vectors/paced-gather.ts';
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
  const { starting, ending, rows } = yield* changesOf(pacer, spans, values, aggregate.ignoresOrder);
  const live = yield* liveRows(aggregate, rows, memory);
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

/** More rows than this do not fit in the processor's cache. */
const MANY_ROWS = 65536;

/** The rows that start and end at each cell. Many rows are put in the order of their starts, if that changes nothing. */
function* changesOf(
  pacer: Pacer,
  { starts, ends, cellCount }: Spans,
  rows: Batch,
  mayReorder: boolean,
): Task<{ starting: Buckets; ending: Buckets; rows: Batch }> {
  const starting = yield* bucketRows(pacer, starts, cellCount);
  if (!mayReorder || rows.length < MANY_ROWS)
    return { starting, ending: yield* bucketRows(pacer, ends, cellCount), rows };
  return {
    starting: { offsets: starting.offsets, rows: yield* sequencePaced(pacer, rows.length) },
    ending: yield* bucketRows(pacer, yield* gatherPaced(pacer, ends, starting.rows), cellCount),
    rows: yield* gatherBatchPaced(pacer, rows, starting.rows),
  };
}
