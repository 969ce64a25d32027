/** Running sums without rounding, so that a result depends neither on the order of rows nor on removed ones. */
import {
  addDecimals,
  DECIMAL_ZERO,
  decimalOf,
  isFiniteDecimal,
} from '../../../common/types/scalar/decimal.ts';
import { floatOverflow } from '../../../common/types/scalar/float.ts';
import { addInts, subtractInts } from '../../../common/types/scalar/integer.ts';
import type { Decimal, Int } from '../../../common/values.ts';

/** 1 to add a row, -1 to remove one. */
export type Weight = 1 | -1;

/** Counts the NaNs and infinities among the terms of a sum. */
class SpecialTerms {
  readonly #counts = new Map<number, number>();

  change(value: number, weight: Weight): void {
    this.#counts.set(value, (this.#counts.get(value) ?? 0) + weight);
  }

  /** Undefined when there are none. */
  total(): number | undefined {
    let total: number | undefined;
    for (const [value, count] of this.#counts) if (count !== 0) total = (total ?? 0) + value;
    return total;
  }
}

/** Sums each scale apart, since the result has the largest scale among the terms still in it. */
export class DecimalSum {
  readonly #parts: { scale: number; count: number; units: Int }[] = [];
  #special: SpecialTerms | undefined;

  change(value: Decimal, weight: Weight): void {
    if (!isFiniteDecimal(value))
      return (this.#special ??= new SpecialTerms()).change(Number(value.units), weight);
    const parts = this.#parts;
    let index = 0;
    while (index < parts.length && parts[index].scale !== value.scale) index++;
    const part = (parts[index] ??= { scale: value.scale, count: 0, units: 0 });
    part.count += weight;
    part.units = weight > 0 ? addInts(part.units, value.units) : subtractInts(part.units, value.units);
  }

  total(): Decimal {
    const special = this.#special?.total();
    if (special !== undefined) return decimalOf(special);
    let total = DECIMAL_ZERO;
    for (const { scale, count, units } of this.#parts)
      if (count !== 0) total = addDecimals(total, { units, scale });
    return total;
  }
}

/** Splits a float into two halves whose products are exact. */
function halves(value: number): [number, number] {
  const spread = value * (2 ** 27 + 1);
  const high = spread - (spread - value);
  return [high, value - high];
}

/**
 * Holds a sum as floats that do not overlap, smallest first: Shewchuk, "Adaptive Precision Floating-Point
 * Arithmetic and Fast Robust Geometric Predicates".
 */
export class FloatSum {
  readonly #parts: number[] = [];
  #size = 0;
  #special: SpecialTerms | undefined;

  change(value: number, weight: Weight): void {
    if (Number.isFinite(value)) this.#add(value * weight);
    else (this.#special ??= new SpecialTerms()).change(value, weight);
  }

  changeByProduct(a: number, b: number, weight: Weight): void {
    if (!Number.isFinite(a) || !Number.isFinite(b)) return this.change(NaN, weight);
    for (const left of halves(a)) for (const right of halves(b)) this.#add(left * right * weight);
  }

  /** Floats whose exact sum is this sum. */
  terms(): number[] {
    const special = this.#special?.total();
    return special === undefined ? this.#parts.slice(0, this.#size) : [special];
  }

  /** The float nearest to the exact sum. */
  total(): number {
    const parts = this.terms();
    let total = parts.pop() ?? 0;
    for (let next = parts.pop(); next !== undefined; next = parts.pop()) {
      const sum = total + next;
      const error = next - (sum - total);
      total = sum;
      if (error === 0) continue;
      // What looked like a tie is none if the smaller parts lean the same way as the error.
      const leans = Math.sign(parts.at(-1) ?? 0) === Math.sign(error);
      return leans && total + 2 * error - total === 2 * error ? total + 2 * error : total;
    }
    return total;
  }

  #add(value: number): void {
    const parts = this.#parts;
    let kept = 0;
    for (let index = 0; index < this.#size; index++) {
      const part = parts[index];
      const sum = value + part;
      const error = Math.abs(value) < Math.abs(part) ? value - (sum - part) : part - (sum - value);
      if (error !== 0) parts[kept++] = error;
      value = sum;
    }
    if (!Number.isFinite(value)) throw floatOverflow();
    if (value !== 0) parts[kept++] = value;
    this.#size = kept;
  }
}
