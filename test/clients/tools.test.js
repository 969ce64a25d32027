import assert from 'node:assert/strict';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { createDatabase, keepsHistory, psql, run } from './support.js';

const fixture = (name) => readFileSync(join(import.meta.dirname, 'psql', name), 'utf8');
const values = async (url, sql) => (await psql(url, sql, '--no-align', '--tuples-only')).trim();
/** Without comments, and without the random key that recent versions write. */
const dump = async (url) => (await run('pg_dump', [url])).replace(/^(--|\\(un)?restrict).*\n/gm, '');

const folder = mkdtempSync(join(tmpdir(), 'everwhen-tools-'));
after(() => rmSync(folder, { recursive: true }));
const url = await createDatabase('tools');
await psql(url, fixture('schema.sql'));

test('pg_isready', async () => {
  assert.match(await run('pg_isready', []), /accepting connections/);
});

test('psql describes a schema as it does on PostgreSQL', async () => {
  // describe.out is this command's output on PostgreSQL 15.
  assert.equal(await psql(url, fixture('describe.sql'), '--echo-all'), fixture('describe.out'));
});

test('psql lists databases and roles', async () => {
  assert.match(await values(url, '\\l'), /^clients_tools\|postgres\|UTF8\|/m);
  assert.match(await values(url, '\\du'), /^postgres\|Superuser, Create role, Create DB/m);
});

test('psql copies to and from files', async () => {
  const copyUrl = await createDatabase('copy');
  const [source, target] = ['in.csv', 'out.csv'].map((name) => join(folder, name));
  const csv = 'id,note\n1,"a, ""b""\nc"\n2,\n3,""\n';
  writeFileSync(source, csv);
  await psql(
    copyUrl,
    `CREATE TABLE note (id int, note text);
     \\copy note FROM '${source}' CSV HEADER
     \\copy (SELECT * FROM note ORDER BY id) TO '${target}' CSV HEADER`,
  );
  assert.equal(readFileSync(target, 'utf8'), csv);
});

test('a plain dump restores, and dumps the same again', async () => {
  const restored = await createDatabase('restored');
  const script = await dump(url);
  await psql(restored, script);
  assert.equal(await dump(restored), script);
  assert.equal(await psql(restored, fixture('describe.sql'), '--echo-all'), fixture('describe.out'));
  assert.equal(await values(restored, 'SELECT * FROM shelf'), 'Ada|2');
  assert.equal(
    await values(restored, "INSERT INTO book (author_id, title) VALUES (2, ' x ') RETURNING id, shout"),
    '3|X',
  );
});

test('a custom-format dump restores with pg_restore, over an earlier copy too', async () => {
  const restored = await createDatabase('archive');
  const archive = join(folder, 'archive.dump');
  await run('pg_dump', ['--format=custom', '--file', archive, url]);
  await run('pg_restore', ['--exit-on-error', '--dbname', restored, archive]);
  await run('pg_restore', ['--single-transaction', '--clean', '--dbname', restored, archive]);
  assert.equal(await dump(restored), await dump(url));
});

test('a dump keeps periods and temporal keys', { skip: !keepsHistory }, async () => {
  const [source, restored] = [await createDatabase('periods'), await createDatabase('periods_restored')];
  await psql(source, fixture('temporal.sql'));
  await psql(restored, await dump(source));
  assert.equal(await dump(restored), await dump(source));

  const refuses = (sql, code) =>
    assert.rejects(psql(restored, sql, '--set=VERBOSITY=sqlstate'), new RegExp(code));
  assert.equal(
    await values(restored, "SELECT amount FROM salary FOR VALID_TIME AS OF DATE '2021-06-01'"),
    '20',
  );
  assert.equal(await values(restored, 'SEQ VT SELECT cents FROM price'), '5|2020-01-01|2021-01-01');
  assert.equal(await values(restored, 'SELECT id FROM product WHERE valid_to IS NULL'), '1');
  await refuses("INSERT INTO salary VALUES (1, 30, '2021-06-01', '2021-07-01')", '23P01');
  await refuses("INSERT INTO salary VALUES (1, 30, '2022-06-01', '2024-01-01')", '23503');
  await refuses("INSERT INTO price VALUES (1, 6, '[2020-06-01,)')", '23P01');
  await refuses('SELECT * FROM cache FOR SYSTEM_TIME ALL', '42809');
});

test('pgbench loads and runs in each query mode, and the books balance', async () => {
  const bench = await createDatabase('pgbench');
  await run('pgbench', ['--initialize', '--quiet', '--foreign-keys', bench]);
  for (const mode of ['simple', 'extended', 'prepared']) {
    const options = ['--client=4', '--transactions=25', `--protocol=${mode}`];
    if (mode !== 'simple') options.push('--no-vacuum');
    assert.match(await run('pgbench', [...options, bench]), /actually processed: 100\/100/);
  }
  const totals = await values(
    bench,
    `SELECT sum(delta) FROM pgbench_history UNION SELECT sum(abalance) FROM pgbench_accounts
     UNION SELECT sum(tbalance) FROM pgbench_tellers UNION SELECT sum(bbalance) FROM pgbench_branches`,
  );
  assert.match(totals, /^-?\d+$/);
  assert.equal(await values(bench, 'SELECT count(*) FROM pgbench_history'), '300');
});
