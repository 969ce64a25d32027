import type { Value } from '../../common/values.ts';
import { BATCH_ROWS, Dictionary, valueAt, type Vector } from '../../common/vector.ts';

const NULLS = new Float64Array(BATCH_ROWS).fill(NaN);
const ZERO_CODES = new Int32Array(BATCH_ROWS);
/** To keep this share of a vector, copying it whole and closing the gaps is fastest. */
const NEARLY_ALL = 0.97;

export function constantVector(value: Value, length: number): Vector {
  if (value === null && length <= BATCH_ROWS) return NULLS.subarray(0, length);
  if (fitsFloat64Array(value)) return new Float64Array(length).fill(value ?? NaN);
  return new Dictionary(length <= BATCH_ROWS ? ZERO_CODES.subarray(0, length) : new Int32Array(length), [
    value,
  ]);
}

function fitsFloat64Array(value: Value): value is number | null {
  return value === null || (typeof value === 'number' && !Number.isNaN(value));
}

/** The vector as a Float64Array, if its values allow. */
export function asNumbers(vector: Vector): Float64Array | undefined {
  if (vector instanceof Float64Array) return vector;
  if (vector.length > 0 && !fitsFloat64Array(valueAt(vector, 0))) return undefined;
  const numbers = new Float64Array(vector.length);
  for (let index = 0; index < numbers.length; index++) {
    const value = valueAt(vector, index);
    if (!fitsFloat64Array(value)) return undefined;
    numbers[index] = value ?? NaN;
  }
  return numbers;
}

export function asValues(vector: Vector): readonly Value[] {
  if (!(vector instanceof Float64Array || vector instanceof Dictionary)) return vector;
  const values = new Array<Value>(vector.length);
  for (let index = 0; index < values.length; index++) values[index] = valueAt(vector, index);
  return values;
}

export function pick(vector: Vector, rows: Int32Array): Vector {
  if (vector instanceof Float64Array) {
    const numbers = new Float64Array(rows.length);
    for (let index = 0; index < rows.length; index++) numbers[index] = vector[rows[index]];
    return numbers;
  }
  if (vector instanceof Dictionary) {
    const codes = new Int32Array(rows.length);
    for (let index = 0; index < rows.length; index++) codes[index] = vector.codes[rows[index]];
    return new Dictionary(codes, vector.entries);
  }
  const values = new Array<Value>(rows.length);
  for (let index = 0; index < rows.length; index++) values[index] = vector[rows[index]];
  return values;
}

/** Pairs: the start and the end of a stretch of rows. They ascend. */
export type Stretches = readonly number[];

/** `length` is that of all the stretches together. */
export function pickStretches(vector: Vector, stretches: Stretches, length: number): Vector {
  if (vector instanceof Float64Array && length >= vector.length * NEARLY_ALL) {
    const numbers = vector.slice();
    for (let pair = 0, next = 0; pair < stretches.length; pair += 2) {
      numbers.copyWithin(next, stretches[pair], stretches[pair + 1]);
      next += stretches[pair + 1] - stretches[pair];
    }
    return numbers.subarray(0, length);
  }
  const rows = new Int32Array(length);
  for (let pair = 0, next = 0; pair < stretches.length; pair += 2)
    for (let row = stretches[pair]; row < stretches[pair + 1]; row++) rows[next++] = row;
  return pick(vector, rows);
}

/** Triples: the index of a source vector, and the start and end of a stretch of it. */
export type Spans = readonly number[];

/** Joins stretches of several vectors, keeping the compact forms where the sources have them. */
export function splice(sources: readonly Vector[], spans: Spans, length: number): Vector {
  if (sources.every((source) => source instanceof Float64Array)) return spliceNumbers(sources, spans, length);
  const entries = sources.reduce(
    (sum, source) => sum + (source instanceof Dictionary ? source.entries.length : 0),
    0,
  );
  if (entries > 0 && entries <= length) return spliceCodes(sources, spans, length);
  const values = new Array<Value>(length);
  for (let span = 0, next = 0; span < spans.length; span += 3) {
    const source = sources[spans[span]];
    for (let row = spans[span + 1]; row < spans[span + 2]; row++) values[next++] = valueAt(source, row);
  }
  return values;
}

const SHORTEST_BULK_COPY = 64;

function spliceNumbers(sources: readonly Float64Array[], spans: Spans, length: number): Float64Array {
  const numbers = new Float64Array(length);
  for (let span = 0, next = 0; span < spans.length; span += 3) {
    const source = sources[spans[span]];
    const start = spans[span + 1];
    const end = spans[span + 2];
    if (end - start < SHORTEST_BULK_COPY) {
      for (let row = start; row < end; row++) numbers[next++] = source[row];
    } else {
      numbers.set(source.subarray(start, end), next);
      next += end - start;
    }
  }
  return numbers;
}

function spliceCodes(sources: readonly Vector[], spans: Spans, length: number): Dictionary {
  const entries: Value[] = [];
  const offsets = sources.map((source) => {
    const offset = entries.length;
    if (source instanceof Dictionary) for (const entry of source.entries) entries.push(entry);
    return offset;
  });
  const codes = new Int32Array(length);
  for (let span = 0, next = 0; span < spans.length; span += 3) {
    const source = sources[spans[span]];
    const offset = offsets[spans[span]];
    const end = spans[span + 2];
    if (source instanceof Dictionary) {
      for (let row = spans[span + 1]; row < end; row++) codes[next++] = source.codes[row] + offset;
    } else {
      for (let row = spans[span + 1]; row < end; row++)
        codes[next++] = entries.push(valueAt(source, row)) - 1;
    }
  }
  return new Dictionary(codes, entries);
}
