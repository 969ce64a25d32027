import { isWait } from '../../../common/task.ts';
import type { Int, Value } from '../../../common/values.ts';
import { type Batch, type Stream, valueAt } from '../../../common/vector.ts';
import { numbersOf, selectRows, sequence, valuesOf } from '../../vectors/reshape.ts';

/** Joins results that continue from one slice into the next. They end with a period, and a number that says which do. */
export class Seam {
  /** The results that lasted to the end of the previous slice. */
  #open: Batch[] = [];

  /** Takes each slice's results in turn, and gives those that are finished, without their numbers. */
  *join(results: Stream, from: Int, to: Int): Stream {
    const earlier = this.#open.splice(0);
    const starts = new Map<Value, Value>();
    for (const batch of earlier) {
      const [since, , numbers] = batch.columns.slice(-3);
      for (let row = 0; row < batch.length; row++) starts.set(valueAt(numbers, row), valueAt(since, row));
    }
    const continued = new Set<Value>();
    for (const item of results) {
      if (isWait(item)) {
        yield item;
        continue;
      }
      const [since, until, numbers] = item.columns.slice(-3);
      const joined = valuesOf(since).map((start, row) => {
        if (start !== from || !starts.has(valueAt(numbers, row))) return start;
        continued.add(valueAt(numbers, row));
        return starts.get(valueAt(numbers, row)) as Value;
      });
      const batch = { ...item, columns: item.columns.with(-3, numbersOf(joined) ?? joined) };
      const isOpen = (row: number): boolean => to !== Infinity && valueAt(until, row) === to;
      this.#open.push(rowsWhere(batch, isOpen));
      yield* finished(rowsWhere(batch, (row) => !isOpen(row)));
    }
    for (const batch of earlier) {
      const [numbers] = batch.columns.slice(-1);
      yield* finished(rowsWhere(batch, (row) => !continued.has(valueAt(numbers, row))));
    }
  }
}

function rowsWhere(batch: Batch, test: (row: number) => boolean): Batch {
  return selectRows(batch, sequence(batch.length).filter(test));
}

function finished({ length, columns }: Batch): Batch[] {
  return length > 0 ? [{ length, columns: columns.slice(0, -1) }] : [];
}
