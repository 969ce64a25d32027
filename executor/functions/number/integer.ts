import { SqlError } from '../../../common/errors.ts';
import type { TypeOf } from '../../../common/types/define.ts';
import { INT2, INT4, INT8, TEXT } from '../../../common/types/index.ts';
import {
  addInts,
  checkInt2,
  checkInt4,
  checkInt8,
  divideInts,
  multiplyInts,
  negateInt,
  remainderOfInts,
  subtractInts,
} from '../../../common/types/scalar/integer.ts';
import { toInt, type Int } from '../../../common/values.ts';
import { asOperator, comparisons, fn, operator, setFn, type Definition } from '../define.ts';

export interface IntegerType {
  readonly type: TypeOf<Int>;
  readonly bits: number;
  /** Fails with 22003 for a value that the type cannot hold. */
  readonly check: (value: Int) => Int;
}

/** Narrowest first. */
export const INTEGER_TYPES: readonly IntegerType[] = [
  { type: INT2, bits: 16, check: checkInt2 },
  { type: INT4, bits: 32, check: checkInt4 },
  { type: INT8, bits: 64, check: checkInt8 },
];

function arithmetic(left: IntegerType, right: IntegerType): Definition[] {
  const { type, check } = left.bits > right.bits ? left : right;
  const operands = [left.type, right.type] as const;
  return [
    operator('+', operands, type, (a, b) => check(addInts(a, b))),
    operator('-', operands, type, (a, b) => check(subtractInts(a, b))),
    operator('*', operands, type, (a, b) => check(multiplyInts(a, b))),
    operator('/', operands, type, (a, b) => check(divideInts(a, b))),
    ...comparisons(left.type, right.type),
  ];
}

function absolute(value: Int): Int {
  return value < 0 ? negateInt(value) : value;
}

function signs({ type, check }: IntegerType): Definition[] {
  const abs = fn('abs', [type], type, (a) => check(absolute(a)));
  const mod = fn('mod', [type, type], type, remainderOfInts);
  return [
    operator('-', [type], type, (a) => check(negateInt(a))),
    operator('+', [type], type, (a) => a),
    abs,
    asOperator('@', abs),
    mod,
    asOperator('%', mod),
  ];
}

function fits32(value: Int): value is number {
  return typeof value === 'number' && (value | 0) === value;
}

export function bitAnd(a: Int, b: Int): Int {
  return fits32(a) && fits32(b) ? a & b : toInt(BigInt(a) & BigInt(b));
}

export function bitOr(a: Int, b: Int): Int {
  return fits32(a) && fits32(b) ? a | b : toInt(BigInt(a) | BigInt(b));
}

export function bitXor(a: Int, b: Int): Int {
  return fits32(a) && fits32(b) ? a ^ b : toInt(BigInt(a) ^ BigInt(b));
}

function bitwise({ type, bits }: IntegerType): Definition[] {
  // As the processor does for PostgreSQL, a shift wraps its distance at the register's width.
  const distance = (count: number): bigint => BigInt(count & (Math.max(bits, 32) - 1));
  return [
    operator('&', [type, type], type, bitAnd),
    operator('|', [type, type], type, bitOr),
    operator('#', [type, type], type, bitXor),
    operator('~', [type], type, (a) => subtractInts(-1, a)),
    operator('<<', [type, INT4], type, (a, count) =>
      toInt(BigInt.asIntN(bits, BigInt(a) << distance(count))),
    ),
    operator('>>', [type, INT4], type, (a, count) => toInt(BigInt(a) >> distance(count))),
  ];
}

export function greatestCommonDivisor(a: Int, b: Int): Int {
  while (b !== 0) [a, b] = [b, remainderOfInts(a, b)];
  return absolute(a);
}

export function leastCommonMultiple(a: Int, b: Int): Int {
  return a === 0 || b === 0 ? 0 : absolute(multiplyInts(divideInts(a, greatestCommonDivisor(a, b)), b));
}

export function zeroStep(): SqlError {
  return new SqlError('22023', 'step size cannot equal zero');
}

function* series(start: Int, stop: Int, step: Int): Iterable<Int> {
  if (step === 0) throw zeroStep();
  for (let value = start; step > 0 ? value <= stop : value >= stop; value = addInts(value, step)) yield value;
}

/** The functions that smallint lacks. */
function wideFunctions({ type, bits, check }: IntegerType): Definition[] {
  const inBase = (radix: number) => (value: Int) => BigInt.asUintN(bits, BigInt(value)).toString(radix);
  return [
    fn('gcd', [type, type], type, (a, b) => check(greatestCommonDivisor(a, b))),
    fn('lcm', [type, type], type, (a, b) => check(leastCommonMultiple(a, b))),
    fn('to_hex', [type], TEXT, inBase(16)),
    fn('to_oct', [type], TEXT, inBase(8)),
    fn('to_bin', [type], TEXT, inBase(2)),
    setFn('generate_series', [type, type], type, (start, stop) => series(start, stop, 1)),
    setFn('generate_series', [type, type, type], type, series),
  ];
}

export const definitions: Definition[] = [
  ...INTEGER_TYPES.flatMap((left) => INTEGER_TYPES.flatMap((right) => arithmetic(left, right))),
  ...INTEGER_TYPES.flatMap(signs),
  ...INTEGER_TYPES.flatMap(bitwise),
  ...INTEGER_TYPES.slice(1).flatMap(wideFunctions),
];
