/** The groups of an aggregation: what the changes add to each and take from it, and computing some of them again. */
import type { Task } from '../../../common/task.ts';
import { BOOL } from '../../../common/types/index.ts';
import { compositeKey, keyOf } from '../../../common/types/keys.ts';
import type { Int, Key, Row } from '../../../common/values.ts';
import type { Aggregate, Plan } from '../../../planner/plan/plan.ts';
import { earlier, later, type Stretch } from '../../../planner/views/grouping.ts';
import type { Difference } from '../rows.ts';
import type { ValueList, Workspace } from '../workspace.ts';

export const ALWAYS: Stretch = { from: -Infinity, to: Infinity };

/** A group's keys and totals over a stretch of time. Without a sweep, that is all time. */
export interface Piece extends Stretch {
  readonly row: Row;
}

/** The totals of the rows that one group lost, and of those that it gained. */
export interface GroupChange {
  /** A row that begins with its keys. */
  readonly keys: Row;
  readonly lost: Piece[];
  readonly gained: Piece[];
}

export type GroupName = Key | null;

/** Names the group of a row that begins with the keys. */
export function groupOf({ keys }: Aggregate, row: Row): GroupName {
  if (keys.length === 1) return keyOf(keys[0].output.type, row[0]);
  return compositeKey(keys.map(({ output }, i) => keyOf(output.type, row[i])));
}

export function keyLists({ keys }: Aggregate, groups: readonly Row[]): ValueList[] {
  return keys.map(({ output }, i) => ({ type: output.type, values: groups.map((row) => row[i]) }));
}

/** The aggregation of at least these groups, each of them whole. */
export function ofGroups(aggregate: Aggregate, groups: readonly Row[], space: Workspace): Aggregate {
  const exprs = aggregate.keys.map(({ expr }) => expr);
  return { ...aggregate, input: space.restrict(aggregate.input, exprs, keyLists(aggregate, groups)) };
}

/** Aggregates the changes to the input, by group. Pieces are clipped to the window. */
export function* changesByGroup(
  aggregate: Aggregate,
  changes: Difference,
  window: Stretch,
  space: Workspace,
): Task<Map<GroupName, GroupChange>> {
  const { plan: input, isInserted } = space.signed(aggregate.input, changes);
  const sign = { output: space.columns.create('inserted', BOOL), expr: isInserted };
  const totals: Plan = { ...aggregate, input, keys: [sign, ...aggregate.keys] };
  const width = aggregate.keys.length + aggregate.aggregates.length;
  const groups = new Map<GroupName, GroupChange>();
  for (const signed of yield* space.rowsOf(totals)) {
    const row = signed.slice(1, width + 1);
    const [from = -Infinity, to = Infinity] = signed.slice(width + 1) as Int[];
    const piece = { row, from: later(from, window.from), to: earlier(to, window.to) };
    if (piece.from >= piece.to) continue;
    const name = groupOf(aggregate, row);
    let group = groups.get(name);
    if (!group) groups.set(name, (group = { keys: row, lost: [], gained: [] }));
    (signed[0] ? group.gained : group.lost).push(piece);
  }
  return groups;
}
