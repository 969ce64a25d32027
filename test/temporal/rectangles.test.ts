// SEQ VT AND SEQ TT on histories large enough to fill the sweeps' trees. At each point of a grid the answer must be
// PostgreSQL's, and at each commit its cuts must be those of SEQ VT. Seeds are chosen as in law.test.ts.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { connect, type TestClient, type TextRows } from '../support/client.ts';
import { type Oracle, startOracle } from '../support/oracle.ts';
import { type ChildServer, startServer } from '../support/server.ts';
import { dice, type Dice } from './query-generator.ts';

const FIRST_SEED = Number(process.env.EVERWHEN_SEED ?? 1);
const ROUNDS = Number(process.env.EVERWHEN_ROUNDS ?? 1);
const COMMITS = 30;
const INSTANTS = 120;
const SAMPLES = 5;

const TOTALS =
  'count(*), sum(v), max(v), count(DISTINCT v), bit_or(v), min(v) FILTER (WHERE v > 2), array_agg(id ORDER BY id)';
const CONDITIONS = ['r.k = s.k', 'r.k = s.k AND r.v < s.v', 'r.v + s.v = 7', 's.k <> r.k AND s.v >= r.v + 6'];
const WALK =
  'WITH RECURSIVE w (n) AS (SELECT v FROM s WHERE k = 0 UNION SELECT r.k FROM w JOIN r ON r.v = n)';

const QUERIES = [
  ...CONDITIONS.flatMap((on) => [
    `SELECT r.id, s.id FROM r JOIN s ON ${on}`,
    `SELECT r.id, s.id FROM r LEFT JOIN s ON ${on}`,
    `SELECT id FROM r WHERE EXISTS (SELECT FROM s WHERE ${on})`,
    `SELECT id FROM r WHERE NOT EXISTS (SELECT FROM s WHERE ${on})`,
    `SELECT id, (SELECT max(s.v) FROM s WHERE ${on}) FROM r`,
  ]),
  ...CONDITIONS.slice(0, 2).map((on) => `SELECT r.id, s.id FROM r FULL JOIN s ON ${on}`),
  ...['UNION', 'INTERSECT', 'EXCEPT'].flatMap((operator) =>
    ['', 'ALL'].map((all) => `SELECT k FROM r ${operator} ${all} SELECT k FROM s`),
  ),
  ...['LIMIT 1', 'LIMIT 3 OFFSET 2', 'OFFSET 4'].map((limit) => `SELECT id FROM r ORDER BY v, id ${limit}`),
  'SELECT v FROM r ORDER BY v OFFSET 1 FETCH FIRST 2 ROWS WITH TIES',
  'SELECT DISTINCT ON (k) id FROM r ORDER BY k, v DESC, id',
  // Their filters make these an inner join and a mirrored left one.
  'SELECT r.id, s.id FROM r LEFT JOIN s ON r.k = s.k WHERE s.v > 2',
  'SELECT r.id, s.id FROM r FULL JOIN s ON r.k = s.k WHERE s.v > 2',
  'SELECT DISTINCT k FROM r',
  `SELECT ${TOTALS} FROM r`,
  `SELECT k, ${TOTALS} FROM r GROUP BY k`,
  'SELECT k, percentile_disc(k / 4.0) WITHIN GROUP (ORDER BY v) FROM r GROUP BY k',
  'SELECT id, rank() OVER (PARTITION BY k ORDER BY v) FROM r',
  'SELECT id FROM r WHERE v NOT IN (SELECT k FROM s)',
  `${WALK} SELECT n FROM w`,
];

let server: ChildServer;
let ours: TestClient;
let oracle: Oracle;

beforeAll(async () => {
  [server, oracle] = await Promise.all([startServer(), startOracle()]);
  ours = await connect(server);
  await ours.query("SET TIME ZONE 'UTC'");
  await oracle.query(
    'CREATE TABLE fact (name text, commit int, id int, k int, v int, since int8, until int8)',
  );
});

afterAll(() => Promise.all([server.stop(), oracle.stop()]));

/** Returns each commit's stamp. Instants count from `origin`. */
async function writeHistory(roll: Dice, origin: bigint): Promise<string[]> {
  const columns = 'id int, k int, v int, since int8, until int8, PERIOD FOR valid (since, until)';
  await ours.query(`DROP TABLE IF EXISTS r, s; CREATE TABLE r (${columns}); CREATE TABLE s (${columns})`);
  await oracle.query('DELETE FROM fact');
  const longest = [8, 25, 60][roll(3)];
  const stamps: string[] = [];
  const stored: string[] = [];
  let facts: { table: string; id: number; values: string }[] = [];
  for (let commit = 0; commit < COMMITS; commit++) {
    const removed = facts.filter(() => roll(15) === 0);
    const added = Array.from({ length: roll(6) ? 1 + roll(6) : 25 }, (_, n) => {
      const from = origin + BigInt(roll(INSTANTS));
      const bounds = [roll(30) ? from : 'NULL', roll(20) ? from + BigInt(1 + roll(longest)) : 'NULL'];
      const id = commit * 100 + n;
      return {
        table: roll(2) ? 'r' : 's',
        id,
        values: [id, roll(20) ? roll(3) : 'NULL', roll(8), bounds].join(),
      };
    });
    facts = [...facts.filter((fact) => !removed.includes(fact)), ...added];
    const deletes = removed.map(({ table, id }) => `DELETE FROM ${table} WHERE id = ${id};`);
    const inserts = added.map(({ table, values }) => `INSERT INTO ${table} VALUES (${values});`);
    await ours.query([...deletes, ...inserts].join(''));
    stamps.push((await ours.rows('SELECT last_commit_time()'))[0][0]!);
    stored.push(...facts.map(({ table, values }) => `('${table}', ${commit}, ${values})`));
  }
  await oracle.query(`INSERT INTO fact VALUES ${stored}`);
  return stamps;
}

