/**
 * Sequenced aggregation: cut each group into cells, then find each aggregate's value in every cell. Where many rows
 * share few cells, the rows so far are swept early and replaced by those cells, which keeps memory small.
 */
import { isWait, type Task } from '../../common/task.ts';
import type { Value } from '../../common/values.ts';
import { type Batch, valueAt, type Vector } from '../../common/vector.ts';
import type { Aggregate, Sweep } from '../../planner/plan/plan.ts';
import { outputsOf } from '../../planner/plan/walk.ts';
import type { NodeCompiler, Operator, Run } from '../operator.ts';
import type { CompiledAggregate } from '../operators/aggregate-call.ts';
import { compileGrouping } from '../operators/aggregate.ts';
import { holdingMemory, Memory } from '../run.ts';
import { RowBuffer, vectorBytes } from '../vectors/collect.ts';
import { Groups } from '../vectors/groups.ts';
import { paced } from '../vectors/pacing.ts';
import { concatInts, gather, gatherInts, numbersOf, sequence } from '../vectors/reshape.ts';
import { accumulateCells } from './accumulate.ts';
import { shortcutCells } from './cell-totals.ts';
import {
  atMostOne,
  CellCutter,
  type Cells,
  countLive,
  gatherSpans,
  outputCells,
  periodReader,
  someSpans,
  type Spans,
} from './cells.ts';

/** An early sweep needs rows that fill this much memory or work_mem, and this many for each cell that it could give. */
const EARLY_BYTES = 48 * 2 ** 20;
const EARLY_ROWS_PER_CELL = 16;

export function compileSequencedAggregate(node: Aggregate, sweep: Sweep, compiler: NodeCompiler): Operator {
  const grouping = compileGrouping(node, compiler);
  const periodOf = periodReader(sweep.input, outputsOf(node.input));
  const maySweepEarly = grouping.aggregates.every((aggregate) => aggregate.combine);
  return holdingMemory(node, function* (run, memory) {
    const groups = new Groups(grouping.keyTypes, grouping.keptKeys, memory);
    const rowMemory = new Memory(run, node);
    let rows = new PendingRows(grouping.aggregates, rowMemory);
    try {
      for (const item of grouping.input(run)) {
        if (isWait(item)) {
          yield item;
          continue;
        }
        yield* rows.add(item, groups.add(yield* grouping.keys(run, item)), ...periodOf(item));
        if (maySweepEarly && rows.shareFewCells(groups.size)) rows = yield* rows.summarize(groups.size);
      }
      const groupValues = yield* groups.values();
      const directs: Batch[] = [];
      for (const evaluate of grouping.directs) directs.push(yield* evaluate(run, groupValues));
      const { cells, ...output } = yield* rows.sweep(groups.size, directs, node.keys.length === 0);
      yield* outputCells(run.session.pacer, cells, { ...output, groupValues, merges: false });
    } finally {
      rowMemory.release();
    }
  });
}

/** The cells that held rows in an earlier sweep, and each aggregate's value in them. */
interface Summary {
  readonly groups: Int32Array;
  readonly from: Vector;
  readonly to: Vector;
  readonly values: readonly Vector[];
}

interface Swept {
  readonly cells: Cells;
  readonly copies: Int32Array;
  readonly cellValues: Vector[];
}

const NO_DIRECT_ARGUMENTS: Batch = { length: 0, columns: [] };

class PendingRows {
  readonly #cutter: CellCutter;
  readonly #inputs: AggregateRows[];

  constructor(
    readonly aggregates: readonly CompiledAggregate[],
    readonly memory: Memory,
    readonly summary?: Summary,
  ) {
    this.#cutter = new CellCutter(memory);
    this.#inputs = aggregates.map((aggregate) => new AggregateRows(aggregate, memory));
  }

