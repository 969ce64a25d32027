import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import type { PGlite } from '@electric-sql/pglite';

const SSL_REQUEST = 80877103;
const AUTHENTICATED_AND_READY = Buffer.from('R\0\0\0\x08\0\0\0\0Z\0\0\0\x05I', 'latin1');

/** Puts PGlite on a loopback port, where connections take turns, a transaction each, at its one session. */
export async function servePglite(database: PGlite) {
  const sockets = new Set<Socket>();
  let holder: Socket | undefined;
  async function answer(socket: Socket, message: Buffer) {
    while ((holder ??= socket) !== socket) await setTimeout(1);
    const reply = Buffer.from(await database.execProtocolRaw(Uint8Array.from(message)));
    if (reply.subarray(-6).equals(AUTHENTICATED_AND_READY.subarray(-6))) holder = undefined;
    return reply;
  }
  async function serve(socket: Socket) {
    let pending = Buffer.alloc(0);
    let hasStarted = false;
    for await (const chunk of socket) {
      pending = Buffer.concat([pending, chunk]);
      while (pending.length >= 5) {
        const length = hasStarted ? pending.readInt32BE(1) + 1 : pending.readInt32BE(0);
        if (pending.length < length) break;
        const message = pending.subarray(0, length);
        pending = pending.subarray(length);
        if (hasStarted && message[0] === 'X'.charCodeAt(0)) return;
        const asksForTls = !hasStarted && message.readInt32BE(4) === SSL_REQUEST;
        socket.write(hasStarted ? await answer(socket, message) : asksForTls ? 'N' : AUTHENTICATED_AND_READY);
        hasStarted = !asksForTls;
      }
    }
  }
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket);
    void serve(socket)
      .catch(() => socket.destroy())
      .then(async () => {
        if (holder !== socket) return;
        await database.exec('ROLLBACK');
        holder = undefined;
      });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  function stop() {
    for (const socket of sockets) socket.destroy();
    server.close();
  }
  return { port: (server.address() as AddressInfo).port, isIdle: () => !holder, stop };
}
