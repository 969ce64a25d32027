import type { Pacer, Task } from '../../common/task.ts';
import type { Vector } from '../../common/vector.ts';
import { paced } from '../vectors/pacing.ts';
import { markChanges } from './sort.ts';

/** Consecutive stretches of rows: row i is in stretch `of[i]`, which runs from `starts[of[i]]` to the next start. */
export class Stretches {
  private constructor(
    readonly count: number,
    readonly of: Int32Array,
    readonly starts: Int32Array,
  ) {}

  /** The stretches of positions in `order` at which the Keys are equal. */
  static *ofEqual(pacer: Pacer, keys: readonly Vector[], order: Int32Array): Task<Stretches> {
    const changes = yield* markChanges(pacer, keys, order);
    const [of, starts] = [new Int32Array(order.length), new Int32Array(order.length + 1)];
    let count = 0;
    yield* paced(
      pacer,
      order.length,
      (start, end) => (count = listStarts(changes, of, starts, count, start, end)),
    );
    starts[count] = order.length;
    return new Stretches(count, of, starts);
  }

  start(row: number): number {
    return this.starts[this.of[row]];
  }

  end(row: number): number {
    return this.starts[this.of[row] + 1];
  }
}

function listStarts(
  changes: Uint8Array,
  of: Int32Array,
  starts: Int32Array,
  before: number,
  start: number,
  end: number,
): number {
  let count = before;
  for (let row = start; row < end; row++) {
    starts[count] = row;
    count += changes[row];
    of[row] = count - 1;
  }
  return count;
}
