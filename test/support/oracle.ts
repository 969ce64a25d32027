import { PGlite, type PGliteOptions } from '@electric-sql/pglite';
import type { TextRows } from './client.ts';

/** PostgreSQL in this process, in time zone UTC, answering in text like `connect`. It takes seconds to boot. */
export async function startOracle(options: PGliteOptions = {}) {
  const database = await PGlite.create(options);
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
