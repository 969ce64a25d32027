/** `everwhen restore FILE --data DIR`: makes a new data folder from a dump. */
import { mkdir, mkdtemp, open, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { TIMESTAMPTZ } from '../../common/types/index.ts';
import type { TypeEnvironment } from '../../common/types/type.ts';
import { rebuildLost } from '../../executor/history/rebuild.ts';
import { formatStamp, type RestorePlan } from '../../storage/backup/plan.ts';
import { requireNoStore, restoreStore, type RestoreOptions } from '../../storage/backup/restore.ts';
import { microsecondClock } from '../../storage/clock.ts';
import { levelFolder } from '../../storage/disk/level.ts';
import type { Catalog } from '../../storage/schema/catalog.ts';
import type { Oid } from '../../storage/schema/objects.ts';
import type { Stamp } from '../../storage/store.ts';
import { UsageError } from '../flags.ts';
import { readArguments } from './arguments.ts';
import { inEachDatabase } from './offline.ts';
import { withProgress } from './progress.ts';

export async function restore(args: string[]): Promise<number> {
  const { operand: file, options } = readArguments(args, 'dump to read', ['data', 'until', 'empty']);
  const folder = options.data || process.env.EVERWHEN_DATA || './data';
  const until = options.until === undefined ? undefined : readInstant(options.until);
  const mayBeEmpty = options.empty?.split(',');
  const plan = await withProgress('Restoring', (onProgress) =>
    restoreWhole({ file, folder, until, mayBeEmpty, onProgress }),
  );
  const warnings = [
    ...plan.unversioned.map(
      (table) => `table "${table}" keeps no history, so it has its rows as of the dump`,
    ),
    ...plan.emptied.map((table) => `table "${table}" is empty, since the dump lacks its rows of that time`),
  ];
  for (const warning of warnings) process.stderr.write(`everwhen: warning: ${warning}\n`);
  process.stdout.write(`Restored ${folder} as of ${formatStamp(plan.instant)}.\n`);
  return 0;
}

/** The store gets its place in the folder only once it is whole, so no server can start on less. */
async function restoreWhole(options: RestoreOptions): Promise<RestorePlan> {
  const { folder } = options;
  requireNoStore(folder);
  await mkdir(folder, { recursive: true, mode: 0o700 });
  const draft = await mkdtemp(join(folder, 'partial-'));
  try {
    const plan = await restoreStore({ ...options, folder: draft });
    if (plan.lost.length > 0) await rebuild(draft, plan);
    await rename(levelFolder(draft), levelFolder(folder));
    const directory = await open(folder);
    await directory.sync().finally(() => directory.close());
    return plan;
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
}

function rebuild(folder: string, { lost }: RestorePlan): Promise<void> {
  const lostIn = (catalog: Catalog, database: Oid): RestorePlan['lost'] =>
    lost.filter(({ parent }) => catalog.get('schema', parent).parent === database);
  return inEachDatabase(folder, {
    application: 'everwhen restore',
    isNeededIn: (catalog, database) => lostIn(catalog, database).length > 0,
    run: (session) => rebuildLost(session, lostIn(session.transaction.catalog, session.database)),
  });
}

/** As a timestamptz literal, in UTC unless it names a zone. */
function readInstant(text: string): Stamp {
  const settings: Record<string, string> = { timezone: 'UTC', datestyle: 'ISO, MDY' };
  const environment = {
    setting: (name: string) => settings[name.toLowerCase()],
    transactionStart: microsecondClock(),
  };
  try {
    return Number(TIMESTAMPTZ.parse(text, environment as TypeEnvironment));
  } catch (error) {
    throw new UsageError(`--until must be a time such as '2026-03-01 12:00:00+00', not "${text}"`, {
      cause: error,
    });
  }
}
