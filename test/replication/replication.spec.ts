import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { folderForTest, serverForTest } from '../support/lifetime.ts';
import { type ChildServer, cleanEnvironment, PROGRAM } from '../support/server.ts';
import { WireClient } from '../support/wire-client.ts';
import { eventually, startCluster } from './cluster.ts';

const HISTORY = 'SELECT *, system_from, system_to FROM account FOR SYSTEM_TIME ALL ORDER BY id, system_from';
const SCHEMA = `CREATE TABLE account (id int PRIMARY KEY, balance int); INSERT INTO account SELECT generate_series(0, 9), 0;
  CREATE TABLE transfer (id serial PRIMARY KEY)`;

let cluster: Awaited<ReturnType<typeof startCluster>>;
let name = '';
let tests = 0;

beforeAll(async () => {
  cluster = await startCluster();
});
afterAll(() => cluster?.stop());
beforeEach(() => void (name = `test${++tests}`));

async function startNode(role: 'primary' | 'replica', folder = folderForTest()) {
  const flags = ['--log', cluster.urls, '--log-name', name, ...(role === 'replica' ? ['--replica'] : [])];
  const server = await serverForTest({ folder, flags });
  const client = await WireClient.login(server);
  return Object.assign(server, { client, rows: (text: string) => client.rows(text) });
}

type Node = Awaited<ReturnType<typeof startNode>>;

const value = async (node: Node, text: string) => (await node.rows(text))[0][0];

/** Reading as of the primary's clock waits for everything that it has committed. */
async function catchUp(replica: Node, primary: Node) {
  await replica.rows(
    `SELECT count(*) FROM account FOR SYSTEM_TIME AS OF '${await value(primary, 'SELECT now()')}'`,
  );
}

/** Four clients move money until they fail or are told to stop. `acknowledged` holds their transfers' ids. */
function load(server: ChildServer) {
  const acknowledged: string[] = [];
  let stopping = false;
  const clients = [0, 1, 2, 3].map(async (from) => {
    const client = await WireClient.login(server);
    while (!stopping) {
      const { rows, error } = await client.run(`UPDATE account SET balance = balance - 1 WHERE id = ${from};
        UPDATE account SET balance = balance + 1 WHERE id = ${from + 5}; INSERT INTO transfer DEFAULT VALUES RETURNING id`);
      if (error) return error.code;
      acknowledged.push(rows[0][0]!);
    }
    return 'stopped';
  });
  return {
    acknowledged,
    ended: Promise.all(clients),
    stop: () => void (stopping = true),
    async more(count: number) {
      const goal = acknowledged.length + count;
      await eventually(async () => acknowledged.length >= goal);
    },
  };
}

async function expectTransfers(node: Node, acknowledged: string[]) {
  const stored = new Set((await node.rows('SELECT id FROM transfer')).flat());
  expect(acknowledged.filter((id) => !stored.has(id))).toEqual([]);
  expect(await value(node, 'SELECT sum(balance) FROM account WHERE id >= 5')).toBe(String(stored.size));
  expect(
    await node.rows(
      'SELECT DISTINCT sum FROM (SEQ TT SELECT sum(balance) FROM account) s WHERE sum IS NOT NULL',
    ),
  ).toEqual([['0']]);
}

async function streamsHold(text: string): Promise<boolean> {
  for (const stream of [`${name}_log`, `${name}_base`]) {
    const { first_seq: first, last_seq: last } = (await cluster.manager.streams.info(stream)).state;
    for (let seq = Math.max(1, first); seq <= last; seq++) {
      const message = await cluster.manager.streams.getMessage(stream, { seq });
      if (message && Buffer.from(message.data).includes(text)) return true;
    }
  }
  return false;
}

test('a replica serves the same history, refuses writes, and waits for a stamp', async () => {
  const [primary, replica] = await Promise.all([startNode('primary'), startNode('replica')]);
  await primary.rows(
    `${SCHEMA}; CREATE TABLE big AS SELECT n, md5(n::text) FROM generate_series(1, 50000) n`,
  );
  for (let balance = 1; balance <= 20; balance++) {
    await primary.rows(`UPDATE account SET balance = ${balance} WHERE id = 1`);
    const stamp = await value(primary, 'SELECT last_commit_time()');
    if (balance === 1) await eventually(() => catchUp(replica, primary).then(() => true));
    expect(
      await value(replica, `SELECT balance FROM account FOR SYSTEM_TIME AS OF '${stamp}' WHERE id = 1`),
    ).toBe(String(balance));
  }
  for (const query of [HISTORY, 'SELECT count(*), max(md5), max(system_from) FROM big']) {
    expect(await replica.rows(query)).toEqual(await primary.rows(query));
  }
  for (const write of [
    'DELETE FROM account',
    'CREATE TEMP TABLE t (n int)',
    "SELECT nextval('transfer_id_seq')",
  ]) {
    expect((await replica.client.run(write)).error?.code).toBe('25006');
  }
  const status =
    "SELECT pg_is_in_recovery(), current_setting('transaction_read_only'), role, lag < '1 min' FROM temporal.replication";
  expect(await replica.rows(status)).toEqual([['t', 'on', 'replica', 't']]);
  expect(await primary.rows(status)).toEqual([['f', 'off', 'primary', null]]);
  expect(replica.client.parameters.get('in_hot_standby')).toBe('on');
  expect((await primary.client.run('SELECT pg_promote()')).error?.code).toBe('55000');

  await primary.stop();
  const waiting = await replica.client.run(
    "SET statement_timeout = 200; SELECT * FROM account FOR SYSTEM_TIME AS OF (now() + '1 s')",
  );
  expect(waiting.error?.code).toBe('57014');
});

