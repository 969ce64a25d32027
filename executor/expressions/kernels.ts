/**
 * Loops over Float64Arrays for the commonest built-ins. A kernel gives up, by returning undefined, on any result that
 * is out of range or not exact; the function itself then computes the batch, and raises the error if there is one.
 */
import type { SqlType } from '../../common/types/type.ts';
import type { SqlArray, Value } from '../../common/values.ts';
import { Dictionary, type Vector } from '../../common/vector.ts';
import type { Call, Quantified } from '../../planner/plan/expr.ts';
import { blankInts, blankNumbers } from '../vectors/allocate.ts';
import { builtinName, numberFamily } from './traits.ts';

export type Kernel = (a: Float64Array, b: Float64Array) => Vector | undefined;

/** The entries of a Dictionary of booleans. */
export const TRUTH: readonly Value[] = [false, true, null];
const NEGATED_TRUTH: readonly Value[] = [true, false, null];
export const UNKNOWN_CODE = 2;

type Limits = readonly [min: number, max: number];

const LIMITS: ReadonlyMap<string, Limits> = new Map([
  ['int2', [-32768, 32767]],
  ['int4', [-(2 ** 31), 2 ** 31 - 1]],
  ['int8', [Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER]],
  ['float8', [-Number.MAX_VALUE, Number.MAX_VALUE]],
  ['date', [-2451545, 2145031948]],
]);

type Arithmetic = (a: Float64Array, b: Float64Array, min: number, max: number) => Float64Array | undefined;

const COMPARISONS: Readonly<Record<string, Kernel>> = {
  '<': (a, b) => new Dictionary(less(a, b), TRUTH),
  '>': (a, b) => new Dictionary(less(b, a), TRUTH),
  '>=': (a, b) => new Dictionary(less(a, b), NEGATED_TRUTH),
  '<=': (a, b) => new Dictionary(less(b, a), NEGATED_TRUTH),
  '=': (a, b) => new Dictionary(equal(a, b), TRUTH),
  '<>': (a, b) => new Dictionary(equal(a, b), NEGATED_TRUTH),
};

/** By the operands' families and the operator. */
const ARITHMETIC: Readonly<Record<string, Arithmetic>> = {
  'integer + integer': add,
  'integer - integer': subtract,
  'integer * integer': multiplyIntegers,
  'integer / integer': divideIntegers,
  'integer % integer': remainder,
  'float + float': add,
  'float - float': subtract,
  'float * float': multiplyFloats,
  'float / float': divideFloats,
  'date + integer': add,
  'integer + date': add,
  'date - integer': subtract,
  'date - date': subtract,
};

/** `x IN (constants)` over exact numbers. Most values fail on their low bits alone, which is far cheaper than a Set. */
export function membershipKernel({ operator, quantifier, array }: Quantified): Kernel | undefined {
  const [left, right] = operator.parameters.map(numberFamily);
  const isExactEquality =
    builtinName(operator) === '=' && left !== undefined && left !== 'float' && left === right;
  const elements = array.kind === 'constant' ? (array.value as SqlArray | null)?.elements : undefined;
  if (quantifier !== 'any' || !isExactEquality || !elements?.length) return undefined;
  if (!elements.every((element) => typeof element === 'number')) return undefined;
  const members = new Set(elements);
  const mask = 2 ** Math.min(Math.ceil(Math.log2(elements.length)) + 5, 20) - 1;
  const mayBeMember = new Uint8Array(mask + 1);
  for (const element of elements) mayBeMember[element & mask] = 1;
  return (values) => {
    const codes = new Int32Array(values.length);
    for (let i = 0; i < values.length; i++) {
      const value = values[i];
      if (Number.isNaN(value)) codes[i] = UNKNOWN_CODE;
      else if (mayBeMember[value & mask] === 1 && members.has(value)) codes[i] = 1;
    }
    return new Dictionary(codes, TRUTH);
  };
}

