/** The engines under test, each a throwaway on this machine, and ways to time them. */
import { execFile, execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { DuckDBInstance } from '@duckdb/node-api';
import { connect } from '../support/client.ts';
import { cleanEnvironment, removeFolder, scratchFolder, startServer } from '../support/server.ts';

export function temporaryFolder(): string {
  const folder = scratchFolder();
  chmodSync(folder, 0o777);
  process.once('exit', () => removeFolder(folder));
  return folder;
}

const DEBIAN_VERSIONS = '/usr/lib/postgresql';

/** PostgreSQL's programs are looked for in POSTGRES_BIN, then where Debian puts them, then on the PATH. */
function program(name: string): string {
  if (process.env.POSTGRES_BIN) return join(process.env.POSTGRES_BIN, name);
  if (!existsSync(DEBIAN_VERSIONS)) return name;
  return join(DEBIAN_VERSIONS, String(Math.max(...readdirSync(DEBIAN_VERSIONS).map(Number))), 'bin', name);
}

async function wireEngine(name: string, port: number) {
  const client = await connect({ port });
  const env = cleanEnvironment({ PGHOST: '127.0.0.1', PGPORT: String(port), PGUSER: 'postgres' });
  const tool = async (toolName: string, ...args: string[]) =>
    (await promisify(execFile)(program(toolName), args, { env })).stdout;
  const psql = (command: string) =>
    tool('psql', '-X', '-v', 'ON_ERROR_STOP=1', '-o', '/dev/null', '-c', command);
  const load = (table: string, file: string) => psql(`\\copy ${table} FROM '${file}' CSV`);
  return { name, port, rows: client.rows, end: () => client.end(), tool, psql, load };
}

export async function startEverwhen(options: { folder?: string; flags?: string[] } = {}) {
  const server = await startServer(options);
  const engine = await wireEngine('Everwhen', server.port);
  /** From Linux's /proc: VmHWM is the peak resident size. RssAnon leaves out mapped files, which the system can drop. */
  const megabytes = (field: 'VmHWM' | 'RssAnon') => {
    const status = `/proc/${server.child.pid}/status`;
    return existsSync(status)
      ? Number(new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(status, 'utf8'))[1]) / 1024
      : NaN;
  };
  return { ...engine, megabytes, stop: () => engine.end().then(() => server.stop()) };
}

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

/** With enough memory never to touch the disk for a query, and with fsync on. */
export async function startPostgres() {
  const [folder, port] = [scratchFolder(), await freePort()];
  chmodSync(folder, 0o777);
  const run = (name: string, ...args: string[]) => {
    const [file, ...rest] = [
      ...(process.getuid?.() === 0 ? ['runuser', '-u', 'postgres', '--'] : []),
      program(name),
    ];
    execFileSync(file, [...rest, '-D', join(folder, 'data'), ...args], { cwd: folder, stdio: 'ignore' });
  };
  const settings = {
    listen_addresses: '127.0.0.1',
    port,
    unix_socket_directories: folder,
    jit: 'off',
    shared_buffers: '2GB',
    work_mem: '512MB',
  };
  run('initdb', '--no-sync', '--auth=trust', '--username=postgres', '--encoding=UTF8', '--locale=C');
  const options = Object.entries(settings).map(([name, value]) => `-c ${name}=${value}`);
  run('pg_ctl', 'start', '--wait', '--log', join(folder, 'log'), '-o', options.join(' '));
  process.once('exit', () => {
    run('pg_ctl', 'stop', '--mode=immediate');
    removeFolder(folder);
  });
  return wireEngine('PostgreSQL', port);
}

export async function startDuckDb() {
  const connection = await (await DuckDBInstance.create()).connect();
  const rows = async (sql: string) =>
    (await connection.runAndReadAll(sql)).getRows().map((row) => row.map(String));
  return {
    name: 'DuckDB',
    rows,
    load: (table: string, file: string) => rows(`COPY ${table} FROM '${file}' (HEADER false)`),
  };
}

export async function millisecondsOf(work: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

export function quantile(numbers: number[], fraction: number): number {
  return numbers.toSorted((a, b) => a - b)[Math.floor(numbers.length * fraction)];
}

/** The median of each measure. They take turns, so that a slow spell of the machine falls on all alike. */
export async function medians(measures: (() => Promise<number>)[], rounds = 3): Promise<number[]> {
  const samples = measures.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [i, measure] of measures.entries()) samples[i].push(await measure());
  }
  return samples.map((numbers) => quantile(numbers, 0.5));
}

/** Median times of one query for each engine. Fails unless their answers agree. */
export async function race(entries: [engine: { name: string; rows }, sql: string][]): Promise<number[]> {
  const answers = new Map<string, string>();
  const times = await medians(
    entries.map(
      ([engine, sql]) =>
        () =>
          millisecondsOf(async () => answers.set(JSON.stringify(await engine.rows(sql)), engine.name)),
    ),
  );
  if (answers.size > 1) throw new Error(`answers differ for ${entries[0][1]}: ${[...answers].join('; ')}`);
  return times;
}