test('killing the primary under load loses nothing, and it comes back as a replica', async () => {
  const primary = await startNode('primary');
  await primary.rows(SCHEMA);
  const replica = await startNode('replica');
  const clients = load(primary);
  await clients.more(300);
  await primary.stop('SIGKILL');
  await clients.ended;
  expect(await value(replica, 'SELECT pg_promote()')).toBe('t');
  expect(replica.client.parameters.get('in_hot_standby')).toBe('off');
  await expectTransfers(replica, clients.acknowledged);

  // A copy of the dead primary's folder, opened on its own, shows the history that it had.
  const copy = folderForTest();
  cpSync(primary.folder, copy, { recursive: true });
  const witness = await WireClient.login(await serverForTest({ folder: copy }));
  const [[end]] = await witness.rows('SELECT max(commit_time) FROM temporal.commits');
  const untilEnd = `SELECT *, system_from, CASE WHEN system_to <= '${end}' THEN system_to END FROM account FOR SYSTEM_TIME ALL
    WHERE system_from <= '${end}' ORDER BY id, system_from`;
  expect(await replica.rows(untilEnd)).toEqual(await witness.rows(HISTORY));

  const later = load(replica);
  await later.more(50);
  later.stop();
  await later.ended;
  const revived = await startNode('primary', primary.folder);
  expect(await value(revived, 'SELECT pg_is_in_recovery()')).toBe('t');
  await catchUp(revived, replica);
  expect(await revived.rows(HISTORY)).toEqual(await replica.rows(HISTORY));
  await expectTransfers(revived, [...clients.acknowledged, ...later.acknowledged]);

  await replica.stop();
  expect(await value(await startNode('replica', replica.folder), 'SELECT pg_is_in_recovery()')).toBe('f');
});

test.each(['busy', 'frozen'])('promotion fences a %s primary', async (state) => {
  const primary = await startNode('primary');
  await primary.rows(SCHEMA);
  const replica = await startNode('replica');
  const exit = once(primary.child, 'exit');
  const clients = load(primary);
  await clients.more(100);
  if (state === 'frozen') primary.child.kill('SIGSTOP');
  const promoted = await replica.client.run('SELECT pg_promote()');
  primary.child.kill('SIGCONT');
  expect(promoted.rows).toEqual([['t']]);
  await replica.rows('CREATE TABLE after_promotion (n int)');
  await clients.ended;
  expect(await exit).toEqual([1, null]);
  await expectTransfers(replica, clients.acknowledged);
});

test('a bulk load whose primary dies while shipping it is all there or not at all', async () => {
  const primary = await startNode('primary');
  await primary.rows(SCHEMA);
  const replica = await startNode('replica');
  cluster.connection.subscribe(`${name}.log.entry`, {
    callback: (_, { data }) => void (data.length > 50_000 && primary.child.kill('SIGKILL')),
  });
  await cluster.connection.flush();
  const { error } = await primary.client.run(
    'CREATE TABLE big AS SELECT n, md5(n::text) FROM generate_series(1, 300000) n',
  );
  expect(error?.code).toBe('08006');
  await replica.rows('SELECT pg_promote()');
  expect(await value(replica, "SELECT to_regclass('big')")).toBeNull();
  await replica.rows('UPDATE account SET balance = 1');
  const revived = await startNode('primary', primary.folder);
  expect(await revived.rows(HISTORY)).toEqual(await replica.rows(HISTORY));
});

