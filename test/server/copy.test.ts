import fc from 'fast-check';
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { type ChildServer, startServer } from '../support/server.ts';
import { serialize, WireClient } from '../support/wire-client.ts';

let server: ChildServer;
let client: WireClient;

beforeAll(async () => {
  server = await startServer();
  client = await WireClient.login(server);
  await client.rows('CREATE TABLE part (id int, name text, made date) WITHOUT SYSTEM VERSIONING');
});
afterAll(() => server.stop());
beforeEach(() => client.rows('TRUNCATE part'));

const CSV = 'id,name,made\n1,"Zoë, Ltd",2020-01-31\n2,€5,\n';
const ROWS = [
  ['1', 'Zoë, Ltd', '2020-01-31'],
  ['2', '€5', null],
];
const WINDOWS_1252 = Buffer.from(CSV.replace('€', '\x80'), 'latin1');

const contents = () => client.rows('SELECT * FROM part ORDER BY id');

async function copyOut(options: string): Promise<Buffer> {
  const replies = await client.exchange(serialize.query(`COPY part TO STDOUT (${options})`));
  return Buffer.concat(replies.flatMap((reply) => reply.chunk ?? []));
}

/** Sends the pieces one by one, so that the server meets every cut. */
async function copyIn(options: string, pieces: Buffer[]) {
  client.send(serialize.query(`COPY part FROM STDIN (${options})`));
  await client.until('copyInResponse');
  for (const piece of pieces) {
    await new Promise((sent) => client.socket.write(serialize.copyData(piece), () => setTimeout(sent)));
  }
  return (await client.exchange(serialize.copyDone()))[0];
}

test.each([
  ['a byte-order mark', `\ufeff${CSV}`, ''],
  ['CRLF', CSV.replaceAll('\n', '\r\n'), ''],
  ['CR', CSV.replaceAll('\n', '\r'), ''],
  ['no last line end', CSV.trimEnd(), ''],
  ['blank lines at the end', `${CSV}\r\n\n`, ''],
  ['Windows-1252', WINDOWS_1252, ", ENCODING 'windows-1252'"],
  ['semicolons', 'id;name;made\n1;Zoë, Ltd;Jan 31 2020\n2;€5;\n', ", DELIMITER ';'"],
])('reads a file with %s', async (_, input, options) => {
  const { error } = await client.run(`COPY part FROM STDIN (FORMAT csv, HEADER MATCH${options})`, { input });
  expect(error).toBeUndefined();
  expect(await contents()).toEqual(ROWS);
});

test.each([
  ['UTF-16', Buffer.from(`\ufeff${CSV}`, 'utf16le'), 'line 1', /UTF-16/],
  ['UTF-16 without a mark', Buffer.from(CSV, 'utf16le').swap16(), 'line 1', /UTF-16/],
  ['a code page', WINDOWS_1252, 'line 2', /ENCODING/],
  ['a day-first date', `${CSV}3,x,31/01/2020\n`, 'line 4, column made', /datestyle/i],
  ['a fault after many good lines', `${CSV}${'3,"a\nb",\n'.repeat(20_000)}4,x\n`, 'line 40004', /2 fields/],
])('loads nothing from a file with %s, and says why', async (_, input, place, hint) => {
  const { error } = await client.run('COPY part FROM STDIN CSV HEADER', { input });
  expect(error?.where).toContain(place);
  expect(error?.hint).toMatch(hint);
  expect(await contents()).toEqual([]);
});

test('loads nothing when the client gives up', async () => {
  const replies = await client.exchange(
    serialize.query('COPY part FROM STDIN CSV HEADER'),
    serialize.copyData(Buffer.from(CSV)),
    serialize.copyFail('changed my mind'),
  );
  expect(replies[1]).toMatchObject({ code: '57014', message: 'COPY from stdin failed: changed my mind' });
  expect(await contents()).toEqual([]);
});

test("writes PostgreSQL's binary format", async () => {
  await client.rows("INSERT INTO part VALUES (258, 'é', NULL)");
  const header = `${Buffer.from('PGCOPY\n\xff\r\n\0', 'latin1').toString('hex')} 00000000 00000000`;
  const expected = `${header} 0003 00000004 00000102 00000002 c3a9 ffffffff ffff`;
  expect((await copyOut('FORMAT binary')).toString('hex')).toBe(expected.replaceAll(' ', ''));
});

test('reads back what it wrote, in every format and however the bytes are cut', async () => {
  const awkward = fc.constantFrom(...'\\\t\n\r",;\'.Né😀 1', '\\N', '\\.', '\r\n');
  const names = fc.array(fc.option(fc.string({ unit: awkward, maxLength: 6 })), { maxLength: 5 });
  const formats = fc.constantFrom(
    'FORMAT text',
    "DELIMITER ';', NULL 'NULL!'",
    'FORMAT csv, HEADER',
    "FORMAT csv, QUOTE '''', ESCAPE '\\', NULL '1'",
    'FORMAT binary',
  );
  const property = fc.asyncProperty(
    names,
    formats,
    fc.array(fc.nat(), { maxLength: 6 }),
    async (values, options, cuts) => {
      await client.rows('TRUNCATE part');
      const rows = values.map((name, id) => [String(id), name, null]);
      for (const row of rows) await client.run('INSERT INTO part VALUES ($1, $2, $3)', { values: row });
      const bytes = await copyOut(options);
      await client.rows('TRUNCATE part');
      const ends = [...cuts.map((cut) => cut % (bytes.length + 1)).sort((a, b) => a - b), bytes.length];
      const pieces = ends.map((end, at) => bytes.subarray(ends[at - 1] ?? 0, end));
      expect(await copyIn(options, pieces)).toMatchObject({ text: `COPY ${rows.length}` });
      expect(await contents()).toEqual(rows);
    },
  );
  await fc.assert(property, { seed: 7, numRuns: 100 });
});
