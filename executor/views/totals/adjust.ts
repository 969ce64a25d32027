/** Works out a group's counts, sums, minima and maxima from what they were, and those of the rows lost and gained. */
import { baseTypeOf, NUMERIC } from '../../../common/types/index.ts';
import { keyOf } from '../../../common/types/keys.ts';
import { addDecimals, isFiniteDecimal, subtractDecimals } from '../../../common/types/scalar/decimal.ts';
import { addInts, subtractInts } from '../../../common/types/scalar/integer.ts';
import { compareKeys, type Decimal, type Int, type Row, type Value } from '../../../common/values.ts';
import { isSyntax } from '../../../planner/optimizer/predicates.ts';
import type { AggregateCall } from '../../../planner/plan/expr.ts';
import type { Aggregate } from '../../../planner/plan/plan.ts';
import { isLeaders } from './leaders.ts';

/** A row of keys and totals, 'empty' if no row is left in the group, or 'unknown' if it must be computed again. */
export type Adjuster = (
  old: Row | undefined,
  lost: Row | undefined,
  gained: Row | undefined,
) => Row | 'empty' | 'unknown';

/** A new value, and whether it proves that the group still has a row. Undefined if it cannot be known. */
type Adjusted = { readonly value: Value; readonly provesRows: boolean } | undefined;
type ValueAdjuster = (old: Value, lost: Value, gained: Value) => Adjusted;

export function canAdjust(call: AggregateCall): boolean {
  return valueAdjuster(call) !== undefined;
}

function countsRows({ signature, args, filter }: AggregateCall): boolean {
  return isSyntax(signature, 'count') && args.length === 0 && !filter;
}

/** Every call must be one that `canAdjust`. */
export function adjusterOf({ keys, aggregates }: Aggregate): Adjuster {
  const adjusters = aggregates.map((call) => valueAdjuster(call)!);
  const counter = aggregates.findIndex(countsRows);
  return (old, lost, gained) => {
    if (!old) return lost || keys.length === 0 ? 'unknown' : (gained ?? 'empty');
    const count = keys.length + counter;
    if (counter >= 0 && keys.length > 0 && !gained && old[count] === lost?.[count]) return 'empty';
    const row = old.slice(0, keys.length);
    let hasRows = keys.length === 0 || !lost || gained !== undefined;
    for (const adjust of adjusters) {
      const at = row.length;
      const adjusted = adjust(old[at], lost?.[at] ?? null, gained?.[at] ?? null);
      if (!adjusted) return 'unknown';
      row.push(adjusted.value);
      hasRows ||= adjusted.provesRows;
    }
    return hasRows ? row : 'unknown';
  };
}

function valueAdjuster(call: AggregateCall): ValueAdjuster | undefined {
  const is = (name: string): boolean => isSyntax(call.signature, name);
  const { signature } = call;
  if (isLeaders(signature)) {
    return (old, lost, gained) => {
      const value = signature.adjust(old, lost, gained);
      return value === undefined ? undefined : { value, provesRows: value !== null };
    };
  }
  if (is('min') || is('max')) return adjustExtreme.bind(undefined, call, is('max') ? 1 : -1);
  const isCount = is('count');
  if (call.distinct || !(isCount || (is('sum') && addsExactly(call)))) return undefined;
  const totalOf = call.output.type.oid === NUMERIC.oid ? decimalTotal : integerTotal;
  return (old, lost, gained) => {
    if (old === null) return { value: gained, provesRows: false };
    const total = totalOf(old, lost, gained);
    // A sum of 0 may also be the sum of nothing, which is NULL.
    return total && (total.provesRows || isCount || lost === null || gained !== null) ? total : undefined;
  };
}

/** Without a fixed scale, a sum's digits depend on which values are left. */
function addsExactly({ args: [{ type, typmod }] }: AggregateCall): boolean {
  return /^int[248]$/.test(baseTypeOf(type).name) || (type.oid === NUMERIC.oid && typmod !== undefined);
}

function integerTotal(old: Value, lost: Value, gained: Value): Adjusted {
  const total = addInts(subtractInts(old as Int, (lost ?? 0) as Int), (gained ?? 0) as Int);
  const fits = typeof total === 'number' || BigInt.asIntN(64, total) === total;
  return fits ? { value: total, provesRows: total !== 0 } : undefined;
}

function decimalTotal(old: Value, lost: Value, gained: Value): Adjusted {
  const [a, b, c] = [old, lost, gained].map((value) => (value ?? { units: 0, scale: 0 }) as Decimal);
  if (![a, b, c].every(isFiniteDecimal)) return undefined;
  const value = addDecimals(subtractDecimals(a, b), c);
  return { value, provesRows: value.units !== 0 };
}

function adjustExtreme(
  { output }: AggregateCall,
  sign: number,
  old: Value,
  lost: Value,
  gained: Value,
): Adjusted {
  const beats = (a: Value, b: Value): boolean =>
    a !== null && (b === null || compareKeys(keyOf(output.type, a), keyOf(output.type, b)) * sign > 0);
  if (gained !== null && !beats(old, gained)) return { value: gained, provesRows: true };
  return lost === null || beats(old, lost) ? { value: old, provesRows: old !== null } : undefined;
}
