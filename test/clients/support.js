import { execFile } from 'node:child_process';
import pg from 'pg';

const PROGRAM_TIMEOUT = 120_000;

/** False against the reference PostgreSQL, which accepts temporal.system_time and ignores it. */
export const keepsHistory = Boolean(process.env.KEEPS_HISTORY);

/** Makes an empty database, and returns its URL. */
export async function createDatabase(name) {
  const { PGHOST, PGPORT, PGUSER, PGPASSWORD } = process.env;
  const client = new pg.Client({ database: 'postgres' });
  await client.connect();
  await client.query(`DROP DATABASE IF EXISTS clients_${name}`);
  await client.query(`CREATE DATABASE clients_${name}`);
  await client.end();
  return `postgresql://${PGUSER}:${PGPASSWORD}@${PGHOST}:${PGPORT}/clients_${name}`;
}

/** Runs a program in this folder and returns its output. Rejects, with its errors, if it fails or hangs. */
export function run(program, args, { input = '', env } = {}) {
  const options = { cwd: import.meta.dirname, env: { ...process.env, ...env }, timeout: PROGRAM_TIMEOUT };
  return new Promise((resolve, reject) => {
    const done = (error, output) => (error ? reject(new Error(error.message)) : resolve(output));
    // A program may exit without reading its input.
    execFile(program, args, options, done)
      .stdin.on('error', () => {})
      .end(input);
  });
}

export function psql(url, input, ...options) {
  return run('psql', ['--no-psqlrc', '--quiet', '--set=ON_ERROR_STOP=1', ...options, url], { input });
}
