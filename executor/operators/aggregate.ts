/** Hash aggregation. Past work_mem, groups already in memory carry on, and the rows of new ones wait on disk. */
import { isWait, type Task } from '../../common/task.ts';
import type { SqlType } from '../../common/types/type.ts';
import { BATCH_ROWS, type Batch, type Stream, type Vector } from '../../common/vector.ts';
import type { Aggregate } from '../../planner/plan/plan.ts';
import { outputsOf } from '../../planner/plan/walk.ts';
import type { BatchEvaluator, NodeCompiler, Operator, Run } from '../operator.ts';
import { holdingMemory, type Memory } from '../run.ts';
import { Groups } from '../vectors/groups.ts';
import { Overflow } from '../vectors/overflow.ts';
import { appendColumns, gatherInts, sliceBatch } from '../vectors/reshape.ts';
import { PARTITIONS } from '../vectors/spill.ts';
import { CompiledAggregate } from './aggregate-call.ts';
import { AggregateState } from './aggregate-state.ts';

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
  let table: GroupTable | undefined = new GroupTable(grouping, memory);
  let overflow: Overflow | undefined;
  try {
    for (const item of rows) {
      if (isWait(item)) yield item;
      else yield* table.add(item, overflow);
      if (!overflow && grouping.keyTypes.length > 0 && Overflow.isNeeded(memory, depth))
        overflow = new Overflow(memory, depth);
    }
    yield* table.results();
    table.close();
    table = undefined;
    for (let part = 0; overflow && part < PARTITIONS; part++) {
      memory.release();
      yield* aggregate(grouping, overflow.read(part), memory, depth + 1);
    }
  } finally {
    table?.close();
    overflow?.close();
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
    this.#states = grouping.aggregates.map(
      (aggregate) => new AggregateState(aggregate, memory, grouping.keyTypes.length > 0),
    );
  }

  /** With `overflow`, rows of unknown groups go there. */
  *add(input: Batch, overflow: Overflow | undefined): Task<void> {
    const values = yield* this.grouping.keys(this.#run, input);
    const { rows: batch, ids: groups } = overflow
      ? yield* overflow.keepKnown(this.#groups.table, this.#groups.keysOf(values), input)
      : { rows: input, ids: this.#groups.add(values) };
    for (const state of this.#states) {
      const { rows, values: args } = yield* state.aggregate.input(this.#run, batch);
      if (args.length > 0)
        yield* state.add(rows ? gatherInts(groups, rows) : groups, args, this.#groups.size);
    }
  }

  *results(): Stream {
    const { pacer } = this.#run.session;
    for (const state of this.#states) yield* state.finish();
    const allKeys = yield* this.#groups.values();
    for (let start = 0; start < allKeys.length; start += BATCH_ROWS) {
      const keys = sliceBatch(allKeys, start, start + BATCH_ROWS);
      const columns: Vector[] = [];
      for (const [i, { aggregator }] of this.#states.entries())
        columns.push(
          aggregator.results(start, keys.length, yield* this.grouping.directs[i](this.#run, keys)),
        );
      yield appendColumns(keys, columns);
      if (pacer.due()) yield* pacer.pause();
    }
  }

  close(): void {
    for (const state of this.#states) state.close();
  }
}
