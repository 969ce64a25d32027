/** Finds each row's window frame among rows sorted by partition and order. */
import { SqlError } from '../../common/errors.ts';
import type { Pacer, Task } from '../../common/task.ts';
import type { Decimal, Interval, Key, Value } from '../../common/values.ts';
import { type Batch, valueAt, type Vector } from '../../common/vector.ts';
import type { Column, Expr, SortKey } from '../../planner/plan/expr.ts';
import type { Frame, FrameBound } from '../../planner/plan/plan.ts';
import { compileKeys } from '../expressions/keys.ts';
import type { BatchEvaluator, Compiler, Run } from '../operator.ts';
import { paced } from '../vectors/pacing.ts';
import { concat, inBatches, ONE_EMPTY_ROW } from '../vectors/reshape.ts';
import { compareDirected } from '../sorting/compare.ts';
import type { Stretches } from '../sorting/stretches.ts';

/** Whole partitions, sorted. */
export interface WindowRows {
  readonly rows: Batch;
  readonly partitions: Stretches;
  /** Right only if a call reads them. */
  readonly peers: Stretches;
  /** The Keys of the first ORDER BY expression. */
  readonly sortKeys: Vector | undefined;
}

/** Row i's frame, or one part of it, is `[starts[i], ends[i])`. Neither ever moves back. */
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
): (run: Run, window: WindowRows) => Task<Frames[]> {
  const [startOf, endOf] = (['start', 'end'] as const).map((side) =>
    compileEdge(frame, side, order, layout, compiler),
  );
  return function* (run, window) {
    const { partitions, rows } = window;
    const [start, end] = [yield* startOf(run, window), yield* endOf(run, window)];
    const [starts, ends] = [new Int32Array(rows.length), new Int32Array(rows.length)];
    yield* paced(run.session.pacer, rows.length, (first, last) => {
      for (let row = first; row < last; row++) {
        // A month before the 31st can be earlier than a month before the 30th. As in PostgreSQL, the frame stays put.
        const previous = Math.max(row - 1, 0);
        const limit = partitions.end(row);
        starts[row] = Math.min(Math.max(start(row), partitions.start(row), starts[previous]), limit);
        ends[row] = Math.min(Math.max(end(row), starts[row], ends[previous]), limit);
      }
    });
    return yield* frameParts(run.session.pacer, { starts, ends }, frame.exclude, window.peers);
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
    const { of, starts, count } = window.peers;
    return (row) => starts[Math.min(Math.max(of[row] + shift, 0), count)];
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

/** The parts of each row's frame that its EXCLUDE clause leaves, in order. Any may be empty. */
function* frameParts(
  pacer: Pacer,
  frames: Frames,
  exclude: Frame['exclude'],
  peers: Stretches,
): Task<Frames[]> {
  if (exclude === 'no others') return [frames];
  const { starts, ends } = frames;
  function* within(edge: Edge): Task<Int32Array> {
    const positions = new Int32Array(starts.length);
    yield* paced(pacer, starts.length, (first, last) => {
      for (let row = first; row < last; row++)
        positions[row] = Math.min(Math.max(edge(row), starts[row]), ends[row]);
    });
    return positions;
  }
  function* ownRow(): Task<Frames> {
    return { starts: yield* within((row) => row), ends: yield* within((row) => row + 1) };
  }
  const gap =
    exclude === 'current row'
      ? yield* ownRow()
      : { starts: yield* within((row) => peers.start(row)), ends: yield* within((row) => peers.end(row)) };
  return [
    { starts, ends: gap.starts },
    ...(exclude === 'ties' ? [yield* ownRow()] : []),
    { starts: gap.ends, ends },
  ];
}
