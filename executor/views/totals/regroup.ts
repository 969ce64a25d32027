/** Computes some groups of a view again, and compares them with what it stores. */
import type { Task } from '../../../common/task.ts';
import type { Row } from '../../../common/values.ts';
import type { Grouping } from '../../../planner/views/grouping.ts';
import { patchBetween, type Patch, type StoredRows } from '../stored-rows.ts';
import type { Workspace } from '../workspace.ts';
import { groupOf, keyLists, ofGroups } from './groups.ts';

export function holdsKeys({ aggregate, positions }: Grouping): boolean {
  return !positions.slice(0, aggregate.keys.length).includes(-1);
}

/** The view must hold the keys. Each of `groups` begins with them. */
export function* regroup(
  { aggregate, over, positions }: Grouping,
  groups: readonly Row[],
  stored: StoredRows,
  space: Workspace,
): Task<Patch> {
  if (groups.length === 0) return { deletedIds: [], inserted: [] };
  const keyPositions = positions.slice(0, aggregate.keys.length);
  const names = new Set(groups.map((keys) => groupOf(aggregate, keys)));
  const isWanted = (row: Row): boolean =>
    names.has(
      groupOf(
        aggregate,
        keyPositions.map((position) => row[position]),
      ),
    );
  // Both are costed before either runs.
  const after = space.rowsOf(over(ofGroups(aggregate, groups, space)));
  const before = stored.withValues(keyPositions, keyLists(aggregate, groups));
  return patchBetween((yield* before).filter(isWanted), (yield* after).filter(isWanted));
}
