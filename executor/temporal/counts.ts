/**
 * The sweeps that only count each value's copies: coalescing, INTERSECT and EXCEPT. After its period, a row has a weight:
 * the number of copies that it stands for, negative if they are from the right input.
 */
import type { Pacer, Task } from '../../common/task.ts';
import type { SqlType } from '../../common/types/type.ts';
import type { Batch, Stream } from '../../common/vector.ts';
import { project } from '../../planner/plan/build.ts';
import type { Branch, Coalesce, PairedPeriods, Period, Plan, SetOperation } from '../../planner/plan/plan.ts';
import { periodColumns, sweptColumns } from '../../planner/plan/walk.ts';
import type { NodeCompiler, Operator } from '../operator.ts';
import { combineCopies } from '../operators/set-operation.ts';
import { compileBranch, mapBatches } from '../operators/streaming.ts';
import { holdingMemory, type Memory } from '../run.ts';
import { paced } from '../vectors/pacing.ts';
import { appendColumns, numbersOf } from '../vectors/reshape.ts';
import { constantNumbers } from '../vectors/units.ts';
import { outputCells } from './cell-output.ts';
import { countLive, runningCounts, type Spans } from './cells.ts';
import { condense } from './condensing/condense.ts';
import { mergeNeighbours } from './condensing/neighbours.ts';
import { sweepInPieces } from './pieces/divide.ts';
import { cutPiece, type Piece } from './pieces/piece.ts';

/** Streams a branch's columns, then its period. */
function compileTimedBranch({ plan, columns }: Branch, period: Period, compiler: NodeCompiler): Operator {
  return compileBranch({ plan, columns: [...columns, ...periodColumns(period)] }, compiler);
}

function weighted(rows: Stream, weight: 1 | -1, keyTypes: readonly SqlType[], memory: Memory): Stream {
  const weigh = (batch: Batch): Batch => appendColumns(batch, [constantNumbers(weight, batch.length)]);
  return condense(mapBatches(rows, weigh), keyTypes, ['integer sum'], memory);
}

/** Each cell's copies from the left input, and from the right. */
function* countCopies(pacer: Pacer, spans: Spans, weights: Float64Array): Task<Int32Array[]> {
  const [left, right] = [new Int32Array(spans.cellCount), new Int32Array(spans.cellCount)];
  yield* paced(pacer, weights.length, (start, end) => weighChanges(left, right, spans, weights, start, end));
  for (const counts of [left, right]) yield* runningCounts(pacer, counts);
  return [left, right];
}

function weighChanges(
  left: Int32Array,
  right: Int32Array,
  { starts, ends }: Spans,
  weights: Float64Array,
  start: number,
  end: number,
): void {
  for (let row = start; row < end; row++) {
    const weight = weights[row] | 0;
    const counts = weight > 0 ? left : right;
    counts[starts[row]] += Math.abs(weight);
    counts[ends[row]] -= Math.abs(weight);
  }
}

function weightsOf({ rows }: Piece, keyWidth: number): Float64Array {
  return numbersOf(rows.columns[keyWidth + 2]) as Float64Array;
}

/** Coalescing a DISTINCT of the same columns needs only the one sweep, over the rows that DISTINCT would have read. */
export function rowsBeneathDistinct({ input, columns, sweep }: Coalesce): Plan | undefined {
  if (input.kind !== 'aggregate' || !input.sweep || input.aggregates.length > 0 || input.keys.length === 0)
    return undefined;
  const [read, given] = [sweptColumns(sweep, 'input'), sweptColumns(input.sweep, 'output')];
  const readsAll = input.keys.every(({ output }) => columns.some(({ id }) => id === output.id));
  if (!readsAll || read.length !== given.length || read.some(({ id }, i) => id !== given[i].id))
    return undefined;
  if (columns.some(({ id }) => !input.keys.some(({ output }) => output.id === id))) return undefined;
  const periods = sweptColumns(input.sweep, 'input').map((expr, i) => ({ output: read[i], expr }));
  return project(input.input, [...input.keys, ...periods]);
}

export function compileCoalesce(node: Coalesce, compiler: NodeCompiler): Operator {
  const beneath = rowsBeneathDistinct(node);
  const distinct = beneath !== undefined;
  const branch = { plan: beneath ?? node.input, columns: node.columns };
  const input = compileTimedBranch(branch, node.sweep.input, compiler);
  const keyTypes = node.columns.map((column) => column.type);
  const kept = compiler.kept(node.columns);
  function* sweep(piece: Piece): Stream {
    const { pacer } = piece.memory.run.session;
    const { cells, groupValues } = yield* cutPiece(piece, keyTypes, kept);
    const copies = distinct
      ? yield* countLive(pacer, cells)
      : (yield* countCopies(pacer, cells, weightsOf(piece, keyTypes.length)))[0];
    yield* outputCells(
      pacer,
      cells,
      { groupValues, cellValues: [], copies, distinct, merges: true },
      piece.slice !== undefined,
    );
  }
  return holdingMemory(node, (run, memory) => {
    const merged = mapBatches(input(run), mergeNeighbours);
    const rows = distinct ? condense(merged, keyTypes, [], memory) : weighted(merged, 1, keyTypes, memory);
    return sweepInPieces(rows, { keyTypes, merges: true, sweep }, memory);
  });
}

export function compileSequencedSetOperation(
  node: SetOperation,
  periods: PairedPeriods,
  compiler: NodeCompiler,
): Operator {
  const left = compileTimedBranch(node.left, periods.left, compiler);
  const right = compileTimedBranch(node.right, periods.right, compiler);
  const keyTypes = node.columns.map((column) => column.type);
  const kept = compiler.kept(node.columns);
  function* rows(memory: Memory): Stream {
    yield* weighted(left(memory.run), 1, keyTypes, memory);
    yield* weighted(right(memory.run), -1, keyTypes, memory);
  }
  function* sweep(piece: Piece): Stream {
    const { pacer } = piece.memory.run.session;
    const { cells, groupValues } = yield* cutPiece(piece, keyTypes, kept);
    const [copies, rightCopies] = yield* countCopies(pacer, cells, weightsOf(piece, keyTypes.length));
    yield* paced(pacer, copies.length, (start, end) => combineCopies(node, copies, rightCopies, start, end));
    yield* outputCells(pacer, cells, { groupValues, cellValues: [], copies, distinct: false, merges: false });
  }
  return holdingMemory(node, (_, memory) =>
    sweepInPieces(rows(memory), { keyTypes, merges: false, sweep }, memory),
  );
}
