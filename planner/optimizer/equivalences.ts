/**
 * When a rewrite may change a plan's rows, after Slivinskas, Jensen and Snodgrass. Each node is told what its consumer
 * ignores: order, duplicates, or where periods are cut. A rule names the sense in which its result equals the original,
 * and may be applied where all that this sense leaves free is ignored.
 */
import { isVolatile } from '../plan/build.ts';
import type { AggregateCall, Column, Expr } from '../plan/expr.ts';
import type { Aggregate, Assignment, Coalesce, Join, Period, Plan, Sweep } from '../plan/plan.ts';
import { exprsOf, inputsOf, mapInputs, periodColumns } from '../plan/walk.ts';
import { idsOf, isSyntax, readsAny } from './predicates.ts';
import { somePlan } from './properties.ts';

export interface Ignored {
  readonly order?: boolean;
  /** How many copies there are of a row; at each instant, if `cuts` is set. */
  readonly duplicates?: boolean;
  /** Where this period is cut: only what holds at each instant counts. */
  readonly cuts?: Period;
}

type Collection = 'list' | 'multiset' | 'set';

/** Equal as lists, as multisets or as sets; or with `snapshot`, equal in that way at every instant. */
export type Equivalence = Collection | `snapshot ${Collection}`;

/** Whether `plan` may give way to one that equals it only in this sense. */
export function permits(ignored: Ignored, equivalence: Equivalence, plan: Plan): boolean {
  const sweep = plan.kind === 'aggregate' || plan.kind === 'coalesce' ? plan.sweep : undefined;
  if (equivalence.startsWith('snapshot') && !(sweep && ignoresCutsOf(sweep, ignored))) return false;
  const collection = equivalence.split(' ').at(-1);
  if (collection === 'set' && !ignored.duplicates) return false;
  return collection === 'list' || ignored.order === true || !mayBeOrdered(plan);
}

/** Rows that nothing sorted are in no order that a query could rely on. */
function mayBeOrdered(plan: Plan): boolean {
  return somePlan(plan, ({ kind }) => kind === 'sort' || kind === 'top' || kind === 'window');
}

/** The cuts across a sweep's first dimension would still show. */
function ignoresCutsOf({ output, across }: Sweep, { cuts }: Ignored): boolean {
  return !across && cuts?.from.id === output.from.id && cuts.to.id === output.to.id;
}

/** Rewrites each input of a node, given what the node and its consumers ignore of it. */
export function mapInputsIgnoring(
  plan: Plan,
  ignored: Ignored,
  rewrite: (input: Plan, ignored: Ignored) => Plan,
): Plan {
  const below = ignoredOfInputs(plan, ignored);
  let position = 0;
  return mapInputs(plan, (input) => rewrite(input, below[position++] ?? {}));
}

/** In the order of `inputsOf`. Nothing is ignored of an input that is left out. */
function ignoredOfInputs(plan: Plan, ignored: Ignored): Ignored[] {
  if (inputsOf(plan).length === 0 || exprsOf(plan).some(isVolatile)) return [];
  switch (plan.kind) {
    case 'sort':
      return [{ order: true }];
    case 'filter':
      return [{ ...ignored, cuts: unread(ignored.cuts, plan.conditions) }];
    case 'project':
      return [{ ...ignored, cuts: ignored.cuts && sourcePeriod(ignored.cuts, plan.assignments) }];
    case 'append':
      return plan.branches.map((branch) => {
        const assignments = plan.columns.map((output, i) => ({ output, expr: branch.columns[i] }));
        return { ...ignored, cuts: ignored.cuts && sourcePeriod(ignored.cuts, assignments) };
      });
    case 'aggregate':
      return [ignoredByAggregate(plan, ignored)];
    case 'coalesce':
      return [ignoredByCoalesce(plan)];
    case 'join':
      return ignoredByJoin(plan, ignored);
    case 'setOperation':
      return [0, 1].map(() => ({ order: true, duplicates: !plan.all && !plan.periods }));
    default:
      return [];
  }
}

const isBuiltin = (call: AggregateCall, names: readonly string[]): boolean =>
  names.some((name) => isSyntax(call.signature, name));
const ignoresDuplicates = (call: AggregateCall): boolean =>
  call.distinct || isBuiltin(call, ['min', 'max', 'bool_and', 'bool_or']);
const ignoresOrder = (call: AggregateCall): boolean =>
  isBuiltin(call, ['min', 'max', 'bool_and', 'bool_or', 'count']);

/** Equal rows have equal periods, so dropping some moves no cut of a sweep. */
function ignoredByAggregate(plan: Aggregate, ignored: Ignored): Ignored {
  const { keys, aggregates, sweep } = plan;
  const isOrderless = aggregates.every(ignoresOrder);
  return {
    order: (ignored.order || keys.length === 0) && isOrderless,
    duplicates: aggregates.every(ignoresDuplicates),
    cuts:
      sweep && ignoresCutsOf(sweep, ignored) && isOrderless ? unread(sweep.input, exprsOf(plan)) : undefined,
  };
}

function ignoredByCoalesce({ sweep, columns }: Coalesce): Ignored {
  return { order: true, cuts: unread(sweep.input, columns) };
}

function ignoredByJoin({ type, keys, conditions, periods }: Join, { order }: Ignored): Ignored[] {
  if (type !== 'semi' && type !== 'anti') return [{ order }, { order }];
  const tests = [...conditions, ...keys.map((key) => key.right)];
  return [{ order }, { order: true, duplicates: true, cuts: unread(periods?.right, tests) }];
}

/** The period, unless one of the expressions looks at it. */
function unread(period: Period | undefined, exprs: readonly Expr[]): Period | undefined {
  const ids = idsOf(periodColumns(period));
  return exprs.some((expr) => readsAny(expr, ids)) ? undefined : period;
}

function sourcePeriod(period: Period, assignments: readonly Assignment[]): Period | undefined {
  const source = (end: Column, side: 'from' | 'to'): Column | undefined => {
    const expr = assignments.find(({ output }) => output.id === end.id)?.expr;
    const operand =
      expr?.kind === 'shownBound' || (expr?.kind === 'bound' && expr.side === side) ? expr.operand : expr;
    return operand?.kind === 'column' && operand.type.oid === end.type.oid ? operand : undefined;
  };
  const [from, to] = [source(period.from, 'from'), source(period.to, 'to')];
  const others = assignments.filter(
    ({ output }) => output.id !== period.from.id && output.id !== period.to.id,
  );
  return (
    from &&
    to &&
    unread(
      { from, to },
      others.map(({ expr }) => expr),
    )
  );
}
