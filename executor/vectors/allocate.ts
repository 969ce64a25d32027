/**
 * Vectors that their maker fills completely. Zeroing one first costs half as much again as a simple loop over it.
 * They hold whatever the memory held before, so no element may be handed on unwritten.
 */

/** Shorter ones are quicker to get zeroed. */
const LEAST_UNZEROED = 1024;

export function blankNumbers(length: number): Float64Array {
  if (length < LEAST_UNZEROED) return new Float64Array(length);
  return new Float64Array(Buffer.allocUnsafeSlow(8 * length).buffer, 0, length);
}

export function blankInts(length: number): Int32Array {
  if (length < LEAST_UNZEROED) return new Int32Array(length);
  return new Int32Array(Buffer.allocUnsafeSlow(4 * length).buffer, 0, length);
}

export function copyNumbers(numbers: Float64Array): Float64Array {
  const copy = blankNumbers(numbers.length);
  copy.set(numbers);
  return copy;
}
