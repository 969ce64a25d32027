/** The values of window functions, and of aggregates over frames. */
import { SqlError, unsupported } from '../../common/errors.ts';
import type { Pacer, Task } from '../../common/task.ts';
import type { Key, Value } from '../../common/values.ts';
import { valueAt, type Vector } from '../../common/vector.ts';
import type { Frame } from '../../planner/plan/plan.ts';
import { keysOf } from '../vectors/keys.ts';
import type { CompiledAggregate } from './aggregate-call.ts';
import { type Frames, frameStretches, type WindowRows } from './window-frames.ts';

/** Called for each row in turn. */
export type WindowFunction = (row: number) => Value;

export const READS_FRAME: ReadonlySet<string> = new Set(['first_value', 'last_value', 'nth_value']);

export function rankingFunction(name: string, window: WindowRows, args: readonly Vector[]): WindowFunction {
  const { partitions, peers } = window;
  const size = (row: number): number => partitions.end(row) - partitions.start(row);
  switch (name) {
    case 'row_number':
      return (row) => row - partitions.start(row) + 1;
    case 'rank':
      return (row) => peers.start(row) - partitions.start(row) + 1;
    case 'dense_rank':
      return (row) => peers.of[row] - peers.of[partitions.start(row)] + 1;
    case 'percent_rank':
      return (row) => (peers.start(row) - partitions.start(row)) / Math.max(size(row) - 1, 1);
    case 'cume_dist':
      return (row) => (peers.end(row) - partitions.start(row)) / size(row);
    case 'ntile':
      return (row) =>
        ntile(
          valueAt(args[0], partitions.start(row)) as number | null,
          row - partitions.start(row),
          size(row),
        );
    case 'lag':
    case 'lead':
      return (row) => {
        const offset = args.length > 1 ? (valueAt(args[1], row) as number | null) : 1;
        if (offset === null) return null;
        const other = name === 'lag' ? row - offset : row + offset;
        if (other >= partitions.start(row) && other < partitions.end(row)) return valueAt(args[0], other);
        return args.length > 2 ? valueAt(args[2], row) : null;
      };
    default:
      throw unsupported(`window function ${name}`);
  }
}

/** The first buckets take the remainder, a row each. */
function ntile(buckets: number | null, position: number, size: number): Value {
  if (buckets === null) return null;
  if (buckets <= 0) throw new SqlError('22014', 'argument of ntile must be greater than zero');
  const small = Math.floor(size / buckets);
  const inLarge = (size % buckets) * (small + 1);
  if (position < inLarge) return Math.floor(position / (small + 1)) + 1;
  return (size % buckets) + Math.floor((position - inLarge) / small) + 1;
}

export interface Framing {
  readonly window: WindowRows;
  readonly frames: Frames;
  readonly exclude: Frame['exclude'];
}

export function frameValueFunction(
  name: string,
  { window, frames, exclude }: Framing,
  args: readonly Vector[],
): WindowFunction {
  return (row) => {
    const stretches = frameStretches(frames, exclude, window.peers, row);
    if (name === 'last_value')
      return stretches.length > 0 ? valueAt(args[0], stretches[stretches.length - 1][1] - 1) : null;
    let nth = name === 'nth_value' ? (valueAt(args[1], row) as number | null) : 1;
    if (nth === null) return null;
    if (nth <= 0) throw new SqlError('22016', 'argument of nth_value must be greater than zero');
    for (const [start, end] of stretches) {
      if (nth <= end - start) return valueAt(args[0], start + nth - 1);
      nth -= end - start;
    }
    return null;
  };
}

/** An aggregate's arguments for the rows that pass its FILTER. Row i's are at `places[i]`, or -1. */
export interface FramedInput {
  readonly columns: readonly Vector[];
  readonly places: Int32Array;
}

const STEPS_BETWEEN_PAUSES = 4096;

/** Slides one accumulator along the rows, starting afresh when a row must leave it and it cannot remove. */
export function* aggregateFrames(
  pacer: Pacer,
  aggregate: CompiledAggregate,
  { window, frames, exclude }: Framing,
  { columns, places }: FramedInput,
): Task<Value[]> {
  const results = new Array<Value>(places.length);
  const args: Value[] = [];
  let accumulator = aggregate.createAccumulator();
  let [low, high, steps] = [0, 0, 0];
  const apply = (change: 'add' | 'remove', start: number, end: number): void => {
    for (let row = start; row < end; row++) {
      if (places[row] >= 0 && aggregate.readArguments(columns, places[row], args))
        accumulator[change]?.(args);
    }
    steps += end - start;
  };
  for (let row = 0; row < results.length; row++) {
    const [start, end] = [frames.starts[row], frames.ends[row]];
    if (exclude !== 'no others') {
      accumulator = aggregate.createAccumulator();
      for (const [from, to] of frameStretches(frames, exclude, window.peers, row)) apply('add', from, to);
    } else if (row > 0 && start === low && end === high) {
      results[row] = results[row - 1];
      continue;
    } else {
      if (start < low || end < high || (start > low && (start >= high || !accumulator.remove))) {
        accumulator = aggregate.createAccumulator();
        low = high = start;
      }
      apply('remove', low, start);
      apply('add', high, end);
      [low, high] = [start, end];
    }
    results[row] = accumulator.result([]);
    if (++steps < STEPS_BETWEEN_PAUSES) continue;
    steps = 0;
    if (pacer.due()) yield* pacer.pause();
  }
  return results;
}

/** min or max over moving frames, from a queue of the rows that no later row beats. */
export function slidingExtreme(
  aggregate: CompiledAggregate,
  frames: Frames,
  { columns, places }: FramedInput,
): WindowFunction {
  const keys = keysOf(aggregate.argumentTypes[0], columns[0]);
  const keyAt = (row: number): Key | null =>
    places[row] < 0 ? null : (valueAt(keys, places[row]) as Key | null);
  const outlasts = (a: Key, b: Key): boolean => (aggregate.shortcut === 'max' ? a > b : a < b);
  const queue = new Int32Array(places.length);
  let [head, tail, next] = [0, 0, 0];
  return (row) => {
    for (; next < frames.ends[row]; next++) {
      const key = keyAt(next);
      if (key === null) continue;
      while (tail > head && !outlasts(keyAt(queue[tail - 1]) as Key, key)) tail--;
      queue[tail++] = next;
    }
    while (head < tail && queue[head] < frames.starts[row]) head++;
    return head < tail ? valueAt(columns[0], places[queue[head]]) : null;
  };
}
