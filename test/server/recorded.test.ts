/** Records what a real driver sends, through pg-server's proxy, and plays it back. */
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { createAdvancedProxy, type DbRawCommand, type ProxyParties } from 'pg-server';
import { expect, test } from 'vitest';
import { connect } from '../support/client.ts';
import { serverForTest } from '../support/lifetime.ts';
import { WireClient } from '../support/wire-client.ts';

test("node-postgres's conversation gives the same rows when it arrives all at once", async () => {
  const server = await serverForTest();
  const recorded: Buffer[] = [];
  class Recorder {
    onCommand({ getRawData }: DbRawCommand, { db }: ProxyParties) {
      recorded.push(Buffer.from(getRawData()));
      db.sendRaw(getRawData());
    }
  }
  const proxy = createAdvancedProxy({ host: '127.0.0.1', port: server.port }, Recorder);
  await once(proxy.listen(0, '127.0.0.1'), 'listening');

  const driver = await connect(proxy.address() as AddressInfo);
  const insert = { name: 'insert', text: 'INSERT INTO note VALUES ($1, $2)' };
  await driver.query('CREATE TEMP TABLE note (id int PRIMARY KEY, tags text[])');
  await driver.query({ ...insert, values: [1, ['a', 'b c']] });
  await expect(driver.query({ ...insert, values: [1, []] })).rejects.toMatchObject({ code: '23505' });
  await driver.query({ ...insert, values: [2, null] });
  const expected = [
    ['1', '{a,"b c"}'],
    ['2', null],
  ];
  expect(await driver.rows('SELECT * FROM note WHERE id < $1 ORDER BY id', [3])).toEqual(expected);
  await driver.end();
  proxy.close();

  const player = await WireClient.open(server);
  player.send(...recorded);
  const replies = await player.until('closed');
  expect(replies.flatMap(({ name, code }) => (name === 'error' ? code : []))).toEqual(['23505']);
  expect(replies.filter(({ name }) => name === 'dataRow').map(({ fields }) => fields)).toEqual(expected);
});
