/**
 * count, sum, avg, min and max in every cell, over typed arrays. Exact numbers add at a row's start and subtract at its
 * end. An extreme cannot be subtracted, so a row marks two blocks of 2^level cells that together make up its span,
 * and blocks are halved, from the largest down, until each is one cell.
 */
import type { Pacer, Task } from '../../common/task.ts';
import type { Batch, Vector } from '../../common/vector.ts';
import { positionsOf } from '../vectors/positions.ts';
import type { CompiledAggregate } from '../operators/aggregate-call.ts';
import type { Memory } from '../run.ts';
import { bucketRows } from '../vectors/buckets.ts';
import { keysOf } from '../vectors/keys.ts';
import { paced } from '../vectors/pacing.ts';
import { gatherNumbers, gatherPadded, numbersOf, sequence, valuesOf } from '../vectors/reshape.ts';
import { ASCENDING, invert, sortRows } from '../vectors/sort.ts';
import { unitsOf } from '../vectors/units.ts';
import { countLive, gatherSpans, type Spans } from './cells.ts';

/** Undefined when the aggregate, or one of these values, needs an accumulator. */
export function* shortcutCells(
  aggregate: CompiledAggregate,
  all: Spans,
  values: Batch,
  memory: Memory,
): Task<Vector | undefined> {
  const { shortcut, distinct } = aggregate;
  const { pacer } = memory.run.session;
  if (!shortcut || distinct) return undefined;
  if (aggregate.argumentTypes.length === 0) return new Float64Array(yield* countLive(pacer, all));
  const [column] = values.columns;
  const rows = hasNulls(column) ? positionsOf(column, null, false) : undefined;
  const spans = rows ? gatherSpans(all, rows) : all;
  if (shortcut === 'count') return new Float64Array(yield* countLive(pacer, spans));
  const notNull = (numbers: Float64Array): Float64Array => (rows ? gatherNumbers(numbers, rows) : numbers);
  if (shortcut === 'total') {
    const packed = unitsOf(column, aggregate.takesNumeric);
    const sums = packed && (yield* integerSums(pacer, spans, notNull(packed.units)));
    return (
      sums && (yield* aggregate.totals(pacer, { ...packed, units: sums }, yield* countLive(pacer, spans)))
    );
  }
  const sign = shortcut === 'max' ? 1 : -1;
  const numbers = numbersOf(column);
  if (numbers) return yield* extremes(pacer, spans, notNull(numbers), sign);
  return yield* rankedExtremes(pacer, aggregate, spans, column, rows, sign);
}

function hasNulls(column: Vector): boolean {
  return column instanceof Float64Array ? column.includes(NaN) : valuesOf(column).includes(null);
}

/** Undefined if a sum might pass 2^53. */
function* integerSums(pacer: Pacer, spans: Spans, numbers: Float64Array): Task<Float64Array | undefined> {
  const sums = new Float64Array(spans.cellCount);
  let magnitude = 0;
  yield* paced(
    pacer,
    numbers.length,
    (start, end) => (magnitude += addDeltas(sums, spans, numbers, start, end)),
  );
  if (magnitude > Number.MAX_SAFE_INTEGER) return undefined;
  for (let cell = 1; cell < sums.length; cell++) sums[cell] += sums[cell - 1];
  return sums;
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
    deltas[starts[row]] += number;
    deltas[ends[row]] -= number;
    magnitude += Math.abs(number);
  }
  return magnitude;
}

/** The greatest number in each cell, or with a sign of -1 the least. NaN where there is none. */
function* extremes(pacer: Pacer, spans: Spans, numbers: Float64Array, sign: number): Task<Float64Array> {
  const levels = new Int32Array(numbers.length);
  yield* paced(pacer, levels.length, (start, end) => findLevels(levels, spans, start, end));
  const { offsets, rows } = yield* bucketRows(pacer, levels, LEVELS);
  const best = new Float64Array(spans.cellCount).fill(NaN);
  for (let level = LEVELS - 1; level >= 0; level--) {
    if (offsets[level + 1] < rows.length) {
      const pairs = best.length - 2 ** level;
      yield* paced(pacer, pairs, (start, end) => halveBlocks(best, 1 << level, pairs - end, pairs - start));
    }
    const own = rows.subarray(offsets[level], offsets[level + 1]);
    yield* paced(pacer, own.length, (start, end) =>
      raiseBlocks(best, 1 << level, spans, numbers, sign, own.subarray(start, end)),
    );
  }
  if (sign < 0) for (let cell = 0; cell < best.length; cell++) best[cell] = -best[cell];
  return best;
}

const LEVELS = 31;

function findLevels(levels: Int32Array, { starts, ends }: Spans, start: number, end: number): void {
  for (let row = start; row < end; row++) levels[row] = 31 - Math.clz32(ends[row] - starts[row]);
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

/** For values that are not numbers: the extreme of the rows' positions in sorted order. */
function* rankedExtremes(
  pacer: Pacer,
  aggregate: CompiledAggregate,
  spans: Spans,
  column: Vector,
  rows: Int32Array | undefined,
  sign: number,
): Task<Vector> {
  const keys = { length: column.length, columns: [keysOf(aggregate.argumentTypes[0], column)] };
  const order = yield* sortRows(pacer, keys, [ASCENDING]);
  const positions = gatherNumbers(new Float64Array(invert(order)), rows ?? sequence(order.length));
  const best = yield* extremes(pacer, spans, positions, sign);
  return gatherPadded(
    column,
    Int32Array.from(best, (position) => (Number.isNaN(position) ? -1 : order[position])),
  );
}
