/** `npm run bench -- [section...] [--rows N]`. docs/performance.md describes the sections. */
import { cpus, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { loadData, TABLES, writeData } from './data.ts';
import { startDuckDb, startEverwhen, startPostgres, temporaryFolder } from './engines.ts';
import { SECTIONS } from './sections.ts';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rows: { type: 'string', default: '1000000' } },
});
const names = positionals.length > 0 ? positionals : Object.keys(SECTIONS);
const rows = Number(values.rows);
if (!names.every((name) => Object.hasOwn(SECTIONS, name)) || !Number.isInteger(rows) || rows < 1000) {
  console.error(`usage: npm run bench -- [${Object.keys(SECTIONS).join('] [')}] [--rows N, at least 1000]`);
  process.exit(2);
}

function onFirstUse<T>(make: () => T): () => T {
  let made: T | undefined;
  return () => (made ??= make());
}

const bench = {
  rows,
  files: onFirstUse(() => writeData(rows, Object.keys(TABLES))),
  everwhen: onFirstUse(() => startEverwhen({ folder: temporaryFolder() })),
  postgres: onFirstUse(startPostgres),
  loadedEngines: onFirstUse(async () => {
    const engines = [await bench.everwhen(), await bench.postgres(), await startDuckDb()];
    for (const engine of engines) await loadData(engine, bench.files());
    return engines;
  }),
};

// Exiting runs the handlers that stop the servers and remove their folders.
process.setMaxListeners(0);
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

const [[postgresVersion]] = await (await bench.postgres()).rows('SHOW server_version');
const [[duckDbVersion]] = await (await startDuckDb()).rows('SELECT version()');
console.log(
  `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GB; Node ${process.version}, ` +
    `PostgreSQL ${postgresVersion.split(' ')[0]}, DuckDB ${duckDbVersion}; ${rows.toLocaleString('en-US')} wage rows.`,
);
for (const name of names) await SECTIONS[name](bench);
await (await bench.everwhen()).stop();
process.exit(0);