  *add(batch: Batch, groups: Int32Array, from: Vector, to: Vector): Task<void> {
    for (const input of this.#inputs) yield* input.add(this.memory.run, batch, this.#cutter.rowCount);
    this.#cutter.add(groups, from, to);
  }

  shareFewCells(groupCount: number): boolean {
    const { rowCount, instantCount } = this.#cutter;
    const cells = Math.max(groupCount * instantCount, this.summary?.groups.length ?? 0);
    return (
      rowCount >= cells * EARLY_ROWS_PER_CELL &&
      (this.memory.bytes > EARLY_BYTES || this.memory.isPastWorkMem)
    );
  }

  *summarize(groupCount: number): Task<PendingRows> {
    const { cells, copies, cellValues } = yield* this.sweep(groupCount, [], false);
    const held = sequence(cells.cellCount).filter((cell) => copies[cell] > 0);
    const [from, to] = [held, held.map((cell) => cell + 1)].map((at) =>
      gather(cells.instants, gatherInts(cells.ranks, at)),
    );
    const values = cellValues.map((column) => gather(column, held));
    this.memory.release();
    return new PendingRows(this.aggregates, this.memory, {
      groups: gatherInts(cells.groups, held),
      from,
      to,
      values,
    });
  }

  /** Rows that no aggregate reads come last: the summary's cells, and with `fillsGaps` one that spans all time. */
  *sweep(groupCount: number, directs: readonly Batch[], fillsGaps: boolean): Task<Swept> {
    const { summary } = this;
    const { run } = this.memory;
    const ownRows = this.#cutter.rowCount;
    if (summary) this.#cutter.add(summary.groups, summary.from, summary.to);
    if (fillsGaps) this.#cutter.add(new Int32Array(1), [-Infinity], [Infinity]);
    const cells = yield* this.#cutter.cut(groupCount);
    const earlier = someSpans(cells, ownRows, ownRows + (summary?.groups.length ?? 0));
    const cellValues: Vector[] = [];
    for (const [i, input] of this.#inputs.entries()) {
      const values = yield* input.valuesIn(cells, directs[i] ?? NO_DIRECT_ARGUMENTS);
      cellValues.push(
        summary ? yield* combineCells(run, input.aggregate, values, earlier, summary.values[i]) : values,
      );
    }
    return { cells, cellValues, copies: atMostOne(yield* countLive(run.session.pacer, cells)) };
  }
}

/** The earlier spans do not overlap. */
function* combineCells(
  run: Run,
  { combine }: CompiledAggregate,
  own: Vector,
  spans: Spans,
  earlier: Vector,
): Task<Vector> {
  const values = Array.from({ length: own.length }, (_, cell): Value => valueAt(own, cell));
  yield* paced(run.session.pacer, spans.starts.length, (start, end) => {
    for (let row = start; row < end; row++) {
      const known = valueAt(earlier, row);
      for (let cell = spans.starts[row]; known !== null && cell < spans.ends[row]; cell++) {
        const value = values[cell];
        values[cell] = value === null || !combine ? known : combine(known, value);
      }
    }
  });
  return numbersOf(values) ?? values;
}

/** One aggregate's arguments, for the rows that pass its FILTER. */
class AggregateRows {
  readonly #values: RowBuffer;
  readonly #rows: Int32Array[] = [];

  constructor(
    readonly aggregate: CompiledAggregate,
    readonly memory: Memory,
  ) {
    this.#values = new RowBuffer(memory, aggregate.width);
  }

  *add(run: Run, batch: Batch, firstRow: number): Task<void> {
    const { rows, values } = yield* this.aggregate.input(run, batch);
    if (rows) this.#rows.push(rows.map((row) => firstRow + row));
    if (values.length > 0) this.#values.add(values);
  }

  /** `direct` has a row for each group. */
  *valuesIn(cells: Cells, direct: Batch): Task<Vector> {
    const { aggregate, memory } = this;
    const values = yield* this.#values.take();
    const spans = aggregate.call.filter
      ? gatherSpans(cells, concatInts(this.#rows))
      : someSpans(cells, 0, values.length);
    const shortcut = yield* shortcutCells(aggregate, spans, values, memory);
    if (!shortcut)
      return yield* accumulateCells(aggregate, spans, values, { groups: cells.groups, direct }, memory);
    memory.add(vectorBytes(shortcut));
    return shortcut;
  }
}
