import type { BlockStore } from '../blocks/block-store.ts';
import type { Folder } from '../commits/folder.ts';
import type { CommitLog } from '../commits/log.ts';
import type { Replicator } from '../commits/replication.ts';
import type { CommittedState } from '../commits/state.ts';
import type { Disk } from '../disk/disk.ts';
import type { TreeId } from '../store.ts';
import type { Turns } from './derivations.ts';
import type { Locker, LockManager } from './locks.ts';
import type { Offshoots } from './offshoots.ts';
import type { ConflictManager } from './ordering/conflict-manager.ts';
import type { ModeChanges } from './ordering/modes.ts';
import type { ReadSet } from './ordering/read-set.ts';
import type { WriteSet } from './write-set.ts';

/** An open transaction that has written, as others see it. */
export interface Writer {
  readonly id: number;
  readonly locker: Locker;
  readonly writes: WriteSet;
}

/** What all the transactions of a store share. */
export interface Shared {
  readonly disk: Disk;
  readonly blocks: BlockStore;
  readonly state: CommittedState;
  readonly log: CommitLog;
  readonly folder: Folder;
  readonly replicator: Replicator;
  readonly locks: LockManager;
  readonly conflicts: ConflictManager;
  readonly modeChanges: ModeChanges;
  readonly offshoots: Offshoots;
  /** Not a Map: V8 links its outgrown tables, which would keep every ended transaction until a full collection. */
  readonly writers: Writer[];
  /** For each derived tree that commits are changing. */
  readonly turns: Map<TreeId, Turns>;
  /** Those of the open serializable transactions. */
  readonly readSets: Set<ReadSet>;
  /** The memory that one transaction's writes may take. */
  readonly transactionBytes: number;
  nextTransaction: number;
}
