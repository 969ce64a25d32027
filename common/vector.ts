import type { Wait } from './task.ts';
import type { Row, Value } from './values.ts';

/**
 * One column of a batch, never changed once handed on. Any type may come in any form that can hold its
 * values, so consumers accept all three and take fast paths where they can.
 *
 * - A Float64Array holds numbers, with NaN for NULL. A bigint or a real NaN needs another form.
 * - A Dictionary holds repeated values once.
 * - An array holds anything.
 */
export type Vector = Float64Array | Dictionary | readonly Value[];

/** Row i is `entries[codes[i]]`. Entries may repeat, be NULL or be unused. */
export class Dictionary {
  constructor(
    readonly codes: Int32Array,
    readonly entries: readonly Value[],
  ) {}

  get length(): number {
    return this.codes.length;
  }
}

/** Every column is exactly `length` long. */
export interface Batch {
  readonly length: number;
  readonly columns: readonly Vector[];
}

/** The size producers aim for. Consumers accept any. */
export const BATCH_ROWS = 4096;

/** Non-empty batches, with waits between them that the consumer passes up. */
export type Stream<Result = void> = Generator<Batch | Wait, Result, void>;

export function valueAt(vector: Vector, index: number): Value {
  if (vector instanceof Float64Array) {
    const value = vector[index];
    return Number.isNaN(value) ? null : value;
  }
  return vector instanceof Dictionary ? vector.entries[vector.codes[index]] : vector[index];
}

export function rowAt(batch: Batch, index: number): Value[] {
  return batch.columns.map((column) => valueAt(column, index));
}

export function batchOf(rows: readonly Row[], width: number): Batch {
  const columns: Vector[] = [];
  for (let column = 0; column < width; column++) columns.push(rows.map((row) => row[column]));
  return { length: rows.length, columns };
}
