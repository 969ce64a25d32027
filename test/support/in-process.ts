import { Server, type ServerOptions } from '../../server/server.ts';
import { removeFolder, scratchFolder } from './server.ts';

/** A server in this process, for a test that injects a clock or looks into the store. It loads more slowly. */
export async function startInProcess(
  options: Partial<Omit<ServerOptions, 'store'>> & { store?: Partial<ServerOptions['store']> } = {},
) {
  const folder = options.store?.folder ?? scratchFolder();
  const server = await Server.start({
    host: '127.0.0.1',
    port: 0,
    user: 'postgres',
    database: 'postgres',
    maxConnections: 100,
    authenticationSeconds: 60,
    ...options,
    store: { ...options.store, folder },
  });
  async function stop() {
    await server.stop();
    if (!options.store?.folder) removeFolder(folder);
  }
  return { port: server.port, folder, store: server.store, stop };
}
