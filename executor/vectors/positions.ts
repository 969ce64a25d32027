import { BATCH_ROWS, Dictionary, type Vector } from '../../common/vector.ts';
import type { Value } from '../../common/values.ts';
import { allRows, valuesOf } from './reshape.ts';

const SCRATCH = new Int32Array(4 * BATCH_ROWS);

/** The positions at which a vector has this value, or with `wanted` false, any other. Not to be changed. */
export function positionsOf(vector: Vector, value: boolean | null, wanted = true): Int32Array {
  const positions = vector.length <= SCRATCH.length ? SCRATCH : new Int32Array(vector.length);
  let count: number;
  if (vector instanceof Dictionary && vector.entries.length <= vector.length) {
    const passes = new Uint8Array(vector.entries.map((entry) => Number((entry === value) === wanted)));
    count = listCodes(vector.codes, passes, positions);
  } else if (vector instanceof Float64Array && value === null) {
    count = listNulls(vector, wanted, positions);
  } else {
    count = listValues(valuesOf(vector), value, wanted, positions);
  }
  return count === vector.length ? allRows(count) : positions.slice(0, count);
}

function listCodes(codes: Int32Array, passes: Uint8Array, positions: Int32Array): number {
  let count = 0;
  for (let i = 0; i < codes.length; i++) {
    positions[count] = i;
    count += passes[codes[i]];
  }
  return count;
}

function listNulls(numbers: Float64Array, wanted: boolean, positions: Int32Array): number {
  let count = 0;
  for (let i = 0; i < numbers.length; i++) if (Number.isNaN(numbers[i]) === wanted) positions[count++] = i;
  return count;
}

function listValues(values: readonly Value[], value: Value, wanted: boolean, positions: Int32Array): number {
  let count = 0;
  for (let i = 0; i < values.length; i++) if ((values[i] === value) === wanted) positions[count++] = i;
  return count;
}

/** Each position as many times as its count says, a batch at once. Each list overwrites the one before. */
export function* repeatPositions(counts: Int32Array): Generator<Int32Array> {
  let total = 0;
  for (let i = 0; i < counts.length && total < BATCH_ROWS; i++) total += counts[i];
  const positions = new Int32Array(Math.min(total, BATCH_ROWS));
  let length = 0;
  for (let position = 0; position < counts.length; position++) {
    for (let left = counts[position]; left > 0; left--) {
      positions[length++] = position;
      if (length < positions.length) continue;
      yield positions;
      length = 0;
    }
  }
  if (length > 0) yield positions.subarray(0, length);
}
