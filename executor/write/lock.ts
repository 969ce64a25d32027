/** The `lock` operator: FOR UPDATE and its kin. */
import { SqlError } from '../../common/errors.ts';
import { isWait } from '../../common/task.ts';
import type { Task } from '../../common/task.ts';
import { valueAt } from '../../common/vector.ts';
import type { Batch } from '../../common/vector.ts';
import type { Lock, LockTarget } from '../../planner/plan/plan.ts';
import { outputsOf } from '../../planner/plan/walk.ts';
import type { View } from '../../storage/store.ts';
import type { NodeCompiler, Operator, Run } from '../operator.ts';
import { gatherBatch } from '../vectors/reshape.ts';
import { recheck } from './recheck.ts';
import type { Successors } from './recheck.ts';

/** One reading of the input: the statement's own, or a recheck. */
interface Pass {
  readonly run: Run;
  readonly view: View;
  /** The combinations of rows whose successors have been output in their place. */
  readonly rechecked: Set<string>;
}

/** Locked rows on their way out. */
class Output {
  batches: Batch[] = [];

  constructor(public wanted: number) {}

  add(batch: Batch, rows: readonly number[]): void {
    if (rows.length > 0)
      this.batches.push(rows.length === batch.length ? batch : gatherBatch(batch, Int32Array.from(rows)));
  }
}

export function compileLock(node: Lock, compiler: NodeCompiler): Operator {
  const input = compiler.input(node.input);
  const layout = outputsOf(node.input);
  const positions = node.targets.map(({ rowId }) => layout.findIndex((column) => column.id === rowId.id));

  function* lockBatch(pass: Pass, batch: Batch, output: Output): Task<void> {
    let kept: number[] = [];
    for (let index = 0; index < batch.length && output.wanted > 0; index++) {
      const rowIds = positions.map((position) => valueAt(batch.columns[position], index) as number | null);
      const result = yield* lockRows(pass, node.targets, rowIds);
      if (result === 'locked') {
        kept.push(index);
        output.wanted--;
      } else if (result !== 'skipped' && !pass.rechecked.has(rowIds.join())) {
        pass.rechecked.add(rowIds.join());
        output.add(batch, kept);
        kept = [];
        yield* recheck(pass.run, result, (run, view) =>
          lockAgain({ run, view, rechecked: new Set() }, output),
        );
      }
    }
    output.add(batch, kept);
  }

  function* lockAgain(pass: Pass, output: Output): Task<void> {
    for (const item of input(pass.run)) {
      if (isWait(item)) yield item;
      else yield* lockBatch(pass, item, output);
    }
  }

  return function* (run, wanted = Infinity) {
    const pass: Pass = { run, view: run.view, rechecked: new Set() };
    const output = new Output(wanted);
    for (const item of input(run)) {
      if (isWait(item)) {
        yield item;
        continue;
      }
      yield* lockBatch(pass, item, output);
      yield* output.batches.splice(0);
      if (output.wanted <= 0) return;
    }
  };
}

/** Locks one row of each target. If any has changed, answers with the rows to read again. */
function* lockRows(
  { run, view }: Pass,
  targets: readonly LockTarget[],
  rowIds: readonly (number | null)[],
): Task<'locked' | 'skipped' | Successors[]> {
  const scans: Successors[] = [];
  let changed = false;
  for (const [position, { table, mode, whenBusy, recheckId }] of targets.entries()) {
    const rowId = rowIds[position];
    if (rowId === null) continue;
    const patience = whenBusy === 'wait' ? 'wait' : 'try';
    const result = yield* run.session.transaction.lockRow(table.tree, [rowId], mode, patience, view);
    if (result.status === 'busy' && whenBusy === 'fail') {
      throw new SqlError('55P03', `could not obtain lock on row in relation "${table.name}"`);
    }
    if (result.status === 'busy' || result.status === 'changed by self') return 'skipped';
    changed ||= result.status === 'changed';
    scans.push({
      recheckId,
      tree: table.tree,
      keys: [[rowId], ...('offshoots' in result ? result.offshoots : [])],
    });
  }
  return changed ? scans : 'locked';
}
