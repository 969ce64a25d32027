/** Rough sizes in memory, for the bounds on blocks, deltas and the cache. */
import type { Row } from '../../common/values.ts';
import { Dictionary, type Vector } from '../../common/vector.ts';

export function sizeOfRow(row: Row): number {
  let bytes = 16;
  for (let slot = 0; slot < row.length; slot++) bytes += sizeOfValue(row[slot]);
  return bytes;
}

export function sizeOfVector(vector: Vector): number {
  if (vector instanceof Float64Array) return vector.byteLength;
  return vector instanceof Dictionary
    ? vector.codes.byteLength + sizeOfRow(vector.entries)
    : sizeOfRow(vector);
}

function sizeOfValue(value: unknown): number {
  if (typeof value === 'string') return 24 + value.length;
  if (typeof value !== 'object' || value === null) return 8;
  if (value instanceof Uint8Array) return 96 + value.length;
  if (Array.isArray(value)) return 24 + sizeOfRow(value);
  let bytes = 32;
  for (const name in value) bytes += sizeOfValue((value as Record<string, unknown>)[name]);
  return bytes;
}
