/**
 * A group that loses its minimum or maximum may have another row with the same value. Looking for one filters the table
 * before any join, which in a large group is far cheaper than computing the group again.
 */
import type { Task } from '../../../common/task.ts';
import { keyOf } from '../../../common/types/keys.ts';
import type { Row } from '../../../common/values.ts';
import type { Aggregate } from '../../../planner/plan/plan.ts';
import type { Workspace } from '../workspace.ts';
import { isExtreme } from './adjust.ts';
import { groupOf, ofGroups, type GroupChange, type GroupName } from './groups.ts';

/** Microseconds. Groups that cost less than this are simply computed again. */
const WORTH_LOOKING = 5000;

/** Where a tie is left, takes the extreme out of what the group lost. */
export function* discountTies(
  aggregate: Aggregate,
  changes: ReadonlyMap<GroupName, GroupChange>,
  totalsOf: (group: GroupName) => Row | undefined,
  space: Workspace,
): Task<void> {
  if (aggregate.sweep) return;
  for (const [index, call] of aggregate.aggregates.entries()) {
    if (!isExtreme(call)) continue;
    const at = aggregate.keys.length + index;
    const isExtremeOf = (group: GroupName, value: Row[number] = null): boolean =>
      value !== null &&
      keyOf(call.output.type, value) === keyOf(call.output.type, totalsOf(group)?.[at] ?? null);
    const bereft = [...changes]
      .filter(
        ([group, { lost, gained }]) =>
          isExtremeOf(group, lost[0]?.row[at]) && !isExtremeOf(group, gained[0]?.row[at]),
      )
      .map(([, { lost }]) => lost[0].row);
    if (bereft.length === 0) continue;
    const groups = { ...ofGroups(aggregate, bereft, space), aggregates: [call] };
    if (space.costOf(groups) < WORTH_LOOKING) continue;
    const values = { type: call.args[0].type, values: bereft.map((row) => row[at]) };
    for (const row of yield* space.rowsOf({
      ...groups,
      input: space.restrict(groups.input, call.args, [values]),
    })) {
      const group = groupOf(aggregate, row);
      const lost = changes.get(group)?.lost;
      if (lost?.length && isExtremeOf(group, row.at(-1)))
        lost[0] = { ...lost[0], row: lost[0].row.with(at, null) };
    }
  }
}
