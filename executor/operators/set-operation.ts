/** INTERSECT and EXCEPT, by counting each value's copies on both sides. */
import { isWait, type Task } from '../../common/task.ts';
import { type Batch, type Stream } from '../../common/vector.ts';
import type { SetOperation } from '../../planner/plan/plan.ts';
import type { NodeCompiler, Operator } from '../operator.ts';
import { holdingMemory, type Memory } from '../run.ts';
import { Groups } from '../vectors/groups.ts';
import { Overflow } from '../vectors/overflow.ts';
import { paced } from '../vectors/pacing.ts';
import { repeatPositions } from '../vectors/positions.ts';
import { gatherBatch } from '../vectors/reshape.ts';
import { PARTITIONS } from '../vectors/spill.ts';
import { compileBranch } from './streaming.ts';

/** Replaces some values' numbers of copies in the left input by their numbers in the result. */
export function combineCopies(
  { operator, all }: SetOperation,
  left: Int32Array,
  right: Int32Array,
  start: number,
  end: number,
): void {
  const most = all ? 2 ** 31 - 1 : 1;
  const intersects = operator === 'intersect';
  for (let i = start; i < end; i++) {
    const own = Math.min(left[i], most);
    left[i] = intersects ? Math.min(own, right[i]) : Math.max(own - right[i], 0);
  }
}

export function compileSetOperation(node: SetOperation, compiler: NodeCompiler): Operator {
  const branches = [node.left, node.right].map((branch) => compileBranch(branch, compiler));
  const kept = compiler.kept(node.columns);
  function* combine(inputs: readonly Stream[], memory: Memory, depth: number): Stream {
    const overflows: Overflow[] = [];
    try {
      yield* new ValueCounts(node, kept, memory, { depth, overflows }).combine(inputs);
      for (let part = 0; overflows.length > 0 && part < PARTITIONS; part++) {
        memory.release();
        yield* combine(
          overflows.map((overflow) => overflow.read(part)),
          memory,
          depth + 1,
        );
      }
    } finally {
      for (const overflow of overflows) overflow.close();
    }
  }
  return holdingMemory(node, (run, memory) =>
    combine(
      branches.map((branch) => branch(run)),
      memory,
      0,
    ),
  );
}

/** Counts the values that fit in memory. If there are others, `overflows` gets each input's rows of those. */
class ValueCounts {
  readonly #groups: Groups;
  #counts = [new Int32Array(0), new Int32Array(0)];

  constructor(
    readonly node: SetOperation,
    kept: readonly boolean[],
    readonly memory: Memory,
    readonly spill: { readonly depth: number; readonly overflows: Overflow[] },
  ) {
    this.#groups = new Groups(
      node.columns.map((column) => column.type),
      kept,
      memory,
    );
  }

  *combine(inputs: readonly Stream[]): Stream {
    for (const [side, input] of inputs.entries()) {
      for (const item of input) {
        if (isWait(item)) yield item;
        else countIds(yield* this.#idsOf(item, side), this.#counts[side]);
      }
    }
    const { pacer } = this.memory.run.session;
    const [left, right] = this.#counts;
    yield* paced(pacer, left.length, (start, end) => combineCopies(this.node, left, right, start, end));
    const values = yield* this.#groups.values();
    for (const rows of repeatPositions(left)) {
      yield gatherBatch(values, rows);
      if (pacer.due()) yield* pacer.pause();
    }
  }

  *#idsOf(batch: Batch, side: number): Task<Int32Array> {
    const { table } = this.#groups;
    const { depth, overflows } = this.spill;
    if (overflows.length > 0)
      return (yield* overflows[side].keepKnown(table, this.#groups.keysOf(batch), batch)).ids;
    if (side > 0) return table.find(this.#groups.keysOf(batch));
    const ids = this.#groups.add(batch);
    if (table.size > this.#counts[0].length) this.#grow(2 * table.size);
    while (overflows.length < 2 && Overflow.isNeeded(this.memory, depth))
      overflows.push(new Overflow(this.memory, depth));
    return ids;
  }

  #grow(length: number): void {
    const [old] = this.#counts;
    this.memory.add(8 * (length - old.length));
    this.#counts = [new Int32Array(length), new Int32Array(length)];
    this.#counts[0].set(old);
  }
}

function countIds(ids: Int32Array, counts: Int32Array): void {
  for (let row = 0; row < ids.length; row++) if (ids[row] >= 0) counts[ids[row]]++;
}
