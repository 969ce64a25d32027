/** After any changes, a refreshed view, and a query answered from a stale one, must equal recomputation. */
import { afterAll, beforeAll, expect, test } from 'vitest';
import { dice, QueryGenerator, schema } from '../planner/query-generator.ts';
import { connect } from '../support/client.ts';
import { startServer } from '../support/server.ts';

const seed = Number(process.env.SEED ?? 1);
const rounds = Number(process.env.ROUNDS ?? 5);

const FOLLOWED = [
  'SELECT a + b AS n, c FROM s WHERE b > 1',
  'SELECT x.a, y.b, z.c FROM s x JOIN s y ON x.a = y.b JOIN r z ON z.b = y.a',
  'SELECT r.a, s.c FROM r JOIN s ON r.b < s.b',
  'SELECT r.a, s.c FROM r LEFT JOIN s ON s.a = r.b AND s.b > 1',
  'SELECT t.a, s.b FROM t FULL JOIN s ON s.b = t.a',
  'SELECT a, c FROM r WHERE NOT EXISTS (SELECT FROM s WHERE s.a = r.b)',
  'SELECT a, n FROM u, generate_series(1, b) n',
  'SELECT c, count(*), sum(a) AS total, min(b), max(b) FROM s GROUP BY c',
  'SELECT sum(b), c FROM s GROUP BY c',
  'SELECT count(b), sum(a), max(c) FROM s',
  'SELECT r.c, avg(s.a) FROM r JOIN s ON s.a = r.b GROUP BY 1 HAVING count(*) > 1',
  'SELECT s.c, sum(r.b) FROM r JOIN s ON s.a = r.b GROUP BY 1',
  'SELECT count(*), sum(a) FILTER (WHERE b > 2) FROM s',
  'SELECT c, avg(a::numeric(5, 1)) + 1, min(b) FROM s GROUP BY c',
  'SELECT sum(b) * 2 FROM s GROUP BY c',
  'SELECT b, count(DISTINCT a) FROM s GROUP BY b',
  'SELECT DISTINCT b, c FROM s',
  'SELECT a FROM r UNION ALL SELECT b FROM s',
  'SELECT b FROM s EXCEPT ALL SELECT a FROM t',
];
const CLIPPED = [
  'SEQ VT FROM 2 TO 15 COALESCED SELECT DISTINCT c FROM s',
  'SEQ VT COALESCED SELECT c, count(*), max(b) FROM s GROUP BY c',
  'SEQ VT FROM 3 TO 9 SELECT count(*), sum(b) FROM s',
  'SEQ VT FROM 3 TO 9 COALESCED SELECT sum(b) FROM s',
  'SEQ VT FROM 3 TO NULL SELECT c, count(*) FROM s GROUP BY c',
  'SEQ VT FROM 3 TO 9 SELECT * FROM (SEQ VT SELECT c, count(*) FROM s GROUP BY c) q',
  'SELECT * FROM (SEQ VT SELECT c, count(*) FROM s GROUP BY c) q WHERE valid_from < 6',
];

let server, client;
let notices: string[] = [];

beforeAll(async () => {
  server = await startServer();
  client = await connect(server);
  client.on('notice', ({ message }) => notices.push(message));
  await client.query(schema(seed, true, 20));
  await client.query('SET client_min_messages = debug1');
});

afterAll(() => server?.stop());

const bag = async (sql) => (await client.rows(sql)).map((row) => JSON.stringify(row)).sort();

function randomWrite(roll) {
  const table = ['r', 's', 's', 't', 'u', 'big'][roll(6)];
  const value = () => (roll(5) === 0 ? 'NULL' : roll(6));
  const from = roll(12);
  const some = `${'ab'[roll(2)]} = ${roll(6)}`;
  return [
    `INSERT INTO ${table} VALUES (${roll(12)}, ${value()}, '${'xyz'[roll(3)]}', ${from}, ${from + 1 + roll(8)}) ON CONFLICT DO NOTHING`,
    `UPDATE ${table} SET b = ${value()} WHERE ${some}`,
    `UPDATE ${table} SET c = ${roll(2) ? 'NULL' : "'x'"} WHERE ${some}`,
    `DELETE FROM ${table} WHERE ${some} AND a <> (SELECT min(a) FROM ${table})`,
    `UPDATE s FOR PORTION OF valid FROM ${from} TO ${from + 3} SET a = ${value()} WHERE ${some}`,
  ][roll(5)];
}

