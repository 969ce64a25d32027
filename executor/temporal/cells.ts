/**
 * Cuts each group's time at every endpoint of its rows. A cell runs from one endpoint to the group's next, and cells
 * are numbered by group, then time, so a row is a range of cell numbers and a sweep is one pass over them:
 *
 *     group 0:  row a [1, 6), row b [4, 9)        group 1:  row c [2, 3)
 *     cell      0      1      2      3            4      5
 *     starts at 1      4      6      9            2      3
 *     row a is cells [0, 2), row b [1, 3), row c [4, 5). A group's last cell holds no row.
 */
import type { Pacer, Task } from '../../common/task.ts';
import type { Batch, Vector } from '../../common/vector.ts';
import type { Column } from '../../planner/plan/expr.ts';
import type { Period } from '../../planner/plan/plan.ts';
import { positionOf } from '../expressions/scope.ts';
import type { Memory } from '../run.ts';
import { copyInto } from '../vectors/collect.ts';
import { paced } from '../vectors/pacing.ts';
import { gatherInts, totalLength } from '../vectors/reshape.ts';
import { cutByRanks } from './cutting/by-ranks.ts';
import { cutBySorting } from './cutting/by-sorting.ts';
import type { Cut, Spans } from './cutting/periods.ts';
import { Timeline } from './timeline.ts';

export type { Spans };
export type Cells = Cut<Vector>;

export function periodReader(period: Period, layout: readonly Column[]): (batch: Batch) => [Vector, Vector] {
  const [from, to] = [positionOf(period.from, layout), positionOf(period.to, layout)];
  return ({ columns }) => [columns[from], columns[to]];
}

const BYTES_PER_ROW = 32;
/** Below this many rows in the average group, ranking instants costs more than it saves. */
const RANKED_GROUP = 256;

/** Takes in rows' groups and periods. */
export class CellCutter {
  rowCount = 0;
  readonly #groups: Int32Array[] = [];
  readonly #from: Vector[] = [];
  readonly #to: Vector[] = [];

  constructor(readonly memory: Memory) {}

  add(groups: Int32Array, from: Vector, to: Vector): void {
    this.#groups.push(groups);
    this.#from.push(from);
    this.#to.push(to);
    this.rowCount += groups.length;
    this.memory.add(groups.length * BYTES_PER_ROW);
  }

  *cut(groupCount: number): Task<Cells> {
    const { pacer } = this.memory.run.session;
    const timeline = new Timeline([...this.#from, ...this.#to]);
    const encoded = (parts: Vector[]): Float64Array[] =>
      parts.splice(0).map((part) => timeline.encode(part) as Float64Array);
    const periods = {
      groupCount,
      groups: yield* joined(pacer, this.#groups.splice(0), Int32Array),
      from: yield* joined(pacer, encoded(this.#from), Float64Array),
      to: yield* joined(pacer, encoded(this.#to), Float64Array),
    };
    const ranked = this.rowCount > groupCount * RANKED_GROUP ? yield* cutByRanks(pacer, periods) : undefined;
    const cut = ranked ?? (yield* cutBySorting(pacer, periods));
    return { ...cut, instants: timeline.decode(cut.instants) };
  }
}

function* joined<T extends Int32Array | Float64Array>(
  pacer: Pacer,
  parts: readonly T[],
  Type: new (length: number) => T,
): Task<T> {
  return parts.length === 1 ? parts[0] : yield* copyInto(pacer, new Type(totalLength(parts)), parts);
}

export function someSpans({ cellCount, starts, ends }: Spans, first: number, end: number): Spans {
  return { cellCount, starts: starts.subarray(first, end), ends: ends.subarray(first, end) };
}

export function gatherSpans({ cellCount, starts, ends }: Spans, rows: Int32Array): Spans {
  return { cellCount, starts: gatherInts(starts, rows), ends: gatherInts(ends, rows) };
}

/** How many rows hold in each cell. */
export function* countLive(pacer: Pacer, { cellCount, starts, ends }: Spans): Task<Int32Array> {
  const counts = new Int32Array(cellCount);
  yield* paced(pacer, starts.length, (start, end) => countChanges(counts, starts, ends, start, end));
  yield* runningCounts(pacer, counts);
  return counts;
}

function countChanges(
  counts: Int32Array,
  starts: Int32Array,
  ends: Int32Array,
  start: number,
  end: number,
): void {
  for (let row = start; row < end; row++) {
    counts[starts[row]]++;
    counts[ends[row]]--;
  }
}

/** Turns changes into counts, in place. */
export function runningCounts(pacer: Pacer, counts: Int32Array): Task<void> {
  return paced(pacer, counts.length, (start, end) => addUp(counts, start, end));
}

function addUp(counts: Int32Array, start: number, end: number): void {
  for (let cell = start, count = start > 0 ? counts[start - 1] : 0; cell < end; cell++)
    counts[cell] = count = (count + counts[cell]) | 0;
}
