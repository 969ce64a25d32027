/** The life of foreign tables and their connections. The foreign server is a second one of our own. */
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { adapted, INITIAL_COSTS, remoteCost } from '../../planner/foreign/costs.ts';
import { connect, outcomeOf, type TestClient } from '../support/client.ts';
import { startServer, type ChildServer } from '../support/server.ts';

const PASSWORD = 'tiger-lily';

let servers: ChildServer[];
let local: TestClient;
let remote: TestClient;

beforeAll(async () => {
  servers = await Promise.all([startServer(), startServer({ env: { POSTGRES_PASSWORD: PASSWORD } })]);
  [local, remote] = await Promise.all([connect(servers[0]), connect(servers[1], { password: PASSWORD })]);
  await remote.query(`CREATE TYPE mood AS ENUM ('sad', 'glad');
    CREATE TABLE "odd ""name" (id int PRIMARY KEY, "the; note" text, mood mood, tags int[], during daterange);
    INSERT INTO "odd ""name" VALUES (1, 'it''s', 'sad', '{1}', '[2020-01-01,2021-01-01)'), (2, NULL, 'glad', NULL, 'empty');
    CREATE VIEW slow AS SELECT pg_sleep(60)::text AS nothing`);
  await local.query(`CREATE EXTENSION postgres_fdw;
    CREATE SERVER far FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host '127.0.0.1', port '${servers[1].port}', dbname 'postgres');
    CREATE USER MAPPING FOR CURRENT_USER SERVER far OPTIONS (user 'postgres', password '${PASSWORD}');
    CREATE FOREIGN TABLE item (id bigint, note text OPTIONS (column_name 'the; note'), mood text, tags int[], during daterange)
      SERVER far OPTIONS (table_name 'odd "name');
    IMPORT FOREIGN SCHEMA public LIMIT TO (slow) FROM SERVER far INTO public;
    ALTER FOREIGN TABLE item ADD PERIOD FOR valid (during)`);
});

afterAll(async () => {
  await Promise.all([local.end(), remote.end()]);
  await Promise.all(servers.map((server) => server.stop()));
});

const codeOf = async (sql: string) => (await outcomeOf(local, sql)).error;

test('names and values stay data, and columns take their declared types', async () => {
  expect(await local.rows('SELECT id, mood, tags FROM item WHERE note = $1', ["it's"])).toEqual([
    ['1', 'sad', '{1}'],
  ]);
  expect((await local.rows("EXPLAIN SELECT id FROM item WHERE note = 'it''s'")).join()).toMatch(
    /Remote SQL: .*"the; note"::text = \$1/,
  );
  expect(await local.rows('SELECT mood FROM item ORDER BY mood')).toEqual([['glad'], ['sad']]);
  expect(await local.rows('SEQ VT SELECT id FROM item')).toEqual([['1', '2020-01-01', '2021-01-01']]);
});

test('an event without an instant holds at no time, and an assertion cannot bind a foreign table', async () => {
  await remote.query("CREATE TABLE visit (day date); INSERT INTO visit VALUES ('2020-01-01'), (NULL)");
  await local.query(`IMPORT FOREIGN SCHEMA public LIMIT TO (visit) FROM SERVER far INTO public;
    ALTER FOREIGN TABLE visit ADD PERIOD FOR seen (day)`);
  expect(await local.rows('SEQ VT SELECT 1 FROM visit')).toEqual([['1', '2020-01-01', '2020-01-02']]);
  expect(await codeOf('CREATE ASSERTION few CHECK ((SELECT count(*) FROM visit) < 9)')).toBe('0A000');
  await local.query('DROP FOREIGN TABLE visit');
});

test('a transaction reads one snapshot', async () => {
  const before = await local.rows('BEGIN; SELECT count(*) FROM item');
  await remote.query('INSERT INTO "odd ""name" VALUES (3)');
  expect(await local.rows('SELECT count(*) FROM item')).toEqual(before);
  expect(await local.rows('COMMIT; SELECT count(*) FROM item')).toEqual([['3']]);
});

