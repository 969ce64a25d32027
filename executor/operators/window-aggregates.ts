/** Aggregates over window frames. */
import type { Pacer, Task } from '../../common/task.ts';
import type { Key, Value } from '../../common/values.ts';
import { type Batch, valueAt, type Vector } from '../../common/vector.ts';
import type { Frame } from '../../planner/plan/plan.ts';
import { type LiveRows, liveRows } from '../moving/live-rows.ts';
import type { Memory } from '../run.ts';
import { RowBuffer } from '../vectors/collect.ts';
import { keysOf } from '../vectors/keys.ts';
import { gatherPaced, gatherPaddedPaced } from '../vectors/paced-gather.ts';
import { paced } from '../vectors/pacing.ts';
import { inBatches } from '../vectors/reshape.ts';
import { hasNulls, presenceOf, unitsOf } from '../vectors/units.ts';
import type { CompiledAggregate } from './aggregate-call.ts';
import type { Frames } from './window-frames.ts';

/** `parts` are the stretches of each row's frame, in order: one, unless it has an EXCLUDE clause. */
export function* aggregateFrames(
  aggregate: CompiledAggregate,
  rows: Batch,
  { frame, parts: rowParts }: { frame: Frame; parts: readonly Frames[] },
  memory: Memory,
): Task<Vector> {
  const { pacer } = memory.run.session;
  const { shortcut } = aggregate;
  const { values, parts } = yield* framedInput(aggregate, rows, rowParts, memory);
  const totals =
    shortcut === 'count' || shortcut === 'total'
      ? yield* frameTotals(pacer, aggregate, values, parts)
      : undefined;
  if (totals) return totals;
  if (parts.length === 1 && (shortcut === 'min' || shortcut === 'max'))
    return yield* slidingExtremes(pacer, aggregate, values, parts[0]);
  return parts.length === 1 && frame.start.kind === 'unbounded'
    ? yield* growingFrames(pacer, aggregate, values, parts[0])
    : yield* movingFrames(pacer, yield* liveRows(aggregate, values, memory), parts);
}

/** The arguments of the rows that pass the aggregate's FILTER, and the frames as positions among those. */
function* framedInput(
  aggregate: CompiledAggregate,
  all: Batch,
  parts: readonly Frames[],
  memory: Memory,
): Task<{ values: Batch; parts: readonly Frames[] }> {
  const { pacer } = memory.run.session;
  const passedBefore = aggregate.call.filter && new Int32Array(all.length + 1);
  const buffer = new RowBuffer(memory, aggregate.width);
  let offset = 0;
  for (const batch of inBatches(all)) {
    const { rows = [], values } = yield* aggregate.input(memory.run, batch);
    if (passedBefore) for (const row of rows) passedBefore[offset + row + 1] = 1;
    buffer.add(values);
    offset += batch.length;
    if (pacer.due()) yield* pacer.pause();
  }
  const values = yield* buffer.take();
  if (!passedBefore) return { values, parts };
  for (let row = 0; row < all.length; row++) passedBefore[row + 1] += passedBefore[row];
  const renumbered: Frames[] = [];
  for (const { starts, ends } of parts)
    renumbered.push({
      starts: yield* gatherPaced(pacer, passedBefore, starts),
      ends: yield* gatherPaced(pacer, passedBefore, ends),
    });
  return { values, parts: renumbered };
}

/** Counts, and exact sums and averages. Undefined if the values or their sums do not fit doubles. */
function* frameTotals(
  pacer: Pacer,
  aggregate: CompiledAggregate,
  values: Batch,
  parts: readonly Frames[],
): Task<Vector | undefined> {
  const mayLack = values.columns.length > 0 && hasNulls(values.columns[0]);
  const counts = mayLack
    ? yield* frameSums(pacer, presenceOf(values), parts)
    : yield* frameSizes(pacer, parts);
  if (!counts || aggregate.shortcut === 'count') return counts;
  const packed = unitsOf(values.columns[0], aggregate.takesNumeric);
  const sums = packed && (yield* frameSums(pacer, packed.units, parts));
  return sums && (yield* aggregate.totals(pacer, { ...packed, units: sums }, counts));
}

function* frameSizes(pacer: Pacer, parts: readonly Frames[]): Task<Float64Array> {
  const sizes = new Float64Array(parts[0].starts.length);
  for (const { starts, ends } of parts) {
    yield* paced(pacer, sizes.length, (start, end) => {
      for (let row = start; row < end; row++) sizes[row] += ends[row] - starts[row];
    });
  }
  return sizes;
}

