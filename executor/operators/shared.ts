/** Rows that are computed once and read many times: CTEs, and the working table of a recursion. */
import { isWait, type Task } from '../../common/task.ts';
import type { Batch, Stream } from '../../common/vector.ts';
import type { Read, Recursion, With } from '../../planner/plan/plan.ts';
import { readSource } from '../expressions/plan-cache.ts';
import type { NodeCompiler, Operator } from '../operator.ts';
import { holdingMemory, Memory } from '../run.ts';
import { newInstants } from '../temporal/new-instants.ts';
import { NewRegions } from '../temporal/rectangles/new-regions.ts';
import { nextBatch, RowBuffer } from '../vectors/collect.ts';
import { firstRows, keyColumns, KeyTable } from '../vectors/keys.ts';
import { inBatches, pickColumns, selectRows } from '../vectors/reshape.ts';
import { Spool } from '../vectors/spool.ts';
import { compileBranch, mapBatches } from './streaming.ts';

/** Pulls from a stream only as far as its furthest reader has got. */
class SharedRows {
  constructor(
    readonly source: Stream,
    readonly spool: Spool,
  ) {}

  *read(): Stream {
    const { pacer } = this.spool.memory.run.session;
    for (let next = 0; ; next++) {
      const batch = next < this.spool.batchCount ? this.spool.batch(next) : yield* this.#pull();
      if (!batch) return;
      yield batch;
      if (pacer.due()) yield* pacer.pause();
    }
  }

  *#pull(): Task<Batch | undefined> {
    const batch = yield* nextBatch(this.source);
    if (batch) this.spool.add(batch);
    return batch;
  }
}

export function compileWith(node: With, compiler: NodeCompiler): Operator {
  const definition = compileBranch(node.definition, compiler);
  const input = compiler.input(node.input);
  const source = readSource(node.id);
  return holdingMemory(node, function* (run, memory, wanted) {
    // The definition runs in the midst of its readers, which may be using the same columns as variables.
    const rows = definition({ ...run, variables: run.variables.slice() });
    const shared = new SharedRows(rows, new Spool(memory));
    const read = source.set(run, () => shared.read());
    try {
      for (const item of input(run, wanted)) {
        yield item;
        // A copy of this node elsewhere in the plan may have run meanwhile.
        source.set(run, read);
      }
      if (node.runToEnd) while (yield* nextBatch(shared.source));
    } finally {
      shared.spool.clear();
      shared.source.return();
    }
  });
}

export function compileRead(node: Read): Operator {
  const source = readSource(node.id);
  return (run) => {
    const read = source.get(run);
    if (!read) throw new Error(`"${node.name}" is read outside its definition`);
    return mapBatches(read(), (batch) => pickColumns(batch, node.positions));
  };
}

export function compileRecursion(node: Recursion, compiler: NodeCompiler): Operator {
  const seed = compileBranch(node.seed, compiler);
  const step = compileBranch(node.step, compiler);
  const source = readSource(node.id);
  return holdingMemory(node, function* (run, memory) {
    const { pacer } = run.session;
    const keepNew = newRowFilter(node, memory);
    const found = new RowBuffer(new Memory(run, node), node.columns.length);
    try {
      for (let round = seed(run), read = source.get(run); ; round = step(run)) {
        for (const item of keepNew(round)) {
          if (!isWait(item) && item.length === 0) continue;
          if (!isWait(item)) found.add(item);
          yield item;
          if (read) source.set(run, read);
        }
        if (found.length === 0) return;
        const workingTable = yield* found.take();
        found.memory.release();
        read = source.set(run, () => inBatches(workingTable));
        if (pacer.due()) yield* pacer.pause();
      }
    } finally {
      found.memory.release();
    }
  });
}

function newRowFilter(node: Recursion, memory: Memory): (round: Stream) => Stream {
  if (!node.distinct) return (round) => round;
  if (node.dimensions > 1) {
    const regions = new NewRegions(node, memory);
    return (round) => regions.of(round);
  }
  const keepNew = newInBatch(node, memory);
  return (round) => mapBatches(round, keepNew);
}

function newInBatch({ columns, dimensions }: Recursion, memory: Memory): (batch: Batch) => Batch {
  const types = (dimensions > 0 ? columns.slice(0, -2) : columns).map((column) => column.type);
  const table = KeyTable.forGroups(types.length, memory);
  if (dimensions > 0) return newInstants((batch) => table.add(keyColumns(types, batch)), memory);
  let known = 0;
  return (batch) => {
    const rows = firstRows(table.add(keyColumns(types, batch)), known, table.size);
    known = table.size;
    return selectRows(batch, rows);
  };
}
