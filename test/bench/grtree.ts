/** `npm run bench:grtree [-- trees|scans|writers]`. docs/grtree.md describes the workload. */
import { Measure } from '../../executor/regions/measure.ts';
import { type Entry, everywhere, meets, tighten, type Window } from '../../executor/regions/region.ts';
import { RegionTree, search } from '../../executor/regions/tree.ts';
import { MemoryNodes } from '../regions/memory-nodes.ts';
import { connect, type TestClient } from '../support/client.ts';
import { startServer } from '../support/server.ts';
import { figure, printTable, times } from './report.ts';

const CHANGES = 60_000;
const QUERIES = 1000;
const MAXIMUM_TIME = 1e9;

let state = 1;
const random = () => (state = (state * 48271) % 2147483647) / 2147483647;
const below = (limit: number) => Math.floor(random() * limit);
const normal = (deviation: number) =>
  Math.round(deviation * Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random()));

interface Version {
  id: number;
  from: number;
  to: number;
  validFrom: number;
  /** Infinity for NOW. */
  validTo: number;
}

/** One change per tick: 70% insert, the others close a current version. Of the inserted, 60% end at NOW. */
function* history(changes: number): Generator<Version> {
  const current: Version[] = [];
  for (let tick = 1; tick <= changes; tick++) {
    if (random() < 0.7 || current.length === 0) {
      const [moves, start] = [random() < 0.6, normal(changes / 12)];
      const validFrom = tick + (moves ? -Math.abs(start) : start);
      current.push({
        id: tick,
        from: tick,
        to: Infinity,
        validFrom,
        validTo: moves ? Infinity : validFrom + 1 + below(500),
      });
      yield current.at(-1)!;
    } else {
      const position = below(current.length);
      [current[position], current[current.length - 1]] = [current.at(-1)!, current[position]];
      yield Object.assign(current.pop()!, { to: tick });
    }
  }
}

const asGrowing = ({ id, from, to, validFrom, validTo }: Version): Entry =>
  tighten({
    ...everywhere(id),
    systemFrom: from,
    systemTo: to - 1,
    validFrom,
    validTo,
    reach: validTo === Infinity ? 0 : Infinity,
  });

const asMaximum = ({ id, from, to, validFrom, validTo }: Version): Entry => ({
  ...everywhere(id),
  systemFrom: from,
  systemTo: Math.min(to - 1, MAXIMUM_TIME),
  validFrom,
  validTo: Math.min(validTo, MAXIMUM_TIME),
});

function build(entryOf: (version: Version) => Entry) {
  state = 1;
  const [nodes, measure] = [new MemoryNodes(), new Measure()];
  const [current, archive] = [0, 1].map(() => new RegionTree(nodes, measure, nodes.create(0, []).id));
  const shapes = new Map<number, Entry>();
  for (const version of history(CHANGES)) {
    const open = entryOf({ ...version, to: Infinity });
    shapes.set(version.id, asGrowing(version));
    if (version.to === Infinity) {
      measure.include(open);
      current.insert(open);
    } else {
      current.delete(open);
      archive.insert(entryOf(version));
    }
  }
  return { nodes, shapes, roots: [current.root, archive.root] };
}

/** A system instant and a valid one, in ticks. */
const WINDOWS: Record<string, (changes: number) => number[]> = {
  'Now, about a past instant': (changes) => [changes, below(changes)],
  'Now, about a future instant': (changes) => [changes, changes + below(changes / 6)],
  'A past time, about an instant before it': (changes) => ((t) => [t, below(t)])(1 + below(changes)),
  'A past time, about an instant after it': (changes) =>
    ((t) => [t, t + below(changes / 6)])(1 + below(changes)),
};

function compareTrees() {
  const trees = [build(asGrowing), build(asMaximum)];
  const rows = Object.entries(WINDOWS).map(([name, choose]) => {
    const windows = Array.from({ length: QUERIES }, (): Window => {
      const [t, v] = choose(CHANGES);
      return { ...everywhere(), systemFrom: t, systemTo: t, validFrom: v, validTo: v, reach: t };
    });
    const [ours, maximum] = trees.map(({ nodes, roots, shapes }) => {
      const started = performance.now();
      let found = (nodes.reads = 0);
      for (const window of windows) {
        for (const root of roots)
          for (const { id } of search(nodes, root, window)) found += Number(meets(shapes.get(id)!, window));
      }
      return {
        found,
        reads: nodes.reads / QUERIES,
        micros: ((performance.now() - started) * 1000) / QUERIES,
      };
    });
    if (ours.found !== maximum.found) throw new Error('the trees disagree');
    const ratios = [maximum.reads / ours.reads, maximum.micros / ours.micros].map(times);
    return [name, ...[ours.found / QUERIES, ours.reads, maximum.reads].map(figure), ...ratios];
  });
  printTable(
    'Against NOW as the maximum time',
    ['Query', 'Rows', 'Nodes read', 'With maximum time', 'Fewer reads', 'Faster'],
    rows,
  );
}

