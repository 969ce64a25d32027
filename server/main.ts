/** The `everwhen` program. */
import { flagHelp, UsageError } from './flags.ts';
import { serve } from './serve.ts';
import { check } from './tools/check.ts';
import { dump } from './tools/dump.ts';
import { restore } from './tools/restore.ts';
import { VERSION } from './version.ts';

const TOOLS = new Map(Object.entries({ check, dump, restore }));

const HELP = `Everwhen ${VERSION}: a bitemporal database server that speaks the PostgreSQL protocol.

Usage:
  everwhen [options]        serve a data folder
  everwhen check DIR        verify the data folder of a stopped server
  everwhen dump FILE [--url URL | --host ADDRESS --port N --user NAME --database NAME]
                            save a running server's data, with all its history
  everwhen restore FILE [--data DIR] [--until TIME [--empty TABLES]]
                            make a new data folder from a dump

Options:
${flagHelp()}

Each option can also be given in the environment: EVERWHEN_DATA, EVERWHEN_TLS_CERT and so on.
POSTGRES_USER, POSTGRES_PASSWORD and POSTGRES_DB, or their _FILE forms, set up a new data folder.
`;

async function main(args: string[]): Promise<number> {
  if (args.includes('--help') || args.includes('-h')) process.stdout.write(HELP);
  else if (args.includes('--version')) process.stdout.write(`everwhen ${VERSION}\n`);
  else return TOOLS.get(args[0])?.(args.slice(1)) ?? serve(args);
  return 0;
}

const status = await main(process.argv.slice(2)).catch((error: unknown) => {
  const message = error instanceof Error ? error.message : String(error);
  process.stderr.write(
    `everwhen: ${message}${error instanceof UsageError ? ' (see everwhen --help)' : ''}\n`,
  );
  return error instanceof UsageError ? 2 : 1;
});
process.stdout.write('', () => process.exit(status));
