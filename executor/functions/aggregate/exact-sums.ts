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

/** The upper half of a float's bits. Products of halves are exact. */
function upperHalf(value: number): number {
  const spread = value * (2 ** 27 + 1);
  return spread - (spread - value);
}

/** What rounding lost when `a + b` gave `sum`. */
function roundingError(a: number, b: number, sum: number): number {
  return Math.abs(a) < Math.abs(b) ? a - (sum - b) : b - (sum - a);
}

/** Two floats hold most sums exactly. Whatever they would lose goes to an expansion. */
export class FloatSum {
  #high = 0;
  #low = 0;
  #rest: number[] | undefined;
  #special: SpecialTerms | undefined;

  change(value: number, weight: Weight): void {
    if (Number.isFinite(value)) this.#add(value * weight);
    else (this.#special ??= new SpecialTerms()).change(value, weight);
  }

  changeByProduct(a: number, b: number, weight: Weight): void {
    if (!Number.isFinite(a) || !Number.isFinite(b)) return this.change(NaN, weight);
    const product = a * b;
    const upperA = upperHalf(a);
    const upperB = upperHalf(b);
    const error =
      upperA * upperB - product + upperA * (b - upperB) + (a - upperA) * upperB + (a - upperA) * (b - upperB);
    this.#add(product * weight);
    if (error !== 0) this.#add(error * weight);
  }

  /** Floats whose exact sum is this sum. */
  terms(): number[] {
    const special = this.#special?.total();
    if (special !== undefined) return [special];
    const parts = this.#rest?.slice() ?? [];
    expand(parts, this.#low);
    expand(parts, this.#high);
    return parts;
  }

  /** The float nearest to the exact sum. */
  total(): number {
    const simple = this.#high + this.#low;
    if (!this.#rest?.length && !this.#special && Number.isFinite(simple)) return simple;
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
    const high = this.#high + value;
    if (!Number.isFinite(high)) throw floatOverflow();
    const error = roundingError(this.#high, value, high);
    this.#high = high;
    if (error === 0) return;
    const low = this.#low + error;
    const lost = roundingError(this.#low, error, low);
    this.#low = low;
    if (lost !== 0) expand((this.#rest ??= []), lost);
  }
}

/**
 * Adds to a sum that is held as floats that do not overlap, smallest first: Shewchuk, "Adaptive Precision
 * Floating-Point Arithmetic and Fast Robust Geometric Predicates".
 */
function expand(parts: number[], term: number): void {
  let value = term;
  let kept = 0;
  for (let index = 0; index < parts.length; index++) {
    const sum = value + parts[index];
    const error = roundingError(value, parts[index], sum);
    if (error !== 0) parts[kept++] = error;
    value = sum;
  }
  if (!Number.isFinite(value)) throw floatOverflow();
  if (value !== 0) parts[kept++] = value;
  while (parts.length > kept) parts.pop();
}