test('a timeout is passed on', async () => {
  expect(await codeOf('SET LOCAL statement_timeout = 300; SELECT * FROM slow')).toBe('57014');
  const working =
    "SELECT count(*) FROM pg_stat_activity WHERE state = 'active' AND application_name = 'everwhen'";
  await vi.waitFor(async () => expect(await remote.rows(working)).toEqual([['0']]), 20_000);
});

test('remote failures are clear errors, and the next transaction works', async () => {
  const changed = (change: string) => codeOf(`${change}; SELECT * FROM item`);
  expect(await changed("ALTER FOREIGN TABLE item OPTIONS (SET table_name 'missing')")).toBe('42P01');
  expect(await changed("ALTER USER MAPPING FOR postgres SERVER far OPTIONS (SET password 'wrong')")).toBe(
    '08001',
  );
  expect(await changed('DROP USER MAPPING FOR postgres SERVER far')).toBe('42704');
  await local.query('BEGIN; SELECT * FROM item');
  await remote.query(
    "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = 'everwhen'",
  );
  await vi.waitFor(async () => expect(await codeOf('SELECT * FROM item')).toBe('08006'), 20_000);
  expect(await local.rows('ROLLBACK; SELECT id FROM item WHERE id = 1')).toEqual([['1']]);
});

test('foreign tables are read-only', async () => {
  for (const sql of [
    'INSERT INTO item VALUES (9)',
    'DELETE FROM item',
    'SELECT * FROM item FOR UPDATE',
    'ALTER TABLE item ADD VALIDTIME',
  ]) {
    expect(await codeOf(sql), sql).toBe('0A000');
  }
  for (const sql of [
    'TRUNCATE item',
    'CREATE INDEX ON item (id)',
    'COPY item TO STDOUT',
    'DROP TABLE item',
  ]) {
    expect(await codeOf(sql), sql).toBe('42809');
  }
});

test('only superusers define them, and no catalog shows a password', async () => {
  await local.query('CREATE ROLE clerk; GRANT ALL ON SCHEMA public TO clerk');
  for (const sql of [
    'CREATE SERVER mine FOREIGN DATA WRAPPER postgres_fdw',
    'CREATE USER MAPPING FOR clerk SERVER far',
    'CREATE FOREIGN TABLE mine (id int) SERVER far',
    'SELECT * FROM item',
  ]) {
    expect(await codeOf(`SET ROLE clerk; ${sql}`), sql).toBe('42501');
  }
  expect(
    await local.rows('SELECT umoptions FROM pg_user_mappings UNION SELECT umoptions FROM pg_user_mapping'),
  ).toEqual([['{user=postgres}']]);
  expect(servers[0].output()).not.toContain(PASSWORD);
});

test('dropping a server takes its tables and mappings, when told to', async () => {
  expect(await codeOf('DROP SERVER far')).toBe('2BP01');
  await local.query('DROP FOREIGN TABLE slow; DROP SERVER far CASCADE');
  expect(await local.rows('SELECT 1 FROM pg_foreign_table UNION ALL SELECT 1 FROM pg_user_mappings')).toEqual(
    [],
  );
});

test('cost factors learn what runs take', () => {
  const truth = { roundTrip: 20_000, work: 2, transfer: 3 };
  const loads = [
    { work: 1, rows: 1, width: 1 },
    { work: 1e6, rows: 1, width: 1 },
    { work: 1e3, rows: 1e5, width: 4 },
  ];
  let costs = INITIAL_COSTS;
  for (let round = 0; round < 40; round++)
    for (const load of loads) costs = adapted(costs, load, remoteCost(truth, load));
  for (const factor of ['roundTrip', 'work', 'transfer'] as const)
    expect(costs[factor] / truth[factor]).toBeCloseTo(1, 1);
});
