/** A base is a dump kept in a stream. New replicas start from it, and it lets the log before it be purged. */
import { randomUUID } from 'node:crypto';
import { open, mkdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { Pacer } from '../../common/task.ts';
import { restoreStore } from '../../storage/backup/restore.ts';
import { levelFolder } from '../../storage/disk/level.ts';
import { openStore } from '../../storage/open.ts';
import { COMMITS_TREE, type Stamp, type Store, type Transaction } from '../../storage/store.ts';
import type { Link } from './link.ts';
import { type BaseRecord, decode, type DumpPiece, encode, piecesOf } from './records.ts';

export async function inTransaction<T>(
  store: Store,
  work: (transaction: Transaction) => Promise<T> | T,
): Promise<T> {
  const client = store.connect({ id: 0, pacer: new Pacer(), lockTimeout: () => 0 });
  try {
    return await work(client.begin('read committed'));
  } finally {
    client.close();
  }
}

/** Dumps the store as it is at the call. */
export function writeBase(
  link: Link,
  store: Store,
): Promise<Omit<BaseRecord, 'kind' | 'writer' | 'tailSequence'>> {
  return inTransaction(store, async (transaction) => {
    const base = {
      id: randomUUID(),
      commit: store.replication.lastCommit(),
      size: 0,
      firstSequence: 0,
      lastSequence: 0,
    };
    const frames = store.dump(transaction.openLatestView());
    for (let frame = frames.next(); !frame.done; frame = frames.next()) {
      for (const { bytes } of piecesOf(frame.value, link.pieceBytes)) {
        base.lastSequence = await link.base.append('piece', encode({ id: base.id, bytes }));
        base.firstSequence ||= base.lastSequence;
        base.size += bytes.length;
      }
    }
    return base;
  });
}

/**
 * Replaces the closed store in `folder` with the base. Returns false, and changes nothing, if the base lacks that
 * store's last commit: it is then some other store, and not ours to throw away.
 */
export async function rebuildFromBase(
  link: Link,
  base: BaseRecord,
  folder: string,
  lastCommit: Stamp,
): Promise<boolean> {
  const draft = join(folder, 'rebuild');
  await rm(draft, { recursive: true, force: true });
  await mkdir(draft, { mode: 0o700 });
  try {
    const file = join(draft, 'dump');
    await download(link, base, file);
    await restoreStore({ file, folder: draft });
    if (lastCommit !== 0 && !(await hasCommit(draft, lastCommit))) return false;
    await rename(levelFolder(folder), join(draft, 'old'));
    await rename(levelFolder(draft), levelFolder(folder));
    return true;
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
}

async function download(link: Link, base: BaseRecord, path: string): Promise<void> {
  const file = await open(path, 'w');
  try {
    for await (const message of link.base.read(base.firstSequence, link.signal)) {
      const { id, bytes } = decode<DumpPiece>(message.bytes);
      if (id === base.id) await file.appendFile(bytes);
      if (message.sequence === base.lastSequence) break;
    }
  } finally {
    await file.close();
  }
}

async function hasCommit(folder: string, commit: Stamp): Promise<boolean> {
  const store = await openStore({ folder, follows: true });
  try {
    return await inTransaction(
      store,
      (transaction) => transaction.openLatestView().get(COMMITS_TREE, [commit]) !== undefined,
    );
  } finally {
    await store.close();
  }
}
