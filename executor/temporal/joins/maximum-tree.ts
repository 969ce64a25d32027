const BITS = 4;
const FAN_OUT = 1 << BITS;

/** Finds the next value above a threshold in logarithmic time. Each level has the maxima of runs of the one below. */
export class MaximumTree {
  readonly #levels: Float64Array[];

  constructor(values: Float64Array) {
    this.#levels = [values];
    for (let level = values; level.length > FAN_OUT;) this.#levels.push((level = maximaOf(level)));
  }

  /** The first position from `start` on, and before `end`, whose value is greater. Otherwise `end`. */
  nextAbove(start: number, end: number, threshold: number): number {
    return this.#next(start, end, threshold, false);
  }

  nextAtLeast(start: number, end: number, threshold: number): number {
    return this.#next(start, end, threshold, true);
  }

  #next(start: number, end: number, threshold: number, orEqual: boolean): number {
    const levels = this.#levels;
    let depth = 0;
    for (let node = start; node < levels[depth].length && node << (BITS * depth) < end;) {
      const value = levels[depth][node];
      if (value > threshold || (orEqual && value === threshold)) {
        if (depth === 0) return node;
        node <<= BITS;
        depth--;
      } else if (++node % FAN_OUT === 0 && depth + 1 < levels.length) {
        node >>= BITS;
        depth++;
      }
    }
    return end;
  }
}

function maximaOf(values: Float64Array): Float64Array {
  const maxima = new Float64Array(Math.ceil(values.length / FAN_OUT)).fill(-Infinity);
  for (let i = 0; i < values.length; i++) if (values[i] > maxima[i >> BITS]) maxima[i >> BITS] = values[i];
  return maxima;
}

/** In ascending values, the first position from `start` to `end` whose value is greater. Otherwise `end`. */
export function firstAbove(
  values: Float64Array | Int32Array,
  start: number,
  end: number,
  value: number,
): number {
  while (start < end) {
    const middle = (start + end) >>> 1;
    if (values[middle] <= value) start = middle + 1;
    else end = middle;
  }
  return start;
}

/** For a tree that finds the next value below a threshold. */
export function negated(values: Float64Array): Float64Array {
  const result = new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) result[i] = -values[i];
  return result;
}
