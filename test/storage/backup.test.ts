import { execFile } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { restoreStore } from '../../storage/backup/restore.ts';
import { openStore } from '../../storage/open.ts';
import type { Index, Table } from '../../storage/schema/objects.ts';
import { REFRESHES_TREE } from '../../storage/store.ts';
import { connect, type TestClient } from '../support/client.ts';
import { folderForTest, serverForTest } from '../support/lifetime.ts';
import {
  type ChildServer,
  cleanEnvironment,
  PROGRAM,
  removeFolder,
  scratchFolder,
  startServer,
} from '../support/server.ts';
import { begin, transact } from './helpers.ts';

const scratch = scratchFolder();
const dump = join(scratch, 'all.dump');
const everwhen = (...args: string[]) =>
  promisify(execFile)(process.execPath, [PROGRAM, ...args], { env: cleanEnvironment() });

/** Node has no way to open a terminal, so the program is told that its standard error is one. */
const ON_TERMINAL = ['--import', 'data:text/javascript,process.stderr.isTTY = true'];
const onTerminal = (...args: string[]) =>
  promisify(execFile)(process.execPath, [...ON_TERMINAL, PROGRAM, ...args], { env: cleanEnvironment() });

const PAY = 'SELECT *, system_from, system_to FROM pay FOR SYSTEM_TIME ALL ORDER BY emp, s, system_from';
const EVERYTHING = [
  PAY,
  'SELECT *, system_from, system_to FROM bulk FOR SYSTEM_TIME ALL ORDER BY id, system_from',
  'SELECT * FROM temporal.commits ORDER BY 1',
  'SEQ VT COALESCED SELECT sum(amount) FROM pay ORDER BY valid_from',
  'SELECT rolname, rolpassword FROM pg_authid ORDER BY 1',
  "SELECT has_table_privilege('auditor', 'pay', 'SELECT'), (SELECT last_value FROM bulk_id_seq)",
  'SELECT * FROM scratchpad',
];

async function answersOf(client: TestClient) {
  const answers = [];
  for (const text of EVERYTHING) answers.push(await client.rows(text));
  return answers;
}

let server: ChildServer;
let answers: unknown;
let early: { stamp: string; pay: unknown };
let beforeDrop: string;

beforeAll(async () => {
  server = await startServer();
  const [client, bystander] = await Promise.all([connect(server), connect(server)]);
  const run = async (text: string) =>
    (await client.rows(`${text}; COMMIT; SELECT last_commit_time()`))[0][0]!;
  beforeDrop = await run('CREATE TABLE gone (k int)');
  await run(`DROP TABLE gone;
    CREATE TABLE pay (emp int, amount int, s int, e int, PERIOD FOR valid (s, e), PRIMARY KEY (emp, valid WITHOUT OVERLAPS));
    CREATE INDEX ON pay USING grtree (valid);
    CREATE MATERIALIZED VIEW total AS SELECT count(*) FROM pay;
    CREATE TABLE bulk (id serial PRIMARY KEY, v text);
    CREATE TABLE scratchpad (note text) WITHOUT SYSTEM VERSIONING;
    CREATE ROLE auditor LOGIN PASSWORD 'pencil'; GRANT SELECT ON pay TO auditor;
    INSERT INTO pay VALUES (1, 10, 0, 10), (2, 20, 5, 15);
    INSERT INTO bulk (v) SELECT 'v' || n FROM generate_series(1, 6000) n`);
  early = {
    stamp: await run('UPDATE pay FOR PORTION OF valid FROM 3 TO 6 SET amount = 11'),
    pay: await client.rows(PAY),
  };
  await run("UPDATE bulk SET v = 'changed' WHERE id % 3 = 0; INSERT INTO scratchpad VALUES ('late')");
  await client.rows('VACUUM');
  await run(
    "ALTER TABLE pay ADD grade text DEFAULT 'new', ALTER amount TYPE numeric; CREATE INDEX ON bulk (v)",
  );
  await run('DELETE FROM pay WHERE emp = 2; DELETE FROM bulk WHERE id % 5 = 0');
  await run('CREATE TEMP TABLE fleeting AS SELECT 1 AS one');
  await bystander.rows('BEGIN; DELETE FROM pay');
  answers = await answersOf(client);
  await everwhen('dump', dump, '--port', String(server.port));
  await server.stop();
});
afterAll(async () => {
  await server.stop();
  removeFolder(scratch);
});