export function kernelFor(call: Call): Kernel | undefined {
  const name = builtinName(call.signature);
  const [left, right] = call.signature.parameters.map(numberFamily);
  if (name === undefined || left === undefined) return undefined;
  if (call.cast && call.args.length === 1)
    return castKernel(call.signature.parameters[0], call.signature.returns);
  if (!call.signature.isOperator || right === undefined) return undefined;
  if (left === right && name in COMPARISONS) return COMPARISONS[name];
  const arithmetic = ARITHMETIC[`${left} ${name} ${right}`];
  const limits = LIMITS.get(call.signature.returns.name);
  return arithmetic && limits && ((a, b) => arithmetic(a, b, ...limits));
}

const MICROS_PER_DAY = 86_400_000_000;

function castKernel(source: SqlType, to: SqlType): Kernel | undefined {
  const [from, limits] = [numberFamily(source), LIMITS.get(to.name)];
  if (from === 'integer' && limits && to.name !== 'date') {
    const widens = source.length < to.length;
    return (a) => (widens || allWithin(a, ...limits) ? a : undefined);
  }
  if (from !== 'date' || to.name !== 'timestamp') return undefined;
  const days = Math.floor(Number.MAX_SAFE_INTEGER / MICROS_PER_DAY);
  return (a) => (allWithin(a, -days, days) ? a.map((day) => day * MICROS_PER_DAY) : undefined);
}

function allWithin(a: Float64Array, min: number, max: number): boolean {
  for (let i = 0; i < a.length; i++) if (a[i] < min || a[i] > max) return false;
  return true;
}

function less(a: Float64Array, b: Float64Array): Int32Array {
  const codes = blankInts(a.length);
  // Without a branch: neither comparison holds for a NULL.
  for (let i = 0; i < codes.length; i++)
    codes[i] = UNKNOWN_CODE - Number(a[i] < b[i]) - 2 * Number(a[i] >= b[i]);
  return codes;
}

function equal(a: Float64Array, b: Float64Array): Int32Array {
  const codes = blankInts(a.length);
  for (let i = 0; i < codes.length; i++) {
    codes[i] = neitherNull(a[i], b[i]) ? Number(a[i] === b[i]) : UNKNOWN_CODE;
  }
  return codes;
}

function neitherNull(a: number, b: number): boolean {
  return !Number.isNaN(a) && !Number.isNaN(b);
}

function fails(result: number, a: number, b: number, min: number, max: number): boolean {
  return !(result >= min && result <= max) && neitherNull(a, b);
}

// Each operator has a loop of its own, because V8 would not inline an operation passed to a shared one.

function add(a: Float64Array, b: Float64Array, min: number, max: number): Float64Array | undefined {
  const results = blankNumbers(a.length);
  const safe = Math.min(-min, max);
  for (let i = 0; i < results.length; i++) {
    const result = (results[i] = a[i] + b[i]);
    if (!(Math.abs(result) <= safe) && fails(result, a[i], b[i], min, max)) return undefined;
  }
  return results;
}

function subtract(a: Float64Array, b: Float64Array, min: number, max: number): Float64Array | undefined {
  const results = blankNumbers(a.length);
  const safe = Math.min(-min, max);
  for (let i = 0; i < results.length; i++) {
    const result = (results[i] = a[i] - b[i]);
    if (!(Math.abs(result) <= safe) && fails(result, a[i], b[i], min, max)) return undefined;
  }
  return results;
}

/** Adding 0 turns -0 into 0. */
function multiplyIntegers(
  a: Float64Array,
  b: Float64Array,
  min: number,
  max: number,
): Float64Array | undefined {
  const results = blankNumbers(a.length);
  const safe = Math.min(-min, max);
  for (let i = 0; i < results.length; i++) {
    const result = (results[i] = a[i] * b[i] + 0);
    if (!(Math.abs(result) <= safe) && fails(result, a[i], b[i], min, max)) return undefined;
  }
  return results;
}

