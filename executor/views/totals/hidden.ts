/**
 * An average, a HAVING or an expression loses the totals behind it, and an extreme has no successor. So a plain view of
 * a few groups, which are likely to be large, keeps more in its mark: the keys, a count of rows, then each call, with a
 * sum and a count for `avg`, and the leaders for `min` and `max`.
 */
import type { AggregateSignature, Library } from '../../../common/signature.ts';
import { isWait, type Task } from '../../../common/task.ts';
import { decimalOf, divideDecimals } from '../../../common/types/scalar/decimal.ts';
import type { Decimal, Int, Row, Value } from '../../../common/values.ts';
import { batchOf, rowAt, valueAt, type Batch, type Stream, type Vector } from '../../../common/vector.ts';
import { isSyntax } from '../../../planner/optimizer/predicates.ts';
import { aggregateCall, type ColumnFactory } from '../../../planner/plan/build.ts';
import type { AggregateCall } from '../../../planner/plan/expr.ts';
import type { Aggregate, Plan } from '../../../planner/plan/plan.ts';
import { outputsOf } from '../../../planner/plan/walk.ts';
import type { Grouping } from '../../../planner/views/grouping.ts';
import type { Difference } from '../rows.ts';
import type { Workspace } from '../workspace.ts';
import { adjusterOf, canAdjust } from './adjust.ts';
import { ALWAYS, changesByGroup, groupOf, ofGroups } from './groups.ts';
import { isLeaders, leadersCall } from './leaders.ts';

/** Each refresh writes them all. Leaders take far more room than other totals. */
const [MOST_GROUPS, MOST_GROUPS_WITH_LEADERS] = [1000, 250];
/** How far an estimate of the number of groups may be too high. */
const ESTIMATE_SLACK = 4;

export class HiddenTotals {
  readonly #hasLeaders: boolean;
  readonly #mostGroups: number;

  private constructor(
    private readonly grouping: Grouping,
    readonly aggregate: Aggregate,
  ) {
    this.#hasLeaders = aggregate.aggregates.some(({ signature }) => isLeaders(signature));
    this.#mostGroups = this.#hasLeaders ? MOST_GROUPS_WITH_LEADERS : MOST_GROUPS;
  }

  /** Undefined if some total could not be adjusted anyway, or the view's own rows say as much. */
  static of(grouping: Grouping, library: Library, columns: ColumnFactory): HiddenTotals | undefined {
    const like = (
      call: AggregateCall,
      name: string,
      fits: (signature: AggregateSignature) => boolean,
    ): AggregateCall => {
      const signature = library
        .functions(name)
        .filter((each) => each.kind === 'aggregate')
        .find(fits)!;
      return { ...call, signature, output: columns.create(name, signature.returns) };
    };
    const parts = grouping.aggregate.aggregates.flatMap((call) => {
      if (!isAverage(call)) return [leadersCall(call, columns) ?? call];
      const [{ oid }] = call.signature.parameters;
      return [
        like(call, 'sum', ({ parameters }) => parameters[0].oid === oid),
        like(call, 'count', ({ parameters }) => parameters.length === 1),
      ];
    });
    if (grouping.aggregate.sweep || !parts.every(canAdjust)) return undefined;
    const count = library
      .functions('count')
      .filter((each) => each.kind === 'aggregate')
      .find(({ parameters }) => parameters.length === 0)!;
    const aggregates = [aggregateCall(count, [], columns.create('count', count.returns)), ...parts];
    const hidden = new HiddenTotals(grouping, { ...grouping.aggregate, aggregates });
    return hidden.#hasLeaders || !grouping.isWhole || grouping.aggregate.aggregates.some(isAverage)
      ? hidden
      : undefined;
  }

  mayFit(space: Workspace): boolean {
    return space.estimate(this.aggregate).rows <= this.#mostGroups * ESTIMATE_SLACK;
  }

  fit(totals: readonly Row[]): boolean {
    return totals.length <= this.#mostGroups;
  }

  /** The view's rows from a stream of totals, which are also added to `kept` until there are too many. */
  viewOf(totals: Stream, kept: Row[], space: Workspace): Plan {
    return this.grouping.over(space.streamed(outputsOf(this.grouping.aggregate), this.#noted(totals, kept)));
  }

  /** What a difference in the input does to the view's rows, and the totals afterwards. */
  *adjust(
    old: readonly Row[],
    difference: Difference,
    space: Workspace,
  ): Task<{ rows: Difference; totals: Row[] }> {
    const { aggregate } = this;
    const totals = new Map(old.map((row) => [groupOf(aggregate, row), row]));
    const changes = yield* changesByGroup(aggregate, difference, ALWAYS, space);
    const touched = (): Row[] =>
      [...changes.keys()].map((group) => totals.get(group)).filter((row) => row !== undefined);
    const before = touched();
    const adjust = adjusterOf(aggregate);
    const unknown: Row[] = [];
    for (const [group, { keys, lost, gained }] of changes) {
      const row = adjust(totals.get(group), lost.at(0)?.row, gained.at(0)?.row);
      if (typeof row === 'string') totals.delete(group);
      else totals.set(group, row);
      if (row === 'unknown') unknown.push(keys);
    }
    for (const row of unknown.length > 0 ? yield* space.rowsOf(ofGroups(aggregate, unknown, space)) : []) {
      const group = groupOf(aggregate, row);
      if (!totals.has(group)) totals.set(group, row);
    }
    const rows = {
      deleted: yield* this.#rowsOf(before, space),
      inserted: yield* this.#rowsOf(touched(), space),
    };
    return { rows, totals: [...totals.values()] };
  }

  *#rowsOf(totals: readonly Row[], space: Workspace): Task<Row[]> {
    if (totals.length === 0) return [];
    const shown = this.#shown(batchOf(totals, totals[0].length));
    const rows = totals.map((_, index) => rowAt(shown, index));
    return yield* space.rowsOf(this.grouping.over(space.given(outputsOf(this.grouping.aggregate), rows)));
  }

  *#noted(totals: Stream, kept: Row[]): Stream {
    for (const item of totals) {
      if (!isWait(item))
        for (let index = 0; index < item.length && this.fit(kept); index++) kept.push(rowAt(item, index));
      yield isWait(item) ? item : this.#shown(item);
    }
  }

  /** The view's own aggregation. */
  #shown({ length, columns }: Batch): Batch {
    const { keys, aggregates } = this.grouping.aggregate;
    let next = keys.length + 1;
    const results = aggregates.map((call) => {
      if (isAverage(call)) return meansOf(columns[next++], columns[next++]);
      const { signature } = this.aggregate.aggregates[next - keys.length];
      return isLeaders(signature) ? firstsOf(columns[next++]) : columns[next++];
    });
    return { length, columns: [...columns.slice(0, keys.length), ...results] };
  }
}

function isAverage({ signature }: AggregateCall): boolean {
  return isSyntax(signature, 'avg');
}

function firstsOf(leaders: Vector): Value[] {
  return Array.from(
    { length: leaders.length },
    (_, index) => (valueAt(leaders, index) as Row | null)?.[0] ?? null,
  );
}

function meansOf(sums: Vector, counts: Vector): Value[] {
  return Array.from({ length: sums.length }, (_, index) => {
    const sum = valueAt(sums, index) as Int | Decimal | null;
    if (sum === null) return null;
    return divideDecimals(
      typeof sum === 'object' ? sum : decimalOf(sum),
      decimalOf(valueAt(counts, index) as Int),
    );
  });
}
