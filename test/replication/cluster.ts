/** Three nats-server processes on loopback. */
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { removeFolder, scratchFolder } from '../support/server.ts';

const NODES = [0, 1, 2];

async function freePorts(count: number): Promise<number[]> {
  const probes = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(probes.map((probe) => once(probe, 'listening')));
  const ports = probes.map((probe) => (probe.address() as AddressInfo).port);
  await Promise.all(probes.map((probe) => once(probe.close(), 'close')));
  return ports;
}

/** Tries until `work` gives something truthy. */
export async function eventually<T>(work: () => Promise<T>): Promise<T> {
  for (const end = Date.now() + 90_000; ; await sleep(100)) {
    const outcome = await work().catch((error) => (Date.now() > end ? Promise.reject(error) : undefined));
    if (outcome) return outcome;
    if (Date.now() > end) throw new Error(`this never held: ${work}`);
  }
}

export async function startCluster() {
  const folder = scratchFolder();
  const ports = await freePorts(2 * NODES.length);
  const address = (port: number) => `nats://127.0.0.1:${ports[port]}`;
  const children: ChildProcess[] = [];
  // Debian installs it outside an ordinary user's PATH.
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };

  async function start(node: number) {
    const routes = NODES.map((other) => address(NODES.length + other)).join(',');
    const own = [
      '--name',
      `n${node}`,
      '--addr',
      '127.0.0.1',
      '--port',
      String(ports[node]),
      '--store_dir',
      join(folder, `n${node}`),
    ];
    const shared = [
      '--jetstream',
      '--cluster_name',
      'test',
      '--cluster',
      address(NODES.length + node),
      '--routes',
      routes,
    ];
    children[node] = spawn('nats-server', [...own, ...shared], { env, stdio: 'ignore' });
    await once(children[node], 'spawn');
  }

  async function kill(node: number) {
    if (children[node].kill('SIGKILL')) await once(children[node], 'exit');
  }

  process.once('exit', () => children.forEach((child) => child.kill('SIGKILL')));
  await Promise.all(NODES.map(start));
  const connection = await eventually(() =>
    connect({ servers: NODES.map(address), reconnectTimeWait: 100, maxReconnectAttempts: -1 }),
  );
  const manager = await eventually(() => jetstreamManager(connection, { timeout: 1000 }));
  return {
    urls: NODES.map(address).join(','),
    connection,
    manager,
    start,
    kill,
    leaderOf: async (stream: string) =>
      Number((await eventually(async () => (await manager.streams.info(stream)).cluster?.leader))!.slice(1)),
    async stop() {
      await connection.close();
      await Promise.all(NODES.map(kill));
      removeFolder(folder);
    },
  };
}
