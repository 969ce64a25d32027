/** Hash aggregation. Past work_mem, groups already in memory carry on, and the rows of new ones wait on disk. */
import { isWait, type Task } from '../../common/task.ts';
import { INT4 } from '../../common/types/index.ts';
import type { SqlType } from '../../common/types/type.ts';
import type { Value } from '../../common/values.ts';
import { BATCH_ROWS, type Batch, rowAt, type Stream, type Vector } from '../../common/vector.ts';
import type { Aggregate } from '../../planner/plan/plan.ts';
import { outputsOf } from '../../planner/plan/walk.ts';
import type { BatchEvaluator, NodeCompiler, Operator, Run } from '../operator.ts';
import { holdingMemory, type Memory } from '../run.ts';
import { RowBuffer } from '../vectors/collect.ts';
import { keysAtEnd } from '../vectors/external-sort.ts';
import { Groups } from '../vectors/groups.ts';
import { firstRows, keyColumns, KeyTable } from '../vectors/keys.ts';
import {
  appendColumns,
  concatInts,
  gatherBatch,
  gatherInts,
  numbersOf,
  selectRows,
  sequence,
  sliceBatch,
} from '../vectors/reshape.ts';
import { sortRows } from '../vectors/sort.ts';
import { MAX_SPLITS, PARTITIONS, Partitions, SpillFile } from '../vectors/spill.ts';
import { CompiledAggregate } from './aggregate-call.ts';
import { type Aggregator, createAggregator } from './aggregators.ts';

/** What plain and sequenced aggregation compile alike. */
export interface Grouping {
  readonly input: Operator;
  readonly keys: BatchEvaluator;
  readonly keyTypes: readonly SqlType[];
  readonly keptKeys: readonly boolean[];
  readonly aggregates: readonly CompiledAggregate[];
  /** For each aggregate, its direct arguments from the groups' keys. */
  readonly directs: readonly BatchEvaluator[];
}

export function compileGrouping(node: Aggregate, compiler: NodeCompiler): Grouping {
  const layout = outputsOf(node.input);
  const keyOutputs = node.keys.map((key) => key.output);
  const hasDirect = node.aggregates.some((call) => call.direct.length > 0);
  return {
    input: compiler.input(node.input),
    keys: compiler.batch(
      node.keys.map((key) => key.expr),
      layout,
    ),
    keyTypes: keyOutputs.map((output) => output.type),
    keptKeys: compiler.kept(keyOutputs).map((kept) => kept || hasDirect),
    aggregates: node.aggregates.map((call) => new CompiledAggregate(call, layout, compiler)),
    directs: node.aggregates.map((call) => compiler.batch(call.direct, keyOutputs)),
  };
}

export function compileAggregate(node: Aggregate, compiler: NodeCompiler): Operator {
  const grouping = compileGrouping(node, compiler);
  return holdingMemory(node, (run, memory) => aggregate(grouping, grouping.input(run), memory, 0));
}

function* aggregate(grouping: Grouping, rows: Stream, memory: Memory, depth: number): Stream {
  const maySpill = grouping.keyTypes.length > 0 && depth < MAX_SPLITS;
  let table: GroupTable | undefined = new GroupTable(grouping, memory);
  let overflow: Partitions | undefined;
  try {
    for (const item of rows) {
      if (isWait(item)) yield item;
      else yield* table.add(item, overflow);
      if (!overflow && maySpill && memory.isPastWorkMem)
        overflow = new Partitions(new SpillFile(memory), depth);
    }
    yield* table.results();
    table = undefined;
    for (let part = 0; overflow && part < PARTITIONS; part++) {
      memory.release();
      yield* aggregate(grouping, overflow.read(part), memory, depth + 1);
    }
  } finally {
    overflow?.file.close();
  }
}

class GroupTable {
  readonly #run: Run;
  readonly #groups: Groups;
  readonly #states: AggregateState[];

  constructor(
    readonly grouping: Grouping,
    memory: Memory,
  ) {
    this.#run = memory.run;
    this.#groups = new Groups(grouping.keyTypes, grouping.keptKeys, memory);
    this.#states = grouping.aggregates.map((aggregate) => new AggregateState(aggregate, memory));
  }

