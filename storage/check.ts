/** Verifies a store offline, without changing what it holds. */
import { SqlError } from '../common/errors.ts';
import { valueAt } from '../common/vector.ts';
import { OPEN, TOMBSTONE, type Block } from './blocks/block.ts';
import type { StoredBlock } from './blocks/stored-block.ts';
import { recover } from './commits/recovery.ts';
import type { CommittedState } from './commits/state.ts';
import { Disk } from './disk/disk.ts';
import type { KeyValueStore } from './disk/key-value.ts';
import { hasStore, openLevel } from './disk/level.ts';
import { type SchemaObject, treeOfIndex } from './schema/objects.ts';
import type { TreeId, TreeKey } from './store.ts';
import { comparePrefix } from './trees/keys.ts';
import { Run } from './trees/run.ts';

export interface CheckReport {
  readonly problems: string[];
  blocks: number;
  logEntries: number;
}

const CACHE_BYTES = 32 << 20;

/** Damage is reported. A missing, locked or unknown store is thrown. */
export async function checkStore(folder: string): Promise<CheckReport> {
  if (!hasStore(folder)) throw new Error(`${folder} holds no Everwhen store`);
  try {
    return await checkKeyValues(await openLevel(folder));
  } catch (error) {
    return { problems: [describeDamage(error)], blocks: 0, logEntries: 0 };
  }
}

async function checkKeyValues(keyValues: KeyValueStore): Promise<CheckReport> {
  const disk = new Disk(keyValues);
  try {
    const { state, manifest } = await recover(disk, CACHE_BYTES);
    const report = { problems: missingTrees(state), blocks: 0, logEntries: state.position - manifest.floor };
    for (const [id, { layers, archive }] of state.trees) {
      for (const run of [...layers.filter((layer) => layer instanceof Run), ...archive]) {
        const problems = checkRun(run, archive.includes(run), state.stamp);
        report.problems.push(...problems.map((problem) => `${describeTree(state, id)}: ${problem}`));
        report.blocks += run.blocks.length;
      }
    }
    return report;
  } finally {
    await disk.close();
  }
}

function describeDamage(error: unknown): string {
  if (!(error instanceof SqlError && error.code === 'XX001')) throw error;
  return error.message.replace(/^the store is damaged: /, '');
}

function describeTree({ catalog }: CommittedState, id: TreeId): string {
  const owner = [...catalog.all()].find((object) => treeOf(object) === id);
  return owner ? `${owner.kind} ${owner.name}` : `tree ${id}`;
}

function treeOf(object: SchemaObject): TreeId | undefined {
  if (object.kind === 'index') return treeOfIndex(object);
  return object.kind === 'table' ? object.tree : undefined;
}

function missingTrees({ catalog, trees }: CommittedState): string[] {
  return [...catalog.all()].flatMap((object) => {
    const tree = treeOf(object);
    if (tree === undefined || trees.has(tree)) return [];
    const schema = catalog.find(object.parent);
    return schema?.kind === 'schema' && schema.temporary ? [] : [`${object.kind} ${object.name} has no data`];
  });
}

function checkRun({ blocks, order }: Run, isArchive: boolean, lastStamp: number): string[] {
  return blocks.flatMap((block, index) => {
    try {
      const keys = Array.from(
        { length: block.length },
        (_, row) => order.map((slot) => valueAt(block.column(slot), row)) as TreeKey,
      );
      const fault = keyFault(keys, block, blocks[index - 1]) ?? stampFault(block, isArchive, lastStamp);
      return fault ? [`block ${(block as StoredBlock).number} ${fault}`] : [];
    } catch (error) {
      return [describeDamage(error)];
    }
  });
}

function keyFault(
  keys: readonly TreeKey[],
  { outline }: Block,
  previous: Block | undefined,
): string | undefined {
  const compare = (a: TreeKey, b: TreeKey): number => comparePrefix(a, b, a.length);
  if (compare(keys[0], outline.first) !== 0 || compare(keys[keys.length - 1], outline.last) !== 0) {
    return 'is not the one that the manifest describes';
  }
  const all = previous ? [previous.outline.last, ...keys] : keys;
  return all.some((key, index) => index > 0 && compare(all[index - 1], key) >= 0)
    ? 'has keys out of order'
    : undefined;
}

function stampFault(block: Block, isArchive: boolean, lastStamp: number): string | undefined {
  for (let index = 0; index < block.length; index++) {
    const { from, to } = block.versionAt(index);
    const ends = isArchive ? from < to && to <= lastStamp : to === OPEN || to === TOMBSTONE;
    if (!ends || !(from <= lastStamp)) return 'has a version with impossible stamps';
  }
  return undefined;
}
