/** Ways to fetch just the rows that match one outer row, in place of reading a whole input for each. */
import { filter, isVolatile } from '../../plan/build.ts';
import type { Expr } from '../../plan/expr.ts';
import type { Plan, Scan } from '../../plan/plan.ts';
import { exprsOf, inputsOf, operandsOf, outerReferencesOf, referencesOf } from '../../plan/walk.ts';
import type { Context } from '../context.ts';
import {
  asComparison,
  asRestriction,
  hasSubquery,
  isTrivial,
  outputIds,
  partition,
  readsAny,
  type Ids,
} from '../predicates.ts';
import { isInvariant } from '../properties.ts';
import { pushInto } from '../rules/push-filters.ts';
import { chooseReading } from './alternatives.ts';

/** Replaces the scan under nothing but filters and projections that may run any number of times. */
function mapBaseScan(plan: Plan, replace: (scan: Scan) => Plan | undefined): Plan | undefined {
  if (plan.kind === 'scan') return replace(plan);
  if ((plan.kind !== 'filter' && plan.kind !== 'project') || exprsOf(plan).some(isVolatile)) return undefined;
  const input = mapBaseScan(plan.input, replace);
  return input && { ...plan, input };
}

/** The rows of `plan` that pass `conditions`, read through an index by the values of the `outer` columns. */
export function indexProbe(
  plan: Plan,
  conditions: readonly Expr[],
  outer: Ids,
  context: Context,
): Plan | undefined {
  const isIndexed = (scan: Scan): Scan | undefined =>
    context.env.catalog.indexesOf(scan.table.oid).length > 0 ? scan : undefined;
  if (conditions.length === 0 || conditions.some(isVolatile) || !mapBaseScan(plan, isIndexed))
    return undefined;
  return mapBaseScan(pushInto(plan, conditions, context), (scan) => {
    const probe = chooseReading({ ...scan, access: undefined, region: undefined }, context);
    return seeks(probe, (value) => readsAny(value, outer), context) ? probe : undefined;
  });
}

/** Whether each of the scans that read a table looks up such a value in an index. */
export function seeks(reading: Plan, test: (value: Expr) => boolean, context: Context): boolean {
  if (reading.kind === 'scan') return accessValues(reading, context).some(test);
  return inputsOf(reading).every((input) => seeks(input, test, context));
}

/** What a scan seeks in its index. An index younger than the past being read is ignored, and seeks nothing. */
function accessValues({ access, region, systemTime, table }: Scan, { env }: Context): Expr[] {
  if (!access) return region?.limits.map(({ value }) => value) ?? [];
  if (systemTime) {
    const { createdAt = Infinity, horizon } = env.treeInfo(table.tree);
    if ((env.treeInfo(access.index.tree!).createdAt ?? Infinity) > Math.max(createdAt, horizon)) return [];
  }
  return [...access.equal, access.anyOf, access.lower?.value, access.upper?.value].filter(
    (value) => value !== undefined,
  );
}

/**
 * The rows of `input` that pass `conditions`, from a hash table that is built once for the whole statement.
 * `narrow` applies the conditions that do not change from one reading to the next.
 */
export function lookupProbe(
  input: Plan,
  conditions: readonly Expr[],
  context: Context,
  narrow: (conditions: readonly Expr[]) => Plan,
): Plan | undefined {
  if (outerReferencesOf(input).size > 0 || conditions.some(isVolatile)) return undefined;
  const ids = outputIds(input);
  const isLocal = (expr: Expr): boolean => [...referencesOf(expr).keys()].every((id) => ids.has(id));
  // A condition that could fail is not run ahead of a correlated one, which may be guarding it.
  const firstCorrelated = conditions.findIndex((each) => !isLocal(each));
  const cannotFail = (each: Expr): boolean =>
    asComparison(each) !== undefined && operandsOf(each).every(isTrivial);
  const [local, correlated] = partition(
    conditions,
    (each) =>
      isLocal(each) && !hasSubquery(each) && (conditions.indexOf(each) < firstCorrelated || cannotFail(each)),
  );
  const [keys, values, rest]: Expr[][] = [[], [], []];
  for (const condition of correlated) {
    const restriction = asRestriction(condition, ids);
    if (
      restriction?.symbol === '=' &&
      isLocal(restriction.subject) &&
      !isLocal(restriction.value) &&
      !hasSubquery(condition)
    ) {
      keys.push(restriction.subject);
      values.push(restriction.value);
    } else rest.push(condition);
  }
  if (keys.length === 0 || !isInvariant(input, context.changing)) return undefined;
  return filter({ kind: 'lookup', input: narrow(local), keys, values }, rest);
}
