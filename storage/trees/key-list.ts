import type { Row } from '../../common/values.ts';
import type { KeyRange, TreeKey } from '../store.ts';
import { isAbove, precedes } from './keys.ts';

/** Sorted rows. Numeric first slots are kept side by side too, so that a search visits few of the rows. */
export class KeyList {
  constructor(
    readonly rows: Row[] = [],
    private readonly leads: number[] = [],
  ) {}

  static of(sorted: Row[]): KeyList {
    return new KeyList(sorted, sorted.map(leadOf));
  }

  /** How many rows precede a boundary, which lies just before the rows with a prefix, or just `after`. */
  search(prefix: TreeKey, after: boolean): number {
    const { rows, leads } = this;
    const lead = leadOf(prefix);
    let low = 0;
    let high = rows.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      const other = leads[middle];
      if (other < lead || (!(other > lead) && precedes(rows[middle], prefix, after))) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  hasRowIn(range: KeyRange): boolean {
    const index = range.lower ? this.search(range.lower, range.lowerExclusive === true) : 0;
    return index < this.rows.length && !isAbove(this.rows[index], range);
  }

  /** False if the row at `index` plainly has another key. */
  mayMatch(index: number, key: TreeKey): boolean {
    return !(this.leads[index] > leadOf(key));
  }

  set(index: number, row: Row): void {
    this.rows[index] = row;
    this.leads[index] = leadOf(row);
  }

  insert(index: number, row: Row): void {
    for (let place = this.rows.length; place > index; place--) {
      this.rows[place] = this.rows[place - 1];
      this.leads[place] = this.leads[place - 1];
    }
    this.set(index, row);
  }

  /** Moves the rows from `index` on to a new list. */
  split(index: number): KeyList {
    return new KeyList(this.rows.splice(index), this.leads.splice(index));
  }
}

/** NaN compares with nothing, which leaves the decision to the whole key. */
function leadOf(row: Row): number {
  const lead = row.length > 0 ? row[0] : null;
  return typeof lead === 'number' ? lead : NaN;
}
