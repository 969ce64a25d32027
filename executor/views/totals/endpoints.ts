/**
 * A sequenced aggregation is cut at every endpoint of its group's rows. So a cut at which a row was lost, and the
 * totals no longer change, stays only if another row begins or ends there.
 */
import type { Task } from '../../../common/task.ts';
import type { Int, Row } from '../../../common/values.ts';
import type { Column } from '../../../planner/plan/expr.ts';
import type { Aggregate, Plan } from '../../../planner/plan/plan.ts';
import { periodColumns } from '../../../planner/plan/walk.ts';
import type { ValueList, Workspace } from '../workspace.ts';
import { groupOf, ofGroups, type GroupName } from './groups.ts';

export interface DoubtfulCuts {
  readonly keys: Row;
  readonly cuts: Set<Int>;
}

/** Takes out of each group's cuts those at which one of its rows still begins or ends. */
export function* keepUnusedCuts(
  aggregate: Aggregate,
  doubts: ReadonlyMap<GroupName, DoubtfulCuts>,
  space: Workspace,
): Task<void> {
  const all = [...doubts.values()].filter(({ cuts }) => cuts.size > 0);
  if (all.length === 0) return;
  const { input } = ofGroups(
    aggregate,
    all.map(({ keys }) => keys),
    space,
  );
  const instants = all.flatMap(({ cuts }) => [...cuts]);
  for (const end of periodColumns(aggregate.sweep!.input)) {
    for (const part of rowsWith(input, end, { type: end.type, values: instants }, space)) {
      const keys = [...aggregate.keys, space.columns.assign(end)];
      for (const row of yield* space.rowsOf({ kind: 'aggregate', input: part, keys, aggregates: [] }))
        doubts.get(groupOf(aggregate, row))?.cuts.delete(row.at(-1) as Int);
    }
  }
}

/**
 * Plans that between them give at least the rows in which a column has one of some instants. An end of a joined
 * period is that of one side's, so each side is asked in turn, before the join.
 */
function rowsWith(plan: Plan, column: Column, instants: ValueList, space: Workspace): Plan[] {
  if (plan.kind === 'project' || plan.kind === 'filter') {
    const source =
      plan.kind === 'filter' ? column : plan.assignments.find(({ output }) => output.id === column.id)?.expr;
    if (source?.kind === 'column')
      return rowsWith(plan.input, source, instants, space).map((input) => ({ ...plan, input }));
  } else if (plan.kind === 'join' && plan.type === 'inner' && plan.periods) {
    const { left, right, output } = plan.periods;
    const side = (['from', 'to'] as const).find((end) => output[end].id === column.id);
    if (side) {
      return [
        ...rowsWith(plan.left, left[side], instants, space).map((part) => ({ ...plan, left: part })),
        ...rowsWith(plan.right, right[side], instants, space).map((part) => ({ ...plan, right: part })),
      ];
    }
  }
  return [space.restrict(plan, [column], [instants])];
}
