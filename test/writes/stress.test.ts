/** Eight clients fight over a few keys. Whatever commits, every state in the history must obey the constraints. */
import { afterAll, beforeAll, expect, test } from 'vitest';
import { connect, outcomeOf, type TestClient } from '../support/client.ts';
import { type ChildServer, startServer } from '../support/server.ts';
import { type Dice, dice, SCALE, SEED } from './random.ts';

let server: ChildServer;
let clients: TestClient[];

beforeAll(async () => {
  server = await startServer();
  clients = await Promise.all(Array.from({ length: 8 }, () => connect(server)));
}, 60_000);

afterAll(async () => {
  await Promise.all(clients.map((client) => client.end()));
  await server.stop();
});

const LEVELS = ['READ COMMITTED', 'READ COMMITTED', 'REPEATABLE READ', 'SERIALIZABLE'];
const REFUSALS = ['23503', '23505', '23514', '23P01', '40001', '40P01'];

async function fight(schema: string, next: (random: Dice) => string) {
  await clients[0].rows(`DROP TABLE IF EXISTS child, parent CASCADE; ${schema}`);
  const commits = await Promise.all(
    clients.map(async (client, position) => {
      const random = dice(SEED * 100 + position);
      let committed = 0;
      for (let round = 0; round < 20 * SCALE; round++) {
        const statements = [
          `BEGIN ISOLATION LEVEL ${random.pick(LEVELS)}`,
          next(random),
          next(random),
          'COMMIT',
        ];
        for (const statement of statements) {
          const { error } = await outcomeOf(client, statement);
          if (!error && statement === 'COMMIT') committed++;
          if (!error) continue;
          expect(REFUSALS, statement).toContain(error);
          await client.rows('ROLLBACK');
          break;
        }
      }
      return committed;
    }),
  );
  expect(commits.reduce((a, b) => a + b)).toBeGreaterThan(8);
}

async function expectSound(modifier: string) {
  const orphans =
    'SELECT id FROM child c WHERE id IS NOT NULL AND NOT EXISTS (SELECT FROM parent p WHERE p.id = c.id)';
  expect(await clients[0].rows(`${modifier} ${orphans}`)).toEqual([]);
  expect(await clients[0].rows(`${modifier} SELECT id FROM parent GROUP BY id HAVING count(*) > 1`)).toEqual(
    [],
  );
}

function plainWrite({ below, pick }: Dice) {
  const key = () => below(5);
  return pick([
    `INSERT INTO parent VALUES (${key()}, 0)`,
    `INSERT INTO parent VALUES (${key()}, 0) ON CONFLICT (id) DO UPDATE SET v = parent.v + 1`,
    `INSERT INTO child VALUES (${key()})`,
    `UPDATE parent SET id = ${key()} WHERE id = ${key()}`,
    `UPDATE parent SET v = v + 1 WHERE id = ${key()}`,
    `UPDATE child SET id = ${key()} WHERE id = ${key()}`,
    `DELETE FROM parent WHERE id = ${key()}`,
    `DELETE FROM child WHERE id = ${key()}`,
  ]);
}

test.each([
  ['', ''],
  ['', 'DEFERRABLE INITIALLY DEFERRED'],
  ['', 'ON DELETE CASCADE ON UPDATE SET NULL'],
  ['WITH VALIDTIME', ''],
  ['WITH VALIDTIME', 'ON DELETE SET NULL ON UPDATE CASCADE'],
])('keys and foreign keys %s %s', async (options, actions) => {
  await fight(
    `CREATE TABLE parent (id int PRIMARY KEY, v int) ${options};
     CREATE TABLE child (id int REFERENCES parent ${actions}) ${options}`,
    plainWrite,
  );
  await expectSound(options ? 'SEQ VT AND SEQ TT' : 'SEQ TT');
});