const bag = (rows: TextRows) => rows.map((row) => row.join('|')).sort();
const sortable = (stamp: string) => stamp.replace(/\+00$/, '');

/** The rows whose last two columns contain a point, without those columns. */
function slice<T>(rows: TextRows, point: T, parse: (text: string) => T): TextRows {
  const holds = ([from, to]: TextRows[number]) =>
    (from === null || parse(from) <= point) && (to === null || point < parse(to));
  return rows.filter((row) => holds(row.slice(-2))).map((row) => row.slice(0, -2));
}

const storedAt = (rows: TextRows, stamp: string) => slice(rows, sortable(stamp), sortable);

async function asOf(stamp: string, query: string): Promise<TextRows> {
  await ours.query(`SET temporal.system_time = '${stamp}'`);
  return ours.rows(query).finally(() => ours.query('RESET temporal.system_time'));
}

/** No row could go on in another. */
function expectLongest(rows: TextRows, query: string) {
  const starts = new Set(rows.map((row) => row.slice(0, -1).join('|')));
  const continued = rows.filter((row) => row.at(-1) && starts.has(row.toSpliced(-2, 1).join('|')));
  expect(continued, query).toEqual([]);
}

const seeds = Array.from({ length: ROUNDS }, (_, round) => FIRST_SEED + round);

test.each(seeds)('rectangles agree with a grid of points, and with SEQ VT (seed %i)', async (seed) => {
  const roll = dice(seed);
  // Every other history has instants that are too large for a double.
  const origin = seed % 2 ? 2n ** 60n : 0n;
  const stamps = await writeHistory(roll, origin);
  const sample = (limit: number) => [...new Set(Array.from({ length: SAMPLES }, () => roll(limit)))];
  for (const inner of QUERIES) {
    const query = `SELECT * FROM (${inner}) q`;
    const [commits, instants] = [sample(COMMITS), sample(INSTANTS).map((n) => origin + BigInt(n))];
    const holds = 'commit = c AND int8range(since, until) @> t';
    const wanted = await oracle.rows(`
      SELECT c, t, q.* FROM unnest(ARRAY[${commits}]) c, unnest(ARRAY[${instants}]::int8[]) t, LATERAL (
        WITH r AS (SELECT * FROM fact WHERE name = 'r' AND ${holds}),
             s AS (SELECT * FROM fact WHERE name = 's' AND ${holds}) ${query}) q`);
    const form = roll(4) ? '' : 'COALESCED';
    const rows = await ours.rows(`SEQ VT AND SEQ TT ${form} ${query}`);
    const got = commits.flatMap((commit) => {
      const stored = storedAt(rows, stamps[commit]);
      return instants.flatMap((t) => slice(stored, t, BigInt).map((row) => [`${commit}`, `${t}`, ...row]));
    });
    expect(bag(got), `${form} ${query}`).toEqual(bag(wanted));
    if (/EXISTS|ORDER BY .*, id/.test(inner)) expectLongest(rows, query);
    // These are cut by the order in which their rows happen to come.
    if (/RECURSIVE|TIES/.test(inner) && !form) continue;
    const stamp = stamps[commits[0]];
    expect(bag(storedAt(rows, stamp)), `${form} ${query}`).toEqual(
      bag(await asOf(stamp, `SEQ VT ${form} ${query}`)),
    );
  }
});

test.each(seeds)('ALIGN and NORMALIZE have a history (seed %i)', async (seed) => {
  const roll = dice(seed);
  const stamps = await writeHistory(roll, 0n);
  for (const method of ['ALIGN', 'NORMALIZE']) {
    for (const on of CONDITIONS) {
      const query = `SELECT id, valid_from f, valid_to t FROM (r ${method} s ON ${on}) x`;
      const rows = await ours.rows(`SEQ TT ${query}`);
      if (method === 'NORMALIZE') expectLongest(rows, query);
      for (const stamp of stamps.filter(() => roll(6) === 0))
        expect(bag(storedAt(rows, stamp)), query).toEqual(bag(await asOf(stamp, query)));
    }
  }
});
