/** Sessions on the store of a stopped server, for tools that need SQL's types and expressions. */
import { pino } from 'pino';
import { runTask, type Task } from '../../common/task.ts';
import type { Session } from '../../executor/session.ts';
import { loadParser } from '../../planner/syntax/parse.ts';
import { openStore } from '../../storage/open.ts';
import type { Catalog } from '../../storage/schema/catalog.ts';
import type { Oid } from '../../storage/schema/objects.ts';
import { readFlags } from '../flags.ts';
import { SessionRegistry } from '../session/registry.ts';
import { NO_CLIENT } from '../session/session.ts';
import { serverSettings } from '../settings/server-settings.ts';

export interface OfflineWork {
  readonly application: string;
  isNeededIn(catalog: Catalog, database: Oid): boolean;
  /** Runs as a superuser, in a transaction that is then committed. */
  run(session: Session, database: string): Task<void>;
}

export async function inEachDatabase(folder: string, work: OfflineWork): Promise<void> {
  const [store] = await Promise.all([openStore({ folder }), loadParser()]);
  try {
    const settings = serverSettings(readFlags([], {}));
    await runTask(visit(new SessionRegistry(store, pino({ level: 'silent' }), settings, 10), work));
  } finally {
    await store.close();
  }
}

function* visit(registry: SessionRegistry, work: OfflineWork): Task<void> {
  const { catalog } = registry.store;
  const user = catalog.children('role', 0).find((role) => role.superuser && role.canLogin)?.name ?? '';
  const settings: [string, string][] = [
    ['statement_timeout', '0'],
    ['application_name', work.application],
  ];
  for (const { name, oid } of catalog.children('database', 0)) {
    if (!work.isNeededIn(catalog, oid)) continue;
    const session = yield* registry.open({ user, database: name, settings }, NO_CLIENT);
    try {
      session.startStatement('');
      session.begin();
      yield* work.run(session, name);
      yield* session.commit();
    } finally {
      yield* registry.close(session);
    }
  }
}
