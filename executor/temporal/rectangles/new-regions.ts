/**
 * UNION in a recursion over rectangles: a row counts only where its value has not yet been found. That is a LIMIT 1 for
 * each value, with the earlier rounds' rows ahead of this round's.
 */
import { isWait, type Task } from '../../../common/task.ts';
import type { SqlType } from '../../../common/types/type.ts';
import type { Value } from '../../../common/values.ts';
import { BATCH_ROWS, type Batch, type Stream, valueAt } from '../../../common/vector.ts';
import type { Recursion } from '../../../planner/plan/plan.ts';
import { Memory } from '../../run.ts';
import { bucketRows } from '../../vectors/buckets.ts';
import { collect } from '../../vectors/collect.ts';
import { keyColumns, KeyTable } from '../../vectors/keys.ts';
import { concatInts, inBatches, sequence } from '../../vectors/reshape.ts';
import { Leaders } from './leaders.ts';
import { PLANE_BOUNDS, PlaneCutter } from './plane.ts';
import { leadingPieces } from './top.ts';

const BYTES_PER_RECTANGLE = 96;

/** A batch's last four columns are its bounds. */
export class NewRegions {
  readonly #types: SqlType[];
  readonly #values: KeyTable;
  /** For each value, the bounds of its rectangles, end to end. */
  readonly #found: Value[][] = [];

  constructor(
    readonly node: Recursion,
    readonly memory: Memory,
  ) {
    this.#types = node.columns.slice(0, -PLANE_BOUNDS).map((column) => column.type);
    this.#values = KeyTable.forGroups(this.#types.length, memory);
  }

  *of(round: Stream): Stream {
    const scratch = new Memory(this.memory.run, this.node);
    try {
      const rows = yield* collect(round, this.node.columns.length, scratch);
      if (rows.length === 0) return;
      for (const item of this.#unseen(rows, scratch)) {
        if (!isWait(item)) this.#remember(item);
        yield item;
      }
    } finally {
      scratch.release();
    }
  }

  #idsOf(batch: Batch): Int32Array {
    return this.#values.add(keyColumns(this.#types, batch));
  }

  #remember(batch: Batch): void {
    const bounds = batch.columns.slice(-PLANE_BOUNDS);
    for (const [row, id] of this.#idsOf(batch).entries())
      for (const column of bounds) (this.#found[id] ??= []).push(valueAt(column, row));
    this.memory.add(batch.length * BYTES_PER_RECTANGLE);
  }

  *#unseen(rows: Batch, memory: Memory): Stream {
    const { pacer } = memory.run.session;
    const cutter = new PlaneCutter(memory);
    const groupOf = new Map<number, number>();
    const groups: Int32Array[] = [];
    for (const batch of inBatches(rows)) {
      groups.push(this.#idsOf(batch).map((id) => groupOf.get(id) ?? groupOf.set(id, groupOf.size).size - 1));
      cutter.add(groups[groups.length - 1], batch.columns.slice(-PLANE_BOUNDS));
      if (pacer.due()) yield* pacer.pause();
    }
    yield* this.#addFound(groupOf, cutter, groups);
    const plane = yield* cutter.cut(groupOf.size);
    // The oldest first, since those tend to cover the others.
    const byAge = yield* bucketRows(
      pacer,
      plane.moments.starts.subarray(0, rows.length),
      plane.moments.cellCount,
    );
    const order = concatInts([sequence(plane.rowCount).subarray(rows.length), byAge.rows]);
    const ranked = yield* bucketRows(pacer, concatInts(groups), groupOf.size, order);
    const values = { length: rows.length, columns: rows.columns.slice(0, -PLANE_BOUNDS) };
    yield* leadingPieces(new Leaders(plane, { start: 0, end: 1 }, undefined), ranked, values, this.node);
  }

  /** Adds the earlier rectangles of this round's values to the cutter, and their groups to `groups`. */
  *#addFound(groupOf: ReadonlyMap<number, number>, cutter: PlaneCutter, groups: Int32Array[]): Task<void> {
    const { pacer } = this.memory.run.session;
    const owners: number[] = [];
    const bounds: Value[][] = [[], [], [], []];
    const flush = (): void => {
      groups.push(new Int32Array(owners.splice(0)));
      cutter.add(
        groups[groups.length - 1],
        bounds.map((column) => column.splice(0)),
      );
    };
    for (const [id, group] of groupOf) {
      const found = this.#found[id] ?? [];
      for (let at = 0; at < found.length; at += PLANE_BOUNDS) {
        bounds.forEach((column, i) => column.push(found[at + i]));
        if (owners.push(group) < BATCH_ROWS) continue;
        flush();
        if (pacer.due()) yield* pacer.pause();
      }
    }
    if (owners.length > 0) flush();
  }
}
