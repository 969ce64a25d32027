import { type Batch, valueAt } from '../../common/vector.ts';
import { NO_ID } from '../vectors/keys.ts';
import { concatBatches, gatherBatch } from '../vectors/reshape.ts';
import { ASCENDING, compareRows, type Direction } from '../sorting/compare.ts';

/** Numbers keys as a KeyTable does, but by comparing. Each batch must ascend, and those added must follow each other. */
export class SortedKeys {
  size = 0;
  readonly #directions: readonly Direction[];
  /** The distinct keys. The first `find` puts the parts together. */
  #parts: Batch[] = [];

  constructor(readonly nullsMatch: readonly boolean[]) {
    this.#directions = nullsMatch.map(() => ASCENDING);
  }

  add(keys: Batch): Int32Array {
    const ids = new Int32Array(keys.length);
    const firsts: number[] = [];
    const last = this.#parts.at(-1);
    for (let row = 0; row < keys.length; row++) {
      const repeats =
        row > 0
          ? compareRows(keys, row - 1, keys, row, this.#directions) === 0
          : last && compareRows(last, last.length - 1, keys, 0, this.#directions) === 0;
      if (repeats) ids[row] = row > 0 ? ids[row - 1] : this.size - 1;
      else if (this.#matchesNothing(keys, row)) ids[row] = NO_ID;
      else ids[row] = this.size + firsts.push(row) - 1;
    }
    if (firsts.length > 0) this.#parts.push(gatherBatch(keys, Int32Array.from(firsts)));
    this.size += firsts.length;
    return ids;
  }

  find(keys: Batch): Int32Array {
    const ids = new Int32Array(keys.length).fill(NO_ID);
    if (this.size === 0) return ids;
    const [known] = (this.#parts = [concatBatches(this.#parts, this.nullsMatch.length)]);
    for (let row = 0, id = 0; row < keys.length && id < known.length;) {
      const order = compareRows(known, id, keys, row, this.#directions);
      if (order < 0) id++;
      else if (order > 0) row++;
      else ids[row++] = id;
    }
    return ids;
  }

  #matchesNothing({ columns }: Batch, row: number): boolean {
    for (let i = 0; i < columns.length; i++)
      if (!this.nullsMatch[i] && valueAt(columns[i], row) === null) return true;
    return false;
  }
}
