import { ANY, FLOAT4, FLOAT8, INT2, INT4, INT8, NUMERIC } from '../../../common/types/index.ts';
import { decimalOf, divideDecimals } from '../../../common/types/scalar/decimal.ts';
import { addInts, checkInt8, subtractInts } from '../../../common/types/scalar/integer.ts';
import type { Decimal, Int } from '../../../common/values.ts';
import { aggregate, type Definition } from '../define.ts';
import { notOverflowed } from '../number/float.ts';
import { DecimalSum, FloatSum, type Weight } from './exact-sums.ts';
import { Reversible } from './reversible.ts';

class Count {
  #count = 0;

  add(): void {
    this.#count++;
  }

  remove(): void {
    this.#count--;
  }

  result(): number {
    return this.#count;
  }
}

interface RunningSum<T> {
  change(value: T, weight: Weight): void;
  total(): T;
}

class IntegerSum implements RunningSum<Int> {
  #total: Int = 0;

  change(value: Int, weight: Weight): void {
    this.#total = weight > 0 ? addInts(this.#total, value) : subtractInts(this.#total, value);
  }

  total(): Int {
    return this.#total;
  }
}

class Total<T, Output> extends Reversible<[T], Output> {
  constructor(
    private readonly sum: RunningSum<T>,
    private readonly convert: (total: T, count: number) => Output,
  ) {
    super();
  }

  protected change(values: readonly [T], weight: Weight): void {
    this.sum.change(values[0], weight);
  }

  protected finish(): Output {
    return this.convert(this.sum.total(), this.count);
  }
}

const asIs = <T>(total: T): T => total;
const asNumeric = (total: Int): Decimal => decimalOf(total);
const asFloat4 = (total: number): number => notOverflowed(Math.fround(total), total);
const decimalMean = (total: Decimal, count: number): Decimal => divideDecimals(total, decimalOf(count));
const integerMean = (total: Int, count: number): Decimal => decimalMean(decimalOf(total), count);
const floatMean = (total: number, count: number): number => total / count;

export const definitions: Definition[] = [
  aggregate('count', [], INT8, () => new Count()),
  aggregate('count', [ANY], INT8, () => new Count()),
  aggregate('regr_count', [FLOAT8, FLOAT8], INT8, () => new Count()),
  ...[INT2, INT4].map((type) => aggregate('sum', [type], INT8, () => new Total(new IntegerSum(), checkInt8))),
  aggregate('sum', [INT8], NUMERIC, () => new Total(new IntegerSum(), asNumeric)),
  aggregate('sum', [NUMERIC], NUMERIC, () => new Total(new DecimalSum(), asIs<Decimal>)),
  aggregate('sum', [FLOAT4], FLOAT4, () => new Total(new FloatSum(), asFloat4)),
  aggregate('sum', [FLOAT8], FLOAT8, () => new Total(new FloatSum(), asIs<number>)),
  ...[INT2, INT4, INT8].map((type) =>
    aggregate('avg', [type], NUMERIC, () => new Total(new IntegerSum(), integerMean)),
  ),
  aggregate('avg', [NUMERIC], NUMERIC, () => new Total(new DecimalSum(), decimalMean)),
  ...[FLOAT4, FLOAT8].map((type) =>
    aggregate('avg', [type], FLOAT8, () => new Total(new FloatSum(), floatMean)),
  ),
];
