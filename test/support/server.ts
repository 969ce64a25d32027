/** Servers for tests, each on a free loopback port. For one inside the test's process, see `in-process.ts`. */
import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

export const PROGRAM = resolve('dist/everwhen.js');

export interface ChildServer {
  readonly port: number;
  readonly folder: string;
  readonly child: ChildProcess;
  /** What it has printed and logged so far. */
  output(): string;
  /** Resolves with the exit status. A folder that the test did not name is removed. */
  stop(signal?: NodeJS.Signals): Promise<number | null>;
}

export function scratchFolder(): string {
  return mkdtempSync(join(tmpdir(), 'everwhen-test-'));
}

export function removeFolder(folder: string): void {
  rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
}

/** `npm test` has built it already; a test file run on its own has not. */
let isBuilt = process.env.npm_lifecycle_event === 'test';

export function buildProgram(): void {
  if (!isBuilt) execFileSync(process.execPath, ['scripts/build.js'], { stdio: 'inherit' });
  isBuilt = true;
}

/** The caller's environment, without the variables that would configure the server or its clients. */
export function cleanEnvironment(extra: NodeJS.ProcessEnv = {}): NodeJS.ProcessEnv {
  const kept = Object.entries(process.env).filter(([name]) => !/^(EVERWHEN_|POSTGRES_|PG)/.test(name));
  return { ...Object.fromEntries(kept), ...extra };
}

/** Starts the real program. Rejects with its output if it exits instead. */
export async function startServer(
  options: { folder?: string; flags?: string[]; env?: NodeJS.ProcessEnv } = {},
): Promise<ChildServer> {
  buildProgram();
  const folder = options.folder ?? scratchFolder();
  const args = [PROGRAM, '--data', folder, '--port', '0', ...(options.flags ?? [])];
  const child = spawn(process.execPath, args, {
    env: cleanEnvironment(options.env),
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const kill = () => child.kill('SIGKILL');
  process.once('exit', kill);
  const closed = once(child, 'close').then(([status]) => {
    process.off('exit', kill);
    if (!options.folder) removeFolder(folder);
    return status as number | null;
  });
  let output = '';
  const port = await new Promise<number>((found, failed) => {
    child.stderr.on('data', (text) => (output += text));
    child.stdout.on('data', (text) => {
      const match = /psql -h \S+ -p (\d+) /.exec((output += text));
      if (match) found(Number(match[1]));
    });
    void closed.then(() => failed(new Error(output)));
  });
  const stop = (signal: NodeJS.Signals = 'SIGTERM') => {
    child.kill(signal);
    return closed;
  };
  return { port, folder, child, output: () => output, stop };
}
