/** Sessions race to change a few objects. Whatever fails must fail cleanly, and leave a whole catalog. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { connect, outcomeOf } from './support/client.ts';
import { serverForTest } from './support/lifetime.ts';

const SESSIONS = 4;
const STATEMENTS = Number(process.env.SCHEMA_STATEMENTS ?? 120);

/** Each `{a|b}` is a choice, and T, C and Y stand for a table, a column and a type. */
const PATTERNS = [
  'CREATE TABLE IF NOT EXISTS T (id serial PRIMARY KEY, x int, y int, z int)',
  'CREATE TABLE T (id serial PRIMARY KEY, x Y, y int {|REFERENCES T|UNIQUE|DEFAULT f(1)}, z int) {|WITH VALIDTIME}',
  'CREATE TABLE T (LIKE T INCLUDING ALL)',
  'DROP TABLE T {|CASCADE}',
  `ALTER TABLE T ADD C Y {|DEFAULT '1'|UNIQUE|CHECK (id > 0)}`,
  'ALTER TABLE T DROP C {|CASCADE}',
  'ALTER TABLE T ALTER x TYPE {int USING x::text::int|text|e USING x::text::e}',
  'ALTER TABLE T {RENAME C TO C|RENAME TO c|SET SCHEMA s|ADD FOREIGN KEY (C) REFERENCES T ON DELETE CASCADE}',
  'ALTER TABLE T {ADD VALIDTIME|DROP SYSTEM VERSIONING|ADD SYSTEM VERSIONING|ADD PERIOD FOR p (y, z)|DROP PERIOD FOR p}',
  'CREATE {|UNIQUE} INDEX ON T ({C|f(C)})',
  'CREATE OR REPLACE VIEW {v|w} AS {|SEQ VT|SEQ TT} SELECT {*|C} FROM {T|v}',
  'DROP {VIEW v|VIEW w|TYPE e|TYPE d|FUNCTION f|SCHEMA s} CASCADE',
  `CREATE {TYPE e AS ENUM ('1', '2')|DOMAIN d AS int CHECK (VALUE > 0)|SCHEMA s}`,
  'CREATE OR REPLACE FUNCTION f(int) RETURNS int IMMUTABLE RETURN $1',
  'TRUNCATE T RESTART IDENTITY CASCADE',
  `INSERT INTO T (x, y, z) VALUES ({'1'|'2'}, {'1'|'2'}, '9')`,
  `UPDATE T SET C = {'1'|'2'}`,
  'SELECT * FROM {T|v|w|T FOR SYSTEM_TIME ALL}',
  '{BEGIN|BEGIN ISOLATION LEVEL REPEATABLE READ|COMMIT|COMMIT|ROLLBACK}',
];

const NAMES: Record<string, string[]> = {
  T: ['a', 'b', 'c', 's.a'],
  C: ['id', 'x', 'y', 'z'],
  Y: ['int', 'text', 'e', 'd'],
};

const statement = fc
  .tuple(fc.constantFrom(...PATTERNS), fc.infiniteStream(fc.noBias(fc.nat())))
  .map(([pattern, numbers]) => {
    const pick = (choices: string[]) => choices[numbers.next().value % choices.length];
    return pattern
      .replace(/\{(.*?)\}/g, (_, list) => pick(list.split('|')))
      .replace(/\b[TCY]\b/g, (kind) => pick(NAMES[kind]));
  });

test('racing schema changes leave the catalog whole', async () => {
  const server = await serverForTest();
  const bugs: string[] = [];
  let successes = 0;
  async function runSession(seed: number) {
    const client = await connect(server, { options: '-c lock_timeout=200' });
    for (const text of fc.sample(fc.noBias(statement), { seed, numRuns: STATEMENTS })) {
      const { error } = await outcomeOf(client, text);
      if (error?.startsWith('XX') || error === '42601') bugs.push(text);
      if (error) await client.query('ROLLBACK');
      else successes++;
    }
    await client.end();
  }
  await Promise.all(Array.from({ length: SESSIONS }, (_, index) => runSession(index + 1)));
  expect(bugs).toEqual([]);
  expect(successes).toBeGreaterThan(STATEMENTS);

  const client = await connect(server);
  await client.query(`SELECT pg_get_expr(adbin, adrelid) FROM pg_attrdef; SELECT pg_get_constraintdef(oid) FROM pg_constraint;
    SELECT * FROM pg_indexes; SELECT * FROM information_schema.columns`);
  for (const [name] of await client.rows(
    `SELECT oid::regclass FROM pg_class WHERE relkind IN ('r', 'v') AND oid > 16383`,
  )) {
    await client.query(`SELECT * FROM ${name}`);
  }
  expect(
    await client.rows('SELECT * FROM pg_depend WHERE pg_describe_object(refclassid, refobjid, 0) IS NULL'),
  ).toEqual([]);
  await client.end();
}, 120_000);
