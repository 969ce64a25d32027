/**
 * Defers a sort, a DISTINCT or a coalescing until after a join that leaves it fewer rows. The join's conditions must
 * not read the period that the operator makes: they then keep or drop all of a value's rows at an instant together,
 * so the same pieces come out. A deferred sort gives the same list, and the others the same multiset.
 */
import { baseTypeOf } from '../../../common/types/index.ts';
import { isVolatile, passThrough, project, substitute } from '../../plan/build.ts';
import type { Column, ColumnId, Expr } from '../../plan/expr.ts';
import type { Aggregate, Assignment, Coalesce, Join, Period, Plan, Sort, Sweep } from '../../plan/plan.ts';
import {
  columnsReadDirectly,
  exprsOf,
  mapExprs,
  outerReferencesOf,
  outputsOf,
  periodColumns,
  visitReferences,
} from '../../plan/walk.ts';
import { pairsRectangles } from '../../temporal/rectangles.ts';
import type { Context } from '../context.ts';
import { type Ignored, mapInputsIgnoring, permits } from '../equivalences.ts';
import { hasSubquery, type Ids, idsOf, outputIds, readsAny } from '../predicates.ts';
import { isDistinct, isUniqueOn, mayBeRechecked, somePlan } from '../properties.ts';

type Deferrable = Sort | Aggregate | Coalesce;
type SideName = 'left' | 'right';

/** How far an operator shrinks its input is a rough guess, so the join must be expected to drop this much of it. */
const LEAST_THINNING = 0.5;

const isDeferrable = (plan: Plan): plan is Deferrable =>
  plan.kind === 'sort' || plan.kind === 'coalesce' || isDistinct(plan);

export function deferPastJoins(plan: Plan, context: Context): Plan {
  if (!somePlan(plan, isDeferrable)) return plan;
  return deferWithin(plan, {}, idsOf(context.results), context);
}

/** `read` has the columns that the nodes above read. */
function deferWithin(plan: Plan, ignored: Ignored, read: Ids, context: Context): Plan {
  if (plan.kind === 'with') context.estimator.share(plan.id, plan.definition);
  if (plan.kind === 'recursion') context.estimator.share(plan.id, plan.seed);
  const readBelow = withReadsOf(plan, read);
  const node = mapInputsIgnoring(plan, ignored, (input, below) =>
    deferWithin(input, below, readBelow, context),
  );
  if (node.kind !== 'join' || node.type === 'full' || node.lateral) return node;
  for (const side of node.type === 'inner' ? (['left', 'right'] as const) : (['left'] as const)) {
    const deferred = deferOne(node, side, ignored, read, context);
    if (deferred) return deferWithin(deferred, ignored, read, context);
  }
  return node;
}

function withReadsOf(plan: Plan, read: Ids): Ids {
  const ids = new Set([...read, ...idsOf(columnsReadDirectly(plan))]);
  for (const expr of exprsOf(plan)) visitReferences(expr, ({ id }) => ids.add(id));
  if (plan.kind === 'join' && plan.lateral)
    for (const id of outerReferencesOf(plan.right).keys()) ids.add(id);
  return ids;
}

/** An operator at the top of one input of a join. `shown` gives that input's columns in terms of the operator's. */
interface Candidate {
  readonly operator: Deferrable;
  readonly sweep: Sweep | undefined;
  readonly shown: readonly Assignment[];
}

function candidateIn(input: Plan): Candidate | undefined {
  const operator = input.kind === 'project' ? input.input : input;
  if (!isDeferrable(operator)) return undefined;
  if ([...exprsOf(input), ...exprsOf(operator)].some((expr) => isVolatile(expr) || hasSubquery(expr)))
    return undefined;
  return {
    operator,
    sweep: operator.kind === 'sort' ? undefined : operator.sweep,
    shown: input.kind === 'project' ? input.assignments : outputsOf(input).map(passThrough),
  };
}

