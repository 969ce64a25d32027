import { SqlError } from '../errors.ts';

/** Bytes of a bytea, or UTF-16 units of a text. Its hex form still fits in one JavaScript string. */
const MAX_VALUE_SIZE = 250 * 1024 * 1024;
export const MAX_ARRAY_ELEMENTS = 16 * 1024 * 1024;
export const MAX_ARRAY_DIMENSIONS = 6;

/** Call before building a value whose size the user controls. */
export function checkValueSize(size: number): void {
  if (size > MAX_VALUE_SIZE) {
    throw new SqlError('54000', 'requested length too large', {
      detail: `A value may hold at most ${MAX_VALUE_SIZE} bytes.`,
    });
  }
}

export function checkArraySize(elements: number): void {
  if (elements > MAX_ARRAY_ELEMENTS) {
    throw new SqlError('54000', `array size exceeds the maximum allowed (${MAX_ARRAY_ELEMENTS})`);
  }
}

export function checkArrayDimensions(count: number): void {
  if (count > MAX_ARRAY_DIMENSIONS) {
    throw new SqlError(
      '54000',
      `number of array dimensions (${count}) exceeds the maximum allowed (${MAX_ARRAY_DIMENSIONS})`,
    );
  }
}
