import type { BlockStore } from '../blocks/block-store.ts';
import type { Order } from '../blocks/block.ts';
import { stampBlock, StoredBlock } from '../blocks/stored-block.ts';
import type { Stamp } from '../store.ts';
import { Run } from '../trees/run.ts';
import type { RunRecord } from './records.ts';

export function recordRun({ blocks, rowChange, replaces }: Run): RunRecord {
  const records = blocks.map((block) => {
    if (block instanceof StoredBlock) return block.record;
    throw new Error('a run was recorded before it was written');
  });
  return { blocks: records, rowChange, replaces };
}

/** `stamp` is that of the commit, for a run written before it. */
export function openRun(record: RunRecord, order: Order, store: BlockStore, stamp?: Stamp): Run {
  const blocks = record.blocks.map((block) =>
    store.open(stamp === undefined ? block : stampBlock(block, stamp)),
  );
  return new Run(blocks, order, record.rowChange, record.replaces);
}
