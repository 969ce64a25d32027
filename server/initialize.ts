/** Makes a store ready to serve: its first role and database, its password, and its first scripts. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import type { Logger } from 'pino';
import { makeVerifier } from '../common/scram.ts';
import { Pacer, runTask } from '../common/task.ts';
import { bootstrap, dropTemporarySchemas } from '../executor/ddl/index.ts';
import type { Store } from '../storage/store.ts';
import { firstRole } from './access.ts';

/** Exists from before a store's first commit until its scripts have all run. */
const UNFINISHED_MARKER = 'INIT-UNFINISHED';

export interface InitOptions {
  readonly store: { readonly folder: string };
  readonly user: string;
  readonly database: string;
  readonly password?: string;
  readonly replacesPassword?: boolean;
  readonly initFolder?: string;
}

/** Returns the scripts that still have to run, which only a new store has. */
export async function prepareStore(store: Store, options: InitOptions): Promise<string[]> {
  const { user, database, password } = options;
  const role = firstRole(store.catalog);
  const marker = join(options.store.folder, UNFINISHED_MARKER);
  if (role && existsSync(marker)) {
    throw new Error(
      `an init script failed in ${options.store.folder}: empty that folder to try again, or delete ${marker} to go on`,
    );
  }
  const scripts = role ? [] : initScripts(options.initFolder);
  if (scripts.length > 0) writeFileSync(marker, '', { flush: true });
  else if (!role) rmSync(marker, { force: true });

  const setsPassword = password !== undefined && (role?.verifier === undefined || options.replacesPassword);
  const verifier = setsPassword ? makeVerifier(password) : undefined;
  const pacer = new Pacer();
  const client = store.connect({ id: 0, pacer, lockTimeout: () => 0 });
  try {
    const transaction = client.begin('read committed');
    if (!role) bootstrap(transaction, { user, database, verifier });
    else if (verifier) transaction.putObject({ ...role, verifier });
    dropTemporarySchemas(transaction, 'all');
    await runTask(transaction.commit({ database: 0, user: role?.name ?? user, application: '', note: null }));
  } finally {
    client.close();
  }
  return scripts;
}

function initScripts(folder: string | undefined): string[] {
  if (folder === undefined) return [];
  return readdirSync(folder)
    .filter((name) => !name.startsWith('.'))
    .sort()
    .map((name) => join(folder, name));
}

/** Runs them as the official PostgreSQL image does: SQL through psql, and shell scripts with psql at hand. */
export async function runInitScripts(
  scripts: readonly string[],
  port: number,
  options: InitOptions,
  log: Logger,
): Promise<void> {
  const { user, database, password = '' } = options;
  const env = {
    ...process.env,
    ...{
      PGHOST: '127.0.0.1',
      PGPORT: String(port),
      PGUSER: user,
      PGDATABASE: database,
      PGPASSWORD: password,
    },
    ...{ POSTGRES_USER: user, POSTGRES_DB: database },
  };
  const psql = ['psql', '--no-psqlrc', '--no-password', '--quiet', '--set=ON_ERROR_STOP=1'];
  for (const script of scripts) {
    const isKnown = /\.(sql|sql\.gz|sh)$/.test(script);
    log[isKnown ? 'info' : 'warn'](
      { script },
      isKnown ? 'running init script' : 'skipping a file that is not .sql, .sql.gz or .sh',
    );
    if (script.endsWith('.sh')) await run(['bash', '-e', script], script, env);
    else if (script.endsWith('.sql')) await run([...psql, '--file', script], script, env);
    else if (isKnown) await run(psql, script, env, gunzipSync(readFileSync(script)));
  }
  rmSync(join(options.store.folder, UNFINISHED_MARKER));
}

async function run(
  [program, ...args]: string[],
  script: string,
  env: NodeJS.ProcessEnv,
  input?: Buffer,
): Promise<void> {
  const child = spawn(program, args, { env, stdio: ['pipe', 'inherit', 'inherit'] });
  // A program that stops reading has failed, and its exit status says so.
  child.stdin.on('error', () => {}).end(input);
  const [status] = await once(child, 'exit').catch((error: unknown) => {
    throw new Error(`init script ${script} needs ${program}, which could not be run`, { cause: error });
  });
  if (status !== 0) throw new Error(`init script ${script} failed`);
}
