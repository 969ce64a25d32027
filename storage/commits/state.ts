import type { BlockStore } from '../blocks/block-store.ts';
import { Catalog } from '../schema/catalog.ts';
import { FIRST_USER_OID } from '../schema/objects.ts';
import {
  COMMITS_TREE,
  DEFINITIONS_TREE,
  ERASURES_TREE,
  REFRESHES_TREE,
  FIRST_USER_TREE,
  type SequenceState,
  type Stamp,
  type TreeId,
} from '../store.ts';
import { INSERT } from '../trees/delta.ts';
import { archiveOrder, currentOrder } from '../trees/keys.ts';
import type { Run } from '../trees/run.ts';
import { activeDelta, changeTree, emptyTree, seal, type Tree } from '../trees/tree.ts';
import { definitionChanges } from './definitions.ts';
import type { CommitRecord, LogEntry, TreeAlteration, TreeCommit } from './records.ts';
import { openRun } from './run-records.ts';

/**
 * Every tree, between two changes of structure. Ordinary commits add to its deltas, where stamps hide them
 * from older readers; folds, bulk loads and DDL start a new edition. Its blocks stay while it has readers.
 */
export interface Edition {
  readonly trees: ReadonlyMap<TreeId, Tree>;
  /** No reader's stamp is earlier. */
  readonly since: Stamp;
  readers: number;
}

/** What a log entry, and a catalog object in one, count for against the bound on the log. */
const ENTRY_BYTES = 256;
const OBJECT_BYTES = 2048;
/** A loaded run takes no memory, but every read must look into it until it is merged. */
const RUN_BYTES = 1 << 20;

/** All that has been committed. Live commits and recovery change it by the same `applyEntry`. */
export class CommittedState {
  /** That of the last commit. */
  stamp: Stamp = 0;
  catalog = new Catalog();
  nextOid = FIRST_USER_OID;
  nextTree: TreeId = FIRST_USER_TREE;
  readonly nextRowIds = new Map<TreeId, number>();
  readonly sequences = new Map<number, SequenceState>();
  /** The last log entry applied. */
  position = 0;
  /** The memory and log that the next fold will free. */
  unfoldedBytes = 0;
  /** Whether runs have come or gone, or history was discarded, since the last fold. */
  restructured = false;
  /** Called when the last reader leaves an old edition. */
  onRetire = (): void => {};

  #edition: Edition = { trees: new Map(), since: 0, readers: 0 };
  readonly #oldEditions = new Set<Edition>();
  readonly #blocks: BlockStore;

  constructor(blocks: BlockStore) {
    this.#blocks = blocks;
    this.replaceTrees(
      [COMMITS_TREE, ERASURES_TREE, DEFINITIONS_TREE, REFRESHES_TREE].map((id) => {
        return [id, emptyTree({ keyWidth: 1, keepsHistory: id === DEFINITIONS_TREE, temporary: false }, 0)];
      }),
    );
  }

  get trees(): ReadonlyMap<TreeId, Tree> {
    return this.#edition.trees;
  }

