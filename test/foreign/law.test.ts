/** Queries over tables in a real PostgreSQL give, at every instant, what PostgreSQL gives on that instant's rows. */
import { PGlite } from '@electric-sql/pglite';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { picker } from '../expressions/generator.ts';
import { connect, type TestClient } from '../support/client.ts';
import { startServer, type ChildServer } from '../support/server.ts';
import { servePglite } from './bridge.ts';

const pick = picker(Number(process.env.SEED ?? 1));
const INSTANTS = [0, 1, 2, 3, 4, 5, 6];

/** `near` is a local table; the others are foreign. */
const QUERIES = [
  'SELECT k, v + 1 FROM r WHERE v > 1',
  "SELECT s FROM r WHERE s < 'b' OR s LIKE 'B%' OR upper(s) = 'A'",
  'SELECT r.k, s.v FROM r JOIN s ON r.k = s.k',
  'SELECT r.k, s.v FROM r JOIN s ON r.v < s.v WHERE s.k IN (1, 2)',
  'SELECT r.v, s.v, x.s FROM r JOIN s USING (k) JOIN r x ON x.v = s.v',
  'SELECT r.v, s.v, s.one FROM r LEFT JOIN (SELECT k, v, 1 AS one FROM s WHERE v > 0) s USING (k)',
  'SELECT r.v, s.v FROM r FULL JOIN s USING (k)',
  'SELECT s FROM r LEFT JOIN (SELECT k FROM s) x USING (k) WHERE x IS NULL',
  'SELECT k FROM r WHERE EXISTS (SELECT FROM s WHERE s.k = r.k AND s.v <> r.v)',
  'SELECT k FROM r WHERE NOT EXISTS (SELECT FROM s WHERE s.k = r.k)',
  'SELECT k FROM r WHERE v NOT IN (SELECT v FROM s WHERE k = 1)',
  'SELECT k, (SELECT max(v) FROM s WHERE s.k < r.k) FROM r',
  'SELECT k, count(*), sum(v), avg(v), min(s), count(DISTINCT v) FILTER (WHERE v > 1) FROM r GROUP BY k',
  'SELECT v / 2, count(*) FROM r GROUP BY 1 HAVING count(*) > 1',
  'SELECT count(*), max(r.s) FROM r JOIN s USING (k)',
  'SELECT 1 FROM (SELECT count(*) FROM r) x',
  'SELECT DISTINCT s FROM r',
  'SELECT k FROM r EXCEPT ALL SELECT k FROM s',
  'SELECT * FROM (SELECT s, v FROM r ORDER BY s DESC, v LIMIT 3 OFFSET 1) x WHERE v > 0',
  'SELECT k, rank() OVER (ORDER BY v) FROM r',
  'SELECT near.v, big.s FROM near JOIN big USING (k)',
  'SELECT near.v, count(big.k) FROM near LEFT JOIN big ON big.k = near.k + 1 GROUP BY 1',
  'SELECT s FROM big WHERE k IN (SELECT v FROM near)',
];

const PERIODS = {
  int: { of: (instant: number | string) => `(${instant})`, back: (end: string) => end },
  date: {
    of: (instant: number | string) => `(DATE '2020-01-01' + ${instant})`,
    back: (end: string) => `${end} - DATE '2020-01-01'`,
  },
};

let postgres: PGlite;
let bridge: Awaited<ReturnType<typeof servePglite>>;
let server: ChildServer;
let client: TestClient;

const serverDefinition = (name: string) => `CREATE SERVER ${name} FOREIGN DATA WRAPPER postgres_fdw
  OPTIONS (host '127.0.0.1', port '${bridge.port}', fetch_size '50'); CREATE USER MAPPING FOR PUBLIC SERVER ${name}`;

beforeAll(async () => {
  [postgres, server] = await Promise.all([PGlite.create(), startServer()]);
  bridge = await servePglite(postgres);
  client = await connect(server);
  await client.query(`CREATE EXTENSION postgres_fdw; ${serverDefinition('pg')}`);
});

afterAll(async () => {
  await client.end();
  await server.stop();
  bridge.stop();
  await postgres.close();
});

/** Some periods are unbounded. Where nothing forbids it, some are empty or inverted. */
function randomRows(count: number, type: keyof typeof PERIODS, isChecked = false): string {
  const end = (instants: (number | string)[]) => PERIODS[type].of(`${pick([...instants, 'NULL'])}::int`);
  const value = () => pick([0, 1, 2, 3, 'NULL']);
  const text = () => pick(["'a'", "'B'", "'b'", "'é'", 'NULL']);
  return Array.from(
    { length: count },
    () => `(${value()}, ${value()}, ${text()}, ${end([1, 2, 3])}, ${end(isChecked ? [4, 5] : [2, 3, 4, 5])})`,
  ).join();
}