test('a restored store has every version, stamp, definition and role', async () => {
  const folder = folderForTest();
  await everwhen('restore', dump, '--data', folder);
  const client = await connect(await serverForTest({ folder }));
  expect(await answersOf(client)).toEqual(answers);
  await client.rows('VACUUM');
  expect(await client.rows('SELECT amount FROM pay FOR VALID_TIME AS OF 4')).toEqual([['11']]);
  expect(await client.rows('REFRESH MATERIALIZED VIEW total; TABLE total')).toEqual([['3']]);
  await expect(client.rows('INSERT INTO pay VALUES (1, 0, 2, 4)')).rejects.toMatchObject({ code: '23P01' });
  expect(await client.rows("INSERT INTO bulk (v) VALUES ('next') RETURNING id")).toEqual([['6001']]);
});

test('restore and dump draw a rising bar on a terminal, and nothing elsewhere', async () => {
  const requireBar = (label: string, { stderr }: { stderr: string }) => {
    expect(stderr).toMatch(new RegExp(`^(\\r${label} \\[[#.]{30}\\] \\d+%)+\\n$`));
    expect(stderr).toContain(`[${'#'.repeat(30)}] 100%\n`);
    const shown = stderr.match(/\d+/g)!.map(Number);
    expect(shown).toEqual([...new Set(shown)].sort((a, b) => a - b));
    expect(shown.filter((percent) => percent > 10 && percent < 90).length).toBeGreaterThan(1);
  };
  const folder = folderForTest();
  requireBar('Restoring', await onTerminal('restore', dump, '--data', folder));
  const again = [
    'dump',
    join(scratch, 'again.dump'),
    '--port',
    String((await serverForTest({ folder })).port),
  ];
  requireBar('Dumping', await onTerminal(...again));
  expect((await everwhen(...again)).stderr).toBe('');

  const cut = join(scratch, 'cut.dump');
  writeFileSync(cut, readFileSync(dump).subarray(0, -1));
  const failure = await onTerminal('restore', cut, '--data', folderForTest()).catch((error) => error);
  expect(failure.stderr).toMatch(/ \d\d%\neverwhen: .*incomplete/);
});

test('a restore can stop at an earlier time, with the definitions of that time', async () => {
  const folder = folderForTest();
  const { stderr } = await everwhen('restore', dump, '--data', folder, '--until', early.stamp);
  expect(stderr).toContain('"scratchpad" keeps no history');
  expect((await everwhen('check', folder)).stdout).toContain('is sound');
  const client = await connect(await serverForTest({ folder }));
  expect(await client.rows(PAY)).toEqual(early.pay);
  expect(await client.rows('SELECT v FROM bulk WHERE id = 15')).toEqual([['v15']]);
  expect(
    await client.rows("SELECT max(commit_time) FROM temporal.commits WHERE application_name = ''"),
  ).toEqual([[early.stamp]]);
  expect(await client.rows('ALTER TABLE pay ADD bonus text; SELECT count(bonus) FROM pay')).toEqual([['0']]);
});

test('a restore to before a migration makes its indexes and views again', async () => {
  const source = await serverForTest();
  const before = await connect(source);
  await before.rows(`CREATE TABLE item (id int PRIMARY KEY, name text UNIQUE); CREATE TABLE staging (k int PRIMARY KEY);
    INSERT INTO item VALUES (1, 'a'), (2, 'b'); INSERT INTO staging VALUES (1)`);
  await before.rows(
    'CREATE MATERIALIZED VIEW mean AS SELECT avg(id)::float FROM item; CREATE INDEX ON mean (avg)',
  );
  const [[until]] = await before.rows('SELECT last_commit_time()');
  await before.rows(`DROP MATERIALIZED VIEW mean; DROP TABLE staging;
    ALTER TABLE item DROP name, ALTER id TYPE text; DELETE FROM item`);
  const [file, folder] = [join(scratch, 'migrated.dump'), folderForTest()];
  await everwhen('dump', file, '--port', String(source.port));
  const { stderr } = await everwhen(
    'restore',
    file,
    '--data',
    folder,
    '--until',
    until!,
    '--empty',
    'item,staging',
  );
  expect(stderr).toMatch(/^everwhen: warning: table "staging" is empty.*\n$/);
  expect((await everwhen('check', folder)).stdout).toContain('is sound');
  const after = await connect(await serverForTest({ folder }));
  expect(await after.rows('SELECT id, name, avg FROM item, mean WHERE id = 2')).toEqual([['2', 'b', '1.5']]);
  await expect(after.rows("INSERT INTO item VALUES (3, 'a')")).rejects.toMatchObject({ code: '23505' });
  expect(await after.rows('INSERT INTO staging VALUES (1) RETURNING k')).toEqual([['1']]);
  await expect(after.rows("SELECT FROM staging FOR SYSTEM_TIME AS OF '2020-01-01'")).rejects.toMatchObject({
    code: '22023',
  });
});

