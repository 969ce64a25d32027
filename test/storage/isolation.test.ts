/** The interleavings of Martin Kleppmann's Hermitage, through the wire, at each isolation level. */
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { connect, type TestClient } from '../support/client.ts';
import { type ChildServer, startServer } from '../support/server.ts';

const LEVELS = ['READ COMMITTED', 'REPEATABLE READ', 'SERIALIZABLE'];

/** One outcome for all levels, or one for each: rows as `id=value`, `waits`, a SQLSTATE, or '' for no rows. */
type Outcome = string | [string, string, string];
/** A null statement collects the one that was waiting. */
type Step = [session: number, statement: string | null, outcome?: Outcome];

const ALL = 'SELECT * FROM test ORDER BY id';
const get = (id: number) => `SELECT * FROM test WHERE id = ${id}`;
const set = (id: number, value: number) => `UPDATE test SET value = ${value} WHERE id = ${id}`;
const THIRDS = 'SELECT * FROM test WHERE value % 3 = 0 ORDER BY id';
const FAILS_ABOVE_READ_COMMITTED: Outcome = ['', '40001', '40001'];
const FAILS_IF_SERIALIZABLE: Outcome = ['', '', '40001'];

const ANOMALIES: Record<string, Step[]> = {
  'G0, write cycles': [
    [1, set(1, 11)],
    [2, set(1, 12), 'waits'],
    [1, set(2, 21)],
    [1, 'COMMIT'],
    [2, null, FAILS_ABOVE_READ_COMMITTED],
    [2, set(2, 22), ['', '25P02', '25P02']],
    [2, 'COMMIT'],
    [3, ALL, ['1=12 2=22', '1=11 2=21', '1=11 2=21']],
  ],
  'G1a, aborted reads': [
    [1, set(1, 101)],
    [2, ALL, '1=10 2=20'],
    [1, 'ROLLBACK'],
    [2, ALL, '1=10 2=20'],
  ],
  'G1b, intermediate reads': [
    [1, set(1, 101)],
    [2, ALL, '1=10 2=20'],
    [1, set(1, 11)],
    [1, 'COMMIT'],
    [2, ALL, ['1=11 2=20', '1=10 2=20', '1=10 2=20']],
    [2, 'COMMIT'],
  ],
  'G1c, circular information flow': [
    [1, set(1, 11)],
    [2, set(2, 22)],
    [1, get(2), '2=20'],
    [2, get(1), '1=10'],
    [1, 'COMMIT'],
    [2, 'COMMIT', FAILS_IF_SERIALIZABLE],
  ],
  'OTV, observed transaction vanishes': [
    [1, set(1, 11)],
    [1, set(2, 19)],
    [2, set(1, 12), 'waits'],
    [1, 'COMMIT'],
    [2, null, FAILS_ABOVE_READ_COMMITTED],
    [3, get(1), '1=11'],
    [2, set(2, 18), ['', '25P02', '25P02']],
    [3, get(2), '2=19'],
    [2, 'COMMIT'],
    [3, ALL, ['1=12 2=18', '1=11 2=19', '1=11 2=19']],
  ],
  'PMP, predicate-many-preceders': [
    [1, 'SELECT * FROM test WHERE value = 30', ''],
    [2, 'INSERT INTO test VALUES (3, 30)'],
    [2, 'COMMIT'],
    [1, THIRDS, ['3=30', '', '']],
    [1, 'COMMIT'],
  ],
  'PMP, for a write predicate': [
    [1, 'UPDATE test SET value = value + 10'],
    [2, 'DELETE FROM test WHERE value = 20', 'waits'],
    [1, 'COMMIT'],
    [2, null, FAILS_ABOVE_READ_COMMITTED],
    [2, 'SELECT * FROM test WHERE value = 20', ['1=20', '25P02', '25P02']],
  ],
  'P4, lost update': [
    [1, get(1), '1=10'],
    [2, get(1), '1=10'],
    [1, set(1, 11)],
    [2, set(1, 11), 'waits'],
    [1, 'COMMIT'],
    [2, null, FAILS_ABOVE_READ_COMMITTED],
  ],
  'G-single, read skew': [
    [1, get(1), '1=10'],
    [2, set(1, 12)],
    [2, set(2, 18)],
    [2, 'COMMIT'],
    [1, get(2), ['2=18', '2=20', '2=20']],
    [1, 'COMMIT'],
  ],
  'G-single, for a write predicate': [
    [1, get(1), '1=10'],
    [2, set(1, 12)],
    [2, set(2, 18)],
    [2, 'COMMIT'],
    [1, 'DELETE FROM test WHERE value = 20', FAILS_ABOVE_READ_COMMITTED],
  ],
  'G2-item, write skew': [
    [1, 'SELECT * FROM test WHERE id IN (1, 2) ORDER BY id', '1=10 2=20'],
    [2, 'SELECT * FROM test WHERE id IN (1, 2) ORDER BY id', '1=10 2=20'],
    [1, set(1, 11)],
    [2, set(2, 21)],
    [1, 'COMMIT'],
    [2, 'COMMIT', FAILS_IF_SERIALIZABLE],
  ],
  'G2, anti-dependency cycles': [
    [1, THIRDS, ''],
    [2, THIRDS, ''],
    [1, 'INSERT INTO test VALUES (3, 30)'],
    [2, 'INSERT INTO test VALUES (4, 42)'],
    [1, 'COMMIT'],
    [2, 'COMMIT', FAILS_IF_SERIALIZABLE],
    [3, THIRDS, ['3=30 4=42', '3=30 4=42', '3=30']],
  ],
  'G2, with a read-only transaction': [
    [1, ALL, '1=10 2=20'],
    [2, set(2, 25)],
    [2, 'COMMIT'],
    [3, ALL, '1=10 2=25'],
    [3, 'COMMIT'],
    [1, set(1, 0)],
    [1, 'COMMIT', FAILS_IF_SERIALIZABLE],
  ],
  'no anomaly: work on different keys': [
    [1, get(1), '1=10'],
    [2, get(2), '2=20'],
    [1, set(1, 11)],
    [2, set(2, 21)],
    [1, 'COMMIT'],
    [2, 'COMMIT'],
  ],
};

