/** `everwhen check DIR`: verifies the store of a stopped server. */
import { pino } from 'pino';
import { runTask, type Task } from '../../common/task.ts';
import { verifyIndexes } from '../../executor/history/verify.ts';
import { loadParser } from '../../planner/syntax/parse.ts';
import { checkStore } from '../../storage/check.ts';
import { openStore } from '../../storage/open.ts';
import { readFlags } from '../flags.ts';
import { SessionRegistry } from '../session/registry.ts';
import { NO_CLIENT } from '../session/session.ts';
import { serverSettings } from '../settings/server-settings.ts';
import { readArguments } from './arguments.ts';

export async function check(args: string[]): Promise<number> {
  const { operand: folder } = readArguments(args, 'data folder', []);
  const { problems, blocks, logEntries } = await checkStore(folder);
  // Indexes can be compared with rows only when both can be read.
  if (problems.length === 0) problems.push(...(await checkIndexes(folder)));
  for (const problem of problems) process.stdout.write(`${problem}\n`);
  const verdict =
    problems.length === 0
      ? `is sound: checked ${blocks} blocks, ${logEntries} log entries and the indexes`
      : `is damaged: found ${problems.length} ${problems.length === 1 ? 'problem' : 'problems'}`;
  process.stdout.write(`${folder} ${verdict}.\n`);
  return problems.length === 0 ? 0 : 1;
}

async function checkIndexes(folder: string): Promise<string[]> {
  const [store] = await Promise.all([openStore({ folder }), loadParser()]);
  try {
    const settings = serverSettings(readFlags([], {}));
    return await runTask(checkDatabases(new SessionRegistry(store, pino({ level: 'silent' }), settings, 10)));
  } finally {
    await store.close();
  }
}

function* checkDatabases(registry: SessionRegistry): Task<string[]> {
  const { catalog } = registry.store;
  const user = catalog.children('role', 0).find((role) => role.superuser && role.canLogin)?.name ?? '';
  const problems: string[] = [];
  for (const { name, oid } of catalog.children('database', 0)) {
    if (catalog.children('schema', oid).every((schema) => catalog.children('index', schema.oid).length === 0))
      continue;
    const session = yield* registry.open(
      { user, database: name, settings: [['statement_timeout', '0']] },
      NO_CLIENT,
    );
    try {
      session.startStatement('');
      session.begin();
      for (const problem of yield* verifyIndexes(session)) problems.push(`database ${name}: ${problem}`);
    } finally {
      yield* registry.close(session);
    }
  }
  return problems;
}
