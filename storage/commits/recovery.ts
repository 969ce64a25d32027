import { BlockStore } from '../blocks/block-store.ts';
import { damaged } from '../disk/damage.ts';
import type { Disk, Item } from '../disk/disk.ts';
import { pack, unpack } from '../disk/pack.ts';
import type { Stamp } from '../store.ts';
import { loadManifest, manifestOf } from './manifest.ts';
import { FORMAT_VERSION, type CommitRecord, type LogEntry, type Manifest } from './records.ts';
import { CommittedState } from './state.ts';

export interface Recovered {
  readonly state: CommittedState;
  readonly blocks: BlockStore;
  readonly lease: Stamp;
  readonly manifest: Manifest;
  /** The numbers on disk, ascending. A crash may have left some that are no longer needed. */
  readonly manifests: readonly number[];
  readonly entries: readonly number[];
}

/** Reads the newest manifest and replays the log after it. An empty disk becomes a new store. */
export async function recover(disk: Disk, cacheBytes: number): Promise<Recovered> {
  const blocks = new BlockStore(disk, cacheBytes);
  const state = new CommittedState(blocks);
  if (await isBlank(disk))
    await disk.write(firstItems(manifestOf(state, blocks, { floor: 0, lease: 0, needsScrub: false })));
  await requireKnownFormat(disk);
  const manifests = await disk.numbers('manifest');
  if (manifests.length === 0) throw damaged('its manifest is missing');
  const manifest = unpack<Manifest>(disk.read('manifest', manifests[manifests.length - 1]));
  loadManifest(manifest, state, blocks);
  blocks.adopt(await disk.numbers('block', manifest.nextBlock));
  const entries = await disk.numbers('log');
  const lease = replayLog(disk, state, manifest, entries);
  return { state, blocks, lease: Math.max(lease, manifest.lease), manifest, manifests, entries };
}

async function isBlank(disk: Disk): Promise<boolean> {
  for (const space of ['format', 'manifest', 'log', 'block'] as const) {
    if ((await disk.numbers(space)).length > 0) return false;
  }
  return true;
}

/** What makes a disk a store. */
export function firstItems(manifest: Manifest): Item[] {
  return [
    { space: 'format', number: FORMAT_VERSION, bytes: Buffer.from('everwhen') },
    { space: 'manifest', number: 1, bytes: pack(manifest) },
  ];
}

async function requireKnownFormat(disk: Disk): Promise<void> {
  const version = (await disk.numbers('format')).at(-1);
  if (version === undefined) throw damaged('its format version is missing');
  if (version !== FORMAT_VERSION) {
    throw new Error(
      `the store has format ${version}, and this release of Everwhen reads format ${FORMAT_VERSION}`,
    );
  }
}

/** Returns the lease. */
function replayLog(
  disk: Disk,
  state: CommittedState,
  { floor, position }: Manifest,
  entries: readonly number[],
): Stamp {
  let lease = 0;
  let previousStamp = -Infinity;
  for (const number of entries.filter((number) => number > floor)) {
    if (number !== state.position + 1) throw damaged(`log entry ${state.position + 1} is missing`);
    const entry = unpack<LogEntry>(disk.read('log', number));
    for (const commit of entry.commits) {
      if (commit.stamp <= previousStamp) throw damaged(`the stamps in log entry ${number} are out of order`);
      previousStamp = commit.stamp;
    }
    state.applyEntry(number > position ? entry : { ...entry, commits: entry.commits.map(rowsOf) });
    state.applySequences(entry.sequences);
    lease = Math.max(lease, entry.lease);
  }
  if (state.position < position) throw damaged(`log entry ${state.position + 1} is missing`);
  return lease;
}

/** What a manifest written after a commit, but with a floor before it, lacks. */
function rowsOf(commit: CommitRecord): CommitRecord {
  return { ...commit, trees: commit.trees.map(({ altered, imported, ...rows }) => rows) };
}
