import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { connect } from '../support/client.ts';
import { folderForTest, serverForTest } from '../support/lifetime.ts';

function filesHolding(folder: string, text: string) {
  return readdirSync(join(folder, 'store')).filter((name) =>
    readFileSync(join(folder, 'store', name)).includes(text),
  );
}

/** The last two views keep the least address among their hidden totals. */
const SCHEMA = `
  CREATE TABLE person (id int PRIMARY KEY, email text UNIQUE, dropped text);
  INSERT INTO person SELECT n, 'user' || n FROM generate_series(2, 9000) n;
  INSERT INTO person VALUES (1, 'aaa-secret-folded', 'secret-dropped');
  CREATE MATERIALIZED VIEW emails AS SELECT email FROM person;
  CREATE INDEX ON emails (email);
  CREATE MATERIALIZED VIEW initial AS SELECT left(min(email), 1) FROM person;
  CREATE MATERIALIZED VIEW former AS SELECT length(min(email)) FROM person;
  ALTER TABLE person DROP dropped`;

test('erased values leave the files, once no older reader needs them', async () => {
  const folder = folderForTest();
  const server = await serverForTest({ folder });
  const [client, reader] = await Promise.all([connect(server), connect(server)]);
  await client.rows(SCHEMA);
  await client.rows('VACUUM');
  await client.rows('DROP MATERIALIZED VIEW former');
  await client.rows("UPDATE person SET email = 'zzz-secret-archived' WHERE id = 1");
  await client.rows("UPDATE person SET email = 'secret-current' WHERE id = 1");
  await client.rows('VACUUM');
  await client.rows("UPDATE person SET email = 'secret-logged' WHERE id = 1");
  for (const kind of ['folded', 'dropped', 'archived', 'current', 'logged']) {
    expect(filesHolding(folder, `secret-${kind}`)).not.toEqual([]);
  }

  await reader.rows('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1');
  await client.rows('ERASE FROM person WHERE id = 1');
  await client.rows('VACUUM');
  expect(await reader.rows('SELECT count(*) FROM person FOR SYSTEM_TIME ALL WHERE id = 1')).toEqual([['4']]);
  await reader.rows('COMMIT');
  await client.rows('VACUUM');
  expect(filesHolding(folder, 'secret')).toEqual([]);
  expect(await client.rows('SELECT count(*) FROM person FOR SYSTEM_TIME ALL')).toEqual([['8999']]);
});

test('an erasure cut short by a crash finishes by itself', async () => {
  const folder = folderForTest();
  const server = await serverForTest({ folder });
  const client = await connect(server);
  await client.rows(SCHEMA);
  await client.rows('ERASE FROM person WHERE id = 1');
  await server.stop('SIGKILL');
  await serverForTest({ folder });
  await vi.waitFor(() => expect(filesHolding(folder, 'secret')).toEqual([]), {
    timeout: 30_000,
    interval: 200,
  });
});
