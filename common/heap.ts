/**
 * The last defence against running out of heap, which would end the process. Operators count what they hold against
 * temporal.query_memory; this catches the rest, and what many sessions hold together.
 */
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { SqlError } from './errors.ts';

/** Past the first share of the heap, garbage is collected to see whether the second is really in use. */
const [SUSPECT_SHARE, FULL_SHARE] = [0.7, 0.6];
const BYTES_PER_LOOK = 16 * 1024 * 1024;

let bytesSinceLook = 0;
let collectGarbage: (() => void) | undefined;

function usedShare(): number {
  const { used_heap_size: used, heap_size_limit: limit } = getHeapStatistics();
  return used / limit;
}

/** Fails the statement with 53200 if the heap is nearly full. It takes a few microseconds otherwise. */
export function checkHeap(): void {
  bytesSinceLook = 0;
  if (usedShare() < SUSPECT_SHARE) return;
  setFlagsFromString('--expose-gc');
  (collectGarbage ??= runInNewContext('gc') as () => void)();
  if (usedShare() < FULL_SHARE) return;
  throw new SqlError('53200', 'out of memory', {
    detail: "The server's heap is nearly full.",
    hint: 'NODE_OPTIONS=--max-old-space-size=MEGABYTES gives it a larger one.',
  });
}

/** For code that builds large values without pausing. */
export function noteAllocation(bytes: number): void {
  bytesSinceLook += bytes;
  if (bytesSinceLook > BYTES_PER_LOOK) checkHeap();
}
