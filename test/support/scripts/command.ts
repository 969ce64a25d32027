/** `npm run scripts`: runs some SQL scripts without vitest. */
import { readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { startServer } from '../server.ts';
import { parseScript } from './format.ts';
import { MODES, runCase, scriptFiles } from './runner.ts';

async function runFile(server: { port: number }, file: string, modes: readonly (typeof MODES)[number][]) {
  let failed = 0;
  for (const scriptCase of parseScript(readFileSync(file, 'utf8'))) {
    for (const mode of modes) {
      const failures = await runCase(server, scriptCase, mode);
      for (const failure of failures) console.log(`${file} (${mode}) ${failure}\n`);
      failed += failures.length;
      if (failures.length > 0) break;
    }
  }
  return failed;
}

async function main() {
  const { values, positionals } = parseArgs({
    options: { port: { type: 'string' }, all: { type: 'boolean' } },
    allowPositionals: true,
  });
  const own = values.port ? undefined : await startServer({ flags: ['--log-level', 'error'] });
  const server = own ?? { port: Number(values.port) };
  const summary: string[] = [];
  for (const file of (positionals.length > 0 ? positionals : ['test/scripts']).flatMap(scriptFiles)) {
    const start = Date.now();
    const failed = await runFile(server, file, values.all ? MODES : MODES.slice(0, 1)).catch((error) => {
      console.log(`${file}: ${error.message}\n`);
      return 1;
    });
    if (failed > 0) process.exitCode = 1;
    summary.push(`${failed > 0 ? `FAIL (${failed})` : 'ok'} ${file} ${Date.now() - start} ms`);
  }
  await own?.stop();
  const log = own?.output().replace(/^Everwhen [^]*?psql .*\n+/, '');
  if (log) console.log(`The server's log:\n${log.slice(0, 6000)}`);
  console.log(summary.join('\n'));
}

void main();
