/** The default command: serve until told to stop. */
import { isIPv6 } from 'node:net';
import { resolve } from 'node:path';
import { destination, type Logger, pino, stdTimeFunctions } from 'pino';
import { defaultCacheBytes } from '../storage/open.ts';
import { firstRole } from './access.ts';
import { DEMO_DATABASE } from './demo/load.ts';
import { readFlags } from './flags.ts';
import { tuneHeap } from './heap-tuning.ts';
import { describeBug } from './protocol/failures.ts';
import { Server, type ServerOptions } from './server.ts';
import { VERSION } from './version.ts';

/** The log goes to standard error, so that standard output holds only the greeting. */
function openLog(level: string): Logger {
  const stream = destination({ dest: 2, sync: true }).on('error', () => {});
  const formatters = { level: (label: string) => ({ level: label }) };
  return pino({ level, base: undefined, timestamp: stdTimeFunctions.isoTime, formatters }, stream);
}

function shellWord(word: string): string {
  return /^[\w.:@-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

function psqlCommand(server: Server, { host, demo, database }: ServerOptions): string {
  const { catalog } = server.store;
  const address = host === '0.0.0.0' ? '127.0.0.1' : isIPv6(host) && /^[0:]+$/.test(host) ? '::1' : host;
  const name = demo ? DEMO_DATABASE : catalog.named('database', 0, database) ? database : 'postgres';
  const words = [
    'psql',
    '-h',
    address,
    '-p',
    String(server.port),
    '-U',
    firstRole(catalog)?.name ?? '',
    '-d',
    name,
  ];
  return words.map(shellWord).join(' ');
}

export async function serve(args: string[]): Promise<number> {
  const options = readFlags(args, process.env);
  const log = openLog(options.logLevel);
  let server: Server | undefined = undefined;
  const signal = new Promise<string>((stop) => {
    // A start can wait for long, for a script or a stream, and leaves nothing that a crash would not.
    for (const name of ['SIGTERM', 'SIGINT']) process.on(name, () => (server ? stop(name) : process.exit(0)));
  });
  // Commits are durable without the process's help, and one stray promise must not end every session.
  process.on('unhandledRejection', (error) => log.error({ bug: describeBug(error) }, 'unhandled rejection'));
  process.stdout.on('error', () => {});

  tuneHeap(options.store.cacheBytes ?? defaultCacheBytes());
  server = await Server.start({ ...options, log });
  log.info(
    { version: VERSION, host: options.host, port: server.port, data: resolve(options.store.folder) },
    'ready',
  );
  process.stdout.write(
    `Everwhen ${VERSION} is ready. Connect with:\n\n  ${psqlCommand(server, options)}\n\n`,
  );
  const reason = await Promise.race([signal, server.failed]);
  log.info({ reason: String(reason) }, 'stopping');
  await server.stop();
  if (reason instanceof Error) throw reason;
  log.info('stopped');
  return 0;
}
