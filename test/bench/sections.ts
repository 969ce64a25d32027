/** Each section measures one table of docs/performance.md. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect } from '../support/client.ts';
import { writeHistories } from '../temporal/histories.ts';
import { createTable, loadData, writeData } from './data.ts';
import { medians, millisecondsOf, quantile, race, startEverwhen, temporaryFolder } from './engines.ts';
import { checksum, ONE_KEY, ONE_KEY_RECTANGLES, PLAIN, SEQUENCED, sequencedChecksum } from './queries.ts';
import { figure, geometricMean, milliseconds, printTable, times } from './report.ts';
import { timestamping } from './timestamping.ts';

function printRace(title: string, results: [name: string, times: number[]][]): void {
  const speedups = results.map(([, [ours, ...peers]]) => peers.map((peer) => peer / ours));
  const means = [0, 1].map((peer) => times(geometricMean(speedups.map((pair) => pair[peer]))));
  printTable(
    title,
    ['Query', 'Everwhen', 'PostgreSQL', 'DuckDB', 'Speed over PostgreSQL', 'Over DuckDB'],
    [
      ...results.map(([name, each], i) => [name, ...each.map(milliseconds), ...speedups[i].map(times)]),
      ['Geometric mean', '', '', '', ...means],
    ],
  );
}

async function sequenced(bench) {
  const [ours, ...peers] = await bench.loadedEngines();
  const results = [];
  for (const query of SEQUENCED) {
    const byHand = checksum(query.byHand, 'since', 'until');
    results.push([
      query.name,
      await race([[ours, sequencedChecksum(query)], ...peers.map((peer) => [peer, byHand])]),
    ]);
  }
  printRace('Sequenced queries', results);
}

async function plain(bench) {
  const engines = await bench.loadedEngines();
  const results = [];
  for (const [name, sql] of Object.entries(PLAIN))
    results.push([name, await race(engines.map((engine) => [engine, sql]))]);
  printRace('Plain queries', results);
}

async function transfer(bench) {
  const engines = (await bench.loadedEngines()).slice(0, 2);
  const copyIn = (engine) => async () => {
    await engine.rows(createTable(engine, 'wage', 'copied'));
    const time = await millisecondsOf(() => engine.load('copied', bench.files().wage));
    await engine.rows('DROP TABLE copied');
    return time;
  };
  const timed = (command) => (engine) => () => millisecondsOf(() => engine.psql(command));
  const measures = {
    'COPY in, with a primary key': copyIn,
    'COPY out': timed('COPY wage TO STDOUT'),
    'SELECT to psql': timed('SELECT * FROM wage'),
  };
  const rows = [];
  for (const [name, measure] of Object.entries(measures)) {
    const [ours, theirs] = await medians(engines.map(measure));
    rows.push([name, milliseconds(ours), milliseconds(theirs), times(ours / theirs)]);
  }
  printTable('Moving rows', ['Work', 'Everwhen', 'PostgreSQL', "Share of PostgreSQL's time"], rows);
}

async function rate(engine, ...flags: string[]): Promise<number> {
  return Number(/tps = ([\d.]+)/.exec(await engine.tool('pgbench', '--no-vacuum', ...flags))[1]);
}

async function pgbench(bench) {
  const engines = [await bench.everwhen(), await bench.postgres()];
  for (const engine of engines) await engine.tool('pgbench', '--initialize', '--quiet', '--scale=10');
  const workloads = {
    'Prepared reads': ['--select-only', '--protocol=prepared'],
    'Text reads': ['--select-only'],
    'TPC-B, prepared': ['--protocol=prepared'],
  };
  const rows = [];
  for (const [name, flags] of Object.entries(workloads)) {
    const [ours, theirs] = await medians(
      engines.map((engine) => () => rate(engine, '--client=8', '--time=3', ...flags)),
      5,
    );
    rows.push([name, figure(ours), figure(theirs), times(ours / theirs)]);
  }
  printTable('Transactions a second', ['pgbench workload', 'Everwhen', 'PostgreSQL', 'Ratio'], rows);
}

/** Gives the stamp of the middle version. */
async function writeVersions(
  engine,
  table: string,
  rows: number,
  versions: number,
  clause = '',
): Promise<string> {
  await engine.rows(`CREATE TABLE ${table} (id int PRIMARY KEY, v int) ${clause}`);
  await engine.rows(`INSERT INTO ${table} SELECT id, 0 FROM generate_series(1, ${rows}) id`);
  let middle;
  for (let version = 1; version < versions; version++) {
    await engine.rows(`UPDATE ${table} SET v = v + 1`);
    if (version === versions / 2) [[middle]] = await engine.rows('SELECT last_commit_time()');
  }
  return middle;
}

