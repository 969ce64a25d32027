import assert from 'node:assert/strict';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { after, describe, test } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import postgres4 from 'postgres';
import postgres3 from 'postgres3';
import { createDatabase } from './support.js';

const versions = [
  [3, postgres3, await createDatabase('postgres_js_3')],
  [4, postgres4, await createDatabase('postgres_js_4')],
];

for (const [version, postgres, url] of versions) {
  describe(`postgres.js ${version}`, () => {
    const sql = postgres(url, { max: 2 });
    after(() => sql.end());

    test('values survive a round trip', async () => {
      await sql`CREATE TYPE mood AS ENUM ('sad', 'glad')`;
      await sql`CREATE TABLE sample (flag bool, whole int, exact numeric, bytes bytea, at timestamptz, document jsonb,
        list int[], mood mood)`;
      const row = {
        flag: true,
        whole: -7,
        exact: '1.50',
        bytes: Buffer.from([0, 255]),
        at: new Date('2024-02-29T12:34:56.789Z'),
        document: { a: [1, null] },
        list: [1, 2],
        mood: 'glad',
      };
      await sql`INSERT INTO sample ${sql(row)}`;
      // Later runs reuse the prepared statement.
      for (let run = 0; run < 3; run++)
        assert.deepEqual([...(await sql`SELECT * FROM sample WHERE whole = ${-7}`)], [row]);
    });

    test('a pipelined transaction, with a savepoint', async () => {
      await sql`CREATE TABLE item (id int PRIMARY KEY)`;
      await sql.begin((tx) => [1, 2, 3].map((id) => tx`INSERT INTO item VALUES (${id})`));
      await sql.begin(async (tx) => {
        await assert.rejects(
          tx.savepoint((inner) => inner`INSERT INTO item VALUES (${4}), (${1})`),
          { code: '23505' },
        );
        await tx`INSERT INTO item VALUES (${5})`;
      });
      assert.deepEqual(
        (await sql`SELECT id FROM item ORDER BY id`).map(({ id }) => id),
        [1, 2, 3, 5],
      );
    });

    test('a prepared statement is redone when its table changes', async () => {
      const first = async () => (await sql`SELECT * FROM item WHERE id = ${1}`)[0];
      assert.deepEqual(await first(), { id: 1 });
      await sql`ALTER TABLE item ADD note text`;
      assert.deepEqual(await first(), { id: 1, note: null });
    });

    test('a cursor reads in steps', async () => {
      const sizes = [];
      for await (const rows of sql`SELECT generate_series(1, 5)`.cursor(2)) sizes.push(rows.length);
      assert.deepEqual(sizes, [2, 2, 1]);
    });

    test('COPY streams', async () => {
      await pipeline(Readable.from(['6\tsix\n']), await sql`COPY item FROM STDIN`.writable());
      assert.equal(
        await text(await sql`COPY (SELECT * FROM item WHERE id = 6) TO STDOUT`.readable()),
        '6\tsix\n',
      );
    });

    test('LISTEN and NOTIFY', async () => {
      let deliver;
      const arrival = new Promise((resolve) => (deliver = resolve));
      await sql.listen('news', deliver);
      await sql.notify('news', 'extra');
      assert.equal(await arrival, 'extra');
    });

    test('a running query can be cancelled', async () => {
      const sleeping = sql`SELECT pg_sleep(60)`.execute();
      const running = () => sql`SELECT FROM pg_stat_activity
        WHERE datname = current_database() AND state = 'active' AND query LIKE 'SELECT pg_sleep%'`;
      while ((await running()).length === 0) await setTimeout(20);
      const cancelled = assert.rejects(sleeping, { code: '57014' });
      await sleeping.cancel();
      await cancelled;
    });
  });
}
