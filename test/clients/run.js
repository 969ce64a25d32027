/**
 * Runs the client tests against a new Everwhen that asks for a password.
 *
 *     npm run test:clients -- [--port N] [--postgresql] [file ...]
 *
 * `--port` uses a server that already runs on this machine. With `--postgresql` that server is the
 * reference, which shows that a test expects the right things.
 */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { startServer } from '../support/server.ts';

const FOLDER = 'test/clients';
const PASSWORD = 'client-tests';

const { values, positionals } = parseArgs({
  options: { port: { type: 'string' }, postgresql: { type: 'boolean' } },
  allowPositionals: true,
});

async function runTests(port) {
  const files =
    positionals.length > 0 ? positionals : readdirSync(FOLDER).filter((name) => name.endsWith('.test.js'));
  const tests = spawn(process.execPath, ['--test', '--test-reporter=spec', ...files], {
    cwd: FOLDER,
    stdio: ['ignore', 'inherit', 'inherit'],
    env: {
      ...process.env,
      PGPASSWORD: (values.port && process.env.PGPASSWORD) || PASSWORD,
      PGHOST: '127.0.0.1',
      PGPORT: port,
      PGUSER: 'postgres',
      KEEPS_HISTORY: values.postgresql ? '' : 'yes',
    },
  });
  const [code] = await once(tests, 'exit');
  return code ?? 1;
}

const server = values.port ? undefined : await startServer({ env: { POSTGRES_PASSWORD: PASSWORD } });
process.exitCode = await runTests(values.port ?? server.port);
await server?.stop();
