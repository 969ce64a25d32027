import { compareKeys, type Value } from '../../common/values.ts';
import type { Vector } from '../../common/vector.ts';
import { numbersOf, valuesOf } from '../vectors/reshape.ts';

/** From here on doubles are two apart, and no instant that is a number reaches this far. */
const FIRST_CODE = 2 ** 53;

/**
 * Lets a join compare instants as doubles. An instant too large for one (a timestamp in year 9999) is a bigint, and
 * gets a code beyond every ordinary instant, by its rank among the bigints that the join has seen.
 */
export class Timeline {
  readonly #instants: bigint[];
  readonly #codes = new Map<Value, number>();

  constructor(columns: readonly Vector[]) {
    const large = new Set<bigint>();
    for (const column of columns) {
      if (column instanceof Float64Array) continue;
      for (const instant of valuesOf(column)) if (typeof instant === 'bigint') large.add(instant);
    }
    this.#instants = [...large].sort(compareKeys);
    const count = this.#instants.length;
    for (const [rank, instant] of this.#instants.entries()) {
      this.#codes.set(instant, instant > 0 ? FIRST_CODE + 2 * rank : -FIRST_CODE - 2 * (count - rank));
    }
  }

  /** Undefined if the column has a bigint that this timeline has not seen. */
  encode(column: Vector): Float64Array | undefined {
    const numbers = numbersOf(column);
    if (numbers) return numbers;
    const instants = valuesOf(column);
    const codes = new Float64Array(instants.length);
    for (let i = 0; i < codes.length; i++) {
      const code = typeof instants[i] === 'number' ? (instants[i] as number) : this.#codes.get(instants[i]);
      if (code === undefined) return undefined;
      codes[i] = code;
    }
    return codes;
  }

  decode(codes: Float64Array): Vector {
    const count = this.#instants.length;
    if (count === 0) return codes;
    const instants = new Array<Value>(codes.length);
    for (let i = 0; i < codes.length; i++) {
      const code = codes[i];
      if (Math.abs(code) < FIRST_CODE || !Number.isFinite(code)) instants[i] = code;
      else instants[i] = this.#instants[code > 0 ? (code - FIRST_CODE) / 2 : count + (code + FIRST_CODE) / 2];
    }
    return instants;
  }
}