/** A frame's sum is the difference of two running sums. */
function* frameSums(
  pacer: Pacer,
  numbers: Float64Array,
  parts: readonly Frames[],
): Task<Float64Array | undefined> {
  const running = new Float64Array(numbers.length + 1);
  let magnitude = 0;
  yield* paced(
    pacer,
    numbers.length,
    (start, end) => (magnitude += runningSums(running, numbers, start, end)),
  );
  if (magnitude > Number.MAX_SAFE_INTEGER) return undefined;
  const sums = new Float64Array(parts[0].starts.length);
  for (const { starts, ends } of parts) {
    yield* paced(pacer, sums.length, (start, end) => {
      for (let row = start; row < end; row++) sums[row] += running[ends[row]] - running[starts[row]];
    });
  }
  return sums;
}

/** Returns the sum of the numbers' magnitudes. */
function runningSums(running: Float64Array, numbers: Float64Array, start: number, end: number): number {
  let magnitude = 0;
  for (let i = start; i < end; i++) {
    const number = Number.isNaN(numbers[i]) ? 0 : numbers[i];
    running[i + 1] = running[i] + number;
    magnitude += Math.abs(number);
  }
  return magnitude;
}

/** min or max, from a queue of the rows that no later row beats. */
function* slidingExtremes(
  pacer: Pacer,
  aggregate: CompiledAggregate,
  values: Batch,
  { starts, ends }: Frames,
): Task<Vector> {
  const keys = keysOf(aggregate.argumentTypes[0], values.columns[0]);
  const isMax = aggregate.shortcut === 'max';
  const outlasts = (row: number, later: Key): boolean =>
    isMax ? (valueAt(keys, row) as Key) > later : (valueAt(keys, row) as Key) < later;
  const queue = new Int32Array(values.length);
  const best = new Int32Array(starts.length);
  let [head, tail, next] = [0, 0, 0];
  for (let row = 0; row < best.length; row++) {
    for (; next < ends[row]; next++) {
      if (next % STEPS_BETWEEN_PAUSES === 0 && pacer.due()) yield* pacer.pause();
      const key = valueAt(keys, next) as Key | null;
      if (key === null) continue;
      while (tail > head && !outlasts(queue[tail - 1], key)) tail--;
      queue[tail++] = next;
    }
    while (head < tail && queue[head] < starts[row]) head++;
    best[row] = head < tail ? queue[head] : -1;
  }
  return yield* gatherPaddedPaced(pacer, values.columns[0], best);
}

const STEPS_BETWEEN_PAUSES = 1024;

/** For frames that begin with their partitions, so that no row ever leaves. */
function* growingFrames(
  pacer: Pacer,
  aggregate: CompiledAggregate,
  values: Batch,
  { starts, ends }: Frames,
): Task<Value[]> {
  const results = new Array<Value>(starts.length);
  const args: Value[] = [];
  let accumulator = aggregate.createAccumulator();
  for (let row = 0, next = 0; row < results.length; row++) {
    if (row > 0 && starts[row] !== starts[row - 1]) {
      accumulator = aggregate.createAccumulator();
      next = starts[row];
    } else if (row > 0 && ends[row] === next) {
      results[row] = results[row - 1];
      continue;
    }
    for (; next < ends[row]; next++) {
      if (aggregate.readArguments(values.columns, next, args)) accumulator.add(args);
      if (next % STEPS_BETWEEN_PAUSES === 0 && pacer.due()) yield* pacer.pause();
    }
    results[row] = accumulator.result([]);
    if (row % 64 === 0 && pacer.due()) yield* pacer.pause();
  }
  return results;
}

/** No part's start or end ever moves back, so each row enters and leaves each part at most once. */
function* movingFrames(pacer: Pacer, live: LiveRows, parts: readonly Frames[]): Task<Value[]> {
  const results = new Array<Value>(parts[0].starts.length);
  function* rest(): Task<void> {
    live.steps = 0;
    if (pacer.due()) yield* pacer.pause();
  }
  for (let row = 0; row < results.length; row++) {
    for (let part = 0; row > 0 && part < parts.length; part++) {
      const { starts, ends } = parts[part];
      for (let old = starts[row - 1]; old < Math.min(ends[row - 1], starts[row]); old++) {
        live.remove(old);
        if (live.steps > STEPS_BETWEEN_PAUSES) yield* rest();
      }
    }
    for (const { starts, ends } of parts) {
      for (let fresh = Math.max(starts[row], row > 0 ? ends[row - 1] : 0); fresh < ends[row]; fresh++) {
        live.add(fresh);
        if (live.steps > STEPS_BETWEEN_PAUSES) yield* rest();
      }
    }
    results[row] = live.hasChanged ? live.result([]) : results[row - 1];
    if (++live.steps > STEPS_BETWEEN_PAUSES) yield* rest();
  }
  return results;
}
