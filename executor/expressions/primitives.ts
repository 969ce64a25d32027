/** The meaning, on values, of the expression nodes that are not calls. Every way of evaluating shares these. */
import { keyFunction } from '../../common/types/keys.ts';
import { BOOL } from '../../common/types/index.ts';
import type { SqlType } from '../../common/types/type.ts';
import {
  type Datum,
  type Int,
  type Key,
  type Range,
  type SqlArray,
  toInt,
  type Value,
} from '../../common/values.ts';
import type { Bound, Extreme, Quantified } from '../../planner/plan/expr.ts';
import type { Session } from '../session.ts';
import { builtinName, haveComparableKeys } from './traits.ts';

export function isRangeType(type: SqlType): boolean {
  return type.kind === 'domain' && type.element ? isRangeType(type.element) : type.kind === 'range';
}

export function boundFunction({ side, operand }: Bound): (value: Value) => Value {
  const unbounded = side === 'from' ? -Infinity : Infinity;
  if (!isRangeType(operand.type)) return (instant) => instant ?? unbounded;
  return (value) => {
    const range = value as Range | null;
    if (range === null) return unbounded;
    if (range.empty) return -unbounded;
    const instant = (side === 'from' ? range.lower : range.upper) as Int | null;
    if (instant === null) return unbounded;
    return (side === 'from' ? !range.lowerInclusive : range.upperInclusive) ? nextTick(instant) : instant;
  };
}

function nextTick(instant: Int): Int {
  return typeof instant === 'number' && instant !== Number.MAX_SAFE_INTEGER
    ? instant + 1
    : toInt(BigInt(instant) + 1n);
}

export function shownBound(value: Value): Value {
  return value === Infinity || value === -Infinity ? null : value;
}

export function extremeFunction({ kind, type }: Extreme): (best: Value, next: Value) => Value {
  const keyOfDatum = keyFunction(type);
  const key = (value: Datum): Key =>
    type.numbersAreKeys && typeof value === 'number' ? value : keyOfDatum(value);
  return (best, next) => {
    if (best === null || next === null) return best ?? next;
    return (kind === 'greatest' ? key(next) > key(best) : key(next) < key(best)) ? next : best;
  };
}

/** Shorter arrays are quicker to search than to hash. */
const HASHED_ELEMENTS = 8;

export function quantifiedFunction(expr: Quantified, session: Session): (left: Value, array: Value) => Value {
  const { operator, quantifier } = expr;
  const element = elementTypeOf(expr.array.type) ?? operator.parameters[1];
  const test = operator.instantiate({ argumentTypes: [expr.left.type, element], returnType: BOOL, session });
  const decisive = quantifier === 'any';
  const hashable =
    builtinName(operator) === (decisive ? '=' : '<>') && haveComparableKeys(expr.left.type, element);
  const hashed = hashable ? repeatedArrayKeys(element) : undefined;
  return (left, array) => {
    if (array === null) return null;
    const { elements } = array as SqlArray;
    const keys = elements.length > HASHED_ELEMENTS ? hashed?.(elements) : undefined;
    if (keys) {
      if (left !== null && keys.has(keyFunction(expr.left.type)(left))) return decisive;
      return left === null || keys.has(null) ? null : !decisive;
    }
    let result: Value = !decisive;
    for (const right of elements) {
      const outcome = operator.strict && (left === null || right === null) ? null : test(left, right);
      if (outcome === decisive) return decisive;
      if (outcome === null) result = null;
    }
    return result;
  };
}

function elementTypeOf(type: SqlType): SqlType | undefined {
  return type.kind === 'domain' && type.element ? elementTypeOf(type.element) : type.element;
}

/** Hashes an array once it has come twice in a row, since one that changes with every row would not repay it. */
function repeatedArrayKeys(type: SqlType): (elements: readonly Value[]) => Set<Key | null> | undefined {
  const key = keyFunction(type);
  let last: readonly Value[] | undefined;
  let keys: Set<Key | null> | undefined;
  return (elements) => {
    if (elements === last)
      return (keys ??= new Set(elements.map((value) => (value === null ? null : key(value)))));
    last = elements;
    return (keys = undefined);
  };
}
