/**
 * How a plan says that it pairs rectangles. An inner join keeps one period and tests the others with conditions, so
 * that it can be reordered like any other. The executor searches by those conditions too.
 */
import { BOOL } from '../../common/types/index.ts';
import type { Int } from '../../common/values.ts';
import { call } from '../plan/build.ts';
import type { Column, Expr } from '../plan/expr.ts';
import { intrinsic } from '../plan/intrinsics.ts';
import type { Adjust, Join, Period, Plan } from '../plan/plan.ts';
import { outputsOf, periodColumns, sweptColumns } from '../plan/walk.ts';

const PERIODS_OVERLAP = intrinsic(
  'periods_overlap',
  () => (from, to, otherFrom, otherTo) =>
    (from as Int) < (otherTo as Int) && (otherFrom as Int) < (to as Int),
);

export function periodsOverlap(a: Period, b: Period): Expr {
  return call(PERIODS_OVERLAP, [a, b].flatMap(periodColumns), BOOL);
}

/** Each side's start and end in every dimension in which a pair must overlap, the swept ones first. */
export function pairedBounds(node: Join | Adjust): Record<'left' | 'right', Column[]> {
  const bounds = { left: sweptColumns(node.periods, 'left'), right: sweptColumns(node.periods, 'right') };
  for (const condition of node.conditions) {
    if (condition.kind !== 'call' || condition.signature !== PERIODS_OVERLAP) continue;
    const [left, right] = [node.left, node.right].map((side) =>
      [condition.args.slice(0, 2), condition.args.slice(2)].find((period): period is Column[] =>
        period.every((end) => end.kind === 'column' && outputsOf(side).some(({ id }) => id === end.id)),
      ),
    );
    if (!left || !right) continue;
    bounds.left.push(...left);
    bounds.right.push(...right);
  }
  return bounds;
}

export function pairsRectangles(node: Join | Adjust): boolean {
  if (!node.periods) return false;
  const isInner = node.kind === 'join' && node.type === 'inner';
  return isInner ? pairedBounds(node).left.length > 2 : node.periods.across !== undefined;
}

export function sweepsRectangles(plan: Plan): boolean {
  if (plan.kind === 'join' || plan.kind === 'adjust') return pairsRectangles(plan);
  const swept = 'sweep' in plan ? plan.sweep : 'periods' in plan ? plan.periods : undefined;
  return swept?.across !== undefined;
}
