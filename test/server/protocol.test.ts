/** The protocol message by message. Set PROTOCOL_PORT to put the same questions to a real PostgreSQL. */
import { once } from 'node:events';
import { createConnection } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { startServer } from '../support/server.ts';
import { frame, int32, type Reply, serialize, WireClient } from '../support/wire-client.ts';

const { bind, describe: describeMessage, execute, flush, parse, query, sync } = serialize;

let server: { port: number; stop?: () => Promise<unknown> };
let client: WireClient;

beforeAll(async () => {
  server = process.env.PROTOCOL_PORT ? { port: Number(process.env.PROTOCOL_PORT) } : await startServer();
});
afterAll(() => server.stop?.());

beforeEach(async () => {
  client = await WireClient.login(server);
  await client.rows('CREATE TEMP TABLE item (id int PRIMARY KEY, name varchar(10))');
});
afterEach(() => void client.socket.destroy());

/** Each reply in a word or two. */
function outline(replies: Reply[]): string[] {
  return replies.map((reply) => {
    if (reply.name === 'dataRow') return `row ${reply.fields.join('|')}`;
    if (reply.name === 'readyForQuery') return `ready ${reply.status}`;
    return reply.name === 'error' ? `error ${reply.code}` : (reply.text ?? reply.name);
  });
}

const exchange = async (...messages: Uint8Array[]) => outline(await client.exchange(...messages));
const run = (text: string, ...values: string[]) => [parse({ text }), bind({ values }), execute()];

/** Everything that the server sends in answer to some bytes, until it closes the connection. */
async function answerTo(...bytes: Uint8Array[]): Promise<string> {
  const socket = createConnection(server.port, '127.0.0.1').on('error', () => {});
  let answer = '';
  socket.on('data', (piece) => (answer += piece.toString('latin1'))).write(Buffer.concat(bytes));
  await new Promise((closed) => socket.on('close', closed));
  return answer;
}

describe('start-up', () => {
  test('reports what drivers rely on, and each change to it', async () => {
    expect(client.parameters.get('server_version')).toMatch(/^15\.\d/);
    expect(Object.fromEntries(client.parameters)).toMatchObject({
      client_encoding: 'UTF8',
      DateStyle: 'ISO, MDY',
      integer_datetimes: 'on',
      standard_conforming_strings: 'on',
      session_authorization: 'postgres',
    });
    expect((await client.rows('SELECT version()'))[0][0]).toMatch(/^PostgreSQL 15\.\d+ /);
    await client.rows("BEGIN; SET TIME ZONE 'Europe/Oslo'");
    expect(client.parameters.get('TimeZone')).toBe('Europe/Oslo');
    await client.rows('ROLLBACK');
    expect(client.parameters.get('TimeZone')).toBe('UTC');
  });

  test('takes settings from the start-up message as the values that RESET gives', async () => {
    const other = await WireClient.login(server, {
      options: '-c app.place=New\\ York --lock-timeout=2s',
      DateStyle: 'ISO',
    });
    await other.rows('SET lock_timeout = 5; RESET ALL');
    expect(await other.rows("SELECT current_setting('app.place'), current_setting('lock_timeout')")).toEqual([
      ['New York', '2s'],
    ]);
    await other.end();
  });

  test.each([
    [{ database: 'missing' }, '3D000'],
    [{ user: 'missing' }, '28000'],
    [{ TimeZone: 'missing' }, '22023'],
    [{ missing: 'setting' }, '42704'],
  ])('refuses %o', async (startup, code) => {
    await expect(WireClient.login(server, startup)).rejects.toMatchObject({ severity: 'FATAL', code });
  });

  test.skipIf(process.env.PROTOCOL_PORT)(
    'declines GSS and TLS, and negotiates protocol 3.2 down',
    async () => {
      const socket = createConnection(server.port, '127.0.0.1');
      for (const request of [80877104, 80877103]) {
        socket.write(frame('', int32(request)));
        expect(String(await once(socket, 'data'))).toBe('N');
      }
      socket.write(frame('', int32(0x30002), 'user\0postgres\0_pq_.shiny\0on\0\0'));
      const expected = frame('v', int32(0x30000), int32(1), '_pq_.shiny\0');
      expect((await once(socket, 'data'))[0].subarray(0, expected.length)).toEqual(expected);
      socket.destroy();
    },
  );
});

