import type { Decimal, Value } from '../../common/values.ts';
import type { Batch, Vector } from '../../common/vector.ts';
import { positionsOf } from './positions.ts';
import { numbersOf, valuesOf } from './reshape.ts';

/** Integers or numerics as whole numbers of `10 ** -scale`, with NaN for NULL. */
export interface Units {
  readonly units: Float64Array;
  /** Undefined when every value is NULL. */
  readonly scale: number | undefined;
}

/** Undefined unless the values have one scale and all fit doubles, as a column of money does. */
export function unitsOf(vector: Vector, isNumeric: boolean): Units | undefined {
  if (isNumeric) return decimalUnits(valuesOf(vector));
  const units = numbersOf(vector);
  return units && { units, scale: 0 };
}

/** 1 for each row that `count` would count, and 0 for one whose first column is NULL. */
export function presenceOf({ length, columns }: Batch): Float64Array {
  const presence = new Float64Array(length).fill(1);
  if (columns.length > 0) for (const row of positionsOf(columns[0], null)) presence[row] = 0;
  return presence;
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
