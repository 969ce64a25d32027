/** Picks, cuts and joins vectors and batches, keeping each in its cheapest form. */
import type { Value } from '../../common/values.ts';
import { BATCH_ROWS, type Batch, Dictionary, type Vector } from '../../common/vector.ts';
import { blankInts, blankNumbers } from './allocate.ts';

/** Stands in for a column that nothing reads. Every function here passes it through. */
export const UNUSED: Vector = Object.freeze([]);

export const ONE_EMPTY_ROW: Batch = { length: 1, columns: [] };

export function gatherNumbers(numbers: Float64Array, rows: Int32Array): Float64Array {
  const result = blankNumbers(rows.length);
  for (let i = 0; i < rows.length; i++) result[i] = numbers[rows[i]];
  return result;
}

export function gatherInts(ints: Int32Array, rows: Int32Array): Int32Array {
  const result = blankInts(rows.length);
  for (let i = 0; i < rows.length; i++) result[i] = ints[rows[i]];
  return result;
}

export function gather(vector: Vector, rows: Int32Array): Vector {
  if (vector instanceof Float64Array) return gatherNumbers(vector, rows);
  if (vector instanceof Dictionary && vector.entries.length <= rows.length) {
    return new Dictionary(gatherInts(vector.codes, rows), vector.entries);
  }
  if (vector === UNUSED) return UNUSED;
  const result = new Array<Value>(rows.length);
  if (vector instanceof Dictionary) {
    const { codes, entries } = vector;
    for (let i = 0; i < rows.length; i++) result[i] = entries[codes[rows[i]]];
  } else {
    for (let i = 0; i < rows.length; i++) result[i] = vector[rows[i]];
  }
  return result;
}

/** Like `gather`, with NULL where a row is -1. */
export function gatherPadded(vector: Vector, rows: Int32Array): Vector {
  if (vector === UNUSED) return UNUSED;
  if (vector instanceof Float64Array) {
    const result = blankNumbers(rows.length);
    for (let i = 0; i < rows.length; i++) result[i] = rows[i] < 0 ? NaN : vector[rows[i]];
    return result;
  }
  if (vector instanceof Dictionary && vector.entries.length <= rows.length) {
    const codes = blankInts(rows.length);
    const padding = vector.entries.length;
    for (let i = 0; i < rows.length; i++) codes[i] = rows[i] < 0 ? padding : vector.codes[rows[i]];
    return new Dictionary(codes, [...vector.entries, null]);
  }
  const result = new Array<Value>(rows.length);
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    result[i] =
      row < 0 ? null : vector instanceof Dictionary ? vector.entries[vector.codes[row]] : vector[row];
  }
  return result;
}

export function gatherBatch(batch: Batch, rows: Int32Array): Batch {
  const columns: Vector[] = [];
  for (const [i, column] of batch.columns.entries()) {
    // A sort key is often the very vector of its column.
    const first = rows.length < BATCH_ROWS ? i : batch.columns.indexOf(column);
    columns.push(first < i ? columns[first] : gather(column, rows));
  }
  return { length: rows.length, columns };
}

/** `gatherBatch` for rows that are distinct and ascending. */
export function selectRows(batch: Batch, rows: Int32Array): Batch {
  return rows.length === batch.length ? batch : gatherBatch(batch, rows);
}

export function keepColumns(batch: Batch, kept: readonly boolean[]): Batch {
  return { length: batch.length, columns: kept.map((keep, i) => (keep ? batch.columns[i] : UNUSED)) };
}

export function pickColumns(batch: Batch, positions: readonly number[]): Batch {
  return { length: batch.length, columns: positions.map((position) => batch.columns[position]) };
}

export function appendColumns(batch: Batch, columns: readonly Vector[]): Batch {
  return { length: batch.length, columns: [...batch.columns, ...columns] };
}

export function slice(vector: Vector, start: number, end: number): Vector {
  if (vector instanceof Float64Array) return vector.subarray(start, end);
  if (vector instanceof Dictionary) return new Dictionary(vector.codes.subarray(start, end), vector.entries);
  return vector === UNUSED ? UNUSED : vector.slice(start, end);
}

/** `end` may be past the last row. */
export function sliceBatch(batch: Batch, start: number, end: number): Batch {
  if (start === 0 && end >= batch.length) return batch;
  const stop = Math.min(end, batch.length);
  return { length: stop - start, columns: batch.columns.map((column) => slice(column, start, stop)) };
}

export function* inBatches(batch: Batch): Generator<Batch> {
  for (let start = 0; start < batch.length; start += BATCH_ROWS) {
    yield sliceBatch(batch, start, start + BATCH_ROWS);
  }
}

export function* gatherInBatches(batch: Batch, rows: Int32Array): Generator<Batch> {
  for (let start = 0; start < rows.length; start += BATCH_ROWS) {
    yield gatherBatch(batch, rows.subarray(start, start + BATCH_ROWS));
  }
}

export function repeat(value: Value, length: number): Vector {
  if (length === 1) return [value];
  if (typeof value === 'number' && !Number.isNaN(value)) return new Float64Array(length).fill(value);
  return new Dictionary(zeros(length), [value]);
}