describe('simple queries', () => {
  test('give one result for each statement, and the true transaction status', async () => {
    expect(await exchange(query(' ; -- nothing'))).toEqual(['emptyQuery', 'ready I']);
    expect(
      await exchange(
        query("BEGIN; INSERT INTO item VALUES (1, 'é'), (2, NULL); SELECT * FROM item WHERE id = 1"),
      ),
    ).toEqual(['BEGIN', 'INSERT 0 2', 'rowDescription', 'row 1|é', 'SELECT 1', 'ready T']);
    expect(await exchange(query('SELECT nothing; SELECT 1'))).toEqual(['error 42703', 'ready E']);
    expect(await exchange(query('COMMIT'))).toEqual(['ROLLBACK', 'ready I']);
  });

  test('never acknowledge a statement whose commit fails', async () => {
    await client.rows('CREATE TEMP TABLE late (id int UNIQUE DEFERRABLE INITIALLY DEFERRED)');
    expect(await exchange(query('INSERT INTO late VALUES (1), (1)'))).toEqual(['error 23505', 'ready I']);
  });

  test('count an error position in characters', async () => {
    expect((await client.run("SELECT '😀é'; SELECT nothing")).error?.position).toBe('21');
  });

  test('describe where a column comes from', async () => {
    const [[oid]] = await client.rows("SELECT 'item'::regclass::oid");
    expect((await client.run('SELECT name, 1::bigint AS one FROM item')).columns).toMatchObject([
      {
        name: 'name',
        tableID: Number(oid),
        columnID: 2,
        dataTypeID: 1043,
        dataTypeSize: -1,
        dataTypeModifier: 14,
      },
      { name: 'one', tableID: 0, columnID: 0, dataTypeID: 20, dataTypeSize: 8, dataTypeModifier: -1 },
    ]);
  });

  test('may arrive a byte at a time', async () => {
    for (const byte of query("SELECT 'é'")) {
      client.send(Buffer.of(byte));
      await sleep(1);
    }
    expect(outline(await client.until('readyForQuery'))).toContain('row é');
  });
});

