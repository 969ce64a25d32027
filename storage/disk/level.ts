import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Level } from 'level';
import { damaged, messageOf } from './damage.ts';
import type { KeyValueStore, Write } from './key-value.ts';
import { findLogDamage } from './level-log.ts';

/** `level` types only what browsers have too. */
type NativeLevel = Level<string, Uint8Array> & {
  compactRange(from: string, to: string): Promise<void>;
  getProperty(name: string): string;
};

const OPTIONS = {
  valueEncoding: 'view',
  // Blocks are compact already, and plain bytes let anyone verify an erasure by searching the files.
  compression: false,
  // Blocks have their own cache. LevelDB maps each open file, which counts as resident memory, so it gets as
  // few files, and as small, as it allows.
  cacheSize: 1 << 20,
  maxOpenFiles: 74,
  maxFileSize: 1 << 20,
  writeBufferSize: 1 << 20,
};

export function hasStore(folder: string): boolean {
  return existsSync(levelFolder(folder));
}

export function levelFolder(folder: string): string {
  return join(folder, 'store');
}

export async function openLevel(folder: string): Promise<KeyValueStore> {
  const location = levelFolder(folder);
  await mkdir(location, { recursive: true, mode: 0o700 });
  await verifyFiles(location);
  const level = new Level<string, Uint8Array>(location, OPTIONS) as NativeLevel;
  try {
    await level.open();
  } catch (error) {
    throw explainOpenFailure(folder, error);
  }
  return {
    get: (key) => level.getSync(key),
    keys: (from, to) => level.keys({ gte: from, lt: to }).all(),
    write: (writes) => write(level, writes),
    scrub: () => scrub(level),
    close: () => level.close(),
  };
}

/** Every write is synced: LevelDB does not sync one log file before it moves on to the next. */
function write(level: NativeLevel, writes: readonly Write[]): Promise<void> {
  const [first] = writes;
  if (writes.length === 1 && first.value) return level.put(first.key, first.value, { sync: true });
  const batch = level.batch();
  for (const { key, value } of writes) {
    if (value) batch.put(key, value);
    else batch.del(key);
  }
  return batch.write({ sync: true });
}

/**
 * Compaction leaves a file of the deepest level alone unless newer data overlaps it, though it may hold both a
 * value and its deletion. So after one compaction, this deletes an absent key within each file and compacts again.
 */
async function scrub(level: NativeLevel): Promise<void> {
  await level.compactRange('a', 'z');
  const firstKeys = [...level.getProperty('leveldb.sstables').matchAll(/\['([^']+)' @/g)].map(
    (match) => match[1],
  );
  const absent = firstKeys.map((key) => (level.getSync(key) ? `${key}!` : key));
  await write(
    level,
    absent.map((key) => ({ key, value: undefined })),
  );
  await level.compactRange('a', 'z');
}

async function verifyFiles(location: string): Promise<void> {
  const names = await readdir(location);
  // LevelDB would take such a folder for a new one, and delete the data in it.
  if (!names.includes('CURRENT') && names.some((name) => /\.(ldb|log)$/.test(name))) {
    throw damaged(`${join(location, 'CURRENT')} is missing`);
  }
  for (const name of names.filter((name) => name.endsWith('.log'))) {
    const path = join(location, name);
    const offset = findLogDamage(await readIfPresent(path));
    if (offset !== undefined) throw damaged(`${path} fails its checksum at byte ${offset}`);
  }
}

/** A server that holds the folder may delete a log at any time. */
async function readIfPresent(path: string): Promise<Buffer> {
  try {
    return await readFile(path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return Buffer.alloc(0);
    throw error;
  }
}

function explainOpenFailure(folder: string, error: unknown): Error {
  const cause = error instanceof Error && error.cause instanceof Error ? error.cause : error;
  const { code } = cause as NodeJS.ErrnoException;
  if (code === 'LEVEL_LOCKED')
    return new Error(`data folder ${folder} is locked: another server is using it`);
  if (code === 'LEVEL_CORRUPTION') return damaged(messageOf(cause));
  return new Error(`could not open data folder ${folder}: ${messageOf(cause)}`);
}
