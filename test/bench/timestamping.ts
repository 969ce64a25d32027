/** The workload of Lomet, Fekete, Wang and Ward: a hundred hot rows, with half the transactions writing. */
import { connect } from '../support/client.ts';
import { figure, printTable } from './report.ts';

const [CLIENTS, ROWS, KEYS, SECONDS] = [20, 100, 200, 5];

const READ = { name: 'read', text: 'SELECT value FROM pair WHERE key = $1' };
const SUBTRACT = { name: 'subtract', text: 'UPDATE pair SET value = value - 10 WHERE key = $1' };
const SUM = { name: 'sum', text: 'SELECT sum(value) FROM pair WHERE key = $1' };

const randomKey = () => Math.floor(Math.random() * (KEYS + 1));

async function transact(client) {
  await client.query('BEGIN ISOLATION LEVEL SERIALIZABLE');
  if (Math.random() < 0.5) {
    await client.query({ ...SUBTRACT, values: [randomKey()] });
  } else {
    const { rows } = await client.query({ ...READ, values: [randomKey()] });
    if (rows.length > 0) await client.query({ ...SUM, values: [rows[0].value] });
  }
  await client.query('COMMIT');
}

async function runFor(seconds: number, clients) {
  const counts = { committed: 0, aborted: 0 };
  const end = performance.now() + seconds * 1000;
  const loop = async (client) => {
    while (performance.now() < end) {
      try {
        await transact(client);
        counts.committed++;
      } catch (error) {
        if (error.code !== '40001' && error.code !== '40P01') throw error;
        await client.query('ROLLBACK');
        counts.aborted++;
      }
    }
  };
  await Promise.all(clients.map(loop));
  return counts;
}

async function measure(engine, database: string, setting?: string): Promise<string[]> {
  await engine.rows(`CREATE DATABASE ${database}`);
  if (setting) await engine.rows(`ALTER DATABASE ${database} SET ${setting}`);
  const clients = await Promise.all(Array.from({ length: CLIENTS }, () => connect(engine, { database })));
  await clients[0].rows(`CREATE TABLE pair (key int PRIMARY KEY, value int);
    INSERT INTO pair SELECT n * 7919 % ${KEYS + 1}, n * 104729 % ${KEYS + 1} FROM generate_series(1, ${ROWS}) n`);
  await runFor(SECONDS, clients);
  const { committed, aborted } = await runFor(SECONDS, clients);
  await Promise.all(clients.map((client) => client.end()));
  return [figure(committed / SECONDS), `${((100 * aborted) / (committed + aborted)).toFixed(2)}%`];
}

export async function timestamping(bench) {
  const [ours, postgres] = [await bench.everwhen(), await bench.postgres()];
  printTable(
    'Choosing stamps',
    ['Ordering', 'Commits a second', 'Aborted'],
    [
      [
        'Everwhen, timestamp ranges',
        ...(await measure(ours, 'by_ranges', "temporal.timestamping = 'ranges'")),
      ],
      ['Everwhen, commit order', ...(await measure(ours, 'by_commit'))],
      // On so small a table it would otherwise scan, and every pair of transactions would conflict.
      ['PostgreSQL', ...(await measure(postgres, 'by_snapshots', 'enable_seqscan = off'))],
    ],
  );
}
