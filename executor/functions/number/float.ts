import { SqlError } from '../../../common/errors.ts';
import { identity, type TypeOf } from '../../../common/types/define.ts';
import { FLOAT4, FLOAT8, INT4 } from '../../../common/types/index.ts';
import {
  checkLogArgument,
  checkPowerArguments,
  floatPower,
  negativeRoot,
} from '../../../common/types/scalar/decimal-math.ts';
import { floatOverflow, floatUnderflow, roundHalfEven } from '../../../common/types/scalar/float.ts';
import { checkInt4, divisionByZero } from '../../../common/types/scalar/integer.ts';
import { asOperator, comparisons, fn, operator, withAliases, type Definition } from '../define.ts';

/** Fails if finite operands gave an infinite result. */
export function notOverflowed(result: number, a: number, b = 0): number {
  if (Math.abs(result) === Infinity && Number.isFinite(a) && Number.isFinite(b)) throw floatOverflow();
  return result;
}

/** Also fails if finite, non-zero operands gave zero. */
export function inRange(result: number, a: number, b = 1): number {
  if (result === 0 && a !== 0 && b !== 0 && Number.isFinite(a) && Number.isFinite(b)) throw floatUnderflow();
  return notOverflowed(result, a, b);
}

function arithmetic(left: TypeOf<number>, right: TypeOf<number>): Definition[] {
  const type = left === FLOAT4 && right === FLOAT4 ? FLOAT4 : FLOAT8;
  const narrow: (value: number) => number = type === FLOAT4 ? Math.fround : identity;
  return [
    operator('+', [left, right], type, (a, b) => notOverflowed(narrow(a + b), a, b)),
    operator('-', [left, right], type, (a, b) => notOverflowed(narrow(a - b), a, b)),
    operator('*', [left, right], type, (a, b) => inRange(narrow(a * b), a, b)),
    operator('/', [left, right], type, (a, b) => {
      if (b === 0 && !Number.isNaN(a)) throw divisionByZero();
      return inRange(narrow(a / b), a, b);
    }),
    ...comparisons(left, right),
  ];
}

function signs(type: TypeOf<number>): Definition[] {
  return [
    operator('-', [type], type, (a) => -a),
    operator('+', [type], type, identity),
    operator('@', [type], type, Math.abs),
    fn('abs', [type], type, Math.abs),
  ];
}

/** V8's `**` is sometimes an ulp off for whole exponents, where users notice, so those are done exactly. */
function exactPower(base: number, exponent: number): number {
  if (!Number.isSafeInteger(base) || !Number.isInteger(exponent) || base === 0)
    return floatPower(base, exponent);
  if (base === 10 && Math.abs(exponent) < 400) return Number(`1e${exponent}`);
  return exponent > 0 && exponent < 1024
    ? Number(BigInt(base) ** BigInt(exponent))
    : floatPower(base, exponent);
}

function power(base: number, exponent: number): number {
  if (!Number.isNaN(exponent)) checkPowerArguments(base, exponent, Math.floor(exponent) === exponent);
  return inRange(exactPower(base, exponent), base, exponent);
}

function logarithm(log: (value: number) => number): (value: number) => number {
  return (value) => {
    checkLogArgument(value);
    return log(value);
  };
}

/** What both forms of `width_bucket` require. */
export function checkBuckets(count: number, operand: number, bounds: number[], boundsDiffer: boolean): void {
  const invalid = (message: string): SqlError => new SqlError('2201G', message);
  if (count <= 0) throw invalid('count must be greater than zero');
  if ([operand, ...bounds].some(Number.isNaN))
    throw invalid('operand, lower bound, and upper bound cannot be NaN');
  if (!bounds.every(Number.isFinite)) throw invalid('lower and upper bounds must be finite');
  if (!boundsDiffer) throw invalid('lower bound cannot equal upper bound');
}

function widthBucket(operand: number, low: number, high: number, count: number): number {
  checkBuckets(count, operand, [low, high], low !== high);
  if (low < high ? operand < low : operand > low) return 0;
  if (low < high ? operand >= high : operand <= high) return checkInt4(count + 1);
  const share = (operand / 2 - low / 2) / (high / 2 - low / 2);
  return Math.min(Math.floor(count * share), count - 1) + 1;
}

const FLOATS = [FLOAT4, FLOAT8];

const sqrt = fn('sqrt', [FLOAT8], FLOAT8, (a) => {
  if (a < 0) throw negativeRoot();
  return Math.sqrt(a);
});
const cbrt = fn('cbrt', [FLOAT8], FLOAT8, Math.cbrt);
const pow = fn('power', [FLOAT8, FLOAT8], FLOAT8, power);

export const definitions: Definition[] = [
  ...FLOATS.flatMap((left) => FLOATS.flatMap((right) => arithmetic(left, right))),
  ...FLOATS.flatMap(signs),
  sqrt,
  asOperator('|/', sqrt),
  cbrt,
  asOperator('||/', cbrt),
  ...withAliases(pow, 'pow'),
  asOperator('^', pow),
  ...withAliases(fn('ceil', [FLOAT8], FLOAT8, Math.ceil), 'ceiling'),
  fn('floor', [FLOAT8], FLOAT8, Math.floor),
  fn('round', [FLOAT8], FLOAT8, roundHalfEven),
  fn('trunc', [FLOAT8], FLOAT8, Math.trunc),
  fn('sign', [FLOAT8], FLOAT8, (a) => Math.sign(a) || 0),
  fn('exp', [FLOAT8], FLOAT8, (a) => inRange(a === 1 ? Math.E : Math.exp(a), a)),
  fn('ln', [FLOAT8], FLOAT8, logarithm(Math.log)),
  ...withAliases(fn('log', [FLOAT8], FLOAT8, logarithm(Math.log10)), 'log10'),
  fn('width_bucket', [FLOAT8, FLOAT8, FLOAT8, INT4], INT4, widthBucket),
];
