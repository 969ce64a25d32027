/**
 * Moves each condition as far down as it can go. A volatile one stays where it is. None passes the operator that
 * makes a column it reads, so a condition on a sequenced operator's output period stays above that operator.
 */
import { conjunctsOf, filter, isVolatile, substitute } from '../../plan/build.ts';
import type { Column, Expr } from '../../plan/expr.ts';
import type { Adjust, Assignment, Branch, Join, Plan, Project, Scan } from '../../plan/plan.ts';
import {
  mapInputs,
  outerReferencesOf,
  outputsOf,
  mirrored,
  sweptColumns,
  referencesOf,
  sizeOf,
  someExpr,
} from '../../plan/walk.ts';
import type { Context } from '../context.ts';
import {
  compare,
  hasSubquery,
  idsOf,
  isFixed,
  isTrivial,
  outputIds,
  partition,
  readsAny,
  rejectsNulls,
  type Ids,
} from '../predicates.ts';
import { writes } from '../properties.ts';
import { fold } from './fold-constants.ts';
import { conditionsHolding, transitiveConditions, windowConditions } from './implied-conditions.ts';

/** A condition grows with each computed column that is spelled out in it, and could double at every level. */
const MAX_EXPANDED_SIZE = 50;

export function pushFilters(plan: Plan, context: Context): Plan {
  return pushInto(plan, [], context);
}

/**
 * The rows of `plan` that pass `conditions`, none of which is volatile. Rows that fail `later` will be dropped
 * further up, so an outer join need not pad any for them.
 */
export function pushInto(
  plan: Plan,
  given: readonly Expr[],
  context: Context,
  later: readonly Expr[] = [],
): Plan {
  const conditions = given
    .flatMap(conjunctsOf)
    .filter((each) => each.kind !== 'constant' || each.value !== true);
  if (conditions.some((each) => each.kind === 'constant') && !writes(plan)) {
    return { kind: 'values', columns: outputsOf(plan), rows: [] };
  }
  switch (plan.kind) {
    case 'scan':
      return intoScan(plan, conditions);
    case 'filter': {
      const [pinned, movable] = partition(plan.conditions.flatMap(conjunctsOf), isVolatile);
      return filter(pushInto(plan.input, [...movable, ...conditions], context, later), pinned);
    }
    case 'project':
      return throughAssignments(plan, plan.assignments, conditions, context, passingThrough(plan, later));
    case 'aggregate':
      // Without keys there is a row even when the input has none.
      return plan.keys.length > 0
        ? throughAssignments(plan, plan.keys, conditions, context)
        : stop(plan, conditions, context);
    case 'join':
      return intoJoin(plan, conditions, context, later);
    case 'adjust':
      return intoPairing(plan, 'left', conditions, context, []);
    case 'window':
    case 'top':
      return throughColumns(
        plan,
        plan.partition.filter((expr) => expr.kind === 'column'),
        conditions,
        context,
      );
    case 'coalesce':
      return throughColumns(plan, plan.columns, conditions, context);
    case 'expand':
    case 'number':
    case 'sort':
    case 'lock':
      return throughColumns(plan, outputsOf(plan.input), conditions, context);
    case 'append':
    case 'setOperation':
      return intoBranches(plan, conditions, context);
    case 'with': {
      const definition = { ...plan.definition, plan: pushFilters(plan.definition.plan, context) };
      return { ...plan, definition, input: pushInto(plan.input, conditions, context) };
    }
    default:
      return stop(plan, conditions, context);
  }
}

/** Cheap tests first. */
function above(plan: Plan, conditions: readonly Expr[]): Plan {
  const [costly, cheap] = partition(conditions, hasSubquery);
  return filter(plan, [...cheap, ...costly]);
}

function stop(plan: Plan, conditions: readonly Expr[], context: Context): Plan {
  return above(
    mapInputs(plan, (input) => pushFilters(input, context)),
    conditions,
  );
}

