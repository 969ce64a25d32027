/**
 * Brings a view of counts, sums, minima and maxima, plain or sequenced, up to date from its own rows, however large
 * its groups. A group whose new rows do not follow from its old ones is computed again.
 */
import type { Task } from '../../../common/task.ts';
import { keyOf } from '../../../common/types/keys.ts';
import type { Int, Row, Value } from '../../../common/values.ts';
import { constant } from '../../../planner/plan/build.ts';
import type { Expr } from '../../../planner/plan/expr.ts';
import { bound, compareInstants } from '../../../planner/temporal/periods.ts';
import { earlier, later, type Grouping } from '../../../planner/views/grouping.ts';
import { identityOf, type Difference } from '../rows.ts';
import type { Patch, StoredRows } from '../stored-rows.ts';
import type { Workspace } from '../workspace.ts';
import { adjusterOf, canAdjust } from './adjust.ts';
import { keepUnusedCuts, type DoubtfulCuts } from './endpoints.ts';
import { changesByGroup, groupOf, keyLists, type GroupChange, type GroupName, type Piece } from './groups.ts';
import { regroup } from './regroup.ts';
import { adjustTimeline, cutsWhere, endpointsOf, withoutCuts } from './timeline.ts';

interface StoredPiece extends Piece {
  readonly id: number;
}

export function storesTotals({ isWhole, aggregate }: Grouping): boolean {
  return isWhole && aggregate.aggregates.every(canAdjust);
}

export function* adjustStoredTotals(
  grouping: Grouping,
  difference: Difference,
  stored: StoredRows,
  space: Workspace,
): Task<Patch> {
  const { aggregate } = grouping;
  const changes = yield* changesByGroup(aggregate, difference, grouping.window, space);
  const before = yield* storedPieces(grouping, [...changes.values()], stored, space);
  const adjust = adjusterOf(aggregate);
  const after = new Map<GroupName, DoubtfulCuts & { pieces: Piece[] }>();
  const unknown: Row[] = [];
  for (const [group, change] of changes) {
    const pieces = adjustTimeline(before.get(group) ?? [], change, adjust);
    if (pieces) after.set(group, { keys: change.keys, pieces, cuts: doubtfulCuts(grouping, pieces, change) });
    else unknown.push(change.keys);
    yield* space.breathe();
  }
  if (!grouping.coalesces) yield* keepUnusedCuts(aggregate, after, space);
  const { deletedIds, inserted } = yield* regroup(grouping, unknown, stored, space);
  for (const [group, { pieces, cuts }] of after) {
    const old = new Map(before.get(group)?.map((piece) => [piece.from, piece]));
    for (const piece of withoutCuts(pieces, cuts)) {
      if (isSamePiece(piece, old.get(piece.from))) old.delete(piece.from);
      else inserted.push(asStored(grouping, piece));
    }
    for (const { id } of old.values()) deletedIds.push(id);
    yield* space.breathe();
  }
  return { deletedIds, inserted };
}

/** The cuts with equal totals on both sides that may have to go: all if the view is coalesced, or else lost ones. */
function doubtfulCuts({ aggregate, coalesces }: Grouping, pieces: Piece[], change: GroupChange): Set<Int> {
  const { keys, aggregates } = aggregate;
  const [lost, gained] = [endpointsOf(change.lost), endpointsOf(change.gained)];
  const areEqual = (a: Row, b: Row): boolean =>
    aggregates.every(
      ({ output: { type } }, i) => keyOf(type, a[keys.length + i]) === keyOf(type, b[keys.length + i]),
    );
  return cutsWhere(
    pieces,
    (a, b) => (coalesces || (lost.has(a.to) && !gained.has(a.to))) && areEqual(a.row, b.row),
  );
}

function isSamePiece(piece: Piece, old: Piece | undefined): boolean {
  if (piece === old) return true;
  const isSame = (a: Value, b: Value): boolean =>
    Object.is(a, b) || (typeof a === 'object' && identityOf(a) === identityOf(b));
  return piece.to === old?.to && piece.row.every((value, i) => isSame(value, old.row[i]));
}

/** By group: at least the stored pieces that meet or touch a change. */
function* storedPieces(
  grouping: Grouping,
  changes: readonly GroupChange[],
  stored: StoredRows,
  space: Workspace,
): Task<Map<GroupName, StoredPiece[]>> {
  const { aggregate, positions } = grouping;
  const groups = new Map<GroupName, StoredPiece[]>();
  if (changes.length === 0) return groups;
  const width = aggregate.keys.length + aggregate.aggregates.length;
  const [values, [fromAt, toAt]] = [positions.slice(0, width), positions.slice(width)];
  const found = yield* stored.withValues(
    positions.slice(0, aggregate.keys.length),
    keyLists(
      aggregate,
      changes.map(({ keys }) => keys),
    ),
    aggregate.sweep ? touching(changes, stored.column(fromAt), stored.column(toAt), space) : [],
  );
  for (const each of found) {
    const row = values.map((position) => each[position]);
    const [from, to] = [each[fromAt] ?? -Infinity, each[toAt] ?? Infinity] as Int[];
    const group = groupOf(aggregate, row);
    let pieces = groups.get(group);
    if (!pieces) groups.set(group, (pieces = []));
    pieces.push({ row, from, to, id: each[each.length - 1] as number });
  }
  return groups;
}

/** That a stored period meets or touches the time from the first change to the last. */
function touching(changes: readonly GroupChange[], from: Expr, to: Expr, space: Workspace): Expr[] {
  const pieces = changes.flatMap(({ lost, gained }) => [...lost, ...gained]);
  const first = pieces.reduce<Int>((least, piece) => earlier(least, piece.from), Infinity);
  const last = pieces.reduce<Int>((most, piece) => later(most, piece.to), -Infinity);
  const { library } = space.run.session.planning();
  return [
    compareInstants(library, bound('from', from), '<=', constant(last, from.type)),
    compareInstants(library, constant(first, to.type), '<=', bound('to', to)),
  ];
}

function asStored({ positions }: Grouping, { row, from, to }: Piece): Row {
  const values = new Array<Value>(positions.length);
  for (let i = 0; i < row.length; i++) values[positions[i]] = row[i];
  if (positions.length === row.length) return values;
  values[positions[row.length]] = from === -Infinity ? null : from;
  values[positions[row.length + 1]] = to === Infinity ? null : to;
  return values;
}
