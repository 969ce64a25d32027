import type { Task } from '../../common/task.ts';
import type { SqlType } from '../../common/types/type.ts';
import type { Batch } from '../../common/vector.ts';
import type { Memory } from '../run.ts';
import { RowBuffer } from './collect.ts';
import { equalityKeyColumns, firstRows, KeyTable } from './keys.ts';
import { keepColumns, ONE_EMPTY_ROW, selectRows } from './reshape.ts';

/** Numbers groups of rows with equal values, and keeps the first values of each. Without columns there is one. */
export class Groups {
  readonly table: KeyTable;
  readonly #values: RowBuffer;

  /** `kept` says which columns' values are wanted back. */
  constructor(
    readonly types: readonly SqlType[],
    readonly kept: readonly boolean[],
    memory: Memory,
  ) {
    this.table = KeyTable.forGroups(types.length, memory);
    this.#values = new RowBuffer(memory, types.length);
    if (types.length === 0) this.#values.add(ONE_EMPTY_ROW);
  }

  get size(): number {
    return this.table.size;
  }

  /** As `table` has them. */
  keysOf(values: Batch): Batch {
    return equalityKeyColumns(this.types, values);
  }

  add(values: Batch): Int32Array {
    const known = this.size;
    const ids = this.table.add(this.keysOf(values));
    if (this.size > known)
      this.#values.add(selectRows(keepColumns(values, this.kept), firstRows(ids, known, this.size)));
    return ids;
  }

  /** One row for each group. Call it once. */
  values(): Task<Batch> {
    return this.#values.take();
  }
}
