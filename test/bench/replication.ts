/** What `--log` costs: pgbench and a bulk load, alone and with three JetStream nodes and a replica on this machine. */
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { startCluster } from '../replication/cluster.ts';
import { connect } from '../support/client.ts';
import { cleanEnvironment, startServer } from '../support/server.ts';
import { figure, printTable } from './report.ts';

type Target = { port: number };

async function pgbench({ port }: Target, ...args: string[]): Promise<string> {
  const env = cleanEnvironment({ PGHOST: '127.0.0.1', PGPORT: String(port), PGUSER: 'postgres' });
  return (await promisify(execFile)('pgbench', args, { env })).stdout;
}

async function rate(server: Target, ...args: string[]): Promise<number> {
  const output = await pgbench(server, '--no-vacuum', '--protocol=prepared', '--time=3', ...args);
  return Number(/tps = ([\d.]+)/.exec(output)?.[1]);
}

async function loadMilliseconds(server: Target): Promise<number> {
  const client = await connect(server);
  const start = performance.now();
  await client.query(
    `CREATE TABLE load_${Math.round(start)} AS SELECT n, n % 1000 AS m FROM generate_series(1, 1000000) n`,
  );
  await client.end();
  return performance.now() - start;
}

const WORK: Record<string, (server: Target) => Promise<number>> = {
  'TPC-B, 1 client (a second)': (server) => rate(server, '--client=1'),
  'TPC-B, 8 clients (a second)': (server) => rate(server, '--client=8'),
  'Point reads, 8 clients (a second)': (server) => rate(server, '--client=8', '--select-only'),
  'Load of a million rows (ms)': loadMilliseconds,
};

const cluster = await startCluster();
const alone = await startServer();
const primary = await startServer({ flags: ['--log', cluster.urls] });
const replica = await startServer({ flags: ['--log', cluster.urls, '--replica'] });
for (const server of [alone, primary]) await pgbench(server, '--initialize', '--quiet', '--scale=10');

const rows: string[][] = [];
for (const [name, measure] of Object.entries(WORK)) {
  const rounds: number[][] = [];
  while (rounds.length < 3) rounds.push([await measure(alone), await measure(primary)]);
  const [without, replicated] = [0, 1].map(
    (side) => rounds.map((round) => round[side]).sort((a, b) => a - b)[1],
  );
  rows.push([name, figure(without), figure(replicated), (replicated / without).toFixed(2)]);
}
printTable('The cost of replication', ['Work', 'Alone', 'Replicated', 'Ratio'], rows);

for (const server of [replica, primary, alone]) await server.stop();
await cluster.stop();
