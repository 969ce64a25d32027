/** The part of `everwhen check` that needs SQL's types and expressions: indexes against rows. */
import { isWait, type Task } from '../../common/task.ts';
import { rowAt } from '../../common/vector.ts';
import { schemaName } from '../../planner/names/relations.ts';
import type { Index } from '../../storage/schema/objects.ts';
import type { TreeId, View } from '../../storage/store.ts';
import type { Run } from '../operator.ts';
import { standalone } from '../standalone.ts';
import type { Session } from '../session.ts';
import { writeCatalog } from '../write/target.ts';
import { firstSlots } from './tables.ts';

/** Describes each index of the session's database that differs from its table's current rows. */
export function* verifyIndexes(session: Session): Task<string[]> {
  const { catalog } = session.transaction;
  const schemas = catalog.children('schema', session.database).filter((schema) => !schema.temporary);
  const problems: string[] = [];
  for (const index of schemas.flatMap((schema) => catalog.children('index', schema.oid))) {
    if (index.tree === undefined) continue;
    const { missing, stray } = yield* standalone(session).withRun((run) =>
      compare(run, index, index.tree as TreeId),
    );
    const name = `index ${schemaName(catalog, index.parent)}.${index.name}`;
    if (missing > 0) problems.push(`${name} lacks the entries of ${missing} rows`);
    if (stray > 0) problems.push(`${name} has ${stray} entries that match no row`);
  }
  return problems;
}

function* compare(run: Run, definition: Index, tree: TreeId): Task<{ missing: number; stray: number }> {
  const { index } = writeCatalog(run.session).index(definition.oid);
  const { table } = index.layout;
  let found = 0;
  let missing = 0;
  for (const item of run.view.scan(table.tree, { slots: firstSlots(table.nextSlot) })) {
    if (isWait(item)) yield item;
    else {
      for (let row = 0; row < item.length; row++) {
        const entry = yield* index.entryOf(run, rowAt(item, row));
        if (entry && run.view.get(tree, entry)) found++;
        else if (entry) missing++;
      }
    }
  }
  return { missing, stray: (yield* countRows(run.view, tree)) - found };
}

function* countRows(view: View, tree: TreeId): Task<number> {
  let count = 0;
  for (const item of view.scan(tree, { slots: [] })) {
    if (isWait(item)) yield item;
    else count += item.length;
  }
  return count;
}
