/** Sequenced aggregation: cut each group into cells, then find each aggregate's value in every cell. */
import { isWait, type Task } from '../../common/task.ts';
import type { Batch, Vector } from '../../common/vector.ts';
import type { Aggregate, Sweep } from '../../planner/plan/plan.ts';
import { outputsOf } from '../../planner/plan/walk.ts';
import type { NodeCompiler, Operator, Run } from '../operator.ts';
import type { CompiledAggregate } from '../operators/aggregate-call.ts';
import { compileGrouping } from '../operators/aggregate.ts';
import { holdingMemory, type Memory } from '../run.ts';
import { RowBuffer, vectorBytes } from '../vectors/collect.ts';
import { Groups } from '../vectors/groups.ts';
import { concatInts } from '../vectors/reshape.ts';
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
} from './cells.ts';

export function compileSequencedAggregate(node: Aggregate, sweep: Sweep, compiler: NodeCompiler): Operator {
  const grouping = compileGrouping(node, compiler);
  const periodOf = periodReader(sweep.input, outputsOf(node.input));
  return holdingMemory(node, function* (run, memory) {
    const { pacer } = run.session;
    const groups = new Groups(grouping.keyTypes, grouping.keptKeys, memory);
    const cutter = new CellCutter(memory);
    const inputs = grouping.aggregates.map((aggregate) => new SweptAggregate(aggregate, memory));
    for (const item of grouping.input(run)) {
      if (isWait(item)) {
        yield item;
        continue;
      }
      for (const input of inputs) yield* input.add(run, item, cutter.rowCount);
      cutter.add(groups.add(yield* grouping.keys(run, item)), ...periodOf(item));
    }
    // Without keys the gaps have rows too, so one more row, which no aggregate sees, spans all time.
    if (node.keys.length === 0) cutter.add(new Int32Array(1), [-Infinity], [Infinity]);
    const cells = yield* cutter.cut(groups.size);
    const groupValues = yield* groups.values();
    const copies = atMostOne(yield* countLive(pacer, cells));
    const cellValues: Vector[] = [];
    for (const [i, input] of inputs.entries()) {
      cellValues.push(yield* input.valuesIn(cells, yield* grouping.directs[i](run, groupValues)));
    }
    yield* outputCells(pacer, cells, { groupValues, cellValues, copies, merges: false });
  });
}

/** One aggregate's arguments, for the rows that pass its FILTER. */
class SweptAggregate {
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
