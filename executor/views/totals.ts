/**
 * Brings a view of counts, sums, minima and maxima up to date from its own rows, however large its groups. No
 * hidden counts are kept: a group whose new row does not follow from its old one is computed again.
 */
import type { Task } from '../../common/task.ts';
import { baseTypeOf, NUMERIC } from '../../common/types/index.ts';
import { compositeKey, keyOf } from '../../common/types/keys.ts';
import { addDecimals, isFiniteDecimal, subtractDecimals } from '../../common/types/scalar/decimal.ts';
import { compareKeys, toInt, type Decimal, type Int, type Row, type Value } from '../../common/values.ts';
import { isSyntax } from '../../planner/optimizer/predicates.ts';
import { sameExpr } from '../../planner/plan/build.ts';
import type { AggregateCall } from '../../planner/plan/expr.ts';
import type { Aggregate, Plan } from '../../planner/plan/plan.ts';
import { outputsOf } from '../../planner/plan/walk.ts';
import type { Derivation } from './derive.ts';
import { type Difference, isUnchanged, net, UNCHANGED } from './rows.ts';
import type { StoredRows } from './stored-rows.ts';
import type { ValueList, Workspace } from './workspace.ts';

/** An aggregation whose every column the view stores as it is. */
export interface Totals {
  readonly aggregate: Aggregate;
  /** For each column of the view, the aggregation's column that it holds. */
  readonly sources: readonly number[];
}

export function asTotals(plan: Plan): Totals | undefined {
  const aggregate = plan.kind === 'project' ? plan.input : plan;
  if (aggregate.kind !== 'aggregate' || aggregate.sweep) return undefined;
  const outputs = outputsOf(aggregate);
  const exprs = plan.kind === 'project' ? plan.assignments.map(({ expr }) => expr) : outputs;
  const sources = exprs.map((expr) => outputs.findIndex((output) => sameExpr(output, expr)));
  return sources.includes(-1) || new Set(sources).size < outputs.length ? undefined : { aggregate, sources };
}

export function* adjustTotals(
  { aggregate, sources }: Totals,
  derivation: Derivation,
  stored: StoredRows,
  space: Workspace,
): Task<Difference> {
  const { input, keys } = aggregate;
  const changes = yield* derivation.differenceOf(input);
  if (isUnchanged(changes)) return UNCHANGED;
  const groupOf = (row: Row): string => compositeKey(keys.map(({ output }, i) => keyOf(output.type, row[i])));
  const byGroup = (rows: readonly Row[]): Map<string, Row> => new Map(rows.map((row) => [groupOf(row), row]));
  const keyLists = (rows: readonly Row[]): ValueList[] =>
    keys.map(({ output }, i) => ({ type: output.type, values: rows.map((row) => row[i]) }));
  function* totalsOf(rows: readonly Row[]): Task<Map<string, Row>> {
    return byGroup(
      rows.length > 0
        ? yield* space.rowsOf({ ...aggregate, input: space.given(outputsOf(input), rows) })
        : [],
    );
  }

  const [lost, gained] = [yield* totalsOf(changes.deleted), yield* totalsOf(changes.inserted)];
  const touched = new Map([...lost, ...gained]);
  const found = yield* stored.withValues(
    keys.map((_, i) => sources.indexOf(i)),
    keyLists([...touched.values()]),
  );
  const before = byGroup(found.map((row) => outputsOf(aggregate).map((_, i) => row[sources.indexOf(i)])));
  const after = new Map<string, Row>();
  for (const group of touched.keys()) {
    const old = before.get(group);
    const row = old ? adjustGroup(aggregate, old, lost.get(group), gained.get(group)) : gained.get(group);
    if (row) after.set(group, row);
  }

  const unsure = new Map([...touched].filter(([group]) => !after.has(group)));
  if (unsure.size > 0) {
    const part = space.restrict(
      input,
      keys.map(({ expr }) => expr),
      keyLists([...unsure.values()]),
    );
    for (const [group, row] of byGroup(yield* space.rowsOf({ ...aggregate, input: part })))
      if (unsure.has(group)) after.set(group, row);
  }
  const asStored = (rows: Map<string, Row>): Row[] =>
    [...rows].filter(([group]) => touched.has(group)).map(([, row]) => sources.map((source) => row[source]));
  return net({ deleted: asStored(before), inserted: asStored(after) });
}

/** A new value, and whether it proves that the group still has a row. Undefined if it cannot be known. */
type Adjusted = { readonly value: Value; readonly provesRows: boolean } | undefined;

function adjustGroup(
  { keys, aggregates }: Aggregate,
  old: Row,
  lost: Row | undefined,
  gained: Row | undefined,
): Row | undefined {
  const row = old.slice(0, keys.length);
  let hasRows = keys.length === 0 || !lost || gained !== undefined;
  for (const call of aggregates) {
    const at = row.length;
    const adjusted = adjustValue(call, old[at], lost?.[at] ?? null, gained?.[at] ?? null);
    if (!adjusted) return undefined;
    row.push(adjusted.value);
    hasRows ||= adjusted.provesRows;
  }
  return hasRows ? row : undefined;
}

function adjustValue(call: AggregateCall, old: Value, lost: Value, gained: Value): Adjusted {
  const is = (name: string): boolean => isSyntax(call.signature, name);
  if (is('min') || is('max')) return adjustExtreme(call, is('max') ? 1 : -1, old, lost, gained);
  if (call.distinct || !(is('count') || (is('sum') && addsExactly(call)))) return undefined;
  if (old === null) return { value: gained, provesRows: false };
  const total =
    call.output.type.oid === NUMERIC.oid ? decimalTotal(old, lost, gained) : integerTotal(old, lost, gained);
  if (!total) return undefined;
  // A sum of 0 may also be the sum of nothing, which is NULL.
  return total.provesRows || is('count') || lost === null || gained !== null ? total : undefined;
}

/** Without a fixed scale, a sum's digits depend on which values are left. */
function addsExactly({ args: [{ type, typmod }] }: AggregateCall): boolean {
  return /^int[248]$/.test(baseTypeOf(type).name) || (type.oid === NUMERIC.oid && typmod !== undefined);
}

function integerTotal(old: Value, lost: Value, gained: Value): Adjusted {
  const [a, b, c] = [old, lost, gained].map((value) => BigInt((value ?? 0) as Int));
  const total = a - b + c;
  return BigInt.asIntN(64, total) === total ? { value: toInt(total), provesRows: total !== 0n } : undefined;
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
