/** Conditions that follow from others, and can filter an input that the originals cannot reach. */
import type { Library } from '../../../common/signature.ts';

import { sameExpr, substitute } from '../../plan/build.ts';
import type { Column, ColumnId, Expr } from '../../plan/expr.ts';
import type { JoinKey, Period, Plan, Project } from '../../plan/plan.ts';
import { referencesOf } from '../../plan/walk.ts';
import {
  asComparison,
  asRestriction,
  bare,
  compare,
  hasSubquery,
  outputIds,
  memberOf,
  type Ids,
  type Restriction,
} from '../predicates.ts';

/** Groups the columns that equalities join, directly or not. */
export function equalityClasses(pairs: readonly { left: Expr; right: Expr }[]): Map<ColumnId, Column[]> {
  const classes = new Map<ColumnId, Column[]>();
  for (const { left, right } of pairs) {
    if (left.kind !== 'column' || right.kind !== 'column' || left.id === right.id) continue;
    const [members, others] = [classes.get(left.id) ?? [left], classes.get(right.id) ?? [right]];
    if (members === others) continue;
    members.push(...others);
    for (const member of members) classes.set(member.id, members);
  }
  return classes;
}

/** From `a = b` and `a < 5`, that `b < 5`. Returns only what is not among `known` already. */
export function transitiveConditions(
  known: readonly Expr[],
  keys: readonly JoinKey[],
  ids: Ids,
  library: Library,
): Expr[] {
  const equalities = known.flatMap((condition) => {
    const comparison = asComparison(condition);
    return comparison?.symbol === '=' ? [comparison] : [];
  });
  const isLocal = (expr: Expr): boolean => expr.kind === 'column' && ids.has(expr.id);
  const classes = equalityClasses(
    [...equalities, ...keys].filter(({ left, right }) => isLocal(left) && isLocal(right)),
  );
  if (classes.size === 0) return [];
  const restrictions = known.flatMap((condition) => asRestriction(condition, ids) ?? []);
  const implied: Expr[] = [];
  for (const { symbol, subject, value } of [...restrictions]) {
    if (subject.kind !== 'column' || symbol === '<>' || hasSubquery(value)) continue;
    for (const member of classes.get(subject.id) ?? []) {
      const isKnown = restrictions.some(
        (other) => other.symbol === symbol && sameExpr(other.subject, member) && sameExpr(other.value, value),
      );
      const condition = isKnown ? undefined : conditionOf({ symbol, subject: member, value }, library);
      if (!condition) continue;
      implied.push(condition);
      restrictions.push({ symbol, subject: member, value });
    }
  }
  return implied;
}

function conditionOf({ symbol, subject, value }: Restriction, library: Library): Expr | undefined {
  return symbol === 'in' ? memberOf(library, subject, value) : compare(library, subject, symbol, value);
}

const knownConditions = new WeakMap<Plan, readonly Expr[]>();

/** Comparisons that every row of the plan passes, over its own outputs and outer references. */
export function conditionsHolding(plan: Plan): readonly Expr[] {
  let conditions = knownConditions.get(plan);
  if (!conditions) knownConditions.set(plan, (conditions = gatherConditions(plan)));
  return conditions;
}

function gatherConditions(plan: Plan): readonly Expr[] {
  const isSimple = (condition: Expr): boolean =>
    (condition.kind === 'quantified' || asComparison(condition) !== undefined) && !hasSubquery(condition);
  switch (plan.kind) {
    case 'scan':
      return plan.filter.filter(isSimple);
    case 'filter':
      return [...conditionsHolding(plan.input), ...plan.conditions.filter(isSimple)];
    case 'project':
      return renamed(conditionsHolding(plan.input), plan);
    case 'join':
      if (plan.type === 'full') return [];
      if (plan.type !== 'inner' || plan.lateral) return conditionsHolding(plan.left);
      return [
        ...conditionsHolding(plan.left),
        ...conditionsHolding(plan.right),
        ...plan.conditions.filter(isSimple),
      ];
    default:
      return [];
  }
}

function renamed(conditions: readonly Expr[], { input, assignments }: Project): Expr[] {
  if (conditions.length === 0) return [];
  const inputs = outputIds(input);
  const names = new Map(
    assignments.flatMap(({ output, expr }) => (expr.kind === 'column' ? [[expr.id, output] as const] : [])),
  );
  return conditions
    .filter((condition) =>
      [...referencesOf(condition).keys()].every((id) => names.has(id) || !inputs.has(id)),
    )
    .map((condition) => substitute(condition, names));
}

/**
 * A piece lies within the row it was cut from, so if the piece must start before some instant, or end after it,
 * so must the row. This takes a time window down to the scans, where it skips blocks.
 */
export function windowConditions(
  conditions: readonly Expr[],
  piece: Period,
  row: Period,
  ids: Ids,
  library: Library,
): Expr[] {
  return conditions.flatMap((condition) => {
    const restriction = asRestriction(condition, ids);
    if (!restriction || restriction.symbol === 'in' || hasSubquery(restriction.value)) return [];
    const { symbol, subject, value } = restriction;
    const end = unwrapBound(subject);
    const side =
      symbol === '<' || symbol === '<=' ? 'from' : symbol === '>' || symbol === '>=' ? 'to' : undefined;
    // `bound` gives the NULL of an unbounded end the sign of its own side.
    if (!side || !sameExpr(end, piece[side]) || (subject.kind === 'bound' && subject.side !== side))
      return [];
    return compare(library, row[side], symbol, value) ?? [];
  });
}

function unwrapBound(expr: Expr): Expr {
  const operand = expr.kind === 'bound' ? bare(expr.operand) : expr;
  return operand.kind === 'shownBound' ? bare(operand.operand) : operand;
}
