/** Random writes against PostgreSQL: as they are, and for sequenced writes once for each instant. */
import { btree_gist } from '@electric-sql/pglite/contrib/btree_gist';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { connect, outcomeOf, type TestClient } from '../support/client.ts';
import { type Oracle, startOracle } from '../support/oracle.ts';
import { type ChildServer, startServer } from '../support/server.ts';
import { type Dice, dice, SCALE, SEED } from './random.ts';

let server: ChildServer;
let ours: TestClient;
let postgres: Oracle;

beforeAll(async () => {
  [server, postgres] = await Promise.all([startServer(), startOracle({ extensions: { btree_gist } })]);
  ours = await connect(server);
  await postgres.rows('CREATE EXTENSION btree_gist');
}, 120_000);

afterAll(async () => {
  await ours.end();
  await Promise.all([server.stop(), postgres.stop()]);
});

const sorted = (rows: unknown[][]) => rows.map((row) => row.join('|')).sort();

/** The tables in `hidden` get hidden valid time here, which must make no difference. */
async function compare(schema: string, hidden: readonly string[], next: () => string) {
  for (const side of [ours, postgres]) await side.rows(`DROP TABLE IF EXISTS child, parent; ${schema}`);
  for (const table of hidden) await ours.rows(`ALTER TABLE ${table} ADD VALIDTIME`);
  for (let step = 0; step < 50 * SCALE; step++) {
    const statement = next();
    const [actual, expected] = [await outcomeOf(ours, statement), await outcomeOf(postgres, statement)];
    // A commit may find several violations, in any order.
    const digits = statement.startsWith('BEGIN') ? 2 : 5;
    const shown = ({ rows, error }: typeof actual) => error?.slice(0, digits) ?? sorted(rows!);
    expect(shown(actual), statement).toEqual(shown(expected));
    if (expected.error) for (const side of [ours, postgres]) await side.rows('ROLLBACK');
    for (const query of ['SELECT * FROM parent', 'SELECT * FROM child']) {
      expect(sorted(await ours.rows(query)), `${query} after ${statement}`).toEqual(
        sorted(await postgres.rows(query)),
      );
    }
  }
}