/** 0, 1, 2, ... */
export function sequence(length: number): Int32Array {
  const rows = new Int32Array(length);
  for (let i = 0; i < length; i++) rows[i] = i;
  return rows;
}

export function isSequence(rows: Int32Array): boolean {
  for (let i = 0; i < rows.length; i++) if (rows[i] !== i) return false;
  return true;
}

const SHARED_LENGTH = 4 * BATCH_ROWS;
const [SHARED_ZEROS, SHARED_SEQUENCE] = [new Int32Array(SHARED_LENGTH), sequence(SHARED_LENGTH)];

/** Not to be changed. */
export function zeros(length: number): Int32Array {
  return length > 16 && length <= SHARED_LENGTH ? SHARED_ZEROS.subarray(0, length) : new Int32Array(length);
}

/** A `sequence` that is not to be changed. */
export function allRows(length: number): Int32Array {
  return length > 16 && length <= SHARED_LENGTH ? SHARED_SEQUENCE.subarray(0, length) : sequence(length);
}

export function valuesOf(vector: Vector): readonly Value[] {
  if (!(vector instanceof Float64Array || vector instanceof Dictionary)) return vector;
  const values = new Array<Value>(vector.length);
  if (vector instanceof Dictionary) {
    for (let i = 0; i < values.length; i++) values[i] = vector.entries[vector.codes[i]];
  } else {
    for (let i = 0; i < values.length; i++) values[i] = Number.isNaN(vector[i]) ? null : vector[i];
  }
  return values;
}

/** The vector as a Float64Array, if that can hold it. */
export function numbersOf(vector: Vector): Float64Array | undefined {
  if (vector instanceof Float64Array) return vector;
  if (vector instanceof Dictionary && vector.entries.length <= vector.length) {
    const entries = numbersOf(vector.entries);
    if (entries) return gatherNumbers(entries, vector.codes);
  }
  const values = valuesOf(vector);
  for (const value of values) {
    if (value !== null && (typeof value !== 'number' || Number.isNaN(value))) return undefined;
  }
  const numbers = blankNumbers(values.length);
  for (let i = 0; i < values.length; i++) numbers[i] = (values[i] as number | null) ?? NaN;
  return numbers;
}

export function concatInts(parts: readonly Int32Array[]): Int32Array {
  return parts.length === 1 ? parts[0] : fillFrom(blankInts(totalLength(parts)), parts);
}

function concatNumbers(parts: readonly Float64Array[]): Float64Array {
  return parts.length === 1 ? parts[0] : fillFrom(blankNumbers(totalLength(parts)), parts);
}

function fillFrom<T extends Int32Array | Float64Array>(target: T, parts: readonly T[]): T {
  let offset = 0;
  for (const part of parts) {
    target.set(part, offset);
    offset += part.length;
  }
  return target;
}

export function totalLength(parts: readonly { readonly length: number }[]): number {
  return parts.reduce((sum, part) => sum + part.length, 0);
}

export function concat(parts: readonly Vector[]): Vector {
  if (parts.length === 1) return parts[0];
  if (parts.includes(UNUSED)) return UNUSED;
  if (parts.some((part) => part instanceof Float64Array)) {
    const numbers = parts.map(numbersOf);
    if (numbers.every((part) => part !== undefined)) return concatNumbers(numbers);
  }
  if (parts.some((part) => part instanceof Dictionary)) {
    const builder = new DictionaryBuilder(totalLength(parts));
    for (const part of parts) builder.add(part);
    return builder.dictionary;
  }
  const lists = parts.map(valuesOf);
  const stretches: Value[][] = [];
  // The native concat copies whole arrays at once, but takes only so many arguments.
  for (let start = 0; start < lists.length; start += BATCH_ROWS) {
    stretches.push(([] as Value[]).concat(...lists.slice(start, start + BATCH_ROWS)));
  }
  return stretches.length === 1 ? stretches[0] : ([] as Value[]).concat(...stretches);
}

/** Entries are merged while they are few, so that a column of a few labels stays a small dictionary. */
export class DictionaryBuilder {
  /** Complete once as many rows have been added as were announced. */
  readonly dictionary: Dictionary;
  readonly #entries: Value[] = [];
  readonly #known = new Map<Value, number>();
  #length = 0;

  constructor(length: number) {
    this.dictionary = new Dictionary(new Int32Array(length), this.#entries);
  }

  add(part: Vector): void {
    const codeOf = (value: Value): number => this.#codeOf(value);
    const codes =
      part instanceof Dictionary && part.entries.length <= part.length
        ? gatherInts(new Int32Array(part.entries.map(codeOf)), part.codes)
        : valuesOf(part).map(codeOf);
    this.dictionary.codes.set(codes, this.#length);
    this.#length += part.length;
  }

  #codeOf(value: Value): number {
    const known = this.#known;
    if (known.size >= BATCH_ROWS || value === 0) return this.#entries.push(value) - 1;
    if (!known.has(value)) known.set(value, this.#entries.push(value) - 1);
    return known.get(value) as number;
  }
}

export function concatBatches(batches: readonly Batch[], width: number): Batch {
  if (batches.length === 1) return batches[0];
  const columns = Array.from({ length: width }, (_, i) => concat(batches.map((batch) => batch.columns[i])));
  return { length: totalLength(batches), columns };
}
