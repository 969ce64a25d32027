/**
 * Worked schedules under commit-order stamps, through the wire, after Torp, Jensen and Snodgrass, "Effective
 * Timestamping in Databases". `ranges.test.ts` has them under timestamp ranges. Times are seconds after 2000-01-01.
 */
import { expect, onTestFinished, test } from 'vitest';
import { connect, outcomeOf, type TestClient } from '../support/client.ts';
import { startInProcess } from '../support/in-process.ts';

const seconds = (instant: string) =>
  `extract(epoch FROM ${instant} - timestamptz '2000-01-01 00:00+00')::int`;
const instant = (time: number) => `(timestamptz '2000-01-01 00:00+00' + interval '${time} s')`;

async function start(setUp: string) {
  let now = 0;
  const server = await startInProcess({ store: { clock: () => now * 1e6 } });
  onTestFinished(server.stop);
  const [p, q] = await Promise.all([connect(server), connect(server)]);
  const at = (time: number, client: TestClient, text: string) => {
    now = time;
    return outcomeOf(client, text);
  };
  expect(await at(2, p, setUp)).toEqual({ rows: [] });
  const untilBlocked = async () => {
    while (server.store.locks().every(({ granted }) => granted)) await new Promise(setImmediate);
  };
  return { p, q, at, untilBlocked };
}

async function moveJimTwice(isolation: string) {
  const { p, q, at, untilBlocked } = await start(
    "CREATE TABLE emp (name text PRIMARY KEY, dept text) WITH VALIDTIME; INSERT INTO emp VALUES ('Jim', 'Toy')",
  );
  await at(4, p, `BEGIN ISOLATION LEVEL ${isolation}; SELECT FROM emp`);
  await at(7, q, 'BEGIN');
  await at(8, q, "UPDATE emp SET dept = 'Sports'");
  const waiting = at(8, p, `UPDATE emp SET dept = 'Outdoor' RETURNING ${seconds('now()')}`);
  await untilBlocked();
  await at(9, q, 'COMMIT');
  const outcome = await waiting;
  await at(12, p, 'COMMIT');
  const bounds = ['valid_from', 'valid_to', 'system_from', 'system_to'].map(seconds);
  const history = await p.rows(
    `SELECT dept, ${bounds} FROM emp FOR SYSTEM_TIME ALL FOR VALID_TIME ALL ORDER BY 4, 2`,
  );
  return { outcome, history: history.map((row) => row.join(' ').trim()) };
}

test('a writer that waited continues from the stamp of the one before it', async () => {
  expect(await moveJimTwice('READ COMMITTED')).toEqual({
    outcome: { rows: [['4']] },
    history: ['Toy 2  2 9', 'Toy 2 9 9', 'Sports 9  9 12', 'Sports 9 12 12', 'Outdoor 12  12'],
  });
  expect((await moveJimTwice('REPEATABLE READ')).outcome).toEqual({ error: '40001' });
});

test('a commit after a bound that it took to be in the future fails', async () => {
  const { p, at } = await start('CREATE TABLE emp (name text) WITH VALIDTIME');
  const james = "BEGIN; INSERT INTO emp VALUES ('James')";
  const overlap = (end: number) => `${james}; SEQ VT FROM ${instant(1)} TO ${instant(end)} DELETE FROM emp`;
  const inversion = (end: number) => `${james}; SEQ VT FROM ${instant(end)} TO NULL DELETE FROM emp`;
  let time = 20;
  for (const race of [overlap, inversion]) {
    for (const late of [true, false]) {
      await at((time += 10), p, race(time + 2));
      expect((await at(time + (late ? 3 : 1), p, 'COMMIT')).error).toBe(late ? '40001' : undefined);
      await at(time + 4, p, 'NSEQ VT DELETE FROM emp');
    }
  }
});

const cells = (value: number) =>
  `CREATE TABLE cell (name text PRIMARY KEY, v int); INSERT INTO cell VALUES ('x', ${value}), ('y', ${value})`;
const CELLS = `SELECT v, ${seconds('system_from')} FROM cell ORDER BY name`;

test('an overtaken reader fails at its commit', async () => {
  const { p, q, at } = await start(cells(0));
  await at(10, p, 'BEGIN ISOLATION LEVEL SERIALIZABLE');
  await at(20, q, "BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT v FROM cell WHERE name = 'x'");
  await at(30, p, "UPDATE cell SET v = 9 WHERE name = 'x'");
  await at(40, p, 'COMMIT');
  expect(await at(45, q, "SELECT v FROM cell WHERE name = 'x'")).toEqual({ rows: [['0']] });
  await at(45, q, "UPDATE cell SET v = 3 WHERE name = 'y'");
  expect(await at(50, q, 'COMMIT')).toEqual({ error: '40001' });
  expect((await p.rows(CELLS)).flat()).toEqual(['9', '40', '0', '2']);
});

test.each([
  ['SERIALIZABLE', '40001', ['0', '50', '1', '2']],
  ['REPEATABLE READ', undefined, ['0', '50', '0', '60']],
])('write skew at %s', async (isolation, error, rows) => {
  const { p, q, at } = await start(cells(1));
  await at(10, p, `BEGIN ISOLATION LEVEL ${isolation}; SELECT v FROM cell`);
  await at(20, q, `BEGIN ISOLATION LEVEL ${isolation}; SELECT v FROM cell`);
  await at(30, p, "UPDATE cell SET v = 0 WHERE name = 'x'");
  await at(40, q, "UPDATE cell SET v = 0 WHERE name = 'y'");
  await at(50, p, 'COMMIT');
  expect((await at(60, q, 'COMMIT')).error).toBe(error);
  expect((await p.rows(CELLS)).flat()).toEqual(rows);
});