describe('constraints agree with PostgreSQL', () => {
  const ACTIONS = [
    '',
    'ON DELETE CASCADE ON UPDATE CASCADE',
    'ON DELETE SET NULL ON UPDATE SET DEFAULT',
    'ON DELETE SET DEFAULT DEFERRABLE INITIALLY DEFERRED',
  ];
  const HIDDEN = [[], ['parent'], ['child'], ['parent', 'child']];
  const combinations = ACTIONS.flatMap((actions, i) =>
    HIDDEN.filter((_, j) => SCALE > 1 || j === 0 || j === 1 + (i % 3)).map(
      (hidden) => [actions, hidden] as const,
    ),
  );

  test.each(combinations)('keys and a foreign key %s, valid time in %j', async (actions, hidden) => {
    const { below, pick } = dice(SEED);
    const key = () => below(6);
    const keyOrNull = () => pick([key(), key(), key(), 'NULL']);
    const single = () =>
      pick([
        `INSERT INTO parent VALUES (${key()}, ${keyOrNull()}), (${key()}, NULL) ON CONFLICT (id) DO NOTHING RETURNING *`,
        `INSERT INTO parent VALUES (${key()}, ${keyOrNull()}) ON CONFLICT (id) DO UPDATE SET u = excluded.u RETURNING old.*, new.*`,
        `INSERT INTO child VALUES (${below(12)}, ${keyOrNull()})`,
        `INSERT INTO child SELECT ${below(12)}, max(id) FROM parent ON CONFLICT DO NOTHING`,
        `UPDATE parent SET id = ${key()} WHERE id = ${key()} RETURNING old.id, *`,
        `UPDATE child SET parent = ${keyOrNull()} WHERE id % 4 = ${below(4)} RETURNING *`,
        `DELETE FROM parent WHERE id IN (${key()}, ${key()}) RETURNING *, new.id`,
        `DELETE FROM child USING parent p WHERE p.id = child.parent AND p.id = ${key()} RETURNING *`,
        `MERGE INTO child c USING (SELECT id FROM parent WHERE id <> ${key()}) p ON c.id = p.id
           WHEN MATCHED AND c.parent IS NULL THEN UPDATE SET parent = p.id
           WHEN NOT MATCHED AND p.id > 3 THEN INSERT VALUES (p.id, p.id)
           WHEN NOT MATCHED BY SOURCE AND c.id = ${below(12)} THEN DELETE RETURNING merge_action(), *`,
      ]);
    await compare(
      `CREATE TABLE parent (id int PRIMARY KEY, u int UNIQUE CHECK (u <> 5));
       CREATE TABLE child (id int PRIMARY KEY, parent int DEFAULT 0 REFERENCES parent ${actions})`,
      hidden,
      () => (below(4) > 0 ? single() : `BEGIN; ${single()}; ${single()}; ${single()}; COMMIT`),
    );
  });

  test.each([
    ['int4range', ''],
    ['numrange', ''],
    ['int4range', 'DEFERRABLE INITIALLY DEFERRED'],
  ])('temporal keys over %s %s', async (type, deferral) => {
    const { below, pick, stretch } = dice(SEED);
    const range = () => {
      const [from, to] = stretch(10);
      return `'${pick(['[', '[', '('])}${from || ''},${to === 10 ? '' : to}${pick([')', ')', ']'])}'::${type}`;
    };
    const some = (table: string) =>
      `id = ${below(2)} AND during = (SELECT during FROM ${table} WHERE during && ${range()} ORDER BY 1 LIMIT 1)`;
    const single = () =>
      pick([
        `INSERT INTO parent VALUES (${below(2)}, ${range()})`,
        `INSERT INTO parent VALUES (${below(2)}, ${range()}), (${below(2)}, ${range()}) ON CONFLICT DO NOTHING`,
        `INSERT INTO child VALUES (${below(2)}, ${range()})`,
        `INSERT INTO child VALUES (${below(2)}, ${range()})`,
        `UPDATE parent SET ${pick([`during = ${range()}`, 'id = 1 - id'])} WHERE ${some('parent')}`,
        `UPDATE child SET during = ${range()} WHERE ${some('child')}`,
        `DELETE FROM parent WHERE ${some('parent')}`,
        `DELETE FROM child WHERE ${some('child')}`,
      ]);
    await compare(
      `CREATE TABLE parent (id int, during ${type}, PRIMARY KEY (id, during WITHOUT OVERLAPS));
       CREATE TABLE child (id int, during ${type}, UNIQUE (id, during WITHOUT OVERLAPS) ${deferral},
         FOREIGN KEY (id, PERIOD during) REFERENCES parent (id, PERIOD during) ${deferral})`,
      [],
      () => (deferral ? `BEGIN; ${single()}; ${single()}; COMMIT` : single()),
    );
  });
});

const INSTANTS = [0, 1, 2, 3, 4, 5];

const PERIODS = {
  columns: {
    columns: ', s int, e int, PERIOD FOR valid (s, e)',
    options: '',
    at: (instant: number) => `${instant}`,
  },
  range: {
    columns: ', p int4range, PERIOD FOR valid (p)',
    options: '',
    at: (instant: number) => `${instant}`,
  },
  hidden: { columns: '', options: 'WITH VALIDTIME', at: (instant: number) => `'${2000 + instant}-01-01'` },
};

