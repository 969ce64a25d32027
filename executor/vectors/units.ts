import type { Decimal, Value } from '../../common/values.ts';
import { BATCH_ROWS, type Batch, Dictionary, type Vector } from '../../common/vector.ts';
import { positionsOf } from './positions.ts';
import { gatherNumbers, numbersOf, valuesOf } from './reshape.ts';

/** Integers or numerics as whole numbers of `10 ** -scale`, with NaN for NULL. */
export interface Units {
  readonly units: Float64Array;
  /** Undefined when every value is NULL. */
  readonly scale: number | undefined;
}

/** Undefined unless the values have one scale and all fit doubles, as a column of money does. */
export function unitsOf(vector: Vector, isNumeric: boolean): Units | undefined {
  if (isNumeric && vector instanceof Dictionary && vector.entries.length < vector.length) {
    const entries = decimalUnits(vector.entries);
    if (entries) return { ...entries, units: gatherNumbers(entries.units, vector.codes) };
  }
  if (isNumeric) return decimalUnits(valuesOf(vector));
  const units = numbersOf(vector);
  return units && { units, scale: 0 };
}

/** 1 for each row that `count` would count, and 0 for one whose first column is NULL. Not to be changed. */
export function presenceOf({ length, columns }: Batch): Float64Array {
  if (columns.length === 0 || !hasNulls(columns[0])) return constantNumbers(1, length);
  const presence = new Float64Array(length).fill(1);
  for (const row of positionsOf(columns[0], null)) presence[row] = 0;
  return presence;
}

const [ONES, MINUS_ONES] = [1, -1].map((value) => new Float64Array(4 * BATCH_ROWS).fill(value));

/** Not to be changed. */
export function constantNumbers(value: 1 | -1, length: number): Float64Array {
  if (length > ONES.length) return new Float64Array(length).fill(value);
  return (value > 0 ? ONES : MINUS_ONES).subarray(0, length);
}

/** It may be true of a dictionary whose NULL is unused. */
export function hasNulls(vector: Vector): boolean {
  if (!(vector instanceof Float64Array))
    return (vector instanceof Dictionary ? vector.entries : vector).includes(null);
  for (let i = 0; i < vector.length; i++) if (Number.isNaN(vector[i])) return true;
  return false;
}

/** Of the numbers that are not NULL. The sum is exact if the sum of magnitudes is a safe integer. */
export function summarize(units: Float64Array): { sum: number; count: number; magnitude: number } {
  let sum = 0;
  let magnitude = 0;
  let count = 0;
  for (let i = 0; i < units.length; i++) {
    if (Number.isNaN(units[i])) continue;
    sum += units[i];
    magnitude += Math.abs(units[i]);
    count++;
  }
  return { sum, count, magnitude };
}

function decimalUnits(values: readonly Value[]): Units | undefined {
  const units = new Float64Array(values.length);
  let scale: number | undefined;
  for (let i = 0; i < values.length; i++) {
    const value = values[i] as Decimal | null;
    if (value !== null && (value.scale !== (scale ??= value.scale) || !Number.isSafeInteger(value.units)))
      return undefined;
    units[i] = value === null ? NaN : (value.units as number);
  }
  return { units, scale };
}