describe('extended queries', () => {
  test('infer parameter types, and describe without running', async () => {
    const text = 'INSERT INTO item VALUES ($1, $2) RETURNING id + $3';
    const replies = await client.exchange(
      parse({ text, types: [0, 0, 20] }),
      describeMessage({ type: 'S' }),
      sync(),
    );
    expect(replies[1].dataTypeIDs).toEqual([23, 1043, 20]);
    expect(replies[2].fields).toMatchObject([{ dataTypeID: 20 }]);
    expect(
      await exchange(parse({ text: 'DELETE FROM item' }), describeMessage({ type: 'S' }), sync()),
    ).toEqual(['parseComplete', 'parameterDescription', 'noData', 'ready I']);
    expect(await client.rows('SELECT * FROM item')).toEqual([]);
  });

  test('are atomic up to Sync, and skip to it after an error', async () => {
    const insert = 'INSERT INTO item VALUES ($1)';
    expect(
      await exchange(
        ...run(insert, '1'),
        ...run(insert, 'x'),
        ...run(insert, '3'),
        query('SELECT 1'),
        sync(),
      ),
    ).toEqual(['parseComplete', 'bindComplete', 'INSERT 0 1', 'parseComplete', 'error 22P02', 'ready I']);
    expect(await client.rows('SELECT * FROM item')).toEqual([]);
  });

  test('answer Flush without ending the transaction', async () => {
    client.send(...run('INSERT INTO item VALUES (1)'), flush());
    await client.until('commandComplete');
    await client.exchange(...run('SELECT 1 / 0'), sync());
    expect(await client.rows('SELECT * FROM item')).toEqual([]);
  });

  test('pause and interleave portals', async () => {
    await client.rows('BEGIN');
    const open = (portal: string, from: string) => bind({ portal, statement: 's', values: [from] });
    const text = 'SELECT generate_series($1::int, $1 + 2)';
    await client.exchange(parse({ name: 's', text }), open('a', '1'), open('b', '11'), sync());
    const next = (portal: string) => execute({ portal, rows: 2 });
    expect(await exchange(next('a'), next('b'), next('a'), next('a'), sync())).toEqual([
      ...['row 1', 'row 2', 'portalSuspended', 'row 11', 'row 12', 'portalSuspended'],
      ...['row 3', 'SELECT 1', 'SELECT 0', 'ready T'],
    ]);
    await client.rows('COMMIT');
    expect(await exchange(next('b'), sync())).toEqual(['error 34000', 'ready I']);
  });

  test('finish a write whose rows are read only in part', async () => {
    const text = 'INSERT INTO item SELECT generate_series(1, 9000) RETURNING id';
    expect(await exchange(parse({ text }), bind(), execute({ rows: 1 }), sync())).toContain(
      'portalSuspended',
    );
    expect(await client.rows('SELECT count(*) FROM item')).toEqual([['9000']]);
  });

  test('honour the format of each parameter and column', async () => {
    const formats = Buffer.of(0, 2, 0, 1, 0, 0);
    const values = [Buffer.of(0, 2), int32(4), 'abcd', int32(1), '5'];
    const message = frame('B', '\0\0', formats, ...values, formats);
    expect(
      await exchange(parse({ text: 'SELECT $1::int + 1, $2::int' }), message, execute(), sync()),
    ).toContain('row abce|5');
  });

  test('refuse at Bind a statement whose result has changed shape', async () => {
    await client.exchange(parse({ name: 's', text: 'SELECT * FROM item' }), sync());
    await client.rows('ALTER TABLE item ADD COLUMN extra int');
    for (let attempt = 0; attempt < 2; attempt++) {
      const [error] = await client.exchange(bind({ statement: 's' }), execute(), sync());
      expect(error).toMatchObject({ code: '0A000', routine: 'RevalidateCachedQuery' });
    }
  });

  test.each([
    ['two statements', [parse({ text: 'SELECT 1; SELECT 2' })], 'error 42601'],
    ['a missing statement', [bind({ statement: 'none' })], 'error 26000'],
    ['a name in use', [parse({ name: 's', text: '' }), parse({ name: 's', text: '' })], 'error 42P05'],
    ['too few values', run('SELECT $1::int'), 'error 08P01'],
    ['a zero byte in text', run('SELECT $1::text', 'a\0b'), 'error 22021'],
    ['an empty text', run(''), 'emptyQuery'],
    ['closing what does not exist', [serialize.close({ type: 'S', name: 'none' })], 'closeComplete'],
  ])('answer %s', async (_, messages, expected) => {
    expect((await exchange(...messages, sync())).slice(-2)).toEqual([expected, 'ready I']);
  });
});

