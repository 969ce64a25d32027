/** What each aggregate of a sweep needs from a row, and how it finds its value in every cell. */
import type { AggregateSignature } from '../../common/signature.ts';
import type { Task } from '../../common/task.ts';
import { decimalOf } from '../../common/types/scalar/decimal.ts';
import type { Decimal, Int, Value } from '../../common/values.ts';
import { type Batch, valueAt, type Vector } from '../../common/vector.ts';
import type { Column } from '../../planner/plan/expr.ts';
import { library } from '../functions/library.ts';
import type { Compiler, Run } from '../operator.ts';
import { CompiledAggregate } from '../operators/aggregate-call.ts';
import type { Memory } from '../run.ts';
import { paced } from '../vectors/pacing.ts';
import { positionsOf } from '../vectors/positions.ts';
import { gatherPadded, numbersOf, selectRows, valuesOf } from '../vectors/reshape.ts';
import { constantNumbers, hasNulls, presenceOf, unitsOf } from '../vectors/units.ts';
import { accumulateCells } from './accumulate.ts';
import { extremeValues, integerSums } from './cell-totals.ts';
import { countLive, gatherSpans, type Spans } from './cells.ts';
import type { Reduction } from './condensing/grid.ts';

export interface MeasuredCells {
  readonly spans: Spans;
  /** How many rows hold in each cell. */
  readonly live: Int32Array;
  /** Each cell's group, and each group's direct arguments. */
  readonly groups: Int32Array;
  readonly direct: Batch;
  readonly memory: Memory;
}

export interface Measure {
  readonly width: number;
  /** For each column, if several rows can be replaced by one. */
  readonly reductions?: readonly Reduction[];
  /** The columns, from those of `CompiledAggregate.input`. All are NULL for a row that fails the FILTER. */
  columnsOf(values: Batch): readonly Vector[];
  inCells(values: Batch, cells: MeasuredCells): Task<Vector>;
  /** The columns of rows that stand for the cells, unless those are just `inCells`. */
  summarize?(values: Batch, cells: MeasuredCells): Task<Vector[]>;
}

export function* measureRows(
  run: Run,
  aggregate: CompiledAggregate,
  measure: Measure,
  batch: Batch,
): Task<readonly Vector[]> {
  const { rows, values } = yield* aggregate.input(run, batch);
  const columns = measure.columnsOf(values);
  if (!rows || rows.length === batch.length) return columns;
  const places = new Int32Array(batch.length).fill(-1);
  for (let i = 0; i < rows.length; i++) places[rows[i]] = i;
  return columns.map((column) => gatherPadded(column, places));
}

export function measureFor(
  aggregate: CompiledAggregate,
  layout: readonly Column[],
  compiler: Compiler,
): Measure {
  const { shortcut, call } = aggregate;
  if (!shortcut || aggregate.distinct) return general(aggregate);
  if (shortcut === 'count') return COUNT;
  if (shortcut !== 'total') return extreme(aggregate, shortcut);
  if (call.signature.name === 'sum') return sum(aggregate);
  const [{ oid }] = call.signature.parameters;
  const signature = library
    .functions('sum')
    .find(({ parameters }) => parameters[0].oid === oid) as AggregateSignature;
  return average(aggregate, new CompiledAggregate({ ...call, signature }, layout, compiler));
}

/** With a FILTER, a last column marks the rows that pass. */
function general(aggregate: CompiledAggregate): Measure {
  const { width, call } = aggregate;
  return {
    width: width + (call.filter ? 1 : 0),
    columnsOf: ({ length, columns }) => (call.filter ? [...columns, constantNumbers(1, length)] : columns),
    inCells({ length, columns }, cells) {
      const rows = call.filter && positionsOf(columns[width], null, false);
      const values = { length, columns: columns.slice(0, width) };
      const spans = rows ? gatherSpans(cells.spans, rows) : cells.spans;
      return accumulateCells(aggregate, spans, rows ? selectRows(values, rows) : values, cells, cells.memory);
    },
  };
}

