/** UNION in a recursion over rectangles: a row counts only where its value has not yet been found. */
import { isWait } from '../../../common/task.ts';
import type { Value } from '../../../common/values.ts';
import { type Batch, type Stream, valueAt } from '../../../common/vector.ts';
import type { Recursion } from '../../../planner/plan/plan.ts';
import { Memory } from '../../run.ts';
import { Groups } from '../../vectors/groups.ts';
import { keyColumns, KeyTable } from '../../vectors/keys.ts';
import { inBatches } from '../../vectors/reshape.ts';
import { tallyOf, tileRows } from './counts.ts';
import { PlaneCutter } from './plane.ts';
import { Lineage } from './profiles.ts';

const BOUNDS = 4;
const BYTES_PER_RECTANGLE = 96;

/** Gives each round EXCEPT the earlier ones. A batch's last four columns are its bounds. */
export function newRegions(node: Recursion, memory: Memory): (round: Stream) => Stream {
  const types = node.columns.slice(0, -BOUNDS).map((column) => column.type);
  const table = KeyTable.forGroups(types.length, memory);
  /** For each value, the bounds of its rectangles, end to end. */
  const found: Value[][] = [];

  function remember(batch: Batch): void {
    const bounds = batch.columns.slice(-BOUNDS);
    for (const [row, id] of table.add(keyColumns(types, batch)).entries())
      for (const column of bounds) (found[id] ??= []).push(valueAt(column, row));
    memory.add(batch.length * BYTES_PER_RECTANGLE);
  }

  function addFound(values: Batch, firstGroup: number, cutter: PlaneCutter): void {
    const groups: number[] = [];
    const bounds: Value[][] = [[], [], [], []];
    for (const [row, id] of table.add(keyColumns(types, values)).entries()) {
      for (const [i, bound] of (found[id] ?? []).entries()) {
        bounds[i % BOUNDS].push(bound);
        if (i % BOUNDS === 0) groups.push(firstGroup + row);
      }
    }
    if (groups.length > 0) cutter.add(new Int32Array(groups), bounds);
  }

  function* subtract(round: Stream, scratch: Memory): Stream {
    const { pacer } = memory.run.session;
    const kept = types.map(() => true);
    const [groups, cutter] = [new Groups(types, kept, scratch), new PlaneCutter(scratch)];
    for (const item of round) {
      if (isWait(item)) yield item;
      else cutter.add(groups.add(item), item.columns.slice(-BOUNDS));
    }
    if (cutter.rowCount === 0) return;
    const tally = tallyOf({ operator: 'except', all: false }, cutter.rowCount);
    const values = yield* groups.values();
    let group = 0;
    for (const batch of inBatches(values)) {
      addFound(batch, group, cutter);
      group += batch.length;
      if (pacer.due()) yield* pacer.pause();
    }
    const plane = yield* cutter.cut(groups.size);
    yield* tileRows(plane, new Lineage(plane.line.cellCount, tally), values);
  }

  return function* (round) {
    const scratch = new Memory(memory.run, node);
    try {
      for (const item of subtract(round, scratch)) {
        if (!isWait(item)) remember(item);
        yield item;
      }
    } finally {
      scratch.release();
    }
  };
}
