/** The `everwhen` program: its command line, its start and its stop. */
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { beforeAll, expect, test } from 'vitest';
import { folderForTest, serverForTest } from '../support/lifetime.ts';
import { buildProgram, cleanEnvironment, PROGRAM, startServer } from '../support/server.ts';
import { WireClient } from '../support/wire-client.ts';

const hasPsql = spawnSync('psql', ['--version']).status === 0;

beforeAll(buildProgram);

function everwhen(...args: string[]) {
  return spawnSync(process.execPath, [PROGRAM, ...args], {
    encoding: 'utf8',
    env: cleanEnvironment(),
    timeout: 30_000,
  });
}

test('prints its version, and help for flags that are all documented', () => {
  const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
  expect(everwhen('--version')).toMatchObject({ status: 0, stdout: `everwhen ${version}\n` });
  const flags = everwhen('--help')
    .stdout.split('Options:')[1]
    .match(/--[a-z-]+/g);
  expect(flags).toContain('--data');
  const docs = readFileSync('docs/server.md', 'utf8');
  expect(flags?.filter((flag) => !docs.includes(flag))).toEqual([]);
});

test.each([
  [['--prot', '1'], "Unknown option '--prot'"],
  [['--port', 'many'], '--port must be a whole number'],
  [['-c', 'work_mem=plenty'], 'invalid value for parameter "work_mem"'],
])('explains %j in one line', (args, message) => {
  const { status, stderr } = everwhen('--data', folderForTest(), '--port', '0', ...args);
  expect(status).toBeGreaterThan(0);
  expect(stderr.split('\n')).toEqual([expect.stringContaining(message), '']);
});

test('explains a taken port and a locked folder in one line', async () => {
  const { port, folder } = await serverForTest();
  expect(everwhen('--data', folderForTest(), '--port', String(port))).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^everwhen: .* already in use.*\n$/),
  });
  const locked = everwhen('--data', folder, '--port', '0');
  expect(locked.status).toBe(1);
  expect(locked.stderr.split('\n')).toEqual([expect.stringContaining(folder), '']);
});

test('SIGTERM to npm start tells clients, keeps commits and drops the rest', async () => {
  const folder = folderForTest();
  const npm = spawn('npm', ['start', '--', '--data', folder, '--port', '0'], { env: cleanEnvironment() });
  let [output, port] = ['', 0];
  while (!port) port = Number(/ -p (\d+) /.exec((output += await once(npm.stdout, 'data')))?.[1]);
  const client = await WireClient.login({ port });
  await client.rows('CREATE TABLE t (n int); INSERT INTO t VALUES (1); CREATE TEMP TABLE scratch (n int)');
  await client.rows('BEGIN; INSERT INTO t VALUES (2)');
  const sleeping = client.run('SELECT pg_sleep(60)');
  npm.kill('SIGTERM');
  expect(await once(npm, 'close')).toEqual([0, null]);
  expect((await sleeping).error).toMatchObject({ severity: 'FATAL', code: '57P01' });

  const next = await WireClient.login(await serverForTest({ folder }));
  expect(await next.rows('SELECT * FROM t')).toEqual([['1']]);
});

test('--demo adds its database once, and a crash leaves no temporary table', async () => {
  const options = {
    folder: folderForTest(),
    flags: ['--demo', '-c', 'TimeZone=asia/tokyo', '-c', 'shared_buffers=1GB'],
  };
  const server = await serverForTest(options);
  expect(server.output()).toContain(`psql -h 127.0.0.1 -p ${server.port} -U postgres -d demo`);
  let client = await WireClient.login(server, { database: 'demo' });
  expect(client.parameters.get('TimeZone')).toBe('Asia/Tokyo');
  expect(
    await client.rows('SELECT count(*) > 0 FROM salary FOR SYSTEM_TIME ALL WHERE system_to IS NOT NULL'),
  ).toEqual([['t']]);
  await client.rows('DELETE FROM price; CREATE TEMP TABLE scratch (n int)');
  await server.stop('SIGKILL');

  client = await WireClient.login(await serverForTest(options), { database: 'demo' });
  expect(
    await client.rows(
      "SELECT count(*) FROM price UNION ALL SELECT count(*) FROM pg_class WHERE relname = 'scratch'",
    ),
  ).toEqual([['0'], ['0']]);
});

test.skipIf(!hasPsql)('init scripts run in order, on a new store only', async () => {
  const scripts = folderForTest();
  writeFileSync(join(scripts, '1.sql'), 'CREATE TABLE t (n int);\nCOPY t FROM stdin;\n1\n\\.\n');
  writeFileSync(join(scripts, '2.sql.gz'), gzipSync('UPDATE t SET n = n * 10;'));
  writeFileSync(
    join(scripts, '3.sh'),
    'psql -U "$POSTGRES_USER" -d "$POSTGRES_DB" -c "UPDATE t SET n = n + 1"',
  );
  const options = { folder: folderForTest(), flags: ['--init-dir', scripts] };
  await (await serverForTest(options)).stop();
  const client = await WireClient.login(await serverForTest(options));
  expect(await client.rows('SELECT * FROM t')).toEqual([['11']]);
});

test('a store whose init script failed is never served as if it were whole', async () => {
  const scripts = folderForTest();
  writeFileSync(join(scripts, 'fails.sh'), 'false');
  const options = { folder: folderForTest(), flags: ['--init-dir', scripts] };
  await expect(startServer(options)).rejects.toThrow('fails.sh failed');
  await expect(startServer(options)).rejects.toThrow('an init script failed');
});
