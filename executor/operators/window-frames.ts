/** Finds each row's window frame among rows sorted by partition and order. */
import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import type { Decimal, Interval, Key, Value } from '../../common/values.ts';
import { type Batch, valueAt, type Vector } from '../../common/vector.ts';
import type { Column, Expr, SortKey } from '../../planner/plan/expr.ts';
import type { Frame, FrameBound } from '../../planner/plan/plan.ts';
import { compileKeys } from '../expressions/keys.ts';
import type { BatchEvaluator, Compiler, Run } from '../operator.ts';
import { paced } from '../vectors/pacing.ts';
import { concat, inBatches, ONE_EMPTY_ROW } from '../vectors/reshape.ts';
import { compareDirected } from '../vectors/sort.ts';

/** Consecutive stretches of rows: row i is in stretch `of[i]`, which runs from `starts[of[i]]` to the next start. */
export class Stretches {
  readonly of: Int32Array;
  readonly starts: Int32Array;

  constructor(changes: Uint8Array) {
    this.of = new Int32Array(changes.length);
    const starts = new Int32Array(changes.length + 1);
    let count = 0;
    for (let row = 0; row < changes.length; row++) {
      if (changes[row]) starts[count++] = row;
      this.of[row] = count - 1;
    }
    starts[count] = changes.length;
    this.starts = starts;
  }

  start(row: number): number {
    return this.starts[this.of[row]];
  }

  end(row: number): number {
    return this.starts[this.of[row] + 1];
  }
}

/** Whole partitions, sorted. */
export interface WindowRows {
  readonly rows: Batch;
  readonly partitions: Stretches;
  readonly peers: Stretches;
  /** The Keys of the first ORDER BY expression. */
  readonly sortKeys: Vector | undefined;
}

/** Row i's frame is `[starts[i], ends[i])`, before exclusions. Neither ever moves back. */
export interface Frames {
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}

export function* evaluateInBatches(
  run: Run,
  evaluate: BatchEvaluator,
  rows: Batch,
  width: number,
): Task<Vector[]> {
  const { pacer } = run.session;
  const results: Batch[] = [];
  for (const batch of inBatches(rows)) {
    results.push(yield* evaluate(run, batch));
    if (pacer.due()) yield* pacer.pause();
  }
  return Array.from({ length: width }, (_, i) => concat(results.map((batch) => batch.columns[i])));
}

export function compileFrames(
  frame: Frame,
  order: readonly SortKey[],
  layout: readonly Column[],
  compiler: Compiler,
): (run: Run, window: WindowRows) => Task<Frames> {
  const [startOf, endOf] = (['start', 'end'] as const).map((side) =>
    compileEdge(frame, side, order, layout, compiler),
  );
  return function* (run, window) {
    const { partitions, rows } = window;
    const [start, end] = [yield* startOf(run, window), yield* endOf(run, window)];
    const frames = { starts: new Int32Array(rows.length), ends: new Int32Array(rows.length) };
    yield* paced(run.session.pacer, rows.length, (first, last) => {
      for (let row = first; row < last; row++) {
        frames.starts[row] = Math.min(Math.max(start(row), partitions.start(row)), partitions.end(row));
        frames.ends[row] = Math.min(Math.max(end(row), frames.starts[row]), partitions.end(row));
      }
    });
    return frames;
  };
}

/** The position of one end of a row's frame. It may lie outside the partition. */
type Edge = (row: number) => number;

function compileEdge(
  frame: Frame,
  side: 'start' | 'end',
  order: readonly SortKey[],
  layout: readonly Column[],
  compiler: Compiler,
): (run: Run, window: WindowRows) => Task<Edge> {
  const bound: FrameBound = frame[side];
  const past = side === 'end' ? 1 : 0;
  const offsetOf = 'offset' in bound ? compileOffset(bound.offset, frame, side, compiler) : undefined;
  const limits = 'offset' in bound && bound.limit ? compileKeys([bound.limit], layout, compiler) : undefined;
  return function* (run, window) {
    if (bound.kind === 'unbounded') return () => (past ? Infinity : 0);
    const offset = offsetOf && (yield* offsetOf(run));
    if (limits)
      return rangeEdge(window, (yield* evaluateInBatches(run, limits, window.rows, 1))[0], order[0], past);
    const shift = Number(offset ?? 0) * (bound.kind === 'preceding' ? -1 : 1) + past;
    if (frame.unit === 'rows') return (row) => row + shift;
    const { of, starts } = window.peers;
    const groups = of[of.length - 1] + 1;
    return (row) => starts[Math.min(Math.max(of[row] + shift, 0), groups)];
  };
}

function compileOffset(
  offset: Expr,
  { unit }: Frame,
  side: 'start' | 'end',
  compiler: Compiler,
): (run: Run) => Task<Value> {
  const evaluate = compiler.batch([offset], []);
  return function* (run) {
    const value = valueAt((yield* evaluate(run, ONE_EMPTY_ROW)).columns[0], 0);
    if (value === null) throw new SqlError('22004', `frame ${side}ing offset must not be null`);
    if (magnitudeOf(value) >= 0) return value;
    if (unit === 'range')
      throw new SqlError('22013', 'invalid preceding or following size in window function');
    throw new SqlError('22013', `frame ${side}ing offset must not be negative`);
  };
}

/** A number with the sign of an integer, a float, a numeric or an interval. */
function magnitudeOf(offset: Value): number {
  if (typeof offset !== 'object') return Number(offset);
  const amount = offset as Decimal | Interval;
  if ('units' in amount) return Number(amount.units);
  return (amount.months * 30 + amount.days) * 86_400e6 + Number(amount.micros);
}

/** The first row of the partition that sorts at the limit or after it; with `past`, strictly after it. */
function rangeEdge({ partitions, sortKeys }: WindowRows, limits: Vector, order: SortKey, past: number): Edge {
  return (row) => {
    const limit = valueAt(limits, row) as Key | null;
    let [low, high] = [partitions.start(row), partitions.end(row)];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (compareDirected(valueAt(sortKeys as Vector, middle) as Key | null, limit, order) < past)
        low = middle + 1;
      else high = middle;
    }
    return low;
  };
}

/** The stretches of a row's frame that its EXCLUDE clause leaves, in order. */
export function frameStretches(
  { starts, ends }: Frames,
  exclude: Frame['exclude'],
  peers: Stretches,
  row: number,
): [start: number, end: number][] {
  const [start, end] = [starts[row], ends[row]];
  if (exclude === 'no others') return start < end ? [[start, end]] : [];
  const [gapStart, gapEnd] = exclude === 'current row' ? [row, row + 1] : [peers.start(row), peers.end(row)];
  const stretches: [number, number][] = [
    [start, Math.min(end, gapStart)],
    exclude === 'ties' ? [Math.max(start, row), Math.min(end, row + 1)] : [0, 0],
    [Math.max(start, gapEnd), end],
  ];
  return stretches.filter(([from, to]) => from < to);
}
