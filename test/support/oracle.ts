import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { PGlite, type PGliteOptions } from '@electric-sql/pglite';
import type { TextRows } from './client.ts';

const CACHE_FOLDER = 'node_modules/.cache/everwhen';

/** Most of a boot is initdb and V8's optimizing compiler. The first runs once per install, and the second not at all. */
async function boot(options: PGliteOptions): Promise<PGlite> {
  setFlagsFromString('--liftoff-only');
  const { version } = JSON.parse(readFileSync('node_modules/@electric-sql/pglite/package.json', 'utf8'));
  const cached = `${CACHE_FOLDER}/pglite-${version}.tar`;
  if (existsSync(cached)) return PGlite.create({ loadDataDir: new Blob([readFileSync(cached)]), ...options });
  const database = await PGlite.create(options);
  mkdirSync(CACHE_FOLDER, { recursive: true });
  writeFileSync(
    `${cached}.${process.pid}`,
    Buffer.from(await (await database.dumpDataDir('none')).arrayBuffer()),
  );
  renameSync(`${cached}.${process.pid}`, cached);
  return database;
}

/** PostgreSQL in this process, in time zone UTC, answering in text like `connect`. It takes seconds to boot. */
export async function startOracle(options: PGliteOptions = {}) {
  const database = await boot(options);
  await database.exec("SET TIME ZONE 'UTC'");
  const oids = await database.query<{ oid: number }>('SELECT oid FROM pg_type');
  const parsers = Object.fromEntries(oids.rows.map(({ oid }) => [oid, (text: string) => text]));
  async function query(text: string, values?: unknown[]) {
    const settings = { rowMode: 'array' as const, parsers };
    return values ? database.query(text, values, settings) : (await database.exec(text, settings)).at(-1)!;
  }
  return {
    query,
    rows: async (text: string, values?: unknown[]) => (await query(text, values)).rows as TextRows,
    stop: () => database.close(),
  };
}

export type Oracle = Awaited<ReturnType<typeof startOracle>>;
