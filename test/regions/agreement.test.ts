/** Two tables take the same writes in the same commits, and only one has a grtree. */
import { afterAll, expect, test } from 'vitest';
import { connect } from '../support/client.ts';
import { removeFolder, scratchFolder, startServer } from '../support/server.ts';
import { dice, SCALE, SEED } from '../writes/random.ts';

const folder = scratchFolder();
afterAll(() => removeFolder(folder));

test('index and scan agree, before and after upkeep and a crash', async () => {
  let server = await startServer({ folder });
  let client = await connect(server);
  const { below, pick } = dice(SEED);
  const day = (n: number) => `'${new Date(Date.now() + (n - 900) * 864e5).toISOString()}'::timestamptz`;
  const box = () => `box(point(${below(40)}, ${below(40)}), point(${below(40)}, ${below(40)}))`;
  const stamps: string[] = [];
  async function write(text: string) {
    await client.rows(['indexed', 'plain'].map((table) => text.replaceAll('$t', table)).join(';'));
    stamps.push(`'${(await client.rows('SELECT last_commit_time()'))[0][0]}'`);
  }
  await write('CREATE TABLE $t (id int, during int4range, area box) WITH VALIDTIME');
  await write(`NSEQ VT SET VT tstzrange(${day(-9000)} + g * interval '5 hours', ${day(-9000)} + g * interval '5 hours' + '3 days')
    INSERT INTO $t SELECT g, int4range(g, g + 3), box(point(g % 400, g / 40), point(g % 400 + 2, g / 40 + 1)) FROM generate_series(1, 12000) g`);
  await client.rows(
    `CREATE INDEX ON indexed USING grtree (valid_time, area); CREATE INDEX ON indexed USING grtree (during)`,
  );

  let indexScans = 0;
  for (let step = 0; step < 40 * SCALE; step++) {
    const [from, id] = [below(1000), below(60)];
    const row = `VALUES (${id}, ${pick([`'[${id},${id + 5})'`, "'empty'", 'NULL', `'(,${id}]'`])}, ${pick([box(), box(), 'NULL'])})`;
    await write(
      pick([
        `SEQ VT FROM ${day(from)} TO NOW + interval '${below(60) - 30} days' INSERT INTO $t ${row}`,
        `SEQ VT FROM ${day(from)} TO ${pick([day(from + 50), 'NULL'])} INSERT INTO $t ${row}`,
        `INSERT INTO $t ${row}`,
        `UPDATE $t SET area = ${box()} WHERE id % 5 = ${below(5)}`,
        `DELETE FROM $t FOR PORTION OF VALID_TIME FROM ${day(from)} TO ${day(from + 20)} WHERE area && ${box()}`,
        `NSEQ VT DELETE FROM $t WHERE during @> ${id}`,
      ]),
    );
    if (step % 10 === 9) await client.rows('VACUUM');
    if (step === 25) {
      await server.stop('SIGKILL');
      server = await startServer({ folder });
      client = await connect(server);
    }
    for (let query = 0; query < 3; query++) {
      const when = pick([day(from), day(870 + below(60)), `${pick(stamps)}::timestamptz`]);
      const system = pick([
        '',
        `AS OF ${pick(stamps)}`,
        `BETWEEN ${pick(stamps)} AND ${stamps.at(-1)}`,
        'ALL',
      ]);
      const valid = pick([
        'ALL',
        `AS OF ${when}`,
        `AS OF ${when}`,
        `FROM ${when} TO ${day(from + 2)}`,
        `CONTAINED IN (${day(from)}, ${when})`,
      ]);
      const where = pick([
        'true',
        `area && ${box()}`,
        `area <@ ${box()}`,
        `area @> center(${box()})`,
        `during && '[${id},${id + 2}]'`,
        `during <@ '[0,${id})'`,
      ]);
      const text = (table: string) =>
        `SELECT id, system_from, valid_from FROM ${table} ${system && `FOR SYSTEM_TIME ${system}`} FOR VALID_TIME ${valid} WHERE ${where} ORDER BY 1, 2, 3`;
      if (valid === 'ALL' && where === 'true') continue;
      if ((await client.rows(`EXPLAIN ${text('indexed')}`)).join().includes('Index Scan')) indexScans++;
      expect(await client.rows(text('indexed')), text('indexed')).toEqual(await client.rows(text('plain')));
    }
  }
  expect(indexScans).toBeGreaterThan(60);
  await client.end();
  await server.stop();
});
