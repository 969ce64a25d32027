/** `(r ALIGN s ON ...)` and `(r NORMALIZE s USING (...))`. */
import { SqlError } from '../../../common/errors.ts';
import { extend, project } from '../../plan/build.ts';
import type { Plan, Period } from '../../plan/plan.ts';
import { referencesOf } from '../../plan/walk.ts';
import type { JoinExpr } from '../../syntax/nodes.ts';
import { assignPeriod, newPeriod, shownBound, type Span } from '../../temporal/periods.ts';
import { visibleFields } from '../expressions/columns.ts';
import { commonPeriodType, widenSpan } from '../period-types.ts';
import { type OutputColumn, required, type Scope, type Source } from '../scope.ts';
import { withAlias } from './aliases.ts';
import { derivedTable } from './derived.ts';
import { bindJoinCondition } from './joins.ts';

function validTimeOf({ relations }: Source, keyword: string): Span {
  if (relations.length === 1 && relations[0].validTime) return relations[0].validTime;
  throw new SqlError('42809', `each side of ${keyword} must have a valid-time period`, {
    hint: 'Use a table with a period, or a subquery that starts with SEQ VT.',
  });
}

/** Both sides were bound to show every valid time. The result is a table with a period, read as `scope` says. */
export function bindAdjustment(node: JoinExpr, left: Source, right: Source, scope: Scope): Source {
  const method = required(node.adjustment);
  const factory = scope.binding.columns;
  const spans = [left, right].map((side) => validTimeOf(side, method.toUpperCase()));
  const type = commonPeriodType(spans.map(({ from }) => from.type));
  const [leftPeriod, rightPeriod, output]: Period[] = [0, 1, 2].map(() => newPeriod(factory, type));
  const adjusted: Plan = {
    kind: 'adjust',
    method,
    left: extend(left.plan, assignPeriod(leftPeriod, widenSpan(spans[0], type, scope))),
    right: extend(right.plan, assignPeriod(rightPeriod, widenSpan(spans[1], type, scope))),
    keys: [],
    conditions: bindJoinCondition(node, left, right, scope).conditions,
    periods: { left: leftPeriod, right: rightPeriod, output },
  };
  const periodInputs = new Set([...referencesOf(spans[0].from).keys(), ...referencesOf(spans[0].to).keys()]);
  const kept = visibleFields(left.relations[0]).filter(
    ({ expr }) => expr.kind !== 'column' || !periodInputs.has(expr.id),
  );
  for (const field of kept) field.noteUse?.();
  const assignments = [
    ...kept.map(({ expr, name }) => factory.assign(expr, name)),
    factory.assign(shownBound(output.from), 'valid_from'),
    factory.assign(shownBound(output.to), 'valid_to'),
  ];
  const columns = assignments.map(({ output: column }, i): OutputColumn => {
    return { name: column.name, type: column.type, column, periodOf: i < kept.length ? undefined : 'valid' };
  });
  const { plan, relations } = derivedTable({ plan: project(adjusted, assignments), columns }, {}, scope);
  return { plan, relations: [withAlias(relations[0], node.alias)] };
}
