/** The order of Keys, one pair of rows at a time. */
import type { Key } from '../../common/values.ts';
import { type Batch, valueAt } from '../../common/vector.ts';

export interface Direction {
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export const ASCENDING: Direction = { descending: false, nullsFirst: false };

export function compareDirected(a: Key | null, b: Key | null, direction: Direction): number {
  if (a === b) return 0;
  if (a === null) return direction.nullsFirst ? -1 : 1;
  if (b === null) return direction.nullsFirst ? 1 : -1;
  return a < b === direction.descending ? 1 : -1;
}

/** Compares a row of one batch of keys with a row of another. */
export function compareRows(
  a: Batch,
  i: number,
  b: Batch,
  j: number,
  directions: readonly Direction[],
): number {
  for (let column = 0; column < directions.length; column++) {
    const left = a.columns[column];
    const right = b.columns[column];
    if (left instanceof Float64Array && right instanceof Float64Array) {
      if (left[i] === right[j]) continue;
      if (left[i] < right[j]) return directions[column].descending ? 1 : -1;
      if (left[i] > right[j]) return directions[column].descending ? -1 : 1;
    }
    const order = compareDirected(
      valueAt(left, i) as Key | null,
      valueAt(right, j) as Key | null,
      directions[column],
    );
    if (order !== 0) return order;
  }
  return 0;
}
