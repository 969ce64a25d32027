/**
 * Removes sorts, DISTINCT and coalescing whose effect nothing above can see, or which their input makes idle. What
 * a consumer ignores is passed down, after Slivinskas, Jensen and Snodgrass's order, duplicate and period flags.
 */
import { isVolatile, passThrough, project } from '../../plan/build.ts';
import type { AggregateCall, Column, Expr } from '../../plan/expr.ts';
import type { Aggregate, Assignment, Branch, Period, Plan, Sweep } from '../../plan/plan.ts';
import { mapInputs, periodColumns } from '../../plan/walk.ts';
import type { Context } from '../context.ts';
import { bare, idsOf, isSyntax, readsAny } from '../predicates.ts';
import { isUniqueOn } from '../properties.ts';

interface Ignored {
  readonly order?: boolean;
  /** How many copies there are of a row; at each instant, if `cuts` is set. */
  readonly duplicates?: boolean;
  /** Where this period is cut: only what holds at each instant counts. */
  readonly cuts?: Period;
}

export function removeNeedless(plan: Plan, context: Context): Plan {
  return simplify(plan, {}, context);
}

function simplify(plan: Plan, ignored: Ignored, context: Context): Plan {
  const inputs = (below: Ignored): Plan => mapInputs(plan, (input) => simplify(input, below, context));
  switch (plan.kind) {
    case 'sort':
      if (plan.order.some(({ expr }) => isVolatile(expr))) return inputs({});
      return ignored.order ? simplify(plan.input, ignored, context) : inputs({ order: true });
    case 'filter':
      if (plan.conditions.some(isVolatile)) return inputs({});
      return inputs({ ...ignored, cuts: unread(ignored.cuts, plan.conditions) });
    case 'project':
      if (plan.assignments.some(({ expr }) => isVolatile(expr))) return inputs({});
      return inputs({ ...ignored, cuts: ignored.cuts && sourcePeriod(ignored.cuts, plan.assignments) });
    case 'append': {
      const branches = plan.branches.map((branch): Branch => {
        const assignments = plan.columns.map((output, i) => ({ output, expr: branch.columns[i] }));
        const cuts = ignored.cuts && sourcePeriod(ignored.cuts, assignments);
        return { ...branch, plan: simplify(branch.plan, { ...ignored, cuts }, context) };
      });
      return { ...plan, branches };
    }
    case 'aggregate':
      return simplifyAggregate(plan, ignored, context);
    case 'coalesce': {
      if (ignoresCutsOf(plan.sweep, ignored)) {
        return unswept(simplify(plan.input, {}, context), plan.columns.map(passThrough), plan.sweep);
      }
      return inputs({ order: true, cuts: unread(plan.sweep.input, plan.columns) });
    }
    case 'join': {
      if (plan.conditions.some(isVolatile)) return inputs({});
      const tests = [...plan.conditions, ...plan.keys.map((key) => key.right)];
      const isTest = plan.type === 'semi' || plan.type === 'anti';
      const right = isTest
        ? { order: true, duplicates: true, cuts: unread(plan.periods?.right, tests) }
        : { order: ignored.order };
      return {
        ...plan,
        left: simplify(plan.left, { order: ignored.order }, context),
        right: simplify(plan.right, right, context),
      };
    }
    case 'setOperation':
      return inputs({ order: true, duplicates: !plan.all && !plan.periods });
    default:
      return inputs({});
  }
}

const isBuiltin = (call: AggregateCall, names: readonly string[]): boolean =>
  names.some((name) => isSyntax(call.signature, name));
const ignoresDuplicates = (call: AggregateCall): boolean =>
  call.distinct || isBuiltin(call, ['min', 'max', 'bool_and', 'bool_or']);
const ignoresOrder = (call: AggregateCall): boolean =>
  isBuiltin(call, ['min', 'max', 'bool_and', 'bool_or', 'count']);

function simplifyAggregate(plan: Aggregate, ignored: Ignored, context: Context): Plan {
  const { keys, aggregates, sweep } = plan;
  const exprs = [
    ...keys.map(({ expr }) => expr),
    ...aggregates.flatMap(({ args, filter }) => (filter ? [...args, filter] : args)),
  ];
  if (exprs.some(isVolatile)) return mapInputs(plan, (input) => simplify(input, {}, context));
  const keepsCuts = sweep !== undefined && !ignoresCutsOf(sweep, ignored);
  // Equal rows have equal periods, so dropping some moves no cut of a sweep.
  const input = simplify(
    plan.input,
    {
      order: (ignored.order || keys.length === 0) && aggregates.every(ignoresOrder),
      duplicates: aggregates.every(ignoresDuplicates),
      cuts: keepsCuts || !aggregates.every(ignoresOrder) ? undefined : unread(sweep?.input, exprs),
    },
    context,
  );
  if (aggregates.length > 0 || keys.length === 0 || keepsCuts) return { ...plan, input };
  const keyColumns = idsOf(keys.map(({ expr }) => bare(expr)).filter((expr) => expr.kind === 'column'));
  const isIdle = ignored.duplicates || (!sweep && isUniqueOn(input, keyColumns, true, context.env.catalog));
  return isIdle ? unswept(input, keys, sweep) : { ...plan, input };
}

function unswept(input: Plan, assignments: readonly Assignment[], sweep: Sweep | undefined): Plan {
  const period = sweep
    ? (['from', 'to'] as const).map((end) => ({ output: sweep.output[end], expr: sweep.input[end] }))
    : [];
  return project(input, [...assignments, ...period]);
}

/** The cuts across a sweep's first dimension would still show. */
function ignoresCutsOf({ output, across }: Sweep, { cuts }: Ignored): boolean {
  return !across && cuts?.from.id === output.from.id && cuts.to.id === output.to.id;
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
