import { FLOAT4, FLOAT8, INT2, INT4, INT8, NUMERIC } from '../../../common/types/index.ts';
import { squareRootOf } from '../../../common/types/scalar/decimal-math.ts';
import {
  DECIMAL_NAN,
  DECIMAL_ZERO,
  decimalOf,
  divideDecimals,
  isFiniteDecimal,
  multiplyDecimals,
  subtractDecimals,
} from '../../../common/types/scalar/decimal.ts';
import { multiplyInts } from '../../../common/types/scalar/integer.ts';
import type { Decimal, Int } from '../../../common/values.ts';
import { aggregate, type Definition } from '../define.ts';
import { DecimalSum, FloatSum, type Weight } from './exact-sums.ts';
import { Reversible } from './reversible.ts';

interface Spread {
  /** 1 for a sample, 0 for a population. */
  readonly lostDegrees: number;
  readonly root: boolean;
}

class DecimalSpread extends Reversible<[Decimal | Int], Decimal> {
  readonly #values = new DecimalSum();
  readonly #squares = new DecimalSum();

  constructor(private readonly spread: Spread) {
    super();
  }

  protected change([input]: readonly [Decimal | Int], weight: Weight): void {
    const value = typeof input === 'object' ? input : decimalOf(input);
    this.#values.change(value, weight);
    this.#squares.change(multiplyDecimals(value, value), weight);
  }

  protected finish(): Decimal | null {
    const { count, spread } = this;
    if (count <= spread.lostDegrees) return null;
    const sum = this.#values.total();
    if (!isFiniteDecimal(sum)) return DECIMAL_NAN;
    const scaledSquares = multiplyDecimals(this.#squares.total(), decimalOf(count));
    const numerator = subtractDecimals(scaledSquares, multiplyDecimals(sum, sum));
    if (numerator.units <= 0) return DECIMAL_ZERO;
    const variance = divideDecimals(numerator, decimalOf(multiplyInts(count, count - spread.lostDegrees)));
    return spread.root ? squareRootOf(variance, variance.scale) : variance;
  }
}

/** The sum of products of deviations from the means, rounded only at the end. */
function comoment(count: number, products: FloatSum, left: FloatSum, right: FloatSum): number {
  const scaled = new FloatSum();
  for (const term of products.terms()) scaled.changeByProduct(term, count, 1);
  for (const a of left.terms()) for (const b of right.terms()) scaled.changeByProduct(-a, b, 1);
  return scaled.total() / count;
}

class FloatSpread extends Reversible<[number], number> {
  readonly #values = new FloatSum();
  readonly #squares = new FloatSum();

  constructor(private readonly spread: Spread) {
    super();
  }

  protected change([value]: readonly [number], weight: Weight): void {
    this.#values.change(value, weight);
    this.#squares.changeByProduct(value, value, weight);
  }

  protected finish(): number | null {
    const { count, spread } = this;
    if (count <= spread.lostDegrees) return null;
    const variance =
      comoment(count, this.#squares, this.#values, this.#values) / (count - spread.lostDegrees);
    return spread.root ? Math.sqrt(variance) : variance;
  }
}

/** The count, the sums and the comoments of pairs. */
type Moments = Readonly<Record<'n' | 'x' | 'y' | 'xx' | 'yy' | 'xy', number>>;

class Regression extends Reversible<[number, number], number> {
  readonly #x = new FloatSum();
  readonly #y = new FloatSum();
  readonly #xx = new FloatSum();
  readonly #yy = new FloatSum();
  readonly #xy = new FloatSum();

  constructor(private readonly formula: (moments: Moments) => number | null) {
    super();
  }

  protected change([y, x]: readonly [number, number], weight: Weight): void {
    this.#x.change(x, weight);
    this.#y.change(y, weight);
    this.#xx.changeByProduct(x, x, weight);
    this.#yy.changeByProduct(y, y, weight);
    this.#xy.changeByProduct(x, y, weight);
  }

  protected finish(): number | null {
    const n = this.count;
    return this.formula({
      n,
      x: this.#x.total(),
      y: this.#y.total(),
      xx: comoment(n, this.#xx, this.#x, this.#x),
      yy: comoment(n, this.#yy, this.#y, this.#y),
      xy: comoment(n, this.#xy, this.#x, this.#y),
    });
  }
}

const SPREADS: Readonly<Record<string, Spread>> = {
  var_pop: { lostDegrees: 0, root: false },
  var_samp: { lostDegrees: 1, root: false },
  variance: { lostDegrees: 1, root: false },
  stddev_pop: { lostDegrees: 0, root: true },
  stddev_samp: { lostDegrees: 1, root: true },
  stddev: { lostDegrees: 1, root: true },
};

const REGRESSIONS: Readonly<Record<string, (moments: Moments) => number | null>> = {
  regr_sxx: ({ xx }) => xx,
  regr_syy: ({ yy }) => yy,
  regr_sxy: ({ xy }) => xy,
  regr_avgx: ({ n, x }) => x / n,
  regr_avgy: ({ n, y }) => y / n,
  regr_r2: ({ xx, yy, xy }) => (xx === 0 ? null : yy === 0 ? 1 : (xy * xy) / (xx * yy)),
  regr_slope: ({ xx, xy }) => (xx === 0 ? null : xy / xx),
  regr_intercept: ({ n, x, y, xx, xy }) => (xx === 0 ? null : (y - (x * xy) / xx) / n),
  covar_pop: ({ n, xy }) => xy / n,
  covar_samp: ({ n, xy }) => (n < 2 ? null : xy / (n - 1)),
  corr: ({ xx, yy, xy }) => (xx === 0 || yy === 0 ? null : xy / Math.sqrt(xx * yy)),
};

export const definitions: Definition[] = [
  ...Object.entries(SPREADS).flatMap(([name, spread]) => [
    ...[INT2, INT4, INT8, NUMERIC].map((type) =>
      aggregate(name, [type], NUMERIC, () => new DecimalSpread(spread)),
    ),
    ...[FLOAT4, FLOAT8].map((type) => aggregate(name, [type], FLOAT8, () => new FloatSpread(spread))),
  ]),
  ...Object.entries(REGRESSIONS).map(([name, formula]) =>
    aggregate(name, [FLOAT8, FLOAT8], FLOAT8, () => new Regression(formula)),
  ),
];
