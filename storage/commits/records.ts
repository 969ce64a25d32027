/** What the log and the manifest hold. These shapes are the storage format. */
import type { Row } from '../../common/values.ts';
import type { BlockRecord } from '../blocks/stored-block.ts';
import type { Oid, SchemaObject } from '../schema/objects.ts';
import type { SequenceState, Stamp, TreeId, TreeSpec } from '../store.ts';
import type { ChangeKind } from '../trees/delta.ts';
import type { Erasure } from '../trees/tree.ts';

export const FORMAT_VERSION = 1;

/** Without a `from`, the change takes its commit's stamp. */
export type ChangeRecord = readonly [kind: ChangeKind, row: Row, from?: Stamp];

export interface RunRecord {
  readonly blocks: readonly BlockRecord[];
  readonly rowChange: number;
  readonly replaces: boolean;
}

/** What a transaction did to a tree, other than to its rows. */
export interface TreeAlteration {
  readonly created?: TreeSpec;
  readonly dropped?: boolean;
  /** History ends, or starts afresh, at this commit. */
  readonly keepsHistory?: boolean;
  readonly horizon?: Stamp;
  readonly amended?: boolean;
  readonly erased?: Erasure['versions'];
}

export interface TreeCommit {
  readonly tree: TreeId;
  readonly nextRowId: number;
  readonly altered?: TreeAlteration;
  /** Written before the commit, oldest first. `changes` lie above them. */
  readonly runs?: readonly RunRecord[];
  readonly changes: readonly ChangeRecord[];
  /** History with stamps of its own, for the archive. */
  readonly imported?: readonly RunRecord[];
}

export interface CommitRecord {
  /** Its place in the log, from which views see it. */
  readonly stamp: Stamp;
  /** Under timestamp ranges: the earlier stamp that its versions and its label take. */
  readonly backdated?: Stamp;
  readonly label: readonly [database: Oid, user: string, application: string, note: string | null];
  readonly trees: readonly TreeCommit[];
  readonly objects?: readonly (readonly [Oid, SchemaObject | null])[];
}

/** One synced write. Entries are numbered without gaps. */
export interface LogEntry {
  readonly commits: readonly CommitRecord[];
  readonly sequences: readonly (readonly [id: number, state: SequenceState | null])[];
  /** After a restart, no commit is stamped at or before this. */
  readonly lease: Stamp;
  readonly nextOid: Oid;
  readonly nextTree: TreeId;
}

export interface TreeRecord {
  readonly tree: TreeId;
  readonly keyWidth: number;
  readonly keepsHistory: boolean;
  readonly createdAt: Stamp;
  readonly horizon: Stamp;
  readonly nextRowId: number;
  readonly erasures: readonly Erasure[];
  readonly current: readonly RunRecord[];
  readonly archive: readonly RunRecord[];
}

/** The state after log entry `position`, except that the runs hold only the rows up to entry `floor`. */
export interface Manifest {
  readonly floor: number;
  readonly position: number;
  readonly stamp: Stamp;
  readonly lease: Stamp;
  readonly nextOid: Oid;
  readonly nextTree: TreeId;
  readonly objects: readonly SchemaObject[];
  readonly sequences: readonly (readonly [id: number, state: SequenceState])[];
  readonly trees: readonly TreeRecord[];
  /** Blocks from this number on, and the `unlisted` ones, are garbage unless a later log entry names them. */
  readonly nextBlock: number;
  readonly unlisted: readonly number[];
  /** Whether the files may still hold erased values. */
  readonly needsScrub: boolean;
}
