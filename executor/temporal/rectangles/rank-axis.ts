import type { Task } from '../../../common/task.ts';
import type { Key } from '../../../common/values.ts';
import type { ComparisonSymbol } from '../../../planner/optimizer/predicates.ts';
import { RankedRows } from '../../joins/ranked-rows.ts';
import type { Memory } from '../../run.ts';

const BYTES_PER_ROW = 40;

/** An inequality as one more dimension of a `BoxIndex`, in which a row is the rank of its value within its group. */
export class RankAxis {
  private constructor(
    readonly ranks: RankedRows,
    /** Each row's start and end. */
    readonly bounds: readonly Float64Array[],
  ) {}

  static *of(
    values: readonly (Key | null)[],
    groups: Int32Array,
    groupCount: number,
    memory: Memory,
  ): Task<RankAxis> {
    memory.add(values.length * BYTES_PER_ROW);
    const ranks = yield* RankedRows.build(memory.run.session.pacer, groups, groupCount, values);
    // A NULL has no rank, and overlaps nothing.
    const from = new Float64Array(values.length).fill(Infinity);
    ranks.rows.forEach((row, rank) => (from[row] = rank));
    return new RankAxis(ranks, [from, from.map((rank) => rank + 1)]);
  }

  /** The stretch that overlaps a group's rows for which `value symbol operand` holds. */
  passing(symbol: ComparisonSymbol, group: number, operand: Key | null): [from: number, to: number] {
    if (operand === null || group < 0) return [0, 0];
    const limit = this.ranks.rankOf(group, operand, symbol === '<=' || symbol === '>');
    return symbol.startsWith('<') ? [-1, limit] : [limit, Infinity];
  }
}
