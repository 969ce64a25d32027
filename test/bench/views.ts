/** `npm run bench:views`. docs/materialized-views.md describes it. VIEWS=text runs those with that in their name. */
import { connect } from '../support/client.ts';
import { startServer } from '../support/server.ts';
import { milliseconds, printTable, times } from './report.ts';

const ROWS = 1_000_000;
const CHANGED_ROWS = 100;
const ROUNDS = 15;

const VIEWS = {
  Filter: 'SELECT id, emp, amount * 12 AS yearly FROM wage WHERE amount >= 900',
  Join: 'SELECT w.id, p.dept, w.amount FROM wage w JOIN post p USING (emp) WHERE amount >= 900',
  'Sequenced join':
    'SEQ VT SELECT w.id, p.dept, w.amount FROM wage w JOIN post p USING (emp) WHERE amount >= 900',
  'Totals of a join, 20 groups':
    'SELECT dept, count(*), sum(amount) FROM wage JOIN post USING (emp) GROUP BY dept',
  'Averages of a join, 20 groups': 'SELECT dept, avg(amount) FROM wage JOIN post USING (emp) GROUP BY dept',
  'Extremes of a join, 20 groups':
    'SELECT dept, min(amount), max(amount) FROM wage JOIN post USING (emp) GROUP BY dept',
  'Totals, 100,000 groups': 'SELECT emp, sum(amount), max(amount) FROM wage GROUP BY emp',
  'Sequenced totals, 100,000 groups': 'SEQ VT SELECT emp, sum(amount) FROM wage GROUP BY emp',
  'Sequenced totals, 20 groups':
    'SEQ VT SELECT dept, sum(amount) FROM wage JOIN post USING (emp) GROUP BY dept',
};

const server = await startServer();
const client = await connect(server);
await client.query(`
  CREATE TABLE wage (id int PRIMARY KEY, emp int, amount int, s int, e int, PERIOD FOR valid (s, e));
  CREATE TABLE post (emp int PRIMARY KEY, dept int, s int, e int, PERIOD FOR valid (s, e));
  INSERT INTO wage SELECT n, n / 10, n * 31 % 1000, n % 10 * 100 + n / 10 % 97, n % 10 * 100 + n / 10 % 97 + 100
    FROM generate_series(0, ${ROWS - 1}) n;
  INSERT INTO post SELECT n, n % 20, n % 50, 1000 FROM generate_series(0, ${ROWS / 10 - 1}) n;
  CREATE INDEX ON wage (emp)`);
await client.query('VACUUM');

let changeCount = 0;

async function medianAfterChanges(refresh: string, rounds: number): Promise<number> {
  const samples: number[] = [];
  for (let round = 0; round < rounds; round++) {
    const ids = Array.from({ length: CHANGED_ROWS }, (_, i) => (i * 9973 + changeCount * 101) % ROWS);
    changeCount++;
    await client.query(`UPDATE wage SET amount = (amount + 450) % 1000 WHERE id IN (${ids})`);
    const started = performance.now();
    await client.query(refresh);
    samples.push(performance.now() - started);
  }
  return samples.sort((a, b) => a - b)[rounds >> 1];
}

const REFRESH = 'REFRESH MATERIALIZED VIEW v';

async function requireFresh(query: string): Promise<void> {
  const [[differing]] = await client.rows(
    `SELECT count(*) FROM ((TABLE v EXCEPT ALL (${query})) UNION ALL ((${query}) EXCEPT ALL TABLE v)) d`,
  );
  if (differing !== '0') throw new Error(`the refreshed view differs from ${query}`);
}

const rows: string[][] = [];
const chosen = Object.entries(VIEWS).filter(([name]) => name.includes(process.env.VIEWS ?? ''));
for (const [name, query] of chosen) {
  const building = await medianAfterChanges(
    `DROP MATERIALIZED VIEW IF EXISTS v; CREATE MATERIALIZED VIEW v (key) AS ${query}`,
    3,
  );
  const unindexed = await medianAfterChanges(REFRESH, ROUNDS);
  await client.query('CREATE INDEX ON v (key)');
  const indexed = await medianAfterChanges(REFRESH, ROUNDS);
  await requireFresh(query);
  // At this isolation level a refresh always recomputes.
  const recomputing = await medianAfterChanges(
    `BEGIN ISOLATION LEVEL REPEATABLE READ; ${REFRESH}; COMMIT`,
    3,
  );
  rows.push([
    name,
    ...[recomputing, indexed].map(milliseconds),
    times(recomputing / indexed),
    ...[building, unindexed].map(milliseconds),
  ]);
}
printTable(
  `Refreshing after ${CHANGED_ROWS} changed rows`,
  ['View', 'Recomputed', 'From changes', 'Speed-up', 'No index: created', 'No index: from changes'],
  rows,
);
await client.end();
await server.stop();