function deferOne(
  join: Join,
  side: SideName,
  ignored: Ignored,
  read: Ids,
  context: Context,
): Plan | undefined {
  const candidate = candidateIn(join[side]);
  if (!candidate || !commutes(join, side, candidate, read)) return undefined;
  const { operator, shown } = candidate;
  if (!permits(ignored, operator.kind === 'sort' ? 'list' : 'multiset', join)) return undefined;
  const other = join[side === 'left' ? 'right' : 'left'];
  const carried = join.type === 'inner' || join.type === 'left' ? outputsOf(other) : [];
  if (carried.length === 0 && join.type === 'inner') return undefined;
  if (carried.length > 0 && !mayCarry(operator, other, context)) return undefined;
  const early = joinBeneath(join, side, candidate, context);
  const late = reapply(operator, early, carried, join);
  const { estimator } = context;
  if (estimator.rows(early) > estimator.rows(operator.input) * (1 - LEAST_THINNING)) return undefined;
  if (estimator.estimate(late).cost >= estimator.estimate(join).cost) return undefined;
  const passed = [...carried, ...periodColumns(join.periods?.output)].map(passThrough);
  return project(late, [...shown.filter(({ output }) => read.has(output.id)), ...passed]);
}

/** A sequenced join must sweep the operator's own period, which nothing else may read, since it is no longer made. */
function commutes(join: Join, side: SideName, { operator, sweep, shown }: Candidate, read: Ids): boolean {
  if (exprsOf(join).some((expr) => isVolatile(expr) || hasSubquery(expr)) || mayBeRechecked(join))
    return false;
  if (sweep?.across || pairsRectangles(join)) return false;
  if (join.type === 'left' && operator.kind !== 'sort') return false;
  const ends = idsOf(periodColumns(sweep?.output));
  const timed = shown.filter(({ expr }) => readsAny(expr, ends));
  if (exprsOf(join).some((expr) => readsAny(expr, idsOf(timed.map(({ output }) => output))))) return false;
  if (!join.periods) return true;
  if (!sweep || timed.some(({ output }) => read.has(output.id))) return false;
  const period = join.periods[side];
  return (['from', 'to'] as const).every((end) =>
    timed.some(
      ({ output, expr }) =>
        output.id === period[end].id && expr.kind === 'column' && expr.id === sweep.output[end].id,
    ),
  );
}

/** Values of these types that are equal cannot be told apart, as 1.0 and 1.00 can. */
const EXACT_TYPES = new Set('bool int2 int4 int8 text varchar uuid date timestamp timestamptz'.split(' '));

/** The other input's columns join the operator's values. DISTINCT must not merge its rows; coalescing counts them. */
function mayCarry(operator: Deferrable, other: Plan, { env }: Context): boolean {
  if (operator.kind === 'sort') return true;
  const types = outputsOf(other).map(({ type }) => baseTypeOf(type));
  if (
    operator.kind === 'coalesce' &&
    types.every(({ kind, name }) => kind === 'base' && EXACT_TYPES.has(name))
  )
    return true;
  return (
    types.every(({ key }) => key !== undefined) && isUniqueOn(other, outputIds(other), true, env.catalog)
  );
}

const replacing = (assignments: readonly Assignment[]): Map<ColumnId, Expr> =>
  new Map(assignments.map(({ output, expr }) => [output.id, expr]));

/** The join, with the operator's input in the operator's place. */
function joinBeneath(
  join: Join,
  side: SideName,
  { operator, sweep, shown }: Candidate,
  { columns }: Context,
): Join {
  const [outer, inner] = [replacing(shown), replacing(operator.kind === 'aggregate' ? operator.keys : [])];
  const moved = mapExprs(join, (expr) => substitute(substitute(expr, outer), inner)) as Join;
  if (!join.periods || !sweep) return { ...moved, [side]: operator.input };
  const { from, to } = join.periods.output;
  const output: Period = { from: columns.like(from), to: columns.like(to) };
  return { ...moved, [side]: operator.input, periods: { ...join.periods, [side]: sweep.input, output } };
}

function reapply(operator: Deferrable, input: Join, carried: readonly Column[], original: Join): Plan {
  if (operator.kind === 'sort') return { ...operator, input };
  const sweep = input.periods &&
    original.periods && { input: input.periods.output, output: original.periods.output };
  return operator.kind === 'coalesce'
    ? { ...operator, input, columns: [...operator.columns, ...carried], sweep: sweep ?? operator.sweep }
    : {
        ...operator,
        input,
        keys: [...operator.keys, ...carried.map(passThrough)],
        sweep: sweep ?? operator.sweep,
      };
}
