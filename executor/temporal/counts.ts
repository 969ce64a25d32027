/**
 * The sweeps that only count each value's copies: coalescing, INTERSECT and EXCEPT. After its period, a row has a weight:
 * the number of copies that it stands for, negative if they are from the right input.
 */
import type { Pacer, Task } from '../../common/task.ts';
import type { Stream } from '../../common/vector.ts';
import { project } from '../../planner/plan/build.ts';
import type { Branch, Coalesce, PairedPeriods, Period, Plan, SetOperation } from '../../planner/plan/plan.ts';
import { periodColumns, sweptColumns } from '../../planner/plan/walk.ts';
import type { NodeCompiler, Operator } from '../operator.ts';
import { copiesFunction } from '../operators/set-operation.ts';
import { compileBranch, mapBatches } from '../operators/streaming.ts';
import { holdingMemory, type Memory } from '../run.ts';
import { paced } from '../vectors/pacing.ts';
import { appendColumns, numbersOf } from '../vectors/reshape.ts';
import { constantNumbers } from '../vectors/units.ts';
import { outputCells } from './cell-output.ts';
import { countLive, runningSums, type Spans } from './cells.ts';
import { condense } from './condensing/condense.ts';
import { sweepInPieces } from './pieces/divide.ts';
import { cutPiece, type Piece } from './pieces/piece.ts';

/** Streams a branch's columns, its period, and a weight if there is one. */
function compileTimedBranch(
  { plan, columns }: Branch,
  period: Period,
  weight: 1 | -1 | undefined,
  compiler: NodeCompiler,
): (memory: Memory) => Stream {
  const input = compileBranch({ plan, columns: [...columns, ...periodColumns(period)] }, compiler);
  const types = columns.map((column) => column.type);
  if (!weight) return (memory) => condense(input(memory.run), types, [], memory);
  return (memory) => {
    const rows = mapBatches(input(memory.run), (batch) =>
      appendColumns(batch, [constantNumbers(weight, batch.length)]),
    );
    return condense(rows, types, ['integer sum'], memory);
  };
}

/** Each cell's copies from the left input, and from the right. */
function* countCopies(pacer: Pacer, spans: Spans, weights: Float64Array): Task<Int32Array[]> {
  const [left, right] = [new Int32Array(spans.cellCount), new Int32Array(spans.cellCount)];
  yield* paced(pacer, weights.length, (start, end) => weighChanges(left, right, spans, weights, start, end));
  for (const counts of [left, right]) yield* runningSums(pacer, counts);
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
  const input = compileTimedBranch(branch, node.sweep.input, distinct ? undefined : 1, compiler);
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
  return holdingMemory(node, (_, memory) =>
    sweepInPieces(input(memory), { keyTypes, merges: true, sweep }, memory),
  );
}

export function compileSequencedSetOperation(
  node: SetOperation,
  periods: PairedPeriods,
  compiler: NodeCompiler,
): Operator {
  const inputs = [
    compileTimedBranch(node.left, periods.left, 1, compiler),
    compileTimedBranch(node.right, periods.right, -1, compiler),
  ];
  const keyTypes = node.columns.map((column) => column.type);
  const kept = compiler.kept(node.columns);
  const combine = copiesFunction(node);
  function* rows(memory: Memory): Stream {
    for (const input of inputs) yield* input(memory);
  }
  function* sweep(piece: Piece): Stream {
    const { pacer } = piece.memory.run.session;
    const { cells, groupValues } = yield* cutPiece(piece, keyTypes, kept);
    const [copies, rightCopies] = yield* countCopies(pacer, cells, weightsOf(piece, keyTypes.length));
    yield* paced(pacer, copies.length, (start, end) => {
      for (let cell = start; cell < end; cell++) copies[cell] = combine(copies[cell], rightCopies[cell]);
    });
    yield* outputCells(pacer, cells, { groupValues, cellValues: [], copies, distinct: false, merges: false });
  }
  return holdingMemory(node, (_, memory) =>
    sweepInPieces(rows(memory), { keyTypes, merges: false, sweep }, memory),
  );
}