  /** Those with readers, and the current one, oldest first. */
  editions(): Edition[] {
    return [...this.#oldEditions, this.#edition];
  }

  pin(edition = this.#edition): Edition {
    edition.readers++;
    return edition;
  }

  unpin(edition: Edition): void {
    if (--edition.readers > 0 || edition === this.#edition) return;
    this.#oldEditions.delete(edition);
    this.onRetire();
  }

  replaceTrees(replacements: Iterable<readonly [TreeId, Tree | undefined]>): void {
    const trees = new Map(this.trees);
    for (const [id, tree] of replacements) {
      if (tree) trees.set(id, tree);
      else trees.delete(id);
    }
    if (this.#edition.readers > 0) this.#oldEditions.add(this.#edition);
    this.#edition = { trees, since: this.stamp, readers: 0 };
  }

  applyEntry({ commits, nextOid, nextTree }: LogEntry): void {
    for (const commit of commits) this.#apply(commit);
    this.nextOid = Math.max(this.nextOid, nextOid);
    this.nextTree = Math.max(this.nextTree, nextTree);
    this.unfoldedBytes += ENTRY_BYTES;
    this.position++;
  }

  /** Sequences change at once, before their entry is written, so only those who read the log need this. */
  applySequences(changes: LogEntry['sequences']): void {
    for (const [id, sequence] of changes) {
      if (sequence) this.sequences.set(id, sequence);
      else this.sequences.delete(id);
    }
  }

  #apply({ stamp, backdated = stamp, label, trees, objects }: CommitRecord): void {
    if (trees.some(changesStructure)) {
      this.replaceTrees(
        trees
          .filter(changesStructure)
          .map((commit) => [commit.tree, this.#restructure(commit, stamp, backdated)]),
      );
    }
    for (const commit of trees) this.#addChanges(commit, stamp, backdated);
    this.#addChanges(
      { tree: COMMITS_TREE, nextRowId: 0, changes: [[INSERT, [backdated, ...label]]] },
      stamp,
      backdated,
    );
    if (objects) {
      this.catalog = this.catalog.with(new Map(objects.map(([oid, object]) => [oid, object ?? undefined])));
      const changes = definitionChanges(this.trees.get(DEFINITIONS_TREE)!, this.catalog, objects);
      this.#addChanges({ tree: DEFINITIONS_TREE, nextRowId: 0, changes }, stamp, stamp);
      this.unfoldedBytes += objects.length * OBJECT_BYTES;
    }
    this.stamp = Math.max(this.stamp, stamp);
  }

  #restructure(
    { tree: id, altered = {}, runs, imported }: TreeCommit,
    stamp: Stamp,
    backdated: Stamp,
  ): Tree | undefined {
    const before = altered.created ? emptyTree(altered.created, stamp) : this.trees.get(id);
    if (!before) return undefined;
    if (runs || imported || altered.erased || before.settled > 0 || before.archive.length > 0)
      this.restructured = true;
    if (altered.dropped) {
      this.nextRowIds.delete(id);
      return undefined;
    }
    const past = imported?.map((run) => openRun(run, archiveOrder(before.keyWidth), this.#blocks));
    const tree = alterTree(before, altered, past ?? [], stamp);
    const order = currentOrder(tree.keyWidth);
    const loaded = runs?.map((run) => openRun(run, order, this.#blocks, backdated));
    this.unfoldedBytes += loaded ? RUN_BYTES : 0;
    return loaded ? seal(tree, loaded) : tree;
  }

  /** In recovery the tree may be missing: the manifest can be newer than its drop. */
  #addChanges({ tree: id, nextRowId, changes }: TreeCommit, stamp: Stamp, backdated: Stamp): void {
    const tree = this.trees.get(id);
    if (!tree) return;
    const delta = activeDelta(tree);
    const before = delta.bytes;
    for (const [kind, row, from] of changes) delta.add(kind, row, from ?? backdated, stamp);
    this.unfoldedBytes += delta.bytes - before;
    if (nextRowId > (this.nextRowIds.get(id) ?? 0)) this.nextRowIds.set(id, nextRowId);
  }
}

function changesStructure(commit: TreeCommit): boolean {
  return commit.altered !== undefined || commit.runs !== undefined || commit.imported !== undefined;
}

export function alterTree(
  tree: Tree,
  { keepsHistory, horizon, amended, erased }: TreeAlteration,
  imported: readonly Run[],
  stamp: Stamp,
): Tree {
  let altered = imported.length > 0 ? changeTree(tree, { archive: [...tree.archive, ...imported] }) : tree;
  if (keepsHistory !== undefined)
    altered = changeTree(altered, { keepsHistory, horizon: stamp, archive: [] });
  if (horizon !== undefined) altered = changeTree(altered, { horizon: Math.max(altered.horizon, horizon) });
  if (amended) altered = changeTree(altered, { amendedAt: stamp });
  if (erased) altered = changeTree(altered, { erasures: [...altered.erasures, { stamp, versions: erased }] });
  return altered;
}
