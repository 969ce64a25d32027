import { SqlError } from '../../../common/errors.ts';
import { identity } from '../../../common/types/define.ts';
import { INT4, INT8, NUMERIC } from '../../../common/types/index.ts';
import {
  exponentialOf,
  logOf,
  naturalLogOf,
  powerOf,
  squareRootOf,
} from '../../../common/types/scalar/decimal-math.ts';
import {
  absoluteDecimal,
  addDecimals,
  checkedDecimal,
  compareDecimals,
  DECIMAL_NAN,
  DECIMAL_ONE,
  decimalOf,
  decimalSign,
  divideDecimals,
  isDecimalNaN,
  isFiniteDecimal,
  MAX_INTEGER_DIGITS,
  MAX_SCALE,
  multiplyDecimals,
  negateDecimal,
  numericOverflow,
  remainderOfDecimals,
  roundDecimal,
  subtractDecimals,
  trimDecimal,
  truncateDecimal,
  unitsAt,
} from '../../../common/types/scalar/decimal.ts';
import { checkInt4, divideInts, multiplyInts } from '../../../common/types/scalar/integer.ts';
import type { Decimal, Int } from '../../../common/values.ts';
import { asOperator, comparisonsBy, fn, operator, setFn, withAliases, type Definition } from '../define.ts';
import { checkBuckets } from './float.ts';
import { greatestCommonDivisor, leastCommonMultiple, zeroStep } from './integer.ts';

const MAX_FACTORIAL = 32177;

function usableScale(scale: number): number {
  return Math.min(Math.max(scale, -MAX_INTEGER_DIGITS - 1), MAX_SCALE);
}

function floor(value: Decimal): Decimal {
  const whole = truncateDecimal(value, 0);
  return compareDecimals(whole, value) > 0 ? subtractDecimals(whole, DECIMAL_ONE) : whole;
}

function onUnits(combine: (a: Int, b: Int) => Int): (a: Decimal, b: Decimal) => Decimal {
  return (a, b) => {
    if (!isFiniteDecimal(a) || !isFiniteDecimal(b)) return DECIMAL_NAN;
    const scale = Math.max(a.scale, b.scale);
    return checkedDecimal(combine(unitsAt(a, scale), unitsAt(b, scale)), scale);
  };
}

function product(from: number, to: number): Int {
  if (from >= to) return from === to ? from : 1;
  const middle = (from + to) >> 1;
  return multiplyInts(product(from, middle), product(middle + 1, to));
}

function factorial(count: Int): Decimal {
  if (count < 0) throw new SqlError('22003', 'factorial of a negative number is undefined');
  if (count > MAX_FACTORIAL) throw numericOverflow();
  return decimalOf(product(1, Number(count)));
}

function widthBucket(operand: Decimal, low: Decimal, high: Decimal, count: number): number {
  const special = (value: Decimal): number => (isFiniteDecimal(value) ? 0 : Number(value.units));
  const direction = compareDecimals(high, low);
  checkBuckets(count, special(operand), [special(low), special(high)], direction !== 0);
  if (compareDecimals(operand, low) === -direction) return 0;
  if (compareDecimals(operand, high) !== -direction) return checkInt4(count + 1);
  const scaled = multiplyDecimals(subtractDecimals(operand, low), decimalOf(count));
  return Number(divideDecimals(scaled, subtractDecimals(high, low), 0, divideInts).units) + 1;
}

function* series(start: Decimal, stop: Decimal, step = DECIMAL_ONE): Iterable<Decimal> {
  for (const [role, value] of Object.entries({
    'start value': start,
    'stop value': stop,
    'step size': step,
  })) {
    if (isFiniteDecimal(value)) continue;
    throw new SqlError('22023', `${role} cannot be ${isDecimalNaN(value) ? 'NaN' : 'infinity'}`);
  }
  if (step.units === 0) throw zeroStep();
  for (
    let value = start;
    compareDecimals(value, stop) !== decimalSign(step);
    value = addDecimals(value, step)
  ) {
    yield value;
  }
}

const ONE = [NUMERIC] as const;
const TWO = [NUMERIC, NUMERIC] as const;

const abs = fn('abs', ONE, NUMERIC, absoluteDecimal);
const mod = fn('mod', TWO, NUMERIC, remainderOfDecimals);
const power = fn('power', TWO, NUMERIC, powerOf);
const ceil = fn('ceil', ONE, NUMERIC, (a) => negateDecimal(floor(negateDecimal(a))));
const log10 = fn('log10', ONE, NUMERIC, (a) => logOf(decimalOf(10), a));

export const definitions: Definition[] = [
  ...comparisonsBy(NUMERIC, NUMERIC, compareDecimals),
  operator('+', TWO, NUMERIC, addDecimals),
  operator('-', TWO, NUMERIC, subtractDecimals),
  operator('*', TWO, NUMERIC, multiplyDecimals),
  operator('/', TWO, NUMERIC, (a, b) => divideDecimals(a, b)),
  operator('+', ONE, NUMERIC, identity),
  operator('-', ONE, NUMERIC, negateDecimal),
  abs,
  asOperator('@', abs),
  mod,
  asOperator('%', mod),
  ...withAliases(power, 'pow'),
  asOperator('^', power),
  ...withAliases(ceil, 'ceiling'),
  ...withAliases(log10, 'log'),
  fn('div', TWO, NUMERIC, (a, b) => divideDecimals(a, b, 0, divideInts)),
  fn('floor', ONE, NUMERIC, floor),
  fn('round', ONE, NUMERIC, (a) => roundDecimal(a, 0)),
  fn('round', [NUMERIC, INT4], NUMERIC, (a, scale) => roundDecimal(a, usableScale(scale))),
  fn('trunc', ONE, NUMERIC, (a) => truncateDecimal(a, 0)),
  fn('trunc', [NUMERIC, INT4], NUMERIC, (a, scale) => truncateDecimal(a, usableScale(scale))),
  fn('sign', ONE, NUMERIC, (a) => decimalOf(decimalSign(a))),
  fn('scale', ONE, INT4, (a) => (isFiniteDecimal(a) ? a.scale : null)),
  fn('min_scale', ONE, INT4, (a) => (isFiniteDecimal(a) ? trimDecimal(a).scale : null)),
  fn('trim_scale', ONE, NUMERIC, trimDecimal),
  fn('sqrt', ONE, NUMERIC, (a) => squareRootOf(a)),
  fn('exp', ONE, NUMERIC, exponentialOf),
  fn('ln', ONE, NUMERIC, naturalLogOf),
  fn('log', TWO, NUMERIC, logOf),
  fn('gcd', TWO, NUMERIC, onUnits(greatestCommonDivisor)),
  fn('lcm', TWO, NUMERIC, onUnits(leastCommonMultiple)),
  fn('factorial', [INT8], NUMERIC, factorial),
  fn('width_bucket', [NUMERIC, NUMERIC, NUMERIC, INT4], INT4, widthBucket),
  setFn('generate_series', TWO, NUMERIC, series),
  setFn('generate_series', [NUMERIC, NUMERIC, NUMERIC], NUMERIC, series),
];