/** A write, with `$portion` where FOR PORTION OF may go if it reads no other rows. */
function plainWrite({ below, pick }: Dice) {
  const [key, value] = [() => below(4), () => below(9)];
  return pick([
    `INSERT INTO parent VALUES (${key()}, ${value()})`,
    `INSERT INTO parent AS p VALUES (${key()}, ${value()}) ON CONFLICT (id) DO UPDATE SET v = p.v + excluded.v WHERE p.v < 20`,
    `INSERT INTO parent SELECT count(*) % 4, 0 FROM child ON CONFLICT DO NOTHING`,
    `INSERT INTO child SELECT id, v FROM parent WHERE id = ${key()} AND v NOT IN (SELECT v FROM child)`,
    `INSERT INTO child VALUES (${key()}, ${value()})`,
    `UPDATE parent $portion SET v = v + 1 WHERE id <> ${key()}`,
    `UPDATE parent $portion SET id = ${key()} WHERE id = ${key()}`,
    `UPDATE child $portion SET id = ${key()} WHERE v = ${value()}`,
    `UPDATE parent p SET v = (SELECT count(*) FROM child c WHERE c.id = p.id) WHERE id >= ${key()}`,
    `UPDATE child c SET v = p.v FROM parent p WHERE p.id = c.id AND c.v > p.v`,
    `UPDATE parent SET v = 0 WHERE v = (SELECT max(v) FROM parent)`,
    `DELETE FROM parent $portion WHERE id = ${key()}`,
    `DELETE FROM child $portion WHERE v % 2 = ${below(2)}`,
    `DELETE FROM parent p WHERE v > ${value()} AND NOT EXISTS (SELECT FROM child c WHERE c.id = p.id)`,
    `DELETE FROM child c USING child d WHERE c.id = d.id AND c.v < d.v`,
  ]);
}

describe('a sequenced write does at each instant what the plain one would', () => {
  test.each([
    ['columns', ''],
    ['range', 'ON DELETE CASCADE ON UPDATE CASCADE'],
    ['hidden', 'ON DELETE SET NULL ON UPDATE CASCADE'],
  ] as const)('%s %s', async (kind, actions) => {
    const { columns, options, at } = PERIODS[kind];
    const random = dice(SEED);
    const atEach = (instants: number[], text: string) =>
      instants.map((instant) => `SET LOCAL search_path = ${kind}${instant}; ${text};`).join('');
    for (const instant of INSTANTS) await postgres.rows(`CREATE SCHEMA ${kind}${instant}`);
    await postgres.rows(
      atEach(
        INSTANTS,
        `CREATE TABLE parent (id int PRIMARY KEY, v int); CREATE TABLE child (id int REFERENCES parent ${actions}, v int)`,
      ),
    );
    await ours.rows(`DROP TABLE IF EXISTS child, parent;
      CREATE TABLE parent (id int, v int ${columns}, SEQ VT PRIMARY KEY (id)) ${options};
      CREATE TABLE child (id int, v int ${columns}, SEQ VT FOREIGN KEY (id) REFERENCES parent ${actions}) ${options}`);
    const everything = (source: (table: string, instant: number) => string) =>
      ['parent', 'child']
        .flatMap((table) =>
          INSTANTS.map((instant) => `SELECT '${table}', ${instant}, id, v FROM ${source(table, instant)}`),
        )
        .join(' UNION ALL ');

    for (let step = 0; step < 50 * SCALE; step++) {
      const write = plainWrite(random);
      const [from, to] = random.stretch(INSTANTS.length);
      const window = `FROM ${from === 0 ? 'NULL' : at(from)} TO ${to === INSTANTS.length ? 'NULL' : at(to)}`;
      const plain = write.replace('$portion', '');
      const statement =
        write !== plain && random.below(2)
          ? write.replace('$portion', `FOR PORTION OF VALID_TIME ${window}`)
          : `SEQ VT ${window} ${plain}`;
      const actual = await outcomeOf(ours, statement);
      const expected = await outcomeOf(postgres, atEach(INSTANTS.slice(from, to), plain));
      expect(actual.error?.slice(0, 2), statement).toEqual(expected.error?.slice(0, 2));
      expect(
        sorted(
          await ours.rows(everything((table, instant) => `${table} FOR VALID_TIME AS OF ${at(instant)}`)),
        ),
        statement,
      ).toEqual(sorted(await postgres.rows(everything((table, instant) => `${kind}${instant}.${table}`))));
    }
  });
});
