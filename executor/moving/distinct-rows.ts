import type { MovingAccumulator } from '../../common/signature.ts';
import type { Task } from '../../common/task.ts';
import type { SqlType } from '../../common/types/type.ts';
import type { Row, Value } from '../../common/values.ts';
import { type Batch, valueAt, type Vector } from '../../common/vector.ts';
import type { Memory } from '../run.ts';
import { equalityKeyColumns, KeyTable } from '../vectors/keys.ts';
import { paced } from '../vectors/pacing.ts';
import { sliceBatch } from '../vectors/reshape.ts';

const BYTES_PER_ROW = 20;

/** Shows `inner` one row of each live value. The values are the first columns, which have these types. */
export function* distinctRows(
  inner: MovingAccumulator,
  types: readonly SqlType[],
  rows: Batch,
  memory: Memory,
): Task<MovingAccumulator> {
  memory.add(rows.length * BYTES_PER_ROW);
  const table = KeyTable.forGroups(types.length, memory);
  const ids = new Int32Array(rows.length);
  const number = (start: number, end: number): void =>
    ids.set(table.add(equalityKeyColumns(types, sliceBatch(rows, start, end))), start);
  yield* paced(memory.run.session.pacer, rows.length, number, 4096);
  return new DistinctRows(inner, rows.columns.slice(0, types.length), ids, table.size);
}

const NONE = -1;

/** Equal values may look different, as 1.0 and 1.00 do, so the row that is shown must look like a live one. */
class DistinctRows implements MovingAccumulator {
  /** Each value's live rows are a doubly linked list. */
  readonly #heads: Int32Array;
  readonly #next: Int32Array;
  readonly #previous: Int32Array;
  readonly #shown: Int32Array;

  constructor(
    readonly inner: MovingAccumulator,
    readonly columns: readonly Vector[],
    readonly ids: Int32Array,
    valueCount: number,
  ) {
    this.#heads = new Int32Array(valueCount).fill(NONE);
    this.#shown = new Int32Array(valueCount);
    this.#next = new Int32Array(ids.length);
    this.#previous = new Int32Array(ids.length);
  }

  add(row: number): boolean {
    const id = this.ids[row];
    const head = (this.#next[row] = this.#heads[id]);
    this.#previous[row] = NONE;
    this.#heads[id] = row;
    if (head === NONE) this.inner.add((this.#shown[id] = row));
    else this.#previous[head] = row;
    return head === NONE;
  }

  remove(row: number): boolean {
    const id = this.ids[row];
    this.#unlink(row, id);
    const head = this.#heads[id];
    if (head !== NONE && this.#areIdentical(head, this.#shown[id])) return false;
    this.inner.remove(this.#shown[id]);
    if (head !== NONE) this.inner.add((this.#shown[id] = head));
    return true;
  }

  result(direct: Row): Value {
    return this.inner.result(direct);
  }

  #unlink(row: number, id: number): void {
    const previous = this.#previous[row];
    const next = this.#next[row];
    if (previous === NONE) this.#heads[id] = next;
    else this.#next[previous] = next;
    if (next !== NONE) this.#previous[next] = previous;
  }

  #areIdentical(a: number, b: number): boolean {
    for (const column of this.columns) if (!Object.is(valueAt(column, a), valueAt(column, b))) return false;
    return true;
  }
}