async function compareWithScan(changes: number) {
  const server = await startServer();
  const client = await connect(server);
  const origin = Date.now() - changes * 1000 - 5000;
  const at = (tick: number) => (tick === Infinity ? null : new Date(origin + tick * 1000).toISOString());
  const versions = [...new Set(history(changes))];
  await client.rows(`CREATE TABLE source (id int, place point, valid_from timestamptz, valid_to timestamptz,
    valid_to_offset interval, system_from timestamptz, system_to timestamptz) WITHOUT SYSTEM VERSIONING`);
  for (let start = 0; start < versions.length; start += 20_000) {
    const some = versions.slice(start, start + 20_000);
    const columns = [
      some.map(({ id }) => id),
      ...(['validFrom', 'validTo', 'from', 'to'] as const).map((end) =>
        some.map((version) => at(version[end])),
      ),
    ];
    await client.rows(
      `INSERT INTO source SELECT id, point(random() * 1000, random() * 1000), a, b, CASE WHEN b IS NULL THEN interval '0' END, c, d
       FROM unnest($1::int[], $2::timestamptz[], $3::timestamptz[], $4::timestamptz[], $5::timestamptz[]) AS t (id, a, b, c, d)`,
      columns,
    );
  }
  await client.rows(
    `CREATE TABLE fact (id int, place point) WITH VALIDTIME; SELECT temporal.import_history('fact', 'source')`,
  );
  const timeslice = (choose: (changes: number) => number[]) => () => {
    const [t, v] = choose(changes);
    return `FOR SYSTEM_TIME AS OF '${at(t)}' FOR VALID_TIME AS OF '${at(v)}'`;
  };
  const inBox = () =>
    ((x, y) => `WHERE place <@ box '(${x},${y}),(${x + 10},${y + 10})'`)(below(990), below(990));
  const cases: [name: string, columns: string, clauses: () => string][] = [
    ...Object.entries(WINDOWS).map(([name, choose]): (typeof cases)[0] => [
      name,
      'valid_time',
      timeslice(choose),
    ]),
    ['The present, in a box', 'valid_time, place', inBox],
    [
      'A past time and instant, in a box',
      'valid_time, place',
      () => `${timeslice(Object.values(WINDOWS)[2])()} ${inBox()}`,
    ],
  ];
  async function measure(clauses: () => string) {
    state = 7;
    const queries = Array.from({ length: 30 }, () => `SELECT count(*) FROM fact ${clauses()}`);
    const samples = [];
    let [found, searches] = [0, 0];
    for (const query of queries)
      searches += Number(/Index Scan/.test(`${await client.rows(`EXPLAIN ANALYZE ${query}`)}`));
    for (const query of queries) {
      const started = performance.now();
      found += Number((await client.rows(query))[0][0]);
      samples.push(performance.now() - started);
    }
    return { found: found / queries.length, time: samples.sort((a, b) => a - b)[15], searches };
  }
  await client.rows('VACUUM');
  const scans = [];
  for (const [, , clauses] of cases) scans.push(await measure(clauses));
  const rows = [];
  for (const [position, [name, columns, clauses]] of cases.entries()) {
    if (columns !== cases[position - 1]?.[1]) {
      await client.rows(`DROP INDEX IF EXISTS region; CREATE INDEX region ON fact USING grtree (${columns})`);
      await client.rows('VACUUM');
    }
    const [indexed, scan] = [await measure(clauses), scans[position]];
    if (indexed.found !== scan.found) throw new Error('index and scan disagree');
    rows.push([
      name,
      figure(scan.found),
      `${figure(scan.time)} ms`,
      `${figure(indexed.time)} ms`,
      times(scan.time / indexed.time),
      `${indexed.searches} of 30`,
    ]);
  }
  printTable(
    `Against a block scan of ${figure(versions.length)} versions`,
    ['Query', 'Rows', 'Without the index', 'With it', 'Faster', 'Index chosen'],
    rows,
  );
  await client.end();
  await server.stop();
}

/** Each statement is a commit. The two tables take turns, and only one has the index. */
async function compareWriters(rows: number) {
  const server = await startServer();
  const clients = await Promise.all(Array.from({ length: 8 }, () => connect(server)));
  const period = (start: string) => `${start}, ${start} + 500, point(random() * 1000, random() * 1000)`;
  const insert = (first: number, count: number) =>
    `INSERT INTO $t SELECT g, ${period('g::bigint * 7919 % 1000000')} FROM generate_series(${first}, ${first + count - 1}) g`;
  const update = () =>
    `UPDATE $t SET place = point(${below(1000)}, ${below(1000)}) WHERE id = ${1 + below(rows)}`;
  const cases: [name: string, clients: number, commits: number, text: (commit: number) => string][] = [
    [`Load ${figure(rows)} rows`, 1, 1, () => insert(1, rows)],
    ['Insert 5,000 more', 1, 1, () => insert(rows + 1, 5000)],
    ['Insert a row, 1 client', 1, 600, (commit) => insert(2 * rows + commit, 1)],
    ['Update a row, 1 client', 1, 600, update],
    ['Update a row, 8 clients', 8, 1600, update],
  ];
  for (const table of ['plain', 'indexed'])
    await clients[0].rows(
      `CREATE TABLE ${table} (id int PRIMARY KEY, s int, e int, place point, PERIOD FOR valid (s, e))`,
    );
  await clients[0].rows('CREATE INDEX ON indexed USING grtree (valid, place)');
  const results = [];
  for (const [name, width, commits, text] of cases) {
    const spent = [];
    for (const table of ['plain', 'indexed']) {
      const started = performance.now();
      let next = 0;
      const work = async (client: TestClient) => {
        while (next < commits) await client.rows(text(next++).replace('$t', table));
      };
      await Promise.all(clients.slice(0, width).map(work));
      spent.push((performance.now() - started) / commits);
    }
    results.push([name, ...spent.map((time) => `${figure(time)} ms`), times(spent[1] / spent[0])]);
  }
  printTable('The cost to writers', ['Commit', 'Without the index', 'With it', 'Slower'], results);
  await server.stop();
}

const PARTS = {
  trees: compareTrees,
  scans: () => compareWithScan(500_000),
  writers: () => compareWriters(200_000),
};
const chosen = process.argv.slice(2);
for (const [name, run] of Object.entries(PARTS))
  if (chosen.length === 0 || chosen.includes(name)) await run();