/** Returns the queries that were ever recomputed. */
async function follow(prefix: string, queries: string[]) {
  const roll = dice(seed);
  const recomputed = new Set<string>();
  for (const [i, query] of queries.entries()) {
    await client.query(`CREATE MATERIALIZED VIEW ${prefix}${i}  AS ${query}`);
  }
  for (let round = 0; round < rounds; round++) {
    for (let writes = 1 + roll(5); writes > 0; writes--) await client.query(randomWrite(roll));
    for (const [i, query] of queries.entries()) {
      if (roll(4) === 0) continue;
      notices = [];
      await client.query(`REFRESH MATERIALIZED VIEW ${prefix}${i}`);
      if (!notices[0].includes('from changes')) recomputed.add(`${query}: ${notices[0]}`);
      expect(await bag(`TABLE ${prefix}${i}`), query).toEqual(await bag(query));
    }
  }
  await client.query(`DROP MATERIALIZED VIEW ${queries.map((_, i) => prefix + i)}`);
  return [...recomputed];
}

test('views follow changes without recomputing', { timeout: rounds * 10_000 }, async () => {
  const queries = [...FOLLOWED, ...FOLLOWED.map((query) => `SEQ VT ${query}`), ...CLIPPED];
  expect(await follow('known', queries)).toEqual([]);
});

test('any view equals its query after a refresh', { timeout: rounds * 10_000 }, async () => {
  const generator = new QueryGenerator(seed);
  const queries = Array.from({ length: 20 }, (_, i) =>
    i % 2 ? generator.query() : generator.sequencedQuery(),
  );
  expect((await follow('generated', queries)).length).toBeLessThan(queries.length);
});

test('extremes pass to ties and successors, and are found again when those run out', async () => {
  const roll = dice(seed);
  await client.query('CREATE TABLE tall AS SELECT n % 2 AS k, n / 3 AS v, n FROM generate_series(0, 299) n');
  const query = 'SELECT k, min(v), max(v::text) FROM tall GROUP BY k';
  await client.query(`CREATE MATERIALIZED VIEW extremes AS ${query}`);
  for (let round = 0; round < 25; round++) {
    await client.query(`
      DELETE FROM tall WHERE n IN (SELECT n FROM tall ORDER BY v, n LIMIT ${[1, 2, 5, 40][roll(4)]} OFFSET ${roll(3)});
      DELETE FROM tall WHERE n IN (SELECT n FROM tall ORDER BY v::text DESC LIMIT ${roll(6)});
      INSERT INTO tall SELECT n % 2, ${roll(100)} + n % ${1 + roll(30)}, ${300 + round * 40} + n FROM generate_series(1, ${roll(40)}) n`);
    await client.query('REFRESH MATERIALIZED VIEW extremes');
    expect(await bag('TABLE extremes')).toEqual(await bag(query));
  }
});

test('a stale view answers the queries that it covers', { timeout: rounds * 10_000 }, async () => {
  const roll = dice(seed);
  await client.query(`CREATE TABLE wide (k int, v int, f int, g int, PERIOD FOR valid (f, g));
    INSERT INTO wide SELECT n % 3000, n, n % 7, 7 + n % 5 FROM generate_series(1, 60000) n`);
  const cases = [
    [
      'SELECT k, sum(v), max(v) FROM wide GROUP BY k',
      'SELECT max(v) - 1 FROM (SELECT k, sum(v), max(v) AS v FROM wide GROUP BY k) q WHERE sum % 100 = 0',
    ],
    ['SELECT k, v FROM wide WHERE v >= 59000', 'SELECT w.k + 1 FROM wide w WHERE v > 59500 AND k < 2900'],
    [
      'SEQ VT SELECT w.k, r.c FROM wide w JOIN r ON r.a = w.k',
      'SEQ VT SELECT c FROM wide JOIN r ON r.a = k WHERE k > 1',
    ],
  ];
  for (const [i, [view, query]] of cases.entries()) {
    await client.query(`CREATE MATERIALIZED VIEW covering${i} WITH (answers_queries = true) AS ${view}`);
    await client.query(`UPDATE wide SET v = 59900 + ${roll(99)}, k = ${roll(7)} WHERE v % 9000 = ${roll(9000)};
      DELETE FROM wide WHERE v IN (${roll(7)}, ${59600 + roll(99)})`);
    expect((await client.rows(`EXPLAIN ANALYZE ${query}`)).join('\n')).toMatch(
      /Materialized View[^]*never executed/,
    );
    const answer = await bag(query);
    await client.query(`DROP MATERIALIZED VIEW covering${i}`);
    expect(answer, query).toEqual(await bag(query));
  }
});
