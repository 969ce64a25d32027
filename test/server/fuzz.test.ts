/** Damages good conversations and files at random. The server must neither hang nor meet an internal error. */
import { createConnection } from 'node:net';
import fc from 'fast-check';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { type ChildServer, startServer } from '../support/server.ts';
import { frame, int32, serialize, WireClient } from '../support/wire-client.ts';

const SETTINGS = { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Number(process.env.FUZZ_RUNS ?? 300) };

const COLUMNS = `a int, b text, c numeric(8, 2), d timestamptz, e int[], f jsonb, g daterange, h bytea, i interval,
  j bool, k uuid, l float8, m inet, n time`;
const ROW = `1, E'a"b\\\\,\\n', 1.5, '2020-01-01', '{1,NULL}', '{"k": [1]}', '[2020-01-01,)', '\\x00ff', '1 day',
  true, '00000000-0000-0000-0000-000000000001', 1e10, '10.0.0.0/8', '12:00'`;

let server: ChildServer;
let client: WireClient;

beforeAll(async () => {
  server = await startServer({ flags: ['--log-level', 'error'] });
  client = await WireClient.login(server);
  await client.rows(`CREATE TABLE sample (${COLUMNS}); CREATE TABLE sink (${COLUMNS}); CREATE TABLE pair (a int, b text);
    INSERT INTO sample VALUES (${ROW}), (${ROW}); CREATE ROLE guarded LOGIN PASSWORD 'secret'`);
});
afterAll(() => server.stop());

const edits = fc.array(
  fc.record({
    at: fc.noBias(fc.nat(100_000)),
    removed: fc.constantFrom(0, 1, 1, 1, 4),
    added: fc.array(fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 0x7f, 0xff, ...Buffer.from('\n\r\t,"\\.'))), {
      maxLength: 4,
    }),
    keepsLength: fc.boolean(),
  }),
  { minLength: 1, maxLength: 3 },
);

function damaged(
  bytes: Buffer,
  changes: { at: number; removed: number; added: number[]; keepsLength: boolean }[],
) {
  const result = [...bytes];
  for (const { at, removed, added, keepsLength } of changes) {
    result.splice(at % (result.length + 1), keepsLength ? added.length : removed, ...added);
  }
  return Buffer.from(result);
}

/** Sends the bytes and its own end, and waits for the server's. */
function converse(bytes: Buffer): Promise<unknown> {
  const socket = createConnection(server.port, '127.0.0.1').on('error', () => {});
  socket.resume().end(bytes);
  return new Promise((closed) => socket.on('close', closed));
}

async function expectHealth() {
  expect(await client.rows('SELECT count(*) FROM sample')).toEqual([['2']]);
  expect(server.output()).not.toContain('"bug"');
}

const { bind, close, copyData, copyDone, describe, execute, flush, parse, query, startup, sync } = serialize;
const LOGIN = startup({ user: 'postgres', options: '-c lock_timeout=1s' });
const MESSAGES = [
  query("BEGIN; SELECT 1, 'two'"),
  query('ROLLBACK'),
  parse({ name: 's', text: 'SELECT $1::int, $2 FROM sample', types: [23, 25] }),
  parse({ text: 'COPY pair FROM STDIN' }),
  bind({ portal: 'p', statement: 's', values: [int32(5), 'text'], binary: true }),
  bind(),
  describe({ type: 'P', name: 'p' }),
  describe({ type: 'S', name: 's' }),
  execute({ portal: 'p', rows: 1 }),
  execute(),
  query('FETCH p'),
  copyData(Buffer.from('1\tone\n')),
  copyDone(),
  close({ type: 'P', name: 'p' }),
  flush(),
  sync(),
];

test('damaged logins', async () => {
  const first = 'n,,n=,r=nonce';
  const logins = fc.constantFrom(
    Buffer.concat([serialize.requestSsl(), LOGIN, query('SELECT 1')]),
    Buffer.concat([
      startup({ user: 'guarded' }),
      frame('p', 'SCRAM-SHA-256\0', int32(first.length), first),
      frame('p', 'c=biws,r=nonce,p=AA=='),
    ]),
    serialize.cancel(0, 0),
  );
  await fc.assert(
    fc.asyncProperty(logins, edits, async (bytes, changes) => void (await converse(damaged(bytes, changes)))),
    SETTINGS,
  );
  await expectHealth();
});

test('messages in any order, some of them damaged', async () => {
  const message = fc.tuple(
    fc.constantFrom(...MESSAGES),
    fc.oneof({ arbitrary: fc.constant([]), weight: 9 }, { arbitrary: edits, weight: 1 }),
  );
  const property = fc.asyncProperty(fc.array(message, { minLength: 5, maxLength: 40 }), async (messages) => {
    await converse(
      Buffer.concat([LOGIN, MESSAGES[2], ...messages.map(([bytes, changes]) => damaged(bytes, changes))]),
    );
  });
  await fc.assert(property, SETTINGS);
  await expectHealth();
});

test.each(['text', 'csv', 'binary'])('damaged %s files load whole, or not at all', async (format) => {
  const replies = await client.exchange(query(`COPY sample TO STDOUT (FORMAT ${format})`));
  const file = Buffer.concat(replies.flatMap((reply) => reply.chunk ?? []));
  const property = fc.asyncProperty(edits, async (changes) => {
    const { error, tag } = await client.run(`COPY sink FROM STDIN (FORMAT ${format})`, {
      input: damaged(file, changes),
    });
    if (error) expect(`${error.code} ${error.message}`).toMatch(/^(22|54000|42804|0A000|08P01)/);
    expect(`COPY ${(await client.rows('DELETE FROM sink RETURNING *')).length}`).toBe(tag ?? 'COPY 0');
  });
  await fc.assert(property, SETTINGS);
  await expectHealth();
});
