import type { BlockStore } from '../blocks/block-store.ts';
import type { Disk } from '../disk/disk.ts';
import { pack } from '../disk/pack.ts';
import type { CommitLog } from './log.ts';
import { listedBlocks, manifestOf, storedBlocksOf } from './manifest.ts';
import type { Recovered } from './recovery.ts';
import type { CommittedState, Edition } from './state.ts';

/** Writes manifests, and deletes what they make needless. One call runs at a time. */
export class Checkpoints {
  /** The log entries up to here are folded. */
  floor: number;
  /** Whether a scrub calls for a new manifest: to say that it is done, or after a crash to trim the log first. */
  isStale: boolean;

  readonly #state: CommittedState;
  readonly #blocks: BlockStore;
  readonly #disk: Disk;
  readonly #log: CommitLog;
  #manifests: readonly number[];
  #listed: ReadonlySet<number>;
  #oldestEntry: number;
  /** Set while the files may hold erased values: the editions whose readers can still see them. */
  #scrubAwaits: readonly Edition[] | undefined;
  #scrubbing: Promise<void> | undefined;
  /** The value of `#scrubAwaits` for which a scrub has been started. */
  #scrubStartedFor: readonly Edition[] | undefined;

  constructor({ state, blocks, manifest, manifests, entries }: Recovered, disk: Disk, log: CommitLog) {
    this.#state = state;
    this.#blocks = blocks;
    this.#disk = disk;
    this.#log = log;
    this.floor = manifest.floor;
    this.isStale = manifest.needsScrub;
    this.#manifests = manifests;
    this.#listed = listedBlocks(manifest.trees);
    this.#oldestEntry = entries[0] ?? manifest.floor + 1;
    this.#scrubAwaits = manifest.needsScrub ? [] : undefined;
  }

  /** Call once the current edition is free of some erased values. */
  requireScrub(): void {
    this.#scrubAwaits = this.#state.editions().slice(0, -1);
  }

  async write(): Promise<void> {
    const { floor } = this;
    this.isStale = false;
    const needsScrub = this.#scrubAwaits !== undefined;
    const manifest = manifestOf(this.#state, this.#blocks, { floor, lease: this.#log.lease, needsScrub });
    const older = this.#manifests;
    const number = older[older.length - 1] + 1;
    await this.#disk.write([{ space: 'manifest', number, bytes: pack(manifest) }]);
    this.#manifests = [number];
    this.#listed = listedBlocks(manifest.trees);
    await this.#disk.delete('manifest', older);
    const oldest = this.#oldestEntry;
    const folded = Array.from({ length: floor + 1 - oldest }, (_, index) => oldest + index);
    await this.#disk.delete('log', folded);
    this.#oldestEntry = floor + 1;
  }

  /** Deletes the blocks that no reader and no recovery can need. The manifest must be up to date. */
  async sweep(): Promise<void> {
    const awaited = this.#scrubAwaits;
    const scrubs = awaited !== this.#scrubStartedFor && awaited?.every((edition) => edition.readers === 0);
    const live = new Set(this.#listed);
    const trees = new Set(this.#state.editions().flatMap((edition) => [...edition.trees.values()]));
    for (const tree of trees) for (const block of storedBlocksOf(tree)) live.add(block.number);
    await this.#blocks.sweep(live);
    if (!scrubs) return;
    this.#scrubStartedFor = awaited;
    this.#scrubbing = this.#scrub(this.#scrubbing, awaited);
  }

  async scrubbed(): Promise<void> {
    await this.#scrubbing;
  }

  /** This rewrites the whole store, so folding does not wait for it. */
  async #scrub(previous: Promise<void> | undefined, awaited: readonly Edition[] | undefined): Promise<void> {
    await previous;
    // A later erasure has taken over.
    if (this.#scrubAwaits !== awaited) return;
    await this.#disk.scrub();
    if (this.#scrubAwaits !== awaited || this.#disk.failed) return;
    this.#scrubAwaits = this.#scrubStartedFor = undefined;
    this.isStale = true;
  }
}
