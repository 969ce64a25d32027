// The law of sequenced queries, on random bitemporal data and random queries: at each point of time, the
// sequenced answer must be what PostgreSQL gives for the plain query on that point's rows.
// EVERWHEN_SEED picks the first seed, and EVERWHEN_ROUNDS the number of seeds.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { connect, type TestClient, type TextRows } from '../support/client.ts';
import { type Oracle, startOracle } from '../support/oracle.ts';
import { type ChildServer, startServer } from '../support/server.ts';
import { dice, type Dice, generateQuery } from './query-generator.ts';

const FIRST_SEED = Number(process.env.EVERWHEN_SEED ?? 1);
const ROUNDS = Number(process.env.EVERWHEN_ROUNDS ?? 2);
const QUERIES = 30;
const INSTANTS = [0, 1, 2, 3, 4, 5, 6, 7, 8];
const COMMITS = 4;
const SLICE = 4;

let server: ChildServer;
let ours: TestClient;
let oracle: Oracle;

beforeAll(async () => {
  [server, oracle] = await Promise.all([startServer(), startOracle()]);
  ours = await connect(server);
  const setup = 'CREATE TABLE label (k int, n int); INSERT INTO label VALUES (0, 1), (1, 2), (1, NULL)';
  await ours.query(`SET TIME ZONE 'UTC'; ${setup}; ALTER TABLE label DROP SYSTEM VERSIONING`);
  await oracle.query(
    `${setup}; CREATE TABLE fact (name text, commit int, k int, v int, since int, until int)`,
  );
});

afterAll(() => Promise.all([server.stop(), oracle.stop()]));

/** Writes the same history to both, and returns our stamp for each commit. */
async function writeHistory(roll: Dice): Promise<string[]> {
  const period = 'since int, until int, PERIOD FOR valid (since, until)';
  await ours.query(`DROP TABLE IF EXISTS r, s;
    CREATE TABLE r (id int, k int, a int, ${period}); CREATE TABLE s (id int, k int, b int, ${period})`);
  await oracle.query('DELETE FROM fact');
  const small = () => (roll(8) ? roll(4) : 'NULL');
  const stamps: string[] = [];
  let facts: { table: string; id: number; values: string }[] = [];
  for (let commit = 0; commit < COMMITS; commit++) {
    const removed = facts.filter(() => roll(4) === 0);
    const added = Array.from({ length: commit === 0 ? 8 : 3 }, (_, n) => {
      const from = 1 + roll(6);
      const bounds = [roll(8) ? from : 'NULL', roll(6) ? from + 1 + roll(7 - from) : 'NULL'];
      return {
        table: roll(2) ? 'r' : 's',
        id: commit * 10 + n,
        values: [small(), small(), ...bounds].join(),
      };
    });
    facts = [...facts.filter((fact) => !removed.includes(fact)), ...added];
    const deletes = removed.map(({ table, id }) => `DELETE FROM ${table} WHERE id = ${id};`);
    const inserts = added.map(({ table, id, values }) => `INSERT INTO ${table} VALUES (${id}, ${values});`);
    await ours.query([...deletes, ...inserts].join(''));
    stamps.push((await ours.rows('SELECT last_commit_time()'))[0][0]!);
    await oracle.query(
      `INSERT INTO fact VALUES ${facts.map((fact) => `('${fact.table}', ${commit}, ${fact.values})`)}`,
    );
  }
  return stamps;
}

/** Rows of commit, instant, x and y. */
function answersAtEachPoint(query: string): Promise<TextRows> {
  const holds = 'commit = c AND int4range(since, until) @> t';
  return oracle.rows(`
    SELECT c, t, q.* FROM generate_series(0, ${COMMITS - 1}) c, unnest(ARRAY[${INSTANTS}]) t, LATERAL (
      WITH r AS (SELECT k, v AS a FROM fact WHERE name = 'r' AND ${holds}),
           s AS (SELECT k, v AS b FROM fact WHERE name = 's' AND ${holds}) ${query}) q`);
}

type Time = string | null;
const bag = (rows: TextRows) => rows.map((row) => row.join('|')).sort();
const stampOrder = (stamp: string) => stamp.replace(/\+00$/, '');
const holdsAt = (from: Time, to: Time, instant: number) =>
  Number(from ?? -Infinity) <= instant && instant < Number(to ?? Infinity);
const wasStoredAt = (from: Time, to: Time, stamp: string) =>
  (from === null || stampOrder(from) <= stampOrder(stamp)) &&
  (to === null || stampOrder(stamp) < stampOrder(to));

/** In the canonical form, a value's rows end only where its number of copies changes. */
function expectCoalesced(rows: TextRows, sql: string) {
  for (const row of rows.filter((candidate) => candidate.at(-1) !== null)) {
    const same = rows.filter((other) => other.slice(0, -2).join('|') === row.slice(0, -2).join('|'));
    const count = (position: number) => same.filter((other) => other.at(position) === row.at(-1)).length;
    expect(count(-1), sql).not.toBe(count(-2));
  }
}

