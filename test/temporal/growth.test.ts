// No step of a sequenced query may handle the square of one key's versions. Rows are counted by EXPLAIN ANALYZE, and
// the pairs that a join tests by a sequence in its condition.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { connect, type TestClient } from '../support/client.ts';
import { type ChildServer, startServer } from '../support/server.ts';
import { HISTORIES, writeHistories } from './histories.ts';

const SIZE = 300;
const KEYED = Object.keys(HISTORIES).filter((name) => HISTORIES[name].hasKey);
const STACKED = [...KEYED, 'piled', 'nested'];
const ALL = Object.keys(HISTORIES);

const PARTNERS = 'FROM h b WHERE b.k = a.k';

/** Each query, and the histories in which its own answer is small. */
const QUERIES: [string, string[]][] = [
  ['SELECT a.v FROM h a JOIN h b USING (k)', KEYED],
  ['SELECT a.v FROM h a FULL JOIN h b ON a.k = b.k AND a.v < b.v', KEYED],
  [`SELECT v FROM h a WHERE EXISTS (SELECT ${PARTNERS})`, ALL],
  [`SELECT v FROM h a WHERE NOT EXISTS (SELECT ${PARTNERS} AND b.v > a.v)`, ALL],
  ['SELECT v FROM h WHERE k NOT IN (SELECT k + 1 FROM h)', ALL],
  ['SELECT k, sum(v) FROM h GROUP BY k', STACKED],
  ['SELECT count(*), max(v) FROM h', STACKED],
  ['SELECT DISTINCT k FROM h', STACKED],
  ['COALESCED SELECT v FROM h', ALL],
  ['SELECT k FROM h EXCEPT SELECT k FROM h WHERE v % 2 = 0', ALL],
  ['SELECT k FROM h INTERSECT SELECT k FROM h WHERE v % 2 = 0', STACKED],
  ['SELECT rank() OVER (ORDER BY v) FROM h', KEYED],
  ['SELECT * FROM (SELECT v FROM h ORDER BY v DESC LIMIT 3) leaders', ALL],
  [`SELECT v FROM h a WHERE v = (SELECT max(v) ${PARTNERS})`, STACKED],
  [`SELECT (SELECT count(*) ${PARTNERS} AND b.v = a.v) FROM h a`, ALL],
  [`SELECT v FROM h a WHERE EXISTS (SELECT ${PARTNERS} GROUP BY k HAVING max(b.v) = a.v)`, STACKED],
  [`SELECT c.v FROM h a, LATERAL (SELECT v ${PARTNERS} UNION SELECT a.v) c`, KEYED],
  [
    'WITH RECURSIVE w (n) AS (SELECT k FROM h UNION SELECT n + 1 FROM w JOIN h ON k = n) SELECT n FROM w',
    STACKED,
  ],
];

let server: ChildServer;
let client: TestClient;

beforeAll(async () => {
  server = await startServer();
  client = await connect(server);
  await writeHistories(client, SIZE);
  // Declared stable, since a volatile condition would change the plan.
  await client.query(`CREATE SEQUENCE tested; ANALYZE;
    CREATE FUNCTION counted(int) RETURNS bool STABLE LANGUAGE plpgsql AS $$ BEGIN RETURN nextval('tested') > 0; END $$`);
});

afterAll(() => server.stop());

/** The most rows that any step gave or rejected, over all its runs. */
async function busiestStep(query: string): Promise<number> {
  const [[json]] = await client.rows(`EXPLAIN (ANALYZE, FORMAT JSON) ${query}`);
  const busiest = (node): number => {
    const own = (node['Actual Rows'] + (node['Rows Removed by Filter'] ?? 0)) * node['Actual Loops'];
    return Math.max(own, ...(node.Plans ?? []).map(busiest));
  };
  return busiest(JSON.parse(json!)[0].Plan);
}

const count = async (query: string) => Number((await client.rows(`SELECT count(*) FROM (${query}) q`))[0][0]);

test.each(QUERIES)('%s', async (query, histories) => {
  for (const history of histories) {
    for (const modifier of ['SEQ VT', 'SEQ VT AND SEQ TT']) {
      const sql = `${modifier} ${query.replace(/\bh\b/g, history)}`;
      expect(await busiestStep(sql), sql).toBeLessThan(12 * SIZE);
    }
  }
});

test('an aggregate of one keyed row at a time has a rectangle for each version', async () => {
  for (const history of KEYED) {
    const versions = await count(`SELECT FROM ${history} FOR SYSTEM_TIME ALL`);
    expect(await count(`SEQ VT AND SEQ TT SELECT k, sum(v) FROM ${history} GROUP BY k`)).toBe(versions);
  }
});

test('a join tests only the pairs that overlap in both dimensions', async () => {
  for (const history of KEYED) {
    await client.query("SELECT setval('tested', 1, false)");
    const pairs = await count(`SEQ VT AND SEQ TT SELECT 1 FROM ${history} a
      LEFT JOIN ${history} b ON a.k = b.k AND counted(a.v + b.v)`);
    expect(await client.rows('SELECT last_value FROM tested')).toEqual([[`${pairs}`]]);
  }
});

test('a row stops looking for partners where it is covered', async () => {
  await client.query("SELECT setval('tested', 1, false)");
  const newest = `SEQ VT AND SEQ TT SELECT v FROM nested a
    WHERE NOT EXISTS (SELECT FROM piled b WHERE b.k = a.k AND counted(a.v + b.v))`;
  expect(await count(newest)).toBe(SIZE);
  expect(Number((await client.rows('SELECT last_value FROM tested'))[0][0])).toBeLessThan(30 * SIZE);
});

test('FOR clauses on outer columns give the same rows once the table is held in memory', async () => {
  // Enough runs that reading the table for each comes to cost more than holding it.
  const asked = `(SELECT k, v, since, system_from AS at FROM corrected FOR SYSTEM_TIME ALL, generate_series(1, 3)) a`;
  const stored = 'b.system_from <= a.at AND coalesce(a.at < b.system_to, true)';
  const valid = 'int4range(b.since, b.until) @> a.since - 1';
  const total = (from: string) => client.rows(`SELECT count(*), sum(a.v * b.v) FROM ${asked} JOIN ${from}`);
  expect(
    await total('staircase FOR SYSTEM_TIME AS OF a.at FOR VALID_TIME AS OF (a.since - 1) b ON a.k = b.k'),
  ).toEqual(await total(`staircase FOR SYSTEM_TIME ALL b ON a.k = b.k AND ${stored} AND ${valid}`));
  const pairs =
    'SEQ VT SELECT a.v FROM staircase a JOIN staircase FOR SYSTEM_TIME AS OF a.system_from b USING (k)';
  expect(await count(pairs)).toBe(SIZE);
});
