/** Deferring a sort, a DISTINCT or a coalescing past a join must change no row and no cut. */
import { afterAll, beforeAll, expect, test } from 'vitest';
import { connect } from '../support/client.ts';
import { startServer } from '../support/server.ts';

let server, optimized, literal;

beforeAll(async () => {
  server = await startServer();
  [optimized, literal] = await Promise.all([connect(server), connect(server)]);
  await literal.query('SET temporal.rewrites = off');
  await optimized.query(`
    CREATE TABLE many (k int, v int, s int, e int, PERIOD FOR valid (s, e));
    INSERT INTO many SELECT nullif(n % 50, 7), nullif(n % 3, 0), n * 7 % 31, nullif(n * 7 % 31 + 1 + n % 4, 30)
      FROM generate_series(1, 450) n;
    CREATE TABLE keyed (id int PRIMARY KEY, k int, x numeric, s int, e int, PERIOD FOR valid (s, e));
    INSERT INTO keyed VALUES (1, 1, 1.0, 2, 9), (2, 1, 1.00, 5, 20), (3, 2, 2, 0, NULL), (4, NULL, 1, 0, 9);
    CREATE TABLE twins (id int, k int, x numeric, s int, e int, PERIOD FOR valid (s, e));
    INSERT INTO twins VALUES (1, 1, 1.0, 2, 19), (1, 1, 1.00, 2, 19), (1, 1, 1.0, 2, 19), (2, 3, 2, 19, 25);`);
});

afterAll(() => server?.stop());

const INNER = [
  'SELECT DISTINCT k, v FROM many',
  'SELECT DISTINCT k + 0 AS k, v / 2 AS v FROM many',
  'SEQ VT COALESCED SELECT k, v FROM many',
  'SEQ VT COALESCED SELECT DISTINCT k, v FROM many',
  'SEQ VT SELECT DISTINCT k, v FROM many',
];

function* queries() {
  for (const inner of INNER) {
    const hasPeriod = inner.startsWith('SEQ');
    for (const modifier of ['', 'SEQ VT', 'SEQ VT COALESCED']) {
      for (const other of ['keyed', 'twins']) {
        const [select, from] = [`${modifier} SELECT q.k, q.v`, `FROM (${inner}) q`];
        yield `${select}, o.id ${from} JOIN ${other} o ON o.k = q.k AND q.v <= o.id`;
        if (modifier !== 'SEQ VT COALESCED')
          yield `${select}, o.x FROM ${other} o JOIN (${inner}) q USING (k)`;
        yield `${select} ${from} WHERE EXISTS (SELECT FROM ${other} o WHERE o.k = q.k AND o.id <> q.v)`;
        yield `${select} ${from} WHERE NOT EXISTS (SELECT FROM many o WHERE o.k = q.k AND o.s > 20)`;
        if (!hasPeriod) continue;
        yield `${select}, q.valid_from AS since ${from} JOIN ${other} o USING (k)`;
        yield `${select} ${from} JOIN ${other} o ON o.k = q.k AND q.valid_to > o.s + 3`;
      }
    }
  }
}

const bag = async (database, sql) => (await database.rows(sql)).map((row) => row.join('|')).sort();

test('deferred operators give the same rows', { timeout: 60_000 }, async () => {
  let deferred = 0;
  for (const sql of new Set(queries())) {
    expect(await bag(optimized, sql), sql).toEqual(await bag(literal, sql));
    const plan = (await optimized.rows(`EXPLAIN ${sql}`)).join('\n');
    if (!/(Join|Nested Loop)[^]*(Coalesce|Aggregate)/.test(plan)) deferred++;
  }
  expect(deferred).toBeGreaterThan(30);
});
