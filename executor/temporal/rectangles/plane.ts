/**
 * Rows with two periods, as rectangles of small integers. The operator's own dimension is the line, and its cells are
 * positions. The dimension across it is swept, and its cells are moments. Both are numbered group by group, so
 * rectangles of different groups never meet.
 */
import type { Pacer, Task } from '../../../common/task.ts';
import type { Batch, Vector } from '../../../common/vector.ts';
import type { Column } from '../../../planner/plan/expr.ts';
import { positionOf } from '../../expressions/scope.ts';
import type { Memory } from '../../run.ts';
import { gather, gatherInts } from '../../vectors/reshape.ts';
import { CellCutter, type Cells } from '../cells.ts';

/** Four columns: the start and end on the line, then the start and end across it. */
export type Bounds = readonly Vector[];

export const PLANE_BOUNDS = 4;

export function boundsReader(
  columns: readonly Column[],
  layout: readonly Column[],
): (batch: Batch) => Bounds {
  const positions = columns.map((column) => positionOf(column, layout));
  return (batch) => positions.map((position) => batch.columns[position]);
}

export interface Plane {
  readonly rowCount: number;
  readonly line: Cells;
  readonly moments: Cells;
  readonly memory: Memory;
}

/** Four lists: each rectangle's first position and end, then its first moment and end. */
export type Edges = readonly Int32Array[];

/** Those of the rows `[first, end)`. */
export function edgesOf({ line, moments, rowCount }: Plane, first = 0, end = rowCount): Edges {
  return [line.starts, line.ends, moments.starts, moments.ends].map((cells) => cells.subarray(first, end));
}

export class PlaneCutter {
  rowCount = 0;
  readonly #line: CellCutter;
  readonly #moments: CellCutter;

  constructor(readonly memory: Memory) {
    this.#line = new CellCutter(memory);
    this.#moments = new CellCutter(memory);
  }

  add(groups: Int32Array, [from, to, since, until]: Bounds): void {
    this.#line.add(groups, from, to);
    this.#moments.add(groups, since, until);
    this.rowCount += groups.length;
  }

  *cut(groupCount: number): Task<Plane> {
    const [line, moments] = [yield* this.#line.cut(groupCount), yield* this.#moments.cut(groupCount)];
    return { rowCount: this.rowCount, line, moments, memory: this.memory };
  }
}

/** Rectangle i has the positions `[from, to)` and the moments `[since, until)`. Its maker says what a label means. */
export interface Rectangles {
  readonly labels: Int32Array;
  readonly from: Int32Array;
  readonly to: Int32Array;
  readonly since: Int32Array;
  readonly until: Int32Array;
}

const FIELDS = 5;

export class RectangleList {
  length = 0;
  #fields = new Int32Array(8 * FIELDS);

  add(label: number, from: number, to: number, since: number, until: number): void {
    const at = this.length++ * FIELDS;
    if (at === this.#fields.length) {
      const grown = new Int32Array(2 * at);
      grown.set(this.#fields);
      this.#fields = grown;
    }
    const fields = this.#fields;
    fields[at] = label;
    fields[at + 1] = from;
    fields[at + 2] = to;
    fields[at + 3] = since;
    fields[at + 4] = until;
  }

  /** Empties the list. */
  take(): Rectangles {
    const [labels, from, to, since, until] = [0, 1, 2, 3, 4].map((field) => {
      const column = new Int32Array(this.length);
      for (let i = 0; i < column.length; i++) column[i] = this.#fields[i * FIELDS + field];
      return column;
    });
    this.length = 0;
    return { labels, from, to, since, until };
  }
}

/** The instants that some rectangles, or all, stand for. */
export function boundsOf({ line, moments }: Plane, rectangles: Rectangles, some?: Int32Array): Vector[] {
  const instants = (cells: Cells, at: Int32Array): Vector =>
    gather(cells.instants, some ? gatherInts(at, some) : at);
  const { from, to, since, until } = rectangles;
  return [instants(line, from), instants(line, to), instants(moments, since), instants(moments, until)];
}

const STEPS_BETWEEN_LOOKS = 2048;

/** Paces a loop whose steps are too short to look at the clock after each. */
export class Steps {
  #count = 0;

  constructor(readonly pacer: Pacer) {}

  due(steps = 1): boolean {
    if ((this.#count += steps) < STEPS_BETWEEN_LOOKS) return false;
    this.#count = 0;
    return this.pacer.due();
  }
}
