/**
 * Sums and extremes in every cell, over typed arrays. Exact numbers add at a row's start and subtract at its end. An
 * extreme cannot be subtracted, so a row marks two blocks of 2^level cells that together make up its span, and blocks
 * are halved, from the largest down, until each is one cell.
 */
import type { Pacer, Task } from '../../common/task.ts';
import type { SqlType } from '../../common/types/type.ts';
import type { Vector } from '../../common/vector.ts';
import { bucketRows } from '../vectors/buckets.ts';
import { keysOf } from '../vectors/keys.ts';
import { gatherPaddedPaced } from '../vectors/paced-gather.ts';
import { paced } from '../vectors/pacing.ts';
import { positionsOf } from '../vectors/positions.ts';
import { numbersOf } from '../vectors/reshape.ts';
import { ASCENDING } from '../sorting/compare.ts';
import { sortRows } from '../sorting/sort.ts';
import type { Spans } from './cells.ts';

/** NULLs count as 0. Undefined if a sum might pass 2^53. */
export function* integerSums(
  pacer: Pacer,
  spans: Spans,
  numbers: Float64Array,
): Task<Float64Array | undefined> {
  const sums = new Float64Array(spans.cellCount);
  let magnitude = 0;
  yield* paced(
    pacer,
    numbers.length,
    (start, end) => (magnitude += addDeltas(sums, spans, numbers, start, end)),
  );
  if (magnitude > Number.MAX_SAFE_INTEGER) return undefined;
  yield* paced(pacer, sums.length, (start, end) => addUp(sums, start, end));
  return sums;
}

function addUp(sums: Float64Array, start: number, end: number): void {
  for (let cell = start, sum = start > 0 ? sums[start - 1] : 0; cell < end; cell++)
    sums[cell] = sum += sums[cell];
}

/** Returns the sum of the numbers' magnitudes. */
function addDeltas(
  deltas: Float64Array,
  { starts, ends }: Spans,
  numbers: Float64Array,
  start: number,
  end: number,
): number {
  let magnitude = 0;
  for (let row = start; row < end; row++) {
    const number = numbers[row];
    if (Number.isNaN(number)) continue;
    deltas[starts[row]] += number;
    deltas[ends[row]] -= number;
    magnitude += Math.abs(number);
  }
  return magnitude;
}

/** The greatest number in each cell, or with a sign of -1 the least. NaN where there is none. */
export function* extremes(
  pacer: Pacer,
  spans: Spans,
  numbers: Float64Array,
  sign: number,
): Task<Float64Array> {
  const levels = new Int32Array(numbers.length);
  yield* paced(pacer, levels.length, (start, end) => findLevels(levels, spans, numbers, start, end));
  const { offsets, rows } = yield* bucketRows(pacer, levels, LEVELS);
  const best = new Float64Array(spans.cellCount);
  yield* paced(pacer, best.length, (start, end) => best.fill(NaN, start, end));
  for (let level = LEVELS - 1; level >= 0; level--) {
    if (offsets[level + 1] < rows.length) {
      const pairs = best.length - (1 << level);
      yield* paced(pacer, pairs, (start, end) => halveBlocks(best, 1 << level, pairs - end, pairs - start));
    }
    const own = rows.subarray(offsets[level], offsets[level + 1]);
    yield* paced(pacer, own.length, (start, end) =>
      raiseBlocks(best, 1 << level, spans, numbers, sign, own.subarray(start, end)),
    );
  }
  yield* paced(pacer, sign < 0 ? best.length : 0, (start, end) => {
    for (let cell = start; cell < end; cell++) best[cell] = -best[cell];
  });
  return best;
}

const LEVELS = 31;

function findLevels(
  levels: Int32Array,
  { starts, ends }: Spans,
  numbers: Float64Array,
  start: number,
  end: number,
): void {
  for (let row = start; row < end; row++)
    levels[row] = Number.isNaN(numbers[row]) ? -1 : 31 - Math.clz32(ends[row] - starts[row]);
}

// Below, an empty block is NaN, which is not at least any number.

function raiseBlocks(
  best: Float64Array,
  size: number,
  { starts, ends }: Spans,
  numbers: Float64Array,
  sign: number,
  rows: Int32Array,
): void {
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    const number = numbers[row] * sign;
    const last = ends[row] - size;
    if (!(best[starts[row]] >= number)) best[starts[row]] = number;
    if (!(best[last] >= number)) best[last] = number;
  }
}

/** Hands each block's value to its second half. It goes backwards, so that no value is handed on twice. */
function halveBlocks(best: Float64Array, half: number, start: number, end: number): void {
  for (let cell = end - 1; cell >= start; cell--) {
    if (best[cell] > best[cell + half] || Number.isNaN(best[cell + half])) best[cell + half] = best[cell];
  }
}

/** `extremes` for values of any type. Those that are not numbers compete by their positions in sorted order. */
export function* extremeValues(
  pacer: Pacer,
  spans: Spans,
  column: Vector,
  type: SqlType,
  sign: number,
): Task<Vector> {
  const numbers = numbersOf(column);
  if (numbers) return yield* extremes(pacer, spans, numbers, sign);
  const order = yield* sortRows(pacer, { length: column.length, columns: [keysOf(type, column)] }, [
    ASCENDING,
  ]);
  const positions = new Float64Array(order.length);
  yield* paced(pacer, order.length, (start, end) => {
    for (let position = start; position < end; position++) positions[order[position]] = position;
  });
  for (const row of positionsOf(column, null)) positions[row] = NaN;
  const best = yield* extremes(pacer, spans, positions, sign);
  const rows = new Int32Array(best.length);
  yield* paced(pacer, rows.length, (start, end) => {
    for (let cell = start; cell < end; cell++) rows[cell] = Number.isNaN(best[cell]) ? -1 : order[best[cell]];
  });
  return yield* gatherPaddedPaced(pacer, column, rows);
}
