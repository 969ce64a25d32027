/** Sorts a short list of numbers by merging the runs in which they ascend. */

export const MAX_MERGED = 2048;

/** Numbers, and the position at which each was first. */
export interface Tagged {
  readonly numbers: Float64Array;
  readonly positions: Int32Array;
}

const [FIRST, SECOND] = [0, 1].map(() => ({
  numbers: new Float64Array(MAX_MERGED),
  positions: new Int32Array(MAX_MERGED),
}));
const RUN_ENDS = new Int32Array(MAX_MERGED);

/** For `length` numbers from `start` on. The result lasts until the next call. */
export function mergeRuns(unsorted: Float64Array, start: number, length: number): Tagged {
  let source = FIRST;
  for (let runs = findRuns(unsorted, start, length); runs > 1; runs = (runs + 1) >> 1) {
    const target = source === FIRST ? SECOND : FIRST;
    for (let run = 0, first = 0; run < runs; run += 2) {
      const end = RUN_ENDS[Math.min(run + 1, runs - 1)];
      merge(source, target, first, RUN_ENDS[run], end);
      first = RUN_ENDS[run >> 1] = end;
    }
    source = target;
  }
  return source;
}

function findRuns(unsorted: Float64Array, start: number, length: number): number {
  const { numbers, positions } = FIRST;
  let runs = 0;
  for (let i = 0, previous = -Infinity; i < length; i++) {
    const number = (numbers[i] = unsorted[start + i]);
    positions[i] = RUN_ENDS[runs] = i;
    runs += Number(number < previous);
    previous = number;
  }
  RUN_ENDS[runs] = length;
  return runs + 1;
}

function merge(
  { numbers, positions }: Tagged,
  target: Tagged,
  start: number,
  middle: number,
  end: number,
): void {
  const targetNumbers = target.numbers;
  const targetPositions = target.positions;
  let at = start;
  let left = start;
  let right = middle;
  for (; left < middle && right < end; at++) {
    // Arithmetic in place of a branch, which the processor could not predict.
    const takesLeft = Number(numbers[left] <= numbers[right]);
    const next = right + ((left - right) & -takesLeft);
    targetNumbers[at] = numbers[next];
    targetPositions[at] = positions[next];
    left += takesLeft;
    right += 1 - takesLeft;
  }
  for (let next = left < middle ? left : right; at < end; at++, next++) {
    targetNumbers[at] = numbers[next];
    targetPositions[at] = positions[next];
  }
}