async function history(bench) {
  const engine = await bench.everwhen();
  const folder = temporaryFolder();
  await writeVersions(engine, 'versioned', 5000, 100);
  await writeVersions(engine, 'unversioned', 5000, 100, 'WITHOUT SYSTEM VERSIONING');
  const middle = await writeVersions(engine, 'deep', 500, 1000);
  await engine.rows('VACUUM ANALYZE');
  const microseconds = (ids: number, sql: string) => async () => {
    const script = join(folder, 'script.sql');
    writeFileSync(script, `\\set id random(1, ${ids})\n${sql};\n`);
    return (
      1e6 /
      (await rate(engine, '--protocol=prepared', '--client=4', '--transactions=2500', `--file=${script}`))
    );
  };
  const pointRead = (ids: number, source: string) =>
    microseconds(ids, `SELECT v FROM ${source} WHERE id = :id`);
  const scan = (table: string) => microseconds(1, `SELECT sum(v) FROM ${table}`);
  const comparisons = {
    'Point read at 100 versions a row, against no history': [
      pointRead(5000, 'versioned'),
      pointRead(5000, 'unversioned'),
    ],
    'Scan at 100 versions a row, against no history': [scan('versioned'), scan('unversioned')],
    'Point read AS OF at 1,000 versions a row, against a current read': [
      pointRead(
        500,
        `deep FOR SYSTEM_TIME AS OF '${middle.replaceAll(':', '')}'`.replace(/(\d) (\d)/, '$1T$2'),
      ),
      pointRead(500, 'deep'),
    ],
  };
  const rows = [];
  for (const [name, measures] of Object.entries(comparisons)) {
    const [time, baseline] = await medians(measures, 5);
    rows.push([name, `${figure(time)} µs`, `${figure(baseline)} µs`, times(time / baseline)]);
  }
  printTable('The cost of history', ['Read', 'Time', 'Baseline', 'Ratio'], rows);
}

/** A tenth as many rows as the wages, since each has twenty versions. */
async function timeslice(bench) {
  const engine = await bench.everwhen();
  const count = bench.rows / 10;
  const middle = await writeVersions(engine, 'churned', count, 20);
  const instants: string[] = [];
  for (let commit = 0; commit < 100; commit++) {
    instants[(commit * 37) % 100] = (await engine.rows('SELECT last_commit_time()'))[0][0];
    await engine.rows(`UPDATE churned SET v = v + 1 WHERE id % 10000 = ${commit * 100}`);
  }
  await engine.rows('VACUUM ANALYZE churned');
  const scan = (clause: () => string) => async () => {
    const sql = Array.from({ length: 5 }, () => `SELECT count(*), sum(v), max(id) FROM churned ${clause()};`);
    return (await millisecondsOf(() => engine.rows(sql.join('')))) / sql.length;
  };
  const asOf = (stamp: () => string) => scan(() => `FOR SYSTEM_TIME AS OF '${stamp()}'`);
  const past = {
    'A new instant each time, among 100 commits that updated 1% of the rows': asOf(() => instants.pop()!),
    'The instant before those commits, repeatedly': asOf(() => instants[0]),
    'Ten versions back, repeatedly': asOf(() => middle),
  };
  const [current, ...measured] = await medians([scan(() => ''), ...Object.values(past)], 9);
  printTable(
    `Scans of ${figure(count)} rows with 20 versions each`,
    ['AS OF', 'Time', 'Current scan', 'Ratio'],
    measured.map((time, i) => [
      Object.keys(past)[i],
      milliseconds(time),
      milliseconds(current),
      times(time / current),
    ]),
  );
}

async function versions(bench) {
  const engine = await bench.everwhen();
  const sizes = [10_000, 100_000];
  for (const size of sizes) {
    await engine.rows(`CREATE SCHEMA size${size}; SET search_path = size${size}`);
    for (const [table, length] of [
      ['short', 1],
      ['long', size],
    ]) {
      await engine.rows(`CREATE TABLE ${table} (k int, v int, since int, until int, PERIOD FOR valid (since, until));
        INSERT INTO ${table} SELECT 1, i * 7919 % 10007, i, i + ${length} FROM generate_series(1, ${size}) i`);
    }
    await writeHistories(engine, size, ['staircase', 'corrected', 'nested']);
  }
  await engine.rows('VACUUM ANALYZE');
  const printGrowth = async (
    title: string,
    modifier: string,
    queries: Record<string, string>,
    runs: number,
  ) => {
    const rows = [];
    for (const [name, query] of Object.entries(queries)) {
      const sql = `SELECT count(*), count(v) FROM (${modifier} ${query}) q`;
      const timeAt = (size) => () =>
        millisecondsOf(() => engine.rows(`SET search_path = size${size}; ${sql}`));
      const [small, large] = await medians(sizes.map(timeAt), runs);
      rows.push([name, milliseconds(small), milliseconds(large), times(large / small)]);
    }
    printTable(title, ['Sequenced query', '10,000', '100,000', 'Growth'], rows);
  };
  await printGrowth('Many versions of one key', 'SEQ VT', ONE_KEY, 5);
  await printGrowth(
    'Many commits to one key, in both dimensions',
    'SEQ VT AND SEQ TT',
    ONE_KEY_RECTANGLES,
    3,
  );
  await engine.rows('RESET search_path');
}

