import type { Pacer, Task } from '../../common/task.ts';

const STRIDE = 32768;

/** Runs a loop over `[0, length)` in stretches, letting other sessions in between them. */
export function* paced(
  pacer: Pacer,
  length: number,
  loop: (start: number, end: number) => void,
  stride = STRIDE,
): Task<void> {
  for (let start = 0; start < length; start += stride) {
    loop(start, Math.min(start + stride, length));
    if (pacer.due()) yield* pacer.pause();
  }
}