/** A subquery that depends on the row stays in a filter, which may yet become a join. */
function intoScan(scan: Scan, conditions: readonly Expr[]): Plan {
  if (conditions.length === 0) return scan;
  const ids = outputIds(scan);
  const [outside, inside] = partition(conditions, (condition) =>
    someExpr(condition, (part) => part.kind === 'subquery' && !isFixed(part, ids)),
  );
  return filter({ ...scan, filter: [...scan.filter, ...inside] }, outside);
}

/** Whether a condition reads none of the plan's columns but these. */
function readsOnly(plan: Plan, allowed: readonly Column[]): (condition: Expr) => boolean {
  const others = outputIds(plan);
  for (const { id } of allowed) others.delete(id);
  return (condition) => !readsAny(condition, others);
}

function throughColumns(
  plan: Extract<Plan, { input: Plan }>,
  passed: readonly Column[],
  conditions: readonly Expr[],
  context: Context,
): Plan {
  const [down, stay] = partition(conditions, readsOnly(plan, passed));
  return above({ ...plan, input: pushInto(plan.input, down, context) }, stay);
}

/** The conditions that mean the same below a projection as above it. */
function passingThrough({ input, assignments }: Project, conditions: readonly Expr[]): readonly Expr[] {
  if (conditions.length === 0) return conditions;
  const passed = assignments.filter(({ output, expr }) => expr.kind === 'column' && expr.id === output.id);
  return conditions.filter(
    readsOnly(
      input,
      passed.map(({ output }) => output),
    ),
  );
}

function throughAssignments(
  plan: Extract<Plan, { input: Plan }>,
  assignments: readonly Assignment[],
  conditions: readonly Expr[],
  context: Context,
  later: readonly Expr[] = [],
): Plan {
  if (conditions.length === 0) return { ...plan, input: pushInto(plan.input, [], context, later) };
  const read = new Set(conditions.flatMap((condition) => [...referencesOf(condition).keys()]));
  const repeatable = assignments.filter(
    ({ output, expr }) => read.has(output.id) && !isVolatile(expr) && !hasSubquery(expr),
  );
  const canPass = readsOnly(
    plan,
    repeatable.map(({ output }) => output),
  );
  const computed = idsOf(repeatable.filter(({ expr }) => !isTrivial(expr)).map(({ output }) => output));
  const [down, stay] = partition(
    conditions,
    (each) => canPass(each) && (!readsAny(each, computed) || sizeOf(each) <= MAX_EXPANDED_SIZE),
  );
  const replacements = new Map(repeatable.map(({ output, expr }) => [output.id, expr]));
  const rewritten = down.map((condition) => fold(substitute(condition, replacements), context));
  return above({ ...plan, input: pushInto(plan.input, rewritten, context, later) }, stay);
}

/** A condition on the values removes whole groups of equal rows, so it suits both sides of EXCEPT too. */
function intoBranches(
  plan: Plan & { kind: 'append' | 'setOperation' },
  conditions: readonly Expr[],
  context: Context,
): Plan {
  const isTimeless = readsOnly(plan, plan.columns);
  const [down, stay] = partition(conditions, (condition) => isTimeless(condition) && !hasSubquery(condition));
  const into = (branch: Branch): Branch => {
    const replacements = new Map(plan.columns.map((column, i) => [column.id, branch.columns[i]]));
    return {
      ...branch,
      plan: pushInto(
        branch.plan,
        down.map((each) => substitute(each, replacements)),
        context,
      ),
    };
  };
  if (plan.kind === 'append') return above({ ...plan, branches: plan.branches.map(into) }, stay);
  return above({ ...plan, left: into(plan.left), right: into(plan.right) }, stay);
}

function intoJoin(
  original: Join,
  conditions: readonly Expr[],
  context: Context,
  later: readonly Expr[],
): Plan {
  const join = withoutNeedlessPadding(keysAsConditions(original, context), [...conditions, ...later]);
  const leftIds = outputIds(join.left);
  const lateral = join.lateral && [...outerReferencesOf(join.right).keys()].some((id) => leftIds.has(id));
  if (join.type === 'full') return stop(join, conditions, context);
  return intoPairing({ ...join, lateral }, join.type, conditions, context, later);
}

