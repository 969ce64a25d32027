/** The part of `everwhen check` that needs SQL's types and expressions: indexes against rows. */
import type { Task } from '../../common/task.ts';
import { schemaName } from '../../planner/names/relations.ts';
import { treeOfIndex } from '../../storage/schema/objects.ts';
import type { Session } from '../session.ts';
import { standalone } from '../standalone.ts';
import { writeCatalog } from '../write/target.ts';

/** Describes each index of the session's database that differs from its table. */
export function* verifyIndexes(session: Session): Task<string[]> {
  const { catalog } = session.transaction;
  const schemas = catalog.children('schema', session.database).filter((schema) => !schema.temporary);
  const problems: string[] = [];
  for (const definition of schemas.flatMap((schema) => catalog.children('index', schema.oid))) {
    if (treeOfIndex(definition) === undefined) continue;
    const { index, method } = writeCatalog(session).index(definition.oid);
    const name = `index ${schemaName(catalog, definition.parent)}.${definition.name}`;
    for (const fault of yield* standalone(session).withRun((run) => method.check(run, index)))
      problems.push(`${name} ${fault}`);
  }
  return problems;
}