/** The oracle shares PGlite's one session with the foreign tables, so it waits for their transaction to end. */
async function expected(sql: string, schema: string) {
  await vi.waitUntil(bridge.isIdle, { interval: 1, timeout: 20_000 });
  const results = await postgres.exec(
    `SET search_path = ${schema}; SELECT q::text FROM (${sql}) q; SELECT * FROM (${sql}) q LIMIT 0; SET search_path = pg_catalog`,
  );
  return { rows: results[1].rows.map(({ q }) => q as string).sort(), fields: results[2].fields };
}

test.each(['int', 'date'] as const)('periods of type %s', async (type) => {
  await vi.waitUntil(bridge.isIdle, 20_000);
  const schema = `of_${type}`;
  const columns = `(k int, v int, s text COLLATE "C", f ${type}, t ${type})`;
  const near = `CREATE TABLE ${schema}.near ${columns}; INSERT INTO ${schema}.near VALUES ${randomRows(4, type, true)}`;
  await postgres.exec(`CREATE SCHEMA ${schema}; ${near}`);
  for (const name of ['r', 's', 'big']) {
    await postgres.exec(
      `CREATE TABLE ${schema}.${name} ${columns}; INSERT INTO ${schema}.${name} VALUES ${randomRows(12, type)}`,
    );
  }
  await postgres.exec(
    `INSERT INTO ${schema}.big SELECT generate_series(10, 900); ANALYZE ${schema}.r, ${schema}.s, ${schema}.big`,
  );
  await client.query(`CREATE SCHEMA ${schema}; SET search_path = ${schema}; ${near};
    IMPORT FOREIGN SCHEMA ${schema} EXCEPT (near) FROM SERVER pg INTO ${schema}`);
  for (const name of ['near', 'r', 's', 'big'])
    await client.query(`ALTER TABLE ${name} ADD PERIOD FOR valid (f, t)`);
  const { of, back } = PERIODS[type];
  for (const sql of QUERIES) {
    const plain = await expected(sql, schema);
    const atInstants: string[][] = [];
    for (const instant of INSTANTS) {
      const holds = `coalesce(f <= ${of(instant)}, true) AND coalesce(${of(instant)} < t, true)`;
      const slices = ['r', 's', 'big', 'near'].map(
        (name) => `${name} AS (SELECT * FROM ${schema}.${name} WHERE ${holds})`,
      );
      atInstants.push((await expected(`WITH ${slices} ${sql}`, schema)).rows);
    }
    for (const rewrites of sql.includes('big') || type === 'date' ? ['on'] : ['on', 'off']) {
      await client.query(`SET temporal.rewrites = ${rewrites}`);
      expect((await client.rows(`SELECT q::text FROM (${sql}) q`)).flat().sort(), sql).toEqual(plain.rows);
      const names = plain.fields.map((_, index) => `c${index}`);
      const rows = await client.rows(
        `SELECT ROW(${names})::text, ${back('f')}, ${back('t')} FROM (SEQ VT ${sql}) q (${names}, f, t)`,
      );
      const slice = (instant: number) =>
        rows.filter(([, from, to]) => Number(from ?? -1) <= instant && instant < Number(to ?? 99));
      expect(
        INSTANTS.map((instant) =>
          slice(instant)
            .map(([row]) => row)
            .sort(),
        ),
        `SEQ VT ${sql}`,
      ).toEqual(atInstants);
    }
  }
});

test('the plan is split by cost', async () => {
  // A server that has run nothing yet has the initial cost factors.
  await client.query(`SET temporal.rewrites = on; CREATE SCHEMA fresh; SET search_path = fresh, of_date;
    ${serverDefinition('fresh')};
    IMPORT FOREIGN SCHEMA of_date LIMIT TO (r, big) FROM SERVER fresh INTO fresh;
    ALTER FOREIGN TABLE big ADD PERIOD FOR valid (f, t)`);
  const plan = async (sql: string) => (await client.rows(`EXPLAIN ${sql}`)).join('\n');
  expect(await plan('SELECT r.s, count(*) FROM r JOIN big USING (k) GROUP BY 1')).toMatch(
    /Remote SQL: .* JOIN /,
  );
  expect(await plan('SELECT s, count(*) FROM big GROUP BY 1')).toMatch(/Remote SQL: .* GROUP BY/);
  expect(await plan('SEQ VT SELECT count(*) FROM big')).toMatch(/Sequenced Aggregate[^]*Foreign Scan on big/);
  expect(await plan('SEQ VT SELECT a.k FROM big a, big b')).toMatch(
    /Foreign Scan on big [^]*Foreign Scan on big /,
  );
  expect(await plan('SEQ VT SELECT * FROM near JOIN big USING (k)')).toMatch(/Remote SQL: .* = ANY \(\$1\)/);
});
