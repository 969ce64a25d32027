/** `gather` and its kin for more rows than one turn allows. */
import type { Pacer, Task } from '../../common/task.ts';
import type { Value } from '../../common/values.ts';
import { BATCH_ROWS, type Batch, Dictionary, valueAt, type Vector } from '../../common/vector.ts';
import { paced } from './pacing.ts';
import { gatherPadded, UNUSED } from './reshape.ts';

export function* gatherPaced<T extends Int32Array | Float64Array>(
  pacer: Pacer,
  source: T,
  rows: Int32Array,
): Task<T> {
  if (source instanceof Int32Array) {
    const ints = new Int32Array(rows.length);
    yield* paced(pacer, rows.length, (start, end) => copyInts(source, rows, ints, start, end));
    return ints as T;
  }
  const numbers = new Float64Array(rows.length);
  yield* paced(pacer, rows.length, (start, end) => copyNumbers(source, rows, numbers, start, end));
  return numbers as T;
}

function copyInts(
  source: Int32Array,
  rows: Int32Array,
  target: Int32Array,
  start: number,
  end: number,
): void {
  for (let i = start; i < end; i++) target[i] = source[rows[i]];
}

function copyNumbers(
  source: Float64Array,
  rows: Int32Array,
  target: Float64Array,
  start: number,
  end: number,
): void {
  for (let i = start; i < end; i++) target[i] = source[rows[i]];
}

export function* gatherBatchPaced(pacer: Pacer, { columns }: Batch, rows: Int32Array): Task<Batch> {
  const gathered = new Map<Vector, Vector>([[UNUSED, UNUSED]]);
  for (const column of columns)
    if (!gathered.has(column)) gathered.set(column, yield* gatherVector(pacer, column, rows));
  return { length: rows.length, columns: columns.map((column) => gathered.get(column) as Vector) };
}

function* gatherVector(pacer: Pacer, vector: Vector, rows: Int32Array): Task<Vector> {
  if (vector instanceof Float64Array) return yield* gatherPaced(pacer, vector, rows);
  if (vector instanceof Dictionary)
    return new Dictionary(yield* gatherPaced(pacer, vector.codes, rows), vector.entries);
  const values = new Array<Value>(rows.length);
  yield* paced(pacer, rows.length, (start, end) => {
    for (let i = start; i < end; i++) values[i] = vector[rows[i]];
  });
  return values;
}

/** The reverse of gathering: value i goes to `rows[i]`. */
export function* scatterPaced(pacer: Pacer, source: Int32Array, rows: Int32Array): Task<Int32Array> {
  const target = new Int32Array(rows.length);
  yield* paced(pacer, rows.length, (start, end) => scatter(source, rows, target, start, end));
  return target;
}

function scatter(source: Int32Array, rows: Int32Array, target: Int32Array, start: number, end: number): void {
  for (let i = start; i < end; i++) target[rows[i]] = source[i];
}

export function* sequencePaced(pacer: Pacer, length: number): Task<Int32Array> {
  const rows = new Int32Array(length);
  yield* paced(pacer, length, (start, end) => count(rows, start, end));
  return rows;
}

function count(rows: Int32Array, start: number, end: number): void {
  for (let i = start; i < end; i++) rows[i] = i;
}

/** `gatherPadded`, a stretch at a time. */
export function* gatherPaddedPaced(pacer: Pacer, vector: Vector, rows: Int32Array): Task<Vector> {
  if (rows.length <= 2 * BATCH_ROWS) return gatherPadded(vector, rows);
  if (vector instanceof Float64Array) {
    const numbers = new Float64Array(rows.length);
    yield* paced(pacer, rows.length, (start, end) =>
      numbers.set(gatherPadded(vector, rows.subarray(start, end)) as Float64Array, start),
    );
    return numbers;
  }
  const values = new Array<Value>(rows.length);
  yield* paced(pacer, rows.length, (start, end) => {
    for (let i = start; i < end; i++) values[i] = rows[i] < 0 ? null : valueAt(vector, rows[i]);
  });
  return values;
}