/** The sample has the values 10, 20 and 60, views of their sum and average, and then the deletion of 60. */
test('a dump of the first release is restored, and its views follow changes', async () => {
  const folder = folderForTest();
  await restoreStore({ file: 'test/storage/format-1.dump', folder });
  const restored = await serverForTest({ folder });
  const client = await connect(restored);
  const refresh =
    'REFRESH MATERIALIZED VIEW total; REFRESH MATERIALIZED VIEW mean; SELECT * FROM total, mean';
  expect(await client.rows('SELECT sum(v) FROM t FOR SYSTEM_TIME ALL')).toEqual([['90']]);
  expect(await client.rows(refresh)).toEqual([['30', '15']]);
  await client.rows('INSERT INTO t VALUES (4, 6)');
  expect(await client.rows(refresh)).toEqual([['36', '12']]);

  await client.rows('DROP MATERIALIZED VIEW total');
  await restored.stop();
  const store = await openStore({ folder });
  const marks = [...begin(store).openView().range(REFRESHES_TREE, {})];
  await store.close();
  expect(marks).toHaveLength(1);
});

test('check finds an index that differs from its table', async () => {
  const folder = folderForTest();
  await restoreStore({ file: dump, folder });
  const store = await openStore({ folder });
  const index = [...store.catalog.all()].find(({ name }) => name === 'bulk_pkey') as Index;
  await transact(store, (t) => {
    t.delete(index.tree!, [1, 1]);
    t.insert(index.tree!, [7000, 1]);
    const pay = [...store.catalog.all()].find(({ name }) => name === 'pay') as Table;
    t.update(pay.tree, [...t.openView().range(pay.tree, {})][0].row);
  });
  await store.close();
  const failure = await everwhen('check', folder).catch((error) => error);
  expect(failure.code).toBe(1);
  expect(failure.stdout).toContain('index public.bulk_pkey lacks the entries of 1 rows');
  expect(failure.stdout).toContain('has 1 entries that match no row');
  expect(failure.stdout).toContain('index public.pay_valid_idx lacks the entries of 1 versions');
});

test('what cannot be restored whole is refused, and leaves no store', async () => {
  const bytes = readFileSync(dump);
  const folder = folderForTest();
  const file = join(scratch, 'broken.dump');
  const lastFrame = bytes.lastIndexOf('EWDP');
  const flipped = Buffer.from(bytes);
  flipped[lastFrame - 1] ^= 1;
  const withoutFrame = Buffer.concat([
    bytes.subarray(0, bytes.lastIndexOf('EWDP', lastFrame - 1)),
    bytes.subarray(lastFrame),
  ]);
  for (const [broken, message] of [
    [bytes.subarray(0, lastFrame), 'incomplete'],
    [bytes.subarray(0, 100), 'incomplete'],
    [flipped, 'damaged'],
    [withoutFrame, 'damaged'],
    [Buffer.concat([bytes, bytes]), 'extra data'],
    [Buffer.from('-- PostgreSQL database dump'), 'not an Everwhen dump'],
    [Buffer.alloc(0), 'not an Everwhen dump'],
  ] as const) {
    writeFileSync(file, broken);
    await expect(restoreStore({ file, folder })).rejects.toThrow(message);
    expect(existsSync(join(folder, 'store'))).toBe(false);
  }
  await expect(everwhen('restore', dump, '--data', folder, '--until', beforeDrop)).rejects.toThrow(
    '"gone" was dropped',
  );
  await restoreStore({ file: dump, folder });
  await expect(restoreStore({ file: dump, folder })).rejects.toThrow('already holds a store');
});
