import pg from 'pg';

export type TextRows = (string | null)[][];

/** A node-postgres client that leaves values in their text form. `rows` gives the last statement's. */
export async function connect(server: { port: number }, options: pg.ClientConfig = {}) {
  const types = { getTypeParser: () => (text: string) => text };
  const client = new pg.Client({
    host: '127.0.0.1',
    port: server.port,
    user: 'postgres',
    database: 'postgres',
    types,
    ...options,
  });
  // A lost connection also rejects the query under way.
  client.on('error', () => {});
  await client.connect();
  async function rows(text: string, values?: unknown[]): Promise<TextRows> {
    return [await client.query({ text, values, rowMode: 'array' })].flat().at(-1)!.rows;
  }
  return Object.assign(client, { rows });
}

export type TestClient = Awaited<ReturnType<typeof connect>>;

/** Rows, or the SQLSTATE: a form in which two servers' answers can be compared. */
export async function outcomeOf(server: { rows(text: string): Promise<TextRows> }, text: string) {
  try {
    return { rows: await server.rows(text) };
  } catch (error) {
    const { code } = error as { code?: string };
    if (!code) throw error;
    return { error: code };
  }
}
