import { readFileSync } from 'node:fs';
import { brotliDecompressSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { openLevel } from '../../storage/disk/level.ts';
import { connect, type TestClient } from '../support/client.ts';
import { folderForTest, serverForTest } from '../support/lifetime.ts';

/** The rows of a query that must be answered from the index alone. */
async function searched(client: TestClient, text: string, values?: unknown[]) {
  const plan = (await client.rows(`EXPLAIN ANALYZE ${text}`, values)).join();
  expect([plan.includes('Index Nodes'), plan.includes('Blocks')], plan).toEqual([true, false]);
  return (await client.rows(text, values)).flat();
}

/**
 * The sample has the keys and values of a store whose server was killed before its background work had put these in
 * the nodes: row 100 moved to [9000, 9002), row 99 was deleted, and row 0 was inserted at [100, 101).
 */
test('a grtree whose nodes lag behind its table is built again when the store opens', async () => {
  const folder = folderForTest();
  const sample = brotliDecompressSync(readFileSync(new URL('lagging-store.json.br', import.meta.url)));
  const level = await openLevel(folder);
  const values = Object.entries<string>(JSON.parse(sample.toString()));
  await level.write(values.map(([key, hex]) => ({ key, value: Buffer.from(hex, 'hex') })));
  await level.close();

  const client = await connect(await serverForTest({ folder }));
  const at = (instant: number, system = '') =>
    searched(client, `SELECT id FROM lease ${system} FOR VALID_TIME AS OF ${instant} ORDER BY 1`);
  expect(await at(100)).toEqual(['0']);
  expect(await at(9001)).toEqual(['100']);
  expect(await at(100, 'FOR SYSTEM_TIME ALL')).toEqual(['0', '99', '100']);
  await client.rows('UPDATE lease SET s = 100 WHERE id = 101');
  expect(await at(100)).toEqual(['0', '101']);
});

test.each(['commit', 'ranges'])('writers share the nodes and never conflict, stamped by %s', async (mode) => {
  const server = await serverForTest();
  const [first, second, ...others] = await Promise.all(Array.from({ length: 8 }, () => connect(server)));
  await first.rows(`ALTER DATABASE postgres SET temporal.timestamping = '${mode}'`);
  await first.rows(`CREATE TABLE spot (id int PRIMARY KEY, at point); CREATE INDEX ON spot USING grtree (at);
    INSERT INTO spot SELECT g, point(g, 0) FROM generate_series(1, 6000) g`);
  // With a parameter, the planner tries the index however wide the box.
  const inBox = (box: string, system = '') =>
    searched(first, `SELECT count(*) FROM spot ${system} WHERE at <@ $1::box`, [box]);

  // Under timestamp ranges the first to begin has the earlier stamp, though it commits last.
  await first.rows("BEGIN; UPDATE spot SET at = '(1,-1)' WHERE id = 1");
  await second.rows("UPDATE spot SET at = '(2,-1)' WHERE id = 2");
  await first.rows('COMMIT');
  const [[id, stamp]] = await first.rows('SELECT id, system_from FROM spot WHERE id < 3 ORDER BY 2');
  expect(id).toBe(mode === 'ranges' ? '1' : '2');
  const asOf = (shift: number) => `FOR SYSTEM_TIME AS OF ('${stamp}'::timestamptz + '${shift} us')`;
  expect([await inBox('(1,0),(2,0)', asOf(-1)), await inBox('(1,0),(2,0)', asOf(0))]).toEqual([['2'], ['1']]);
  expect([await inBox('(1,-1),(2,-1)', asOf(-1)), await inBox('(1,-1),(2,-1)', asOf(0))]).toEqual([
    ['0'],
    ['1'],
  ]);

  const move = async (client: TestClient, writer: number) => {
    for (let id = 10 + writer; id < 250; id += others.length)
      await client.rows(
        `BEGIN ISOLATION LEVEL REPEATABLE READ; UPDATE spot SET at = '(${id},9)' WHERE id = ${id}; COMMIT`,
      );
  };
  const load = second.rows('INSERT INTO spot SELECT -g, point(-g, 5) FROM generate_series(1, 1500) g');
  // Under timestamp ranges a bulk load conflicts with every writer, index or not.
  if (mode === 'ranges') await load;
  await Promise.all([load, ...others.map(move)]);
  expect(await inBox('(0,9),(999,9)')).toEqual(['240']);
  expect(await inBox('(10,0),(249,0)')).toEqual(['0']);
  expect(await inBox('(10,0),(249,0)', 'FOR SYSTEM_TIME ALL')).toEqual(['240']);
  expect(await inBox('(-700,5),(0,5)')).toEqual(['700']);
});
