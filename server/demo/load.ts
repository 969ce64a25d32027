import { isWait, runTask, type Task } from '../../common/task.ts';
import { parse } from '../../planner/syntax/parse.ts';
import { firstRole } from '../access.ts';
import type { SessionRegistry } from '../session/registry.ts';
import { NO_CLIENT } from '../session/session.ts';
import { DEMO_COMMITS } from './data.ts';

export const DEMO_DATABASE = 'demo';
/** It gets its name only once it is whole. */
const DRAFT_DATABASE = 'everwhen_demo_draft';

export async function addDemo(registry: SessionRegistry): Promise<void> {
  const { catalog } = registry.store;
  if (catalog.named('database', 0, DEMO_DATABASE)) return;
  const user = firstRole(catalog)?.name ?? '';
  const home = (catalog.named('database', 0, 'postgres') ?? catalog.children('database', 0)[0]).name;
  const run = (database: string, ...texts: string[]): Promise<void> =>
    runTask(runAll(registry, user, database, texts));
  await run(home, `DROP DATABASE IF EXISTS ${DRAFT_DATABASE}`, `CREATE DATABASE ${DRAFT_DATABASE}`);
  await run(DRAFT_DATABASE, ...DEMO_COMMITS);
  await run(home, `ALTER DATABASE ${DRAFT_DATABASE} RENAME TO ${DEMO_DATABASE}`);
}

function* runAll(
  registry: SessionRegistry,
  user: string,
  database: string,
  texts: readonly string[],
): Task<void> {
  const session = yield* registry.open(
    { user, database, settings: [['application_name', 'demo']] },
    NO_CLIENT,
  );
  try {
    for (const text of texts) {
      session.startStatement(text);
      session.begin();
      for (const statement of parse(text)) {
        for (const item of session.prepare(statement).run([])) if (isWait(item)) yield item;
      }
      yield* session.commit();
    }
  } finally {
    yield* registry.close(session);
  }
}