  /** With `overflow`, rows of unknown groups go there. */
  *add(input: Batch, overflow: Partitions | undefined): Task<void> {
    const values = yield* this.grouping.keys(this.#run, input);
    let batch = input;
    let groups: Int32Array;
    if (overflow) {
      const keys = keyColumns(this.grouping.keyTypes, values);
      const found = this.#groups.table.find(keys);
      const [known, unknown] = [true, false].map((wanted) =>
        sequence(found.length).filter((row) => found[row] >= 0 === wanted),
      );
      yield* overflow.add(selectRows(input, unknown), selectRows(keys, unknown));
      [batch, groups] = [selectRows(input, known), gatherInts(found, known)];
    } else {
      groups = this.#groups.add(values);
    }
    for (const state of this.#states) {
      const { rows, values: args } = yield* state.aggregate.input(this.#run, batch);
      if (args.length > 0) state.add(rows ? gatherInts(groups, rows) : groups, args, this.#groups.size);
    }
  }

  *results(): Stream {
    const { pacer } = this.#run.session;
    for (const state of this.#states) yield* state.finish(this.#groups.size);
    const allKeys = yield* this.#groups.values();
    for (let start = 0; start < allKeys.length; start += BATCH_ROWS) {
      const keys = sliceBatch(allKeys, start, start + BATCH_ROWS);
      const columns: Vector[] = [];
      for (const [i, { aggregator }] of this.#states.entries()) {
        const direct = yield* this.grouping.directs[i](this.#run, keys);
        const results = new Array<Value>(keys.length);
        for (let row = 0; row < results.length; row++)
          results[row] = aggregator.result(start + row, rowAt(direct, row));
        columns.push((results.length > 1 && numbersOf(results)) || results);
      }
      yield appendColumns(keys, columns);
      if (pacer.due()) yield* pacer.pause();
    }
  }
}

/** Applies a call's DISTINCT and ORDER BY on the way to its aggregator. */
class AggregateState {
  readonly aggregator: Aggregator;
  readonly #seen: KeyTable | undefined;
  readonly #unsorted: { groups: Int32Array[]; values: RowBuffer } | undefined;

  constructor(
    readonly aggregate: CompiledAggregate,
    readonly memory: Memory,
  ) {
    this.aggregator = createAggregator(aggregate, memory);
    if (aggregate.distinct) this.#seen = KeyTable.forGroups(aggregate.argumentTypes.length + 1, memory);
    if (aggregate.order.length > 0)
      this.#unsorted = { groups: [], values: new RowBuffer(memory, aggregate.width) };
  }

  add(allGroups: Int32Array, allValues: Batch, groupCount: number): void {
    const rows = this.#seen && this.#unseenRows(this.#seen, allGroups, allValues);
    const [groups, values] = rows
      ? [gatherInts(allGroups, rows), selectRows(allValues, rows)]
      : [allGroups, allValues];
    if (!this.#unsorted) return this.aggregator.add(groups, values, groupCount);
    this.#unsorted.groups.push(groups);
    this.#unsorted.values.add(values);
  }

  #unseenRows(seen: KeyTable, groups: Int32Array, { length, columns }: Batch): Int32Array {
    const known = seen.size;
    const keys = keyColumns([INT4, ...this.aggregate.argumentTypes], {
      length,
      columns: [new Float64Array(groups), ...columns],
    });
    return firstRows(seen.add(keys), known, seen.size);
  }

  *finish(groupCount: number): Task<void> {
    if (!this.#unsorted) return;
    const { pacer } = this.memory.run.session;
    const { order } = this.aggregate;
    const groups = concatInts(this.#unsorted.groups);
    const values = yield* this.#unsorted.values.take();
    const sorted = yield* sortRows(pacer, keysAtEnd(values, order.length), order);
    for (let start = 0; start < sorted.length; start += BATCH_ROWS) {
      const rows = sorted.subarray(start, start + BATCH_ROWS);
      this.aggregator.add(gatherInts(groups, rows), gatherBatch(values, rows), groupCount);
      if (pacer.due()) yield* pacer.pause();
    }
  }
}