const HEAVY = {
  'A sort':
    'SELECT count(*) FROM (SELECT * FROM wage ORDER BY amount, until DESC OFFSET 1) sorted WHERE worker > 0',
  'A join':
    'SELECT count(*), sum(b.amount) FROM wage a JOIN wage b ON a.worker = b.worker + 1 AND a.since = b.until',
  'A sequenced join and sum': sequencedChecksum(SEQUENCED.find(({ name }) => name.includes('40 groups'))),
  'A sequenced sum in small groups': sequencedChecksum(
    SEQUENCED.find(({ name }) => name.includes('20 rows')),
  ),
};

async function latency(bench) {
  const [engine] = await bench.loadedEngines();
  const reader = await connect(engine);
  const rows = [];
  for (const [name, sql] of Object.entries(HEAVY)) {
    const samples = [];
    let isBusy = true;
    const heavy = (async () => {
      for (const end = performance.now() + 2000; performance.now() < end;) await engine.rows(sql);
    })().finally(() => (isBusy = false));
    while (isBusy) {
      const worker = 1 + ((samples.length * 7919) % (bench.rows / 10));
      samples.push(
        await millisecondsOf(() =>
          reader.rows('SELECT amount FROM wage WHERE worker = $1 LIMIT 1', [worker]),
        ),
      );
    }
    await heavy;
    rows.push([name, ...[0.5, 0.99].map((fraction) => milliseconds(quantile(samples, fraction)))]);
  }
  await reader.end();
  printTable('Point reads beside a long query', ['Long query', 'Median', '99th percentile'], rows);
}

const [SMALL_CACHE, SMALL_WORK_MEM] = [64, 32];

async function large(bench) {
  const [small] = await bench.loadedEngines();
  const folder = temporaryFolder();
  const flags = ['--cache-size=1GB', '--set=work_mem=512MB', '--set=temporal.query_memory=4GB'];
  let engine = await startEverwhen({ folder, flags });
  await loadData(engine, writeData(bench.rows * 10, ['wage', 'posting', 'grade']));
  const growth = [];
  for (const query of SEQUENCED.filter(({ shuffled }) => !shuffled)) {
    const [once, tenfold] = await medians(
      [small, engine].map((each) => () => millisecondsOf(() => each.rows(sequencedChecksum(query)))),
    );
    growth.push([query.name, milliseconds(once), milliseconds(tenfold), times(tenfold / once)]);
  }
  printTable('Ten times the data', ['Query', figure(bench.rows), figure(bench.rows * 10), 'Growth'], growth);
  await engine.stop();

  const tight = [`--cache-size=${SMALL_CACHE}MB`, `--set=work_mem=${SMALL_WORK_MEM}MB`];
  const start = await millisecondsOf(async () => (engine = await startEverwhen({ folder, flags: tight })));
  const rows = [];
  const watch = async (name: string, work: () => Promise<number>) => {
    let own = 0;
    const sampler = setInterval(() => (own = Math.max(own, engine.megabytes('RssAnon'))), 20);
    const time = await work().finally(() => clearInterval(sampler));
    rows.push([name, milliseconds(time), `${figure(own)} MB`, `${figure(engine.megabytes('VmHWM'))} MB`]);
  };
  await watch('Start, then idle', () => sleep(1000, start));
  for (const name of ['A sort', 'A join', 'A sequenced sum in small groups'])
    await watch(name, () => millisecondsOf(() => engine.rows(HEAVY[name])));
  await engine.stop();
  const title = `${figure(bench.rows * 10)} rows with a ${SMALL_CACHE} MB cache and ${SMALL_WORK_MEM} MB of work_mem`;
  printTable(title, ['Work', 'Time', 'Peak memory', 'With mapped files'], rows);
}

export const SECTIONS = {
  sequenced,
  plain,
  transfer,
  latency,
  versions,
  history,
  timeslice,
  pgbench,
  timestamping,
  large,
};
