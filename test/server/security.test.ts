import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { isLoopback } from '../../server/access.ts';
import { selfSignedCertificate } from '../support/certificate.ts';
import { connect } from '../support/client.ts';
import { folderForTest, serverForTest } from '../support/lifetime.ts';
import { startServer } from '../support/server.ts';
import { serialize, WireClient } from '../support/wire-client.ts';

const refusal = (code: string) => ({ severity: 'FATAL', code });

async function whoAmI(...login: Parameters<typeof connect>) {
  const client = await connect(...login);
  onTestFinished(() => client.end());
  return (await client.rows('SELECT current_user, current_database()'))[0].join('@');
}

test("a role's password is always required, and the server's makes every role need one", async () => {
  const server = await serverForTest({ flags: ['--log-level', 'debug'] });
  const admin = await connect(server);
  await admin.query("CREATE ROLE app LOGIN PASSWORD 'pâss wörd'; CREATE ROLE open LOGIN");
  expect(await whoAmI(server, { user: 'app', password: 'pâss wörd' })).toBe('app@postgres');
  await expect(whoAmI(server, { user: 'app', password: 'hunter2' })).rejects.toMatchObject(refusal('28P01'));
  expect(await whoAmI(server, { user: 'open' })).toBe('open@postgres');

  await admin.query("ALTER ROLE postgres PASSWORD 'top secret'");
  expect(await whoAmI(server, { password: 'top secret' })).toBe('postgres@postgres');
  for (const user of ['postgres', 'open', 'missing']) {
    await expect(whoAmI(server, { user, password: 'hunter2' })).rejects.toMatchObject(refusal('28P01'));
  }

  await expect(admin.query('SELECT $1::int', ['private value'])).rejects.toThrow('private value');
  await expect(admin.query("ALTER ROLE app PASSWORD 'top secret' oops")).rejects.toThrow();
  await server.stop();
  expect(server.output()).toContain('password authentication failed');
  expect(server.output()).not.toMatch(/wörd|hunter2|top secret|private value/);
});

test('POSTGRES_* variables set up a new store, and only --password-file replaces a password', async () => {
  const [folder, secrets] = [folderForTest(), folderForTest()];
  const file = join(secrets, 'password');
  writeFileSync(file, 'first\n');
  const login = { user: 'shop', database: 'orders' };
  let server = await serverForTest({
    folder,
    env: { POSTGRES_USER: 'shop', POSTGRES_DB: 'orders', POSTGRES_PASSWORD_FILE: file },
  });
  expect(await whoAmI(server, { ...login, password: 'first' })).toBe('shop@orders');
  await server.stop();

  server = await serverForTest({ folder, env: { POSTGRES_PASSWORD: 'ignored' } });
  expect(await whoAmI(server, { ...login, password: 'first' })).toBe('shop@orders');
  await server.stop();

  writeFileSync(file, 'second');
  server = await serverForTest({ folder, flags: ['--password-file', file] });
  expect(await whoAmI(server, { ...login, password: 'second' })).toBe('shop@orders');
});

test('refuses to listen beyond loopback without a password', async () => {
  await expect(startServer({ flags: ['--host', '0.0.0.0'] })).rejects.toThrow(
    /^everwhen: refusing .* without a password.*\n$/,
  );
  expect(['127.0.0.1', '127.9.9.9', '::1'].every(isLoopback)).toBe(true);
  expect(['0.0.0.0', '::', '192.0.2.1', '2001:db8::1', ''].some(isLoopback)).toBe(false);
});

test('TLS is offered, and can be required', async () => {
  const folder = folderForTest();
  const { cert, key } = selfSignedCertificate();
  writeFileSync(join(folder, 'cert'), cert);
  writeFileSync(join(folder, 'key'), key);
  const flags = ['--tls-cert', join(folder, 'cert'), '--tls-key', join(folder, 'key'), '--require-tls'];
  const server = await serverForTest({ flags, env: { POSTGRES_PASSWORD: 'secret' } });

  const login = { password: 'secret', ssl: { ca: cert, servername: 'localhost' } };
  expect(await whoAmI(server, { ...login, enableChannelBinding: true })).toBe('postgres@postgres');
  const client = await connect(server, login);
  expect(await client.rows('SELECT ssl, version FROM pg_stat_ssl WHERE pid = pg_backend_pid()')).toEqual([
    ['t', 'TLSv1.3'],
  ]);
  const rows = await client.rows("SELECT n, repeat('x', 100) FROM generate_series(1, 50000) n");
  expect(rows.every(([n, text], at) => n === String(at + 1) && text?.length === 100)).toBe(true);
  expect(rows).toHaveLength(50000);
  await expect(whoAmI(server, { password: 'secret' })).rejects.toMatchObject(refusal('28000'));

  const eager = await WireClient.open(server);
  const [reply] = await eager.exchange(serialize.requestSsl(), serialize.startup({ user: 'postgres' }));
  expect(reply).toMatchObject(refusal('08P01'));
});

test('limits connections, and the time to log in', async () => {
  const server = await serverForTest({ flags: ['--max-connections', '3', '--auth-timeout', '1'] });
  const silent = await WireClient.open(server);
  const admin = await WireClient.login(server);
  await admin.rows('CREATE ROLE single LOGIN CONNECTION LIMIT 1; CREATE ROLE mute');
  await expect(WireClient.login(server, { user: 'mute' })).rejects.toMatchObject(refusal('28000'));
  await WireClient.login(server, { user: 'single' });
  await expect(WireClient.login(server, { user: 'single' })).rejects.toMatchObject(refusal('53300'));
  const last = await WireClient.login(server);
  await expect(WireClient.login(server)).rejects.toMatchObject(refusal('53300'));
  await last.end();
  await WireClient.login(server);

  expect(await silent.until('closed')).toMatchObject([refusal('57014'), { name: 'closed' }]);
  expect(await admin.rows('SELECT 1')).toEqual([['1']]);
});
