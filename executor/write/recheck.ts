/**
 * READ COMMITTED. A statement that finds a row changed by the time it has locked it runs its input again, with
 * only what that row has become in the place of its table.
 */
import type { Task } from '../../common/task.ts';
import type { TreeId, TreeKey, Version, View } from '../../storage/store.ts';
import type { Run } from '../operator.ts';
import { presentAfter } from './table/now.ts';

/** A row and the rows split from it, to stand in for a scan. */
export interface Successors {
  readonly recheckId: number;
  readonly tree: TreeId;
  readonly keys: readonly TreeKey[];
}

export function versionsIn(view: View, tree: TreeId, keys: readonly TreeKey[]): Version[] {
  return keys.flatMap((key) => view.get(tree, key) ?? []);
}

/** `work` gets a run in which those scans read the newest versions, and the view that shows them. */
export function* recheck(
  run: Run,
  scans: readonly Successors[],
  work: (run: Run, view: View) => Task<void>,
): Task<void> {
  const view = run.session.transaction.openLatestView();
  try {
    const rechecks = new Map(run.rechecks);
    for (const { recheckId, tree, keys } of scans) {
      const versions = versionsIn(view, tree, keys);
      if (versions.length === 0) return;
      rechecks.set(recheckId, versions);
    }
    const present = presentAfter(run.session, view.stamp);
    // The input is run again in the middle of its first run, whose state must survive.
    const resources = { ...run.resources, locals: new Map(run.resources.locals) };
    yield* work({ ...run, rechecks, resources, variables: [...run.variables], present: () => present }, view);
  } finally {
    view.release();
  }
}
