import { totalmem } from 'node:os';
import type { SqlError } from '../common/errors.ts';
import { dumpFrames } from './backup/dump.ts';
import { microsecondClock } from './clock.ts';
import { Checkpoints } from './commits/checkpoints.ts';
import { Folder } from './commits/folder.ts';
import { CommitLog } from './commits/log.ts';
import { recover, type Recovered } from './commits/recovery.ts';
import { Replicator } from './commits/replication.ts';
import { Disk } from './disk/disk.ts';
import type { KeyValueStore } from './disk/key-value.ts';
import { openLevel } from './disk/level.ts';
import type { Stamp, Store } from './store.ts';
import { Client } from './transactions/client.ts';
import { LockManager } from './transactions/locks.ts';
import { Offshoots } from './transactions/offshoots.ts';
import { ConflictManager } from './transactions/ordering/conflict-manager.ts';
import { ModeChanges } from './transactions/ordering/modes.ts';
import type { Shared } from './transactions/shared.ts';
import type { TreeView } from './transactions/view.ts';

export interface StoreSettings {
  /** The bound on blocks held in memory. */
  readonly cacheBytes?: number;
  /** The committed changes held in memory before they are folded, which also bounds the log. */
  readonly deltaBytes?: number;
  /** The writes that one transaction holds in memory before they move to disk. */
  readonly transactionBytes?: number;
  readonly clock?: () => Stamp;
  /** Opens it as a follower, which refuses writes until `replication.lead`. */
  readonly follows?: boolean;
  /** Called once, when a fault stops all further writes. */
  readonly onFailure?: (error: SqlError) => void;
}

const MEBIBYTE = 1 << 20;

/** A sixteenth of the machine's memory, or of the container's, within bounds. */
export function defaultCacheBytes(): number {
  const memory = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  return Math.min(Math.max(Math.floor(memory / 16), 256 * MEBIBYTE), 1024 * MEBIBYTE);
}

/** Opens the store in a data folder, creating it if need be. Any failure's message is one line. */
export async function openStore(options: StoreSettings & { readonly folder: string }): Promise<Store> {
  return openStoreOn(await openLevel(options.folder), options);
}

export async function openStoreOn(keyValues: KeyValueStore, settings: StoreSettings = {}): Promise<Store> {
  const disk = new Disk(keyValues, settings.onFailure);
  try {
    return storeOf(share(disk, await recover(disk, settings.cacheBytes ?? defaultCacheBytes()), settings));
  } catch (error) {
    await disk.close();
    throw error;
  }
}

function share(disk: Disk, recovered: Recovered, settings: StoreSettings): Shared {
  const { state, blocks, lease } = recovered;
  const {
    clock = microsecondClock(),
    deltaBytes = 24 * MEBIBYTE,
    transactionBytes = 32 * MEBIBYTE,
  } = settings;
  const log = new CommitLog(state, disk, clock, lease, settings.follows ?? false);
  const folder = new Folder(state, blocks, disk, new Checkpoints(recovered, disk, log), deltaBytes);
  const offshoots = new Offshoots();
  state.onRetire = () => folder.noteGarbage();
  log.onApplied = () => {
    offshoots.forgetUpTo(state.editions()[0].since);
    folder.foldIfDue();
  };
  return {
    disk,
    blocks,
    state,
    log,
    folder,
    replicator: new Replicator(state, blocks, disk, log, folder),
    offshoots,
    transactionBytes,
    locks: new LockManager(),
    conflicts: new ConflictManager(log),
    modeChanges: new ModeChanges(),
    writers: [],
    turns: new Map(),
    readSets: new Set(),
    nextTransaction: 1,
  };
}

function storeOf(shared: Shared): Store {
  const { state, log, folder, locks, disk } = shared;
  return {
    get catalog() {
      return state.catalog;
    },
    replication: shared.replicator,
    connect: (options) => new Client(shared, options),
    clock: () => log.clock(),
    sequenceState: (id) => state.sequences.get(id),
    setSequenceState: (id, sequence) => log.setSequence(id, sequence),
    locks: () => locks.report(),
    dump: (view) => dumpFrames(state, view as TreeView),
    vacuum: () => folder.vacuum(),
    async close() {
      await folder.stop();
      // A failed write has been reported already.
      await log.flush()?.catch(() => {});
      await disk.close();
    },
  };
}
