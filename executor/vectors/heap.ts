import { setFlagsFromString } from 'node:v8';

/** Just under the largest block that glibc adapts to. */
const LARGE_BLOCK = 31 * 2 ** 20;

/** Vectors live outside the JavaScript heap and are freed in bursts, which neither V8 nor glibc expects. */
export function tuneHeapForVectors(): void {
  // Freed late, one burst adds to the next, and V8 takes the total as a reason for a full collection.
  setFlagsFromString('--no-concurrent-array-buffer-sweeping');
  // The heap itself is small, so by default a query's vectors pass its limit, and start a full collection, many times.
  setFlagsFromString('--heap-growing-percent=400');
  // glibc gives each burst back to the system and faults it in again, which can cost more than the query. Once it
  // has seen a large block freed, it keeps up to twice that much for reuse. This one is never touched.
  void Buffer.allocUnsafeSlow(LARGE_BLOCK);
}