function countCells(weights: Vector, { spans, memory }: MeasuredCells): Task<Float64Array> {
  return integerSums(
    memory.run.session.pacer,
    spans,
    numbersOf(weights) as Float64Array,
  ) as Task<Float64Array>;
}

const COUNT: Measure = {
  width: 1,
  reductions: ['integer sum'],
  columnsOf: (values) => [presenceOf(values)],
  inCells: ({ columns }, cells) => countCells(columns[0], cells),
};

function extreme({ argumentTypes: [type] }: CompiledAggregate, which: 'min' | 'max'): Measure {
  return {
    width: 1,
    reductions: [which],
    columnsOf: ({ columns }) => columns,
    inCells: ({ columns }, { spans, memory }) =>
      extremeValues(memory.run.session.pacer, spans, columns[0], type, which === 'max' ? 1 : -1),
  };
}

const sumReduction = ({ takesNumeric }: CompiledAggregate): Reduction =>
  takesNumeric ? 'numeric sum' : 'integer sum';

/** Undefined unless the values and their sums fit doubles. */
function* totalCells(
  aggregate: CompiledAggregate,
  column: Vector,
  counts: Int32Array | Float64Array,
  { spans, memory }: MeasuredCells,
): Task<Vector | undefined> {
  const { pacer } = memory.run.session;
  const packed = unitsOf(column, aggregate.takesNumeric);
  const sums = packed && (yield* integerSums(pacer, spans, packed.units));
  return sums && (yield* aggregate.totals(pacer, { ...packed, units: sums }, counts));
}

function* sumCells(aggregate: CompiledAggregate, values: Batch, cells: MeasuredCells): Task<Vector> {
  const { spans, memory } = cells;
  const [column] = values.columns;
  const counts = hasNulls(column)
    ? yield* countLive(memory.run.session.pacer, gatherSpans(spans, positionsOf(column, null, false)))
    : cells.live;
  return (
    (yield* totalCells(aggregate, column, counts, cells)) ??
    (yield* accumulateCells(aggregate, spans, values, cells, memory))
  );
}

/** Sums as values that can be summed again. That of bigints is a numeric. */
function* partialSums(aggregate: CompiledAggregate, values: Batch, cells: MeasuredCells): Task<Vector> {
  const sums = yield* sumCells(aggregate, values, cells);
  if (aggregate.takesNumeric || aggregate.totalIsInteger) return sums;
  return valuesOf(sums).map((total) => total && (total as Decimal).units);
}

function sum(aggregate: CompiledAggregate): Measure {
  return {
    width: 1,
    reductions: [sumReduction(aggregate)],
    columnsOf: ({ columns }) => columns,
    inCells: (values, cells) => sumCells(aggregate, values, cells),
    *summarize(values, cells) {
      return [yield* partialSums(aggregate, values, cells)];
    },
  };
}

/** A sum and a count, since averages cannot be averaged. */
function average(aggregate: CompiledAggregate, summing: CompiledAggregate): Measure {
  return {
    width: 2,
    reductions: [sumReduction(aggregate), 'integer sum'],
    columnsOf: (values) => [values.columns[0], presenceOf(values)],
    *summarize(values, cells) {
      return [yield* partialSums(summing, values, cells), yield* countCells(values.columns[1], cells)];
    },
    *inCells(values, cells) {
      const { spans, memory } = cells;
      const counts = yield* countCells(values.columns[1], cells);
      const averages = yield* totalCells(aggregate, values.columns[0], counts, cells);
      if (averages) return averages;
      const sums = yield* accumulateCells(summing, spans, values, cells, memory);
      const results = new Array<Value>(counts.length);
      const divide = (start: number, end: number): void => {
        for (let cell = start; cell < end; cell++) {
          const total = (valueAt(sums, cell) ?? 0) as Decimal | Int;
          results[cell] = aggregate.total(typeof total === 'object' ? total : decimalOf(total), counts[cell]);
        }
      };
      yield* paced(memory.run.session.pacer, results.length, divide, 2048);
      return results;
    },
  };
}