test.each(['', 'ON DELETE CASCADE ON UPDATE CASCADE'])(
  'temporal keys and foreign keys %s',
  async (actions) => {
    await fight(
      `CREATE TABLE parent (id int, v int, s int, e int, PERIOD FOR p (s, e), SEQ VT PRIMARY KEY (id));
     CREATE TABLE child (id int, s int, e int, PERIOD FOR p (s, e), SEQ VT FOREIGN KEY (id) REFERENCES parent ${actions});
     CREATE INDEX ON child (id)`,
      (random) => `SEQ VT FROM ${random.stretch(6).join(' TO ')} ${plainWrite(random)}`,
    );
    await expectSound('SEQ VT AND SEQ TT');
  },
);

test('plain and sequenced writes together on hidden valid time', async () => {
  const bounds = ['NULL', "'2000-01-01'", "'2010-01-01'", "'2200-01-01'", "'2210-01-01'", 'NULL'];
  await fight(
    `CREATE TABLE parent (id int PRIMARY KEY, v int) WITH VALIDTIME;
     CREATE TABLE child (id int REFERENCES parent ON DELETE CASCADE) WITH VALIDTIME`,
    (random) => {
      const [from, to] = random.stretch(5).map((position) => bounds[position]);
      return `${random.below(2) ? `SEQ VT FROM ${from} TO ${to}` : ''} ${plainWrite(random)}`;
    },
  );
  await expectSound('SEQ VT AND SEQ TT');
  expect(
    await clients[0].rows('NSEQ VT AND NSEQ TT SELECT id FROM parent WHERE valid_from >= valid_to'),
  ).toEqual([]);
});

test('an assertion', async () => {
  await fight(
    `CREATE TABLE parent (id int, s int, e int, PERIOD FOR p (s, e));
     CREATE ASSERTION few CHECK (SEQ VT (SELECT count(*) FROM parent) <= 3)`,
    ({ below, stretch }) =>
      below(3)
        ? `INSERT INTO parent VALUES (${below(5)}, ${stretch(9)})`
        : `DELETE FROM parent WHERE id = ${below(5)}`,
  );
  expect(await clients[0].rows('SEQ VT AND SEQ TT SELECT count(*) FROM parent HAVING count(*) > 3')).toEqual(
    [],
  );
});

test('concurrent increments of portions, and of hidden valid time, lose nothing', async () => {
  await clients[0].rows(`
    CREATE TABLE counter (id int, n int, s int, e int, PERIOD FOR p (s, e), PRIMARY KEY (id, p WITHOUT OVERLAPS));
    CREATE TABLE hot (id int PRIMARY KEY, n int) WITH VALIDTIME;
    INSERT INTO counter VALUES (1, 0, 0, 30); INSERT INTO hot VALUES (1, 0)`);
  const expected = new Array(30).fill(0);
  const rounds = 15 * SCALE;
  await Promise.all(
    clients.map(async (client, position) => {
      const { stretch } = dice(SEED * 100 + position);
      for (let round = 0; round < rounds; round++) {
        const [from, to] = stretch(30);
        const { error } = await outcomeOf(
          client,
          `UPDATE counter FOR PORTION OF p FROM ${from} TO ${to} SET n = n + 1 WHERE id = 1`,
        );
        expect([undefined, '40P01']).toContain(error);
        if (!error) for (let instant = from; instant < to; instant++) expected[instant]++;
        await client.rows('UPDATE hot SET n = n + 1 WHERE id = 1');
      }
    }),
  );
  const counts = await clients[0].rows(
    'SELECT n FROM counter, generate_series(s, e - 1) instant ORDER BY instant',
  );
  expect(counts.flat().map(Number)).toEqual(expected);
  const history = await clients[0].rows(
    'NSEQ VT SELECT n, valid_from = lag(valid_to, 1, valid_from) OVER (ORDER BY valid_from) FROM hot ORDER BY valid_from',
  );
  expect(history).toEqual(Array.from({ length: 8 * rounds + 1 }, (_, n) => [`${n}`, 't']));
});
