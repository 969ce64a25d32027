/** INTERSECT and EXCEPT, by counting each value's copies on both sides. */
import { isWait, type Task } from '../../common/task.ts';
import { BATCH_ROWS, type Stream } from '../../common/vector.ts';
import type { SetOperation } from '../../planner/plan/plan.ts';
import type { NodeCompiler, Operator } from '../operator.ts';
import { holdingMemory } from '../run.ts';
import { Groups } from '../vectors/groups.ts';
import { keyColumns } from '../vectors/keys.ts';
import { gatherBatch } from '../vectors/reshape.ts';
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
  const copiesOf = copiesFunction(node);
  return holdingMemory(node, function* (run, memory) {
    const groups = new Groups(types, kept, memory);
    const leftCounts: number[] = [];
    yield* countGroups(left(run), (batch) => groups.add(batch), leftCounts);
    const rightCounts = leftCounts.map(() => 0);
    yield* countGroups(right(run), (batch) => groups.table.find(keyColumns(types, batch)), rightCounts);
    const values = yield* groups.values();
    const rows: number[] = [];
    for (const [group, count] of leftCounts.entries()) {
      for (let copies = copiesOf(count, rightCounts[group]); copies > 0; copies--) {
        if (rows.push(group) === BATCH_ROWS) yield gatherBatch(values, new Int32Array(rows.splice(0)));
      }
    }
    if (rows.length > 0) yield gatherBatch(values, new Int32Array(rows));
  });
}

function* countGroups(rows: Stream, groupsOf: Groups['add'], counts: number[]): Task<void> {
  for (const item of rows) {
    if (isWait(item)) yield item;
    else for (const group of groupsOf(item)) if (group >= 0) counts[group] = (counts[group] ?? 0) + 1;
  }
}
