/** INTERSECT and EXCEPT, by counting each value's copies on both sides. */
import { isWait, type Task } from '../../common/task.ts';
import type { SqlType } from '../../common/types/type.ts';
import { BATCH_ROWS, type Batch, type Stream } from '../../common/vector.ts';
import type { SetOperation } from '../../planner/plan/plan.ts';
import type { NodeCompiler, Operator } from '../operator.ts';
import { holdingMemory, type Memory } from '../run.ts';
import { Groups } from '../vectors/groups.ts';
import { keyColumns } from '../vectors/keys.ts';
import { Overflow } from '../vectors/overflow.ts';
import { gatherBatch } from '../vectors/reshape.ts';
import { PARTITIONS } from '../vectors/spill.ts';
import { compileBranch } from './streaming.ts';

/** How many copies of a value come out, given how many each input has. */
export function copiesFunction({ operator, all }: SetOperation): (left: number, right: number) => number {
  if (operator === 'intersect') return (left, right) => Math.min(left, right, all ? left : 1);
  return all
    ? (left, right) => Math.max(left - right, 0)
    : (left, right) => (left > 0 && right === 0 ? 1 : 0);
}

export function compileSetOperation(node: SetOperation, compiler: NodeCompiler): Operator {
  const [left, right] = [compileBranch(node.left, compiler), compileBranch(node.right, compiler)];
  const types = node.columns.map((column) => column.type);
  const kept = compiler.kept(node.columns);
  const operation = { types, kept, copiesOf: copiesFunction(node) };
  return holdingMemory(node, (run, memory) => combine(operation, left(run), right(run), memory, 0));
}

interface Operation {
  readonly types: readonly SqlType[];
  readonly kept: readonly boolean[];
  readonly copiesOf: (left: number, right: number) => number;
}

function* combine(operation: Operation, left: Stream, right: Stream, memory: Memory, depth: number): Stream {
  const overflows: Overflow[] = [];
  try {
    yield* combineKnown(operation, [left, right], memory, { depth, overflows });
    for (let part = 0; overflows.length > 0 && part < PARTITIONS; part++) {
      memory.release();
      yield* combine(operation, overflows[0].read(part), overflows[1].read(part), memory, depth + 1);
    }
  } finally {
    for (const overflow of overflows) overflow.close();
  }
}

const BYTES_PER_VALUE = 16;

/** For the values that fit in memory. If there are others, `overflows` gets each input's rows of those. */
function* combineKnown(
  { types, kept, copiesOf }: Operation,
  inputs: readonly Stream[],
  memory: Memory,
  { depth, overflows }: { depth: number; overflows: Overflow[] },
): Stream {
  const groups = new Groups(types, kept, memory);
  const counts: number[][] = [[], []];
  function* idsOf(batch: Batch, side: number): Task<Int32Array> {
    if (overflows.length > 0)
      return (yield* overflows[side].keepKnown(groups.table, keyColumns(types, batch), batch)).ids;
    if (side > 0) return groups.table.find(keyColumns(types, batch));
    const ids = groups.add(batch);
    memory.add((groups.size - counts[0].length) * BYTES_PER_VALUE);
    for (const list of counts) while (list.length < groups.size) list.push(0);
    const overflow = Overflow.ifNeeded(memory, depth);
    if (overflow) overflows.push(overflow);
    if (overflow) overflows.push(new Overflow(memory, depth));
    return ids;
  }
  for (const [side, input] of inputs.entries()) {
    for (const item of input) {
      if (isWait(item)) yield item;
      else countIds(yield* idsOf(item, side), counts[side]);
    }
  }
  yield* repeatValues(
    yield* groups.values(),
    (group) => copiesOf(counts[0][group], counts[1][group]),
    memory,
    counts[0].length,
  );
}

function countIds(ids: Int32Array, counts: number[]): void {
  for (let row = 0; row < ids.length; row++) if (ids[row] >= 0) counts[ids[row]]++;
}

function* repeatValues(
  values: Batch,
  copiesOf: (group: number) => number,
  { run }: Memory,
  groupCount: number,
): Stream {
  const { pacer } = run.session;
  const rows = new Int32Array(BATCH_ROWS);
  let length = 0;
  for (let group = 0; group < groupCount; group++) {
    for (let copies = copiesOf(group); copies > 0; copies--) {
      rows[length++] = group;
      if (length < rows.length) continue;
      yield gatherBatch(values, rows);
      length = 0;
      if (pacer.due()) yield* pacer.pause();
    }
  }
  if (length > 0) yield gatherBatch(values, rows.subarray(0, length));
}
