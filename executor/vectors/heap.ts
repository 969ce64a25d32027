/** Just under the largest block that glibc adapts to. */
const LARGE_BLOCK = 31 * 2 ** 20;

/**
 * Vectors live outside the JavaScript heap, and are freed in bursts. glibc would give each burst back to the system
 * and fault it in again for the next, which can cost more than the query itself. Once it has seen a large block freed,
 * it keeps up to twice that much for reuse. This block is never touched, so elsewhere it costs nothing.
 */
export function keepFreedVectorMemory(): void {
  void Buffer.allocUnsafeSlow(LARGE_BLOCK);
}
