/**
 * A group that loses its minimum or maximum may have another row with the same value. Looking for one filters the table
 * before any join, which in a large group is far cheaper than computing the group again.
 */
import type { Task } from '../../../common/task.ts';
import { keyOf } from '../../../common/types/keys.ts';
import type { Row, Value } from '../../../common/values.ts';
import { sameExpr } from '../../../planner/plan/build.ts';
import type { AggregateCall } from '../../../planner/plan/expr.ts';
import type { Aggregate } from '../../../planner/plan/plan.ts';
import type { Workspace } from '../workspace.ts';
import { isExtreme } from './adjust.ts';
import { groupOf, ofGroups, type GroupChange, type GroupName } from './groups.ts';

/** Microseconds. Groups that cost less than this are simply computed again. */
const WORTH_LOOKING = 5000;

/** A group whose lost rows hold its extreme, in the column `at` of its totals. */
interface Loss {
  readonly group: GroupName;
  readonly change: GroupChange;
  readonly call: AggregateCall;
  readonly at: number;
}

/** Where a tie is left, takes the extreme out of what the group lost. */
export function* discountTies(
  aggregate: Aggregate,
  changes: ReadonlyMap<GroupName, GroupChange>,
  totalsOf: (group: GroupName) => Row | undefined,
  space: Workspace,
): Task<void> {
  if (aggregate.sweep) return;
  let losses = aggregate.aggregates.flatMap((call, index) => {
    const at = aggregate.keys.length + index;
    return (isExtreme(call) ? [...changes] : [])
      .map(([group, change]) => ({ group, change, call, at }))
      .filter(({ group, change: { lost, gained } }) => {
        const extreme = totalsOf(group)?.[at];
        return areEqual(call, lost[0]?.row[at], extreme) && !areEqual(call, gained[0]?.row[at], extreme);
      });
  });
  while (losses.length > 0) {
    // The minimum and the maximum of one expression share a search.
    const [subject] = losses[0].call.args;
    const alike = ({ call }: Loss): boolean => sameExpr(call.args[0], subject);
    yield* search(aggregate, losses.filter(alike), space);
    losses = losses.filter((loss) => !alike(loss));
  }
}

function* search(aggregate: Aggregate, losses: readonly Loss[], space: Workspace): Task<void> {
  const groups = ofGroups(
    aggregate,
    losses.map(({ change }) => change.keys),
    space,
  );
  if (space.costOf(groups) < WORTH_LOOKING) return;
  const { args } = losses[0].call;
  const extremes = { type: args[0].type, values: losses.map(({ change, at }) => change.lost[0].row[at]) };
  const rows = yield* space.rowsOf({ ...groups, input: space.restrict(groups.input, args, [extremes]) });
  const found = new Map(rows.map((row) => [groupOf(aggregate, row), row]));
  for (const {
    group,
    change: { lost },
    call,
    at,
  } of losses) {
    if (areEqual(call, found.get(group)?.[at], lost[0].row[at]))
      lost[0] = { ...lost[0], row: lost[0].row.with(at, null) };
  }
}

function areEqual({ output: { type } }: AggregateCall, a: Value = null, b: Value = null): boolean {
  return a !== null && keyOf(type, a) === keyOf(type, b);
}
