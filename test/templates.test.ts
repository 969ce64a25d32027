import { expect, test } from 'vitest';
import { connect } from './support/client.ts';
import { serverForTest } from './support/lifetime.ts';

test('a database copies its template, and is independent of it afterwards', async () => {
  const server = await serverForTest();
  const admin = await connect(server);
  await admin.query('CREATE DATABASE original');
  const original = await connect(server, { database: 'original' });
  await original.query(`
    CREATE TYPE mood AS ENUM ('sad', 'ok');
    CREATE FUNCTION shout() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.name := upper(NEW.name); RETURN NEW; END';
    CREATE TABLE person (id serial PRIMARY KEY, name text UNIQUE, m mood DEFAULT 'ok');
    CREATE TRIGGER shout BEFORE INSERT ON person FOR EACH ROW EXECUTE FUNCTION shout();
    CREATE TABLE price (id int PRIMARY KEY, person int REFERENCES person, cents int) WITH VALIDTIME;
    CREATE VIEW named AS SELECT name, m FROM person;
    CREATE TEMP TABLE scratch (x int);
    INSERT INTO person (name) VALUES ('ann'); INSERT INTO price VALUES (1, 1, 100)`);
  await original.query('UPDATE price SET cents = 110');
  const periods = 'NSEQ VT SELECT cents, valid_from, valid_to FROM price ORDER BY 1';
  const expected = await original.rows(periods);

  await admin.query('CREATE DATABASE copy TEMPLATE original');
  await original.end();
  await admin.query('DROP DATABASE original');

  const copy = await connect(server, { database: 'copy' });
  expect(await copy.rows(periods)).toEqual(expected);
  expect(await copy.rows(`INSERT INTO person (name) VALUES ('bob') RETURNING id`)).toEqual([['2']]);
  expect(await copy.rows('SELECT * FROM named ORDER BY 1')).toEqual([
    ['ANN', 'ok'],
    ['BOB', 'ok'],
  ]);
  await expect(copy.query(`INSERT INTO person (name) VALUES ('ann')`)).rejects.toMatchObject({
    code: '23505',
  });
  await expect(copy.query('INSERT INTO price VALUES (2, 9, 0)')).rejects.toMatchObject({ code: '23503' });
  await Promise.all([admin.end(), copy.end()]);
});

test('new databases start as template1 is, unless they ask for template0', async () => {
  const server = await serverForTest();
  const client = await connect(server, { database: 'template1' });
  await client.query('CREATE TABLE everywhere (x int)');
  await client.query('CREATE DATABASE usual');
  await client.query('CREATE DATABASE bare TEMPLATE template0');
  for (const [database, found] of [
    ['usual', 'everywhere'],
    ['bare', null],
  ] as const) {
    const other = await connect(server, { database });
    expect(await other.rows(`SELECT to_regclass('everywhere')`)).toEqual([[found]]);
    await other.end();
  }
  await client.end();
});