let server: ChildServer;
let admin: TestClient;
let sessions: TestClient[];

beforeAll(async () => {
  server = await startServer();
  [admin, ...sessions] = await Promise.all([0, 1, 2, 3].map(() => connect(server)));
});
afterAll(() => server.stop());

function outcomeOf(session: TestClient, statement: string): Promise<string> {
  return session.rows(statement).then(
    (rows) => rows.map((row) => row.join('=')).join(' '),
    (error) => error.code,
  );
}

async function untilBlocked(pending: Promise<string>): Promise<string> {
  let outcome: string | undefined;
  void pending.then((result) => (outcome = result));
  while (outcome === undefined) {
    if ((await admin.rows('SELECT 1 FROM pg_locks WHERE NOT granted')).length > 0) return 'waits';
  }
  return outcome;
}

describe.each(LEVELS)('%s', (level) => {
  test.each(Object.entries(ANOMALIES))('%s', async (_, steps) => {
    for (const session of sessions) await session.rows(`ROLLBACK; BEGIN ISOLATION LEVEL ${level}`);
    await admin.rows(`DROP TABLE IF EXISTS test; CREATE TABLE test (id int PRIMARY KEY, value int);
      INSERT INTO test VALUES (1, 10), (2, 20)`);
    const waiting: Promise<string>[] = [];
    for (const [number, statement, expected = ''] of steps) {
      const pending = statement ? outcomeOf(sessions[number - 1], statement) : waiting[number];
      waiting[number] = pending;
      const outcome = await (expected === 'waits' ? untilBlocked(pending) : pending);
      expect(outcome, `session ${number}: ${statement}`).toBe(
        typeof expected === 'string' ? expected : expected[LEVELS.indexOf(level)],
      );
    }
  });
});

async function onEightClients(work: (client: TestClient) => Promise<void>) {
  const clients = await Promise.all(Array.from({ length: 8 }, () => connect(server)));
  await Promise.all(clients.map(work));
  await Promise.all(clients.map((client) => client.end()));
}

test('eight clients on one hot row reach the exact total, a version at a time', async () => {
  await admin.rows('CREATE TABLE hot (id int PRIMARY KEY, hits int); INSERT INTO hot VALUES (1, 0)');
  await onEightClients(async (client) => {
    for (let count = 0; count < 100; count++)
      await client.rows('UPDATE hot SET hits = hits + 1 WHERE id = 1');
  });
  const history = await admin.rows('SELECT hits FROM hot FOR SYSTEM_TIME ALL ORDER BY system_from');
  expect(history.flat()).toEqual(Array.from({ length: 801 }, (_, hits) => String(hits)));
});

test('under SERIALIZABLE, stamp order is a serial order', async () => {
  await admin.rows('CREATE TABLE tally (seen bigint)');
  await onEightClients(async (client) => {
    for (let count = 0; count < 15; count++) {
      const text = 'BEGIN ISOLATION LEVEL SERIALIZABLE; INSERT INTO tally SELECT count(*) FROM tally';
      expect(await outcomeOf(client, text)).toBe('');
      expect(['', '40001']).toContain(await outcomeOf(client, 'COMMIT'));
    }
  });
  const seen = (await admin.rows('SELECT seen FROM tally ORDER BY system_from')).flat();
  expect(seen.length).toBeGreaterThan(5);
  expect(seen).toEqual(seen.map((_, index) => String(index)));
});