test('erasure reaches the stream and every replica, and new replicas start from its base', async () => {
  const primary = await startNode('primary');
  await primary.rows(`${SCHEMA}; CREATE TABLE person (id int PRIMARY KEY, name text)`);
  await primary.rows("INSERT INTO person VALUES (1, 'Forget Me'), (2, 'Keep Me')");
  const [live, stopped] = await Promise.all([startNode('replica'), startNode('replica')]);
  await stopped.stop();
  expect(await streamsHold('Forget Me')).toBe(true);
  await primary.rows('ERASE FROM person WHERE id = 1');
  await primary.rows("SELECT nextval('transfer_id_seq')");
  await eventually(async () => primary.output().includes('trimmed the log stream'));
  expect([await streamsHold('Forget Me'), await streamsHold('Keep Me')]).toEqual([false, true]);

  await primary.rows('UPDATE account SET balance = 7');
  for (const replica of [live, await startNode('replica', stopped.folder), await startNode('replica')]) {
    await catchUp(replica, primary);
    expect(await replica.rows('SELECT name FROM person FOR SYSTEM_TIME ALL')).toEqual([['Keep Me']]);
    expect(await replica.rows('SELECT last_value, is_called FROM transfer_id_seq')).toEqual([['1', 't']]);
    expect(await replica.rows(HISTORY)).toEqual(await primary.rows(HISTORY));
  }
});

test('a replica that starts from a base searches the grtree, and keeps it up once promoted', async () => {
  const primary = await startNode('primary');
  await primary.rows(`${SCHEMA}; CREATE TABLE spot (id int, at point); CREATE INDEX ON spot USING grtree (at);
    INSERT INTO spot SELECT g, point(g, g) FROM generate_series(1, 6000) g`);
  await primary.rows('ERASE FROM spot WHERE id = 1');
  await eventually(async () => primary.output().includes('trimmed the log stream'));
  await primary.rows("UPDATE spot SET at = '(0,0)' WHERE id IN (2, 9)");
  const replica = await startNode('replica');
  await catchUp(replica, primary);
  const near = "SELECT id FROM spot FOR SYSTEM_TIME ALL WHERE at <@ box '(0,0),(3,3)' ORDER BY 1";
  expect((await replica.rows(`EXPLAIN ANALYZE ${near}`)).join()).toContain('Index Nodes');
  expect((await replica.rows(near)).join()).toBe('2,2,3,9');
  await replica.rows('SELECT pg_promote()');
  await replica.rows("UPDATE spot SET at = '(1,1)' WHERE id = 7");
  expect((await replica.rows(near)).join()).toBe('2,2,3,7,9');
});

test('an existing store can start a log, a dump can start a replica, and a stranger is left alone', async () => {
  const [folder, stranger, dumps, restored] = [1, 2, 3, 4].map(folderForTest);
  for (const each of [stranger, folder]) {
    const alone = await serverForTest({ folder: each });
    await (await WireClient.login(alone)).rows(SCHEMA);
    await alone.stop();
  }
  let primary = await startNode('primary', folder);
  const fromBase = await startNode('replica');
  await primary.rows('UPDATE account SET balance = 1');
  const everwhen = (...args: string[]) =>
    execFileSync(process.execPath, [PROGRAM, ...args], { env: cleanEnvironment(), stdio: 'pipe' });
  everwhen('dump', join(dumps, 'dump'), '--host', '127.0.0.1', '--port', String(primary.port));
  everwhen('restore', join(dumps, 'dump'), '--data', restored);

  await primary.stop('SIGKILL');
  primary = await startNode('primary', folder);
  await primary.rows('UPDATE account SET balance = 2');
  const fromDump = await startNode('replica', restored);
  expect(fromDump.output()).not.toContain('rebuilding');
  for (const replica of [fromBase, fromDump]) {
    await catchUp(replica, primary);
    expect(await replica.rows(HISTORY)).toEqual(await primary.rows(HISTORY));
  }

  await expect(startNode('replica', stranger)).rejects.toThrow('has commits that stream');
  const intact = await WireClient.login(await serverForTest({ folder: stranger }));
  expect(await intact.rows('SELECT sum(balance) FROM account')).toEqual([['0']]);
});

test("killing the stream's leader under load delays commits, and fails none", async () => {
  const primary = await startNode('primary');
  await primary.rows(SCHEMA);
  const replica = await startNode('replica');
  const clients = load(primary);
  await clients.more(100);
  const victim = await cluster.leaderOf(`${name}_log`);
  await cluster.kill(victim);
  await clients.more(200);
  await cluster.start(victim);
  await clients.more(200);
  clients.stop();
  expect(await clients.ended).toEqual(Array(4).fill('stopped'));
  await catchUp(replica, primary);
  await expectTransfers(replica, clients.acknowledged);
  expect(await value(replica, 'SELECT count(*) FROM transfer')).toBe(String(clients.acknowledged.length));
  expect(await replica.rows(HISTORY)).toEqual(await primary.rows(HISTORY));
});
