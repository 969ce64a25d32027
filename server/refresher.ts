/** Refreshes, in the background, the materialized views that have a refresh_interval. */
import { SqlError } from '../common/errors.ts';
import { runTask, type Task } from '../common/task.ts';
import { refreshIntervalOf } from '../executor/views/options.ts';
import { refreshView } from '../executor/views/refresh.ts';
import type { Catalog } from '../storage/schema/catalog.ts';
import { objectResource, type Oid, type Table } from '../storage/schema/objects.ts';
import { firstRole } from './access.ts';
import type { SessionRegistry } from './session/registry.ts';
import { NO_CLIENT } from './session/session.ts';

const CHECK_MILLISECONDS = 100;
/** A follower refuses writes, and gets the leader's refreshes instead. */
const READ_ONLY = '25006';

/** The result stops it. */
export function keepViewsFresh(registry: SessionRegistry): () => Promise<void> {
  const lastEnded = new Map<Oid, number>();
  let running: Promise<void> | undefined;
  let isStopped = false;
  const refreshDue = async (): Promise<void> => {
    for (const view of scheduledViews(registry.store.catalog)) {
      if (isStopped || performance.now() < (lastEnded.get(view.oid) ?? -Infinity) + refreshIntervalOf(view))
        continue;
      await runTask(refresh(registry, view)).catch((error: unknown) => {
        if (error instanceof SqlError && error.code === READ_ONLY) return;
        // The message of a failed expression may quote a value, which stays out of the log.
        const cause = error instanceof SqlError ? { code: error.code } : { err: error };
        registry.log.warn({ view: view.name, ...cause }, 'could not refresh a materialized view');
      });
      lastEnded.set(view.oid, performance.now());
    }
  };
  const timer = setInterval(
    () => (running ??= refreshDue().finally(() => (running = undefined))),
    CHECK_MILLISECONDS,
  ).unref();
  return async () => {
    isStopped = true;
    clearInterval(timer);
    await running;
  };
}

const known = new WeakMap<Catalog, Table[]>();

/** Oldest first, which puts a view after those that it reads. */
function scheduledViews(catalog: Catalog): Table[] {
  let views = known.get(catalog);
  views ??= [...catalog.all()]
    .filter((object) => object.kind === 'table')
    .filter((table) => table.materialized?.populated && table.options.refresh_interval !== undefined)
    .sort((a, b) => a.oid - b.oid);
  known.set(catalog, views);
  return views;
}

/** A view that someone has locked waits for the next time. */
function* refresh(registry: SessionRegistry, view: Table): Task<void> {
  const { catalog } = registry.store;
  if (catalog.find(view.oid) !== view) return;
  const database = catalog.get('database', catalog.get('schema', view.parent).parent).name;
  const settings: [string, string][] = [
    ['application_name', 'refresh_interval'],
    ['default_transaction_isolation', 'read committed'],
    ['lock_timeout', '1s'],
  ];
  const session = yield* registry.open(
    { user: firstRole(catalog)?.name ?? '', database, settings },
    NO_CLIENT,
  );
  try {
    session.startStatement(`REFRESH MATERIALIZED VIEW ${view.name}`);
    session.begin();
    session.requireWritable('REFRESH MATERIALIZED VIEW');
    const isLocked = yield* session.transaction.lock(objectResource(view.oid), 'exclusive', 'try');
    if (isLocked && session.transaction.catalog.find(view.oid) === view) yield* refreshView(session, view);
    // Deferred checks may run the owner's code too, which must not get this session's rights.
    yield* session.runAs({ role: view.owner }, () => session.commit());
  } finally {
    yield* registry.close(session);
  }
}
