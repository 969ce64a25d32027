/** Answers part of a query from a materialized view and the changes since, or directly if that cannot be done. */
import { isWait } from '../../common/task.ts';
import { batchOf, type Stream, valueAt } from '../../common/vector.ts';
import type { Append } from '../../planner/plan/plan.ts';
import { readSource } from '../expressions/plan-cache.ts';
import type { NodeCompiler, Operator, Run } from '../operator.ts';
import { compileBranch } from '../operators/streaming.ts';
import { inBatches, selectRows, sequence } from '../vectors/reshape.ts';
import { catchUp, type CatchUp } from './catch-up.ts';
import { PreparedView } from './prepared.ts';

export function compileCovering(
  node: Append,
  { view, id }: NonNullable<Append['covering']>,
  compiler: NodeCompiler,
): Operator {
  const [fromView, direct] = node.branches.map((branch) => compileBranch(branch, compiler));
  return function* (run, wanted) {
    const { session } = run;
    // A serializable transaction must be seen to read the tables themselves.
    const isUsable =
      session.transaction.isolation !== 'serializable' && session.transaction.catalog.find(view.oid) === view;
    const outcome = isUsable && (yield* catchUp(PreparedView.of(view, session.planning()), run, compiler, 0));
    if (!outcome || typeof outcome === 'string') return yield* direct(run, wanted);
    const stored = compiler.operator(outcome.scan);
    readSource(id).set(run, () => presentRows(run, stored, outcome));
    yield* fromView(run, wanted);
  };
}

function* presentRows(run: Run, stored: Operator, { scan, deletedIds, inserted }: CatchUp): Stream {
  const deleted = new Set<unknown>(deletedIds);
  const width = scan.columns.length - 1;
  for (const item of stored(run)) {
    const kept =
      isWait(item) || deleted.size === 0
        ? item
        : selectRows(
            item,
            sequence(item.length).filter((row) => !deleted.has(valueAt(item.columns[width], row))),
          );
    if (isWait(kept) || kept.length > 0) yield kept;
  }
  if (inserted.length > 0) yield* inBatches(batchOf(inserted, width));
}