describe('between sessions', () => {
  test('a cancel request needs the right key', async () => {
    const sleeping = client.run('SELECT pg_sleep(60)');
    await answerTo(serialize.cancel(client.processId, client.secretKey ^ 1));
    expect(await Promise.race([sleeping, sleep(50, 'still asleep')])).toBe('still asleep');
    await answerTo(serialize.cancel(client.processId, client.secretKey));
    expect((await sleeping).error?.code).toBe('57014');
    expect(await client.rows('SELECT 1')).toEqual([['1']]);
  });

  test('notifications arrive at commit, once each, and between transactions', async () => {
    const sender = await WireClient.login(server);
    await client.rows('LISTEN news');
    await sender.rows("BEGIN; NOTIFY news, 'lost'; ROLLBACK");
    await sender.rows(
      "BEGIN; NOTIFY news, 'a'; SAVEPOINT s; NOTIFY news, 'lost'; ROLLBACK TO s; NOTIFY news, 'a'; NOTIFY other; COMMIT",
    );
    expect(await client.next()).toMatchObject({ channel: 'news', payload: 'a', processId: sender.processId });
    await client.rows('BEGIN');
    await sender.rows("SELECT pg_notify('news', 'b')");
    expect(await exchange(query('SELECT'))).not.toContain('notification');
    expect(await exchange(query('COMMIT'))).toEqual(['COMMIT', 'notification', 'ready I']);
    await sender.end();
  });

  test.skipIf(process.env.PROTOCOL_PORT)('each commit is announced on temporal_commits', async () => {
    await client.rows('LISTEN temporal_commits');
    const replies = await client.exchange(query('CREATE TABLE announced (n int)'));
    const { payload } = replies.find(({ name }) => name === 'notification')!;
    expect(await client.rows(`SELECT last_commit_time() = '${payload}'`)).toEqual([['t']]);
  });

  test('a client that stops reading holds up only its own statement', async () => {
    const other = await WireClient.login(server);
    await other.rows('DROP SEQUENCE IF EXISTS progress; CREATE SEQUENCE progress');
    client.socket.pause();
    client.send(query("SELECT nextval('progress'), repeat('x', 1000) FROM generate_series(1, 1000000)"));
    const progress = async () => Number((await other.rows('SELECT last_value FROM progress'))[0][0]);
    let [before, now] = [0, 1];
    while (now === 1 || now !== before) [before, now] = [now, await sleep(50).then(progress)];
    expect(now).toBeLessThan(100_000);
    client.socket.destroy();
    await other.rows('DROP SEQUENCE progress');
    await other.end();
  });
});

describe('client_encoding', () => {
  test('converts queries and results, and refuses what it cannot', async () => {
    await client.rows("SET client_encoding = 'win1252'");
    const text = Buffer.from("SELECT ascii('\x80')\0", 'latin1');
    expect(await exchange(frame('Q', text))).toContain('row 8364');
    const replies = await client.exchange(query('COPY (SELECT chr(8364)) TO STDOUT'));
    expect(replies[1].chunk).toEqual(Buffer.of(0x80, 0x0a));
    expect((await client.run('SELECT chr(20013)')).error?.code).toBe('22P05');
    await client.rows('RESET client_encoding');
    expect(await exchange(frame('Q', text))).toEqual(['error 22021', 'ready I']);
  });
});

describe.skipIf(process.env.PROTOCOL_PORT)('limits', () => {
  const login = serialize.startup({ user: 'postgres' });

  test.each([
    ['an HTTP request', [Buffer.from('GET / HTTP/1.1\r\n\r\n')]],
    ['a long start-up message', [int32(20_000)]],
    ['an unterminated start-up string', [frame('', int32(0x30000), 'user\0postgres')]],
    ['an unknown message type', [login, frame('?')]],
    ['a negative length', [login, Buffer.from('Q'), int32(-1)]],
    ['an unterminated query', [login, frame('Q', 'SELECT 1')]],
    [
      'a value longer than its message',
      [login, parse({ text: 'SELECT $1' }), frame('B', '\0\0\0\0\0\x01', int32(99))],
    ],
  ])('%s ends only its own connection', async (_, bytes) => {
    expect(await answerTo(...bytes)).toContain('C08P01');
    expect(await client.rows('SELECT 1')).toEqual([['1']]);
  });

  test('a message past the limit fails its statement before it has all arrived', async () => {
    const [piece, count] = [Buffer.alloc(2 ** 20), 257];
    expect(await exchange(Buffer.from('Q'), int32(4 + count * piece.length))).toEqual([
      'error 54000',
      'ready I',
    ]);
    for (let sent = 0; sent < count; sent++) client.socket.write(piece);
    expect(await client.rows('SELECT 1')).toEqual([['1']]);
  });

  test.each([
    ['a long chain', `SELECT 1${' + 1'.repeat(100_000)}`],
    ['deep parentheses', `SELECT ${'('.repeat(100_000)}1${')'.repeat(100_000)}`],
    [
      'endless recursion',
      'CREATE FUNCTION pg_temp.f() RETURNS int LANGUAGE plpgsql AS $$ BEGIN RETURN pg_temp.f(); END $$; SELECT pg_temp.f()',
    ],
  ])('%s is 54001', async (_, text) => {
    expect((await client.run(text)).error?.code).toBe('54001');
    expect(await client.rows('SELECT 1')).toEqual([['1']]);
  });
});
