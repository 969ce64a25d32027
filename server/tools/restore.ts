/** `everwhen restore FILE --data DIR`: makes a new data folder from a dump. */
import { TIMESTAMPTZ } from '../../common/types/index.ts';
import type { TypeEnvironment } from '../../common/types/type.ts';
import { formatStamp } from '../../storage/backup/plan.ts';
import { restoreStore } from '../../storage/backup/restore.ts';
import { microsecondClock } from '../../storage/clock.ts';
import type { Stamp } from '../../storage/store.ts';
import { UsageError } from '../flags.ts';
import { readArguments } from './arguments.ts';
import { withProgress } from './progress.ts';

export async function restore(args: string[]): Promise<number> {
  const { operand: file, options } = readArguments(args, 'dump to read', ['data', 'until']);
  const folder = options.data || process.env.EVERWHEN_DATA || './data';
  const until = options.until === undefined ? undefined : readInstant(options.until);
  const plan = await withProgress('Restoring', (onProgress) =>
    restoreStore({ file, folder, until, onProgress }),
  );
  for (const table of plan.unversioned) {
    process.stderr.write(
      `everwhen: warning: table "${table}" keeps no history, so it has its rows as of the dump\n`,
    );
  }
  process.stdout.write(`Restored ${folder} as of ${formatStamp(plan.instant)}.\n`);
  return 0;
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
