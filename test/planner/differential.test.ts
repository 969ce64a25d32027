/** Generated queries must give PostgreSQL's rows, optimized or not. SEED and QUERIES widen the search. */
import { afterAll, beforeAll, expect, test } from 'vitest';
import { connect } from '../support/client.ts';
import { startOracle } from '../support/oracle.ts';
import { startServer } from '../support/server.ts';
import { QueryGenerator, schema } from './query-generator.ts';

const seed = Number(process.env.SEED ?? 1);
const count = Number(process.env.QUERIES ?? 120);

let server, oracle, optimized, literal, merging;

beforeAll(async () => {
  [server, oracle] = await Promise.all([startServer(), startOracle()]);
  [optimized, literal, merging] = await Promise.all([connect(server), connect(server), connect(server)]);
  await merging.query('SET enable_hashjoin = off; SET enable_nestloop = off');
  await literal.query('SET temporal.rewrites = off');
  await optimized.query(schema(seed, true));
  await oracle.query(schema(seed, false));
});

afterAll(() => Promise.all([server?.stop(), oracle?.stop()]));

async function bag(database, sql) {
  const rows = await database
    .rows(sql)
    .catch((error) => Promise.reject(new Error(`${error.message}\n${sql}`)));
  return rows.map((row) => JSON.stringify(row)).sort();
}

test('plain queries agree with PostgreSQL', { timeout: count * 400 }, async () => {
  const generator = new QueryGenerator(seed);
  let withRows = 0;
  for (let i = 0; i < count; i++) {
    const sql = generator.query();
    const expected = await bag(oracle, sql);
    expect(await bag(optimized, sql), sql).toEqual(expected);
    expect(await bag(literal, sql), `without rewrites: ${sql}`).toEqual(expected);
    expect(await bag(merging, sql), `by merge joins: ${sql}`).toEqual(expected);
    if (expected.length > 0) withRows++;
  }
  expect(withRows).toBeGreaterThan(count / 3);
});

test('rewrites move no cut of a sequenced query', { timeout: count * 400 }, async () => {
  const generator = new QueryGenerator(seed);
  for (let i = 0; i < count / 2; i++) {
    const sql = generator.sequencedQuery();
    const expected = await bag(literal, sql);
    expect(await bag(optimized, sql), sql).toEqual(expected);
    expect(await bag(merging, sql), `by merge joins: ${sql}`).toEqual(expected);
  }
});
