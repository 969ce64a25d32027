import type { Accumulator, CallSite, MovingAccumulator } from '../../../common/signature.ts';
import type { Pacer, Task } from '../../../common/task.ts';
import { keyOf } from '../../../common/types/keys.ts';
import type { SqlType } from '../../../common/types/type.ts';
import type { Row, Value } from '../../../common/values.ts';
import type { Batch } from '../../../common/vector.ts';
import { LiveSortedRows, type SortedRows } from '../../moving/sorted-rows.ts';
import { keysAtEnd } from '../../sorting/external-sort.ts';
import { sequencePaced } from '../../vectors/paced-gather.ts';
import { Stretches } from '../../sorting/stretches.ts';

export type Finish = (sorted: SortedRows, direct: Row, site: CallSite) => Value;

interface Recipe {
  readonly site: CallSite;
  /** Of the sorted columns. */
  readonly types: readonly SqlType[];
  readonly finish: Finish;
  readonly comparesRows: boolean;
}

/** Keeps the rows of an ordered-set aggregate, which arrive sorted. */
export class SortedAccumulator implements Accumulator, SortedRows {
  length = 0;
  readonly #values: Value[] = [];

  constructor(private readonly recipe: Recipe) {}

  add(values: Row): void {
    for (const value of values) this.#values.push(value);
    this.length++;
  }

  result(direct: Row): Value {
    return this.recipe.finish(this, direct, this.recipe.site);
  }

  *moving(rows: Batch, pacer: Pacer): Task<MovingAccumulator> {
    const { site, types, finish, comparesRows } = this.recipe;
    const keys = keysAtEnd(rows, types.length).columns;
    const peers = comparesRows
      ? yield* Stretches.ofEqual(pacer, keys, yield* sequencePaced(pacer, rows.length))
      : undefined;
    const live = new LiveSortedRows(rows, peers);
    return {
      add: (row) => live.change(row, 1),
      remove: (row) => live.change(row, -1),
      result: (direct) => finish(live, direct, site),
    };
  }

  value(position: number, column: number): Value {
    return this.#values[position * this.recipe.types.length + column];
  }

  distinctBefore(end: number): number {
    let count = 0;
    for (let position = 0; position < end; position++) if (this.#startsRun(position)) count++;
    return count;
  }

  mostFrequent(): number {
    let [best, bestLength] = [0, 0];
    for (let position = 0, start = 0; position < this.length; position++) {
      if (this.#startsRun(position)) start = position;
      if (position - start < bestLength) continue;
      best = start;
      bestLength++;
    }
    return best;
  }

  #startsRun(position: number): boolean {
    const differs = (type: SqlType, column: number): boolean =>
      keyOf(type, this.value(position, column)) !== keyOf(type, this.value(position - 1, column));
    return position === 0 || this.recipe.types.some(differs);
  }
}
