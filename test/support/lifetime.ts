/** Folders and servers that last as long as the vitest test that makes them. */
import { onTestFinished } from 'vitest';
import { removeFolder, scratchFolder, startServer } from './server.ts';

export function folderForTest(): string {
  const folder = scratchFolder();
  onTestFinished(() => removeFolder(folder));
  return folder;
}

export async function serverForTest(options?: Parameters<typeof startServer>[0]) {
  const server = await startServer(options);
  onTestFinished(async () => void (await server.stop()));
  return server;
}
