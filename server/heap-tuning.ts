/** Vectors live outside the JavaScript heap and are freed in bursts, which neither V8 nor glibc expects. */
import { getHeapStatistics, setFlagsFromString } from 'node:v8';

/** Just under the largest block that glibc adapts to. */
const LARGEST_BLOCK = 31 * 2 ** 20;
const GROWTH_PERCENTS = [400, 200, 100, 50];
const LEAST_GROWTH_PERCENT = 25;
const LOOK_MILLISECONDS = 200;
const SMALL_CACHE = 256 * 2 ** 20;

/** Trades memory for speed, in proportion to the cache that the process was given. */
export function tuneHeap(cacheBytes: number): void {
  // Freed late, one burst adds to the next, and V8 takes the total as a reason for a full collection.
  setFlagsFromString('--no-concurrent-array-buffer-sweeping');
  allowGarbage(cacheBytes * 0.4);
  // The young generation stays as the start left it, and does not grow to 32 MB.
  if (cacheBytes < SMALL_CACHE) setFlagsFromString('--semi-space-growth-factor=1');
  // glibc gives each burst back to the system and faults it in again, which can cost more than the query. Once it
  // has seen a large block freed, it keeps up to twice that much for reuse. This one is never touched.
  void Buffer.allocUnsafeSlow(Math.floor(Math.min(cacheBytes / 8, LARGEST_BLOCK)));
}

/**
 * V8 starts a full collection when the heap and the new vectors have grown by a share of the heap. A small heap would
 * be collected many times in one query, and a large one would double, so the share follows the heap's size.
 */
function allowGarbage(bytes: number): void {
  let current: number | undefined;
  const adjust = (): void => {
    const affordable = (100 * bytes) / getHeapStatistics().used_heap_size;
    const percent = GROWTH_PERCENTS.find((each) => each <= affordable) ?? LEAST_GROWTH_PERCENT;
    if (percent !== current) setFlagsFromString(`--heap-growing-percent=${(current = percent)}`);
  };
  adjust();
  setInterval(adjust, LOOK_MILLISECONDS).unref();
}
