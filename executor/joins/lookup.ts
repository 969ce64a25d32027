/** A correlated subquery's input, hashed once and probed at every call. */
import type { Task } from '../../common/task.ts';
import type { Batch } from '../../common/vector.ts';
import type { Lookup } from '../../planner/plan/plan.ts';
import { outputsOf } from '../../planner/plan/walk.ts';
import { compileKeys } from '../expressions/keys.ts';
import { PlanCache } from '../expressions/plan-cache.ts';
import type { NodeCompiler, Operator } from '../operator.ts';
import type { Memory } from '../run.ts';
import { type Buckets, bucketRows } from '../vectors/buckets.ts';
import { collect } from '../vectors/collect.ts';
import { KeyTable } from '../vectors/keys.ts';
import { concatInts, gatherInBatches, inBatches, keepColumns, ONE_EMPTY_ROW } from '../vectors/reshape.ts';

interface Hashed {
  readonly rows: Batch;
  readonly table: KeyTable;
  readonly buckets: Buckets;
}

export function compileLookup(node: Lookup, compiler: NodeCompiler): Operator {
  const layout = outputsOf(node.input);
  const input = compiler.input(node.input);
  const kept = compiler.kept(layout);
  const keys = compileKeys(node.keys, layout, compiler);
  const values = compileKeys(node.values, [], compiler);
  const cache = new PlanCache<Hashed>(node.input);

  function* hash(memory: Memory): Task<Hashed> {
    const { run } = memory;
    const { pacer } = run.session;
    const rows = yield* collect(input(run), layout.length, memory);
    const table = new KeyTable(
      node.keys.map(() => false),
      memory,
    );
    const groups: Int32Array[] = [];
    for (const batch of inBatches(rows)) {
      groups.push(table.add(yield* keys(run, batch)));
      if (pacer.due()) yield* pacer.pause();
    }
    return {
      rows: keepColumns(rows, kept),
      table,
      buckets: yield* bucketRows(pacer, concatInts(groups), table.size),
    };
  }

  return function* (run, wanted = Infinity) {
    const entry = cache.entry(run);
    const { rows, table, buckets } = (entry.value ??= yield* hash(entry.memory));
    if (rows.length === 0) return;
    const [group] = table.find(yield* values(run, ONE_EMPTY_ROW));
    if (group < 0) return;
    const start = buckets.offsets[group];
    yield* gatherInBatches(
      rows,
      buckets.rows.subarray(start, Math.min(buckets.offsets[group + 1], start + wanted)),
    );
  };
}
