/** `everwhen dump FILE`: copies a running server's whole store, as of one instant. */
import { open, rename, rm } from 'node:fs/promises';
import type { Client } from 'pg';
import { progressOf } from '../../storage/backup/frames.ts';
import { readArguments } from './arguments.ts';
import { withProgress } from './progress.ts';

export async function dump(args: string[]): Promise<number> {
  const { operand: file, options } = readArguments(args, 'file to write', [
    'url',
    'host',
    'port',
    'user',
    'database',
  ]);
  const client = await connect(options);
  // The file gets its name only once it is whole and durable.
  const draft = `${file}.${process.pid}.partial`;
  try {
    const bytes = await withProgress('Dumping', (show) => copyFrames(client, draft, show));
    await rename(draft, file);
    process.stdout.write(`Wrote ${bytes} bytes to ${file}.\n`);
    return 0;
  } finally {
    await rm(draft, { force: true });
    await client.end();
  }
}

async function connect(options: Partial<Record<string, string>>): Promise<Client> {
  const { env } = process;
  const { default: pg } = await import('pg');
  const user = options.user ?? env.PGUSER ?? env.POSTGRES_USER ?? 'postgres';
  const client = new pg.Client({
    connectionString: options.url,
    host: options.host ?? env.PGHOST ?? '127.0.0.1',
    port: Number(options.port ?? env.PGPORT ?? env.EVERWHEN_PORT ?? 5432),
    user,
    password: env.PGPASSWORD ?? env.POSTGRES_PASSWORD,
    database: options.database ?? env.PGDATABASE ?? 'postgres',
    application_name: 'everwhen dump',
  });
  // A lost connection also fails the query under way.
  client.on('error', () => {});
  await client.connect().catch((error: Error) => {
    throw new Error(`cannot connect to the server: ${error.message}`, { cause: error });
  });
  return client;
}

async function copyFrames(client: Client, path: string, show: (share: number) => void): Promise<number> {
  const output = await open(path, 'wx', 0o600);
  try {
    await client.query(
      "SET statement_timeout = 0; SET idle_in_transaction_session_timeout = 0; SET bytea_output = 'hex'",
    );
    await client.query('BEGIN READ ONLY');
    for (let bytes = 0; ;) {
      const { frame } = (await client.query<{ frame: Buffer | null }>('SELECT temporal.dump_next() AS frame'))
        .rows[0];
      if (!frame) {
        await output.sync();
        return bytes;
      }
      await output.writeFile(frame);
      bytes += frame.length;
      show(progressOf(frame));
    }
  } finally {
    await output.close();
  }
}