/** Keys are chosen again once the order of the joins is known. */
function keysAsConditions(join: Join, { env }: Context): Join {
  const equalities = join.keys.map((key) =>
    key.nullsMatch ? undefined : compare(env.library, key.left, '=', key.right),
  );
  return {
    ...join,
    keys: join.keys.filter((_, i) => !equalities[i]),
    conditions: [...equalities.filter((each) => each !== undefined), ...join.conditions.flatMap(conjunctsOf)],
  };
}

/** An outer join whose padded rows would all be dropped is an inner one. */
function withoutNeedlessPadding(join: Join, conditions: readonly Expr[]): Join {
  if (join.type !== 'left' && join.type !== 'full') return join;
  const isRequired = (side: Plan): boolean => {
    const ids = outputIds(side);
    return conditions.some((condition) => rejectsNulls(condition, ids));
  };
  const needsLeft = join.type === 'left' || isRequired(join.left);
  if (!isRequired(join.right)) return needsLeft ? { ...join, type: 'left' } : join;
  if (needsLeft) return { ...join, type: 'inner' };
  const keys = join.keys.map((key) => ({ ...key, left: key.right, right: key.left }));
  const periods = join.periods && mirrored(join.periods);
  return { ...join, type: 'left', left: join.right, right: join.left, keys, periods };
}

/** ALIGN and NORMALIZE keep every left row, and so behave as left joins. */
function intoPairing(
  node: Join | Adjust,
  type: Exclude<Join['type'], 'full'>,
  conditions: readonly Expr[],
  context: Context,
  later: readonly Expr[],
): Plan {
  const lateral = node.kind === 'join' && node.lateral;
  const [leftIds, rightIds] = [outputIds(node.left), outputIds(node.right)];
  const periodIds = idsOf(sweptColumns(node.periods, 'output'));
  const dropsLeftRows = type === 'inner' || type === 'semi';
  const [pinned, own] = partition(node.conditions.flatMap(conjunctsOf), isVolatile);
  const [stay, incoming] = partition(
    conditions,
    (each) => readsAny(each, periodIds) || (type !== 'inner' && readsAny(each, rightIds)),
  );

  const [forLeft, pairing] = dropsLeftRows
    ? partition([...own, ...incoming], (each) => !readsAny(each, rightIds))
    : [incoming, own];
  const [forRight, across] = partition(pairing, (each) => lateral || !readsAny(each, leftIds));
  if (!lateral) {
    const implied = impliedConditions(
      node,
      [...own, ...incoming],
      new Set([...leftIds, ...rightIds]),
      context,
    );
    forRight.push(...implied.filter((each) => readsAny(each, rightIds)));
    if (dropsLeftRows) forLeft.push(...implied.filter((each) => readsAny(each, leftIds)));
  }
  if (node.periods) {
    const { output, left, right } = node.periods;
    const ids = outputIds(node);
    forLeft.push(...windowConditions(stay, output, left, ids, context.env.library));
    if (type === 'inner') forRight.push(...windowConditions(stay, output, right, ids, context.env.library));
  }

  const left = pushInto(node.left, forLeft, context, dropsLeftRows ? [...later, ...across] : later);
  const right = pushInto(node.right, forRight, context, type === 'inner' ? [...later, ...across] : across);
  const [costly, cheap] = partition(across, hasSubquery);
  // Above an inner join, a subquery can still become a join of its own.
  if (type === 'inner')
    return above({ ...node, left, right, conditions: [...cheap, ...pinned] }, [...costly, ...stay]);
  return above({ ...node, left, right, conditions: [...cheap, ...costly, ...pinned] }, stay);
}

function impliedConditions(
  node: Join | Adjust,
  conditions: readonly Expr[],
  ids: Ids,
  { env }: Context,
): Expr[] {
  const known = [...conditions, ...conditionsHolding(node.left), ...conditionsHolding(node.right)];
  return transitiveConditions(known, node.keys, ids, env.library);
}
