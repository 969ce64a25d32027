// Worked examples with an injected clock, in which one tick is a microsecond after 2000-01-01.
import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../support/client.ts';
import { startInProcess } from '../support/in-process.ts';

const START = 1_000_000;
const tick = (n: number) => `(timestamptz '2000-01-01 00:00:01+00' + interval '${n} microseconds')`;
const ticksOf = (column: string) => `(extract(epoch FROM ${column} - ${tick(0)}) * 1e6)::int`;

async function staffTable() {
  let now = 0;
  const server = await startInProcess({ store: { clock: () => now } });
  const client = await connect(server);
  onTestFinished(async () => {
    await client.end();
    await server.stop();
  });
  await client.query('CREATE TABLE staff (name text) WITH VALIDTIME');
  const at = (n: number, ...statements: string[]) => {
    now = START + n;
    return client.query(statements.join(';'));
  };
  return { at, rows: client.rows };
}

const insert = (name: string, from: number, to: string) =>
  `SEQ VT FROM ${tick(from)} TO ${to} INSERT INTO staff VALUES ('${name}')`;
const now = (offset: number) => `NOW + interval '${offset} microseconds'`;

// From Bliujūtė, Jensen, Šaltenis and Slivinskas, "R-Tree Based Indexing of Now-Relative Bitemporal Data".
test('a point is in a stair only if the stair had reached it by then', async () => {
  const { at, rows } = await staffTable();
  await at(3, insert('Tom', 6, tick(9)), insert('Julie', 3, 'NOW'));
  await at(4, insert('Scott', 5, now(-2)));
  await at(5, insert('Jane', 5, 'NOW'), insert('Ann', 3, now(1)));
  await at(8, "NSEQ VT DELETE FROM staff WHERE name IN ('Tom', 'Julie')");
  await at(9, 'SELECT');
  const namesAt = async (system: number, valid: number) => {
    const clauses = `FOR SYSTEM_TIME AS OF ${tick(system)} FOR VALID_TIME AS OF ${tick(valid)}`;
    return (await rows(`SELECT name FROM staff ${clauses} ORDER BY name`)).flat();
  };
  expect(await namesAt(5, 7)).toEqual(['Tom']);
  expect(await namesAt(9, 7)).toEqual(['Ann', 'Jane', 'Scott']);
  expect(await namesAt(9, 10)).toEqual(['Ann']);
});

// From Agesen, Böhlen, Poulsen and Torp, "A Split Operator for Now-Relative Bitemporal Databases", where NOW is exclusive.
test('a stair and a rectangle split each other along the diagonal', async () => {
  const { at, rows } = await staffTable();
  await at(1, insert('Joe', 1, now(-1)), insert('Judy', 3, tick(10)));
  await at(8, 'NSEQ VT DELETE FROM staff');
  const regions = (query: string) =>
    rows(`
      SELECT n, ${ticksOf('valid_from')}, ${ticksOf('valid_to')}, valid_from_offset, valid_to_offset,
        ${ticksOf('system_from')}, ${ticksOf('system_to')}
      FROM (SEQ VT AND SEQ TT ${query}) r (n) ORDER BY 1, 2`);
  const belowDiagonal = [null, '-00:00:00.000001'];
  const joeAlone = ['1', '1', '3', ...belowDiagonal, '1', '8'];
  const judyAlone = ['1', '3', '10', '00:00:00', null, '1', '8'];
  const both = ['2', '3', '10', ...belowDiagonal, '1', '8'];
  const only = (name: string) => `SELECT 1 FROM staff WHERE name = '${name}'`;
  expect(await regions('SELECT count(*) FROM staff HAVING count(*) > 0')).toEqual([
    joeAlone,
    judyAlone,
    both,
  ]);
  expect(await regions(`${only('Joe')} EXCEPT ${only('Judy')}`)).toEqual([joeAlone]);
  expect(await regions(`${only('Judy')} EXCEPT ${only('Joe')}`)).toEqual([judyAlone]);
});