async function checkQuery(query: string, stamps: string[]) {
  const reference = await answersAtEachPoint(query);
  const commits = stamps.map((_, commit) => commit);
  const check = async (
    modifier: string,
    covered: { commits: number[]; instants: number[] },
    from = query,
  ) => {
    const sql = `${modifier} ${from}`;
    const rows = await ours.rows(sql).catch((error) => expect.fail(`${error.message}\n${sql}`));
    const [hasValid, hasSystem] = [modifier.includes('VT'), modifier.includes('TT')];
    const points = covered.commits.flatMap((commit) => covered.instants.map((instant) => [commit, instant]));
    const got = points.flatMap(([commit, instant]) =>
      rows
        .filter((row) => !hasValid || holdsAt(row[2], row[3], instant))
        .filter((row) => !hasSystem || wasStoredAt(row.at(-2)!, row.at(-1)!, stamps[commit]))
        .map(([x, y]) => [`${commit}`, `${instant}`, x, y]),
    );
    const wanted = reference.filter(
      ([c, t]) => covered.commits.includes(Number(c)) && covered.instants.includes(Number(t)),
    );
    expect(bag(got), sql).toEqual(bag(wanted));
    expect(
      rows.filter((row) => row.at(-1) !== null && row.at(-1) === row.at(-2)),
      sql,
    ).toEqual([]);
    if (modifier.endsWith('COALESCED')) expectCoalesced(rows, sql);
  };
  const latest = [COMMITS - 1];
  await check('SEQ VT', { commits: latest, instants: INSTANTS });
  await check('SEQ VT FROM 2 TO 6 COALESCED', { commits: latest, instants: [2, 3, 4, 5] });
  await check('SEQ VT AND SEQ TT', { commits, instants: INSTANTS });
  await check('SEQ VT AND SEQ TT COALESCED', { commits, instants: INSTANTS });
  await check(
    'SEQ TT',
    { commits, instants: [SLICE] },
    `WITH v AS (${query}) SELECT * FROM v FOR VALID_TIME AS OF ${SLICE}`,
  );
}

const seeds = Array.from({ length: ROUNDS }, (_, round) => FIRST_SEED + round);

test.each(seeds)('sequenced queries obey the law (seed %i)', async (seed) => {
  const roll = dice(seed);
  const stamps = await writeHistory(roll);
  for (let n = 0; n < QUERIES; n++) await checkQuery(generateQuery(roll, n === 0 ? 3 : 1 + (n % 2)), stamps);
});

const day = (n: string | number) => `(timestamptz '2100-01-01' + (${n}) * interval '1 day')`;

/** Rows that end at NOW, read at future system days. For the oracle, each such day is a commit with fixed rows. */
async function writeStairs(roll: Dice) {
  await ours.query(`DROP TABLE IF EXISTS r, s;
    CREATE TABLE r (k int, a int) WITH VALIDTIME; CREATE TABLE s (k int, b int) WITH VALIDTIME`);
  await oracle.query('DELETE FROM fact');
  for (let n = 0; n < 10; n++) {
    const [table, values, from] = [n % 2 ? 'r' : 's', `${roll(3)}, ${roll(4)}`, 1 + roll(6)];
    const offset = n < 2 || roll(2) ? roll(4) - 1 : undefined;
    const end = from + 1 + roll(7 - from);
    const to = offset === undefined ? day(end) : `NOW + interval '${offset} days'`;
    await ours.query(`SEQ VT FROM ${day(from)} TO ${to} INSERT INTO ${table} VALUES (${values})`);
    const until = offset === undefined ? end : `greatest(${from}, 2 * c + ${offset} + 1)`;
    await oracle.query(
      `INSERT INTO fact SELECT '${table}', c, ${values}, ${from}, ${until} FROM generate_series(0, ${COMMITS - 1}) c`,
    );
  }
}

test.each(seeds)('periods that end at NOW obey the law on a grid of points (seed %i)', async (seed) => {
  const roll = dice(seed);
  await writeStairs(roll);
  const queries = Array.from({ length: QUERIES / 2 }, () => generateQuery(roll, 1));
  for (const [n, query] of queries.filter((text) => /FROM [rs]\b/.test(text)).entries()) {
    const sql = `
      SELECT c, t, x, y FROM (SEQ VT AND SEQ TT ${n % 2 ? 'COALESCED' : ''} ${query}) q,
        generate_series(0, ${COMMITS - 1}) c, unnest(ARRAY[${INSTANTS}]) t
      WHERE tstzrange(system_from, system_to) @> ${day('2 * c')} AND tstzrange(valid_from, valid_to) @> ${day('t')}
        AND tstzrange(${day('2 * c')} + valid_from_offset, ${day('2 * c')} + valid_to_offset, '[]') @> ${day('t')}`;
    expect(bag(await ours.rows(sql)), sql).toEqual(bag(await answersAtEachPoint(query)));
  }
});
