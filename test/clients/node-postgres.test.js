import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { after, test } from 'node:test';
import pg from 'pg';
import copyStreams from 'pg-copy-streams';
import Cursor from 'pg-cursor';
import { createDatabase } from './support.js';

const connectionString = await createDatabase('node_postgres');
const pool = new pg.Pool({ connectionString });
const client = await pool.connect();
after(() => {
  client.release();
  return pool.end();
});

test('values survive a round trip', async () => {
  await client.query(`CREATE TABLE sample (flag bool, whole int, big bigint, exact numeric, words text, bytes bytea,
    at timestamptz, document jsonb, list text[], id uuid)`);
  const row = {
    flag: true,
    whole: -7,
    big: '9007199254740993',
    exact: '12345678901234567890.120',
    words: "it's ✓ 😀",
    bytes: Buffer.from([0, 255]),
    at: new Date('2024-02-29T12:34:56.789Z'),
    document: { a: [1, null] },
    list: ['a"b', null, 'NULL'],
    id: 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11',
  };
  await client.query(
    'INSERT INTO sample VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)',
    Object.values(row),
  );
  assert.deepEqual((await client.query('SELECT * FROM sample WHERE whole = ANY ($1)', [[-7]])).rows, [row]);
});

test('binary results', async () => {
  const { rows } = await client.query({
    text: 'SELECT $1::int AS n, $2::text AS t, true AS b',
    values: [5, 'x'],
    binary: true,
  });
  assert.deepEqual(rows, [{ n: 5, t: 'x', b: true }]);
});

test('named statements, and the fields of an error', async () => {
  await client.query('CREATE TABLE once (id int PRIMARY KEY)');
  const insert = (id) => client.query({ name: 'insert', text: 'INSERT INTO once VALUES ($1)', values: [id] });
  assert.equal((await insert(1)).rowCount, 1);
  await assert.rejects(insert(1), {
    code: '23505',
    detail: 'Key (id)=(1) already exists.',
    table: 'once',
    constraint: 'once_pkey',
  });
  assert.equal((await insert(2)).rowCount, 1);
});

test('a cursor reads in steps', async () => {
  const cursor = client.query(new Cursor('SELECT n FROM generate_series(1, $1::int) n', [5]));
  assert.deepEqual(await cursor.read(2), [{ n: 1 }, { n: 2 }]);
  assert.deepEqual(await cursor.read(2), [{ n: 3 }, { n: 4 }]);
  await cursor.close();
  assert.equal((await client.query('SELECT 1')).rowCount, 1);
});

test('COPY streams, with rows that span messages', async () => {
  await client.query('CREATE TABLE line (id int, words text)');
  await pipeline(
    Readable.from(['1\tfir', 'st\n2', '\t\\N\n']),
    client.query(copyStreams.from('COPY line FROM STDIN')),
  );
  const copy = copyStreams.to('COPY (SELECT * FROM line ORDER BY id) TO STDOUT CSV');
  assert.equal(await text(client.query(copy)), '1,first\n2,\n');
});

test('a notification arrives from another connection', async () => {
  await client.query('LISTEN news');
  const arrival = once(client, 'notification');
  await pool.query('SELECT pg_notify($1, $2)', ['news', 'extra']);
  assert.equal((await arrival)[0].payload, 'extra');
});

test('concurrent increments through a pool all count', async () => {
  await pool.query('CREATE TABLE counter (n int); INSERT INTO counter VALUES (0)');
  await Promise.all(Array.from({ length: 50 }, () => pool.query('UPDATE counter SET n = n + $1', [1])));
  assert.deepEqual((await pool.query('SELECT n FROM counter')).rows, [{ n: 50 }]);
});