function divideIntegers(
  a: Float64Array,
  b: Float64Array,
  min: number,
  max: number,
): Float64Array | undefined {
  const results = blankNumbers(a.length);
  const safe = Math.min(-min, max);
  for (let i = 0; i < results.length; i++) {
    const result = (results[i] = Math.trunc(a[i] / b[i]) + 0);
    if (!(Math.abs(result) <= safe) && fails(result, a[i], b[i], min, max)) return undefined;
  }
  return results;
}

function remainder(a: Float64Array, b: Float64Array, min: number, max: number): Float64Array | undefined {
  const results = blankNumbers(a.length);
  const safe = Math.min(-min, max);
  for (let i = 0; i < results.length; i++) {
    const result = (results[i] = a[i] - Math.trunc(a[i] / b[i]) * b[i] + 0);
    if (!(Math.abs(result) <= safe) && fails(result, a[i], b[i], min, max)) return undefined;
  }
  return results;
}

function multiplyFloats(
  a: Float64Array,
  b: Float64Array,
  min: number,
  max: number,
): Float64Array | undefined {
  const results = blankNumbers(a.length);
  const safe = Math.min(-min, max);
  for (let i = 0; i < results.length; i++) {
    const result = (results[i] = a[i] * b[i]);
    if (!(Math.abs(result) <= safe) && fails(result, a[i], b[i], min, max)) return undefined;
    if (result === 0 && a[i] !== 0 && b[i] !== 0) return undefined;
  }
  return results;
}

function divideFloats(a: Float64Array, b: Float64Array, min: number, max: number): Float64Array | undefined {
  const results = blankNumbers(a.length);
  const safe = Math.min(-min, max);
  for (let i = 0; i < results.length; i++) {
    const result = (results[i] = a[i] / b[i]);
    if (!(Math.abs(result) <= safe) && fails(result, a[i], b[i], min, max)) return undefined;
    if (result === 0 && a[i] !== 0) return undefined;
  }
  return results;
}

/** Returns the input itself when it has no NULL. */
export function replaceNulls(a: Float64Array, replacement: number): Float64Array {
  let first = 0;
  while (first < a.length && !Number.isNaN(a[first])) first++;
  if (first === a.length) return a;
  const results = a.slice();
  for (let i = first; i < a.length; i++) if (Number.isNaN(a[i])) results[i] = replacement;
  return results;
}

export function infinitiesToNull(a: Float64Array): Float64Array {
  let first = 0;
  while (first < a.length && Math.abs(a[first]) !== Infinity) first++;
  if (first === a.length) return a;
  const results = a.slice();
  for (let i = first; i < a.length; i++) if (Math.abs(a[i]) === Infinity) results[i] = NaN;
  return results;
}

export function areNull(a: Float64Array): Dictionary {
  const codes = blankInts(a.length);
  for (let i = 0; i < codes.length; i++) codes[i] = Number(Number.isNaN(a[i]));
  return new Dictionary(codes, TRUTH);
}

export function firstNotNull(a: Float64Array, b: Float64Array): Float64Array {
  const results = blankNumbers(a.length);
  for (let i = 0; i < results.length; i++) results[i] = Number.isNaN(a[i]) ? b[i] : a[i];
  return results;
}

export function greatest(a: Float64Array, b: Float64Array): Float64Array {
  const results = blankNumbers(a.length);
  for (let i = 0; i < results.length; i++) results[i] = b[i] > a[i] || Number.isNaN(a[i]) ? b[i] : a[i];
  return results;
}

export function least(a: Float64Array, b: Float64Array): Float64Array {
  const results = blankNumbers(a.length);
  for (let i = 0; i < results.length; i++) results[i] = b[i] < a[i] || Number.isNaN(a[i]) ? b[i] : a[i];
  return results;
}
