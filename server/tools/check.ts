/** `everwhen check DIR`: verifies the store of a stopped server. */
import { verifyIndexes } from '../../executor/history/verify.ts';
import { checkStore } from '../../storage/check.ts';
import { readArguments } from './arguments.ts';
import { inEachDatabase } from './offline.ts';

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
  const problems: string[] = [];
  await inEachDatabase(folder, {
    application: 'everwhen check',
    isNeededIn: (catalog, database) =>
      catalog.children('schema', database).some((schema) => catalog.children('index', schema.oid).length > 0),
    *run(session, database) {
      for (const problem of yield* verifyIndexes(session)) problems.push(`database ${database}: ${problem}`);
    },
  });
  return problems;
}
