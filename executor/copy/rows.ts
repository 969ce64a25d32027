/** What the readers of COPY's formats have in common: they turn bytes into batches, a column at a time. */
import type { SqlType } from '../../common/types/type.ts';
import type { Datum, Value } from '../../common/values.ts';
import { type Batch, BATCH_ROWS } from '../../common/vector.ts';

export interface InputColumn {
  readonly name: string;
  readonly type: SqlType;
  /** -1 for none. */
  readonly typmod: number;
}

export interface ReadBatch extends Batch {
  /** The line on which each row starts. */
  readonly lines: Float64Array;
  /** The cells that held the DEFAULT marker. They are NULL for now. */
  readonly defaults: readonly { readonly column: number; readonly row: number }[];
}

export interface RowReader {
  /** Takes the next piece of input, or undefined at its end, and gives the batches that it completes. */
  read(piece: Buffer | undefined): Iterable<ReadBatch>;
  /** Rows dropped under ON_ERROR ignore. */
  readonly skipped: number;
}

export function fitToColumn(value: Datum, { type, typmod }: InputColumn): Datum {
  return typmod >= 0 && type.modifier ? type.modifier.apply(value, typmod, false) : value;
}

/** A column stays a Float64Array for as long as it meets only numbers and NULLs. */
export class BatchBuilder {
  /** The row being written. One that is never ended is overwritten by the next. */
  length = 0;
  #columns: (Float64Array | Value[])[];
  #lines = new Float64Array(BATCH_ROWS);
  #defaults: { column: number; row: number }[] = [];

  constructor(width: number) {
    this.#columns = Array.from({ length: width }, () => new Float64Array(BATCH_ROWS));
  }

  set(column: number, value: Value): void {
    const vector = this.#columns[column];
    if (!(vector instanceof Float64Array)) vector[this.length] = value;
    else if (typeof value === 'number' && !Number.isNaN(value)) vector[this.length] = value;
    else if (value === null) vector[this.length] = NaN;
    else {
      const earlier = vector.subarray(0, this.length);
      this.#columns[column] = [
        ...Array.from(earlier, (number) => (Number.isNaN(number) ? null : number)),
        value,
      ];
    }
  }

  setDefault(column: number): void {
    this.set(column, null);
    this.#defaults.push({ column, row: this.length });
  }

  dropRow(): void {
    while (this.#defaults.at(-1)?.row === this.length) this.#defaults.pop();
  }

  endRow(line: number): void {
    this.#lines[this.length++] = line;
  }

  get isFull(): boolean {
    return this.length === BATCH_ROWS;
  }

  take(): ReadBatch {
    const { length } = this;
    const columns = this.#columns.map((vector) =>
      vector.length === length ? vector : vector.slice(0, length),
    );
    const batch = { length, columns, lines: this.#lines.slice(0, length), defaults: this.#defaults };
    this.#columns = columns.map((vector) =>
      vector instanceof Float64Array ? new Float64Array(BATCH_ROWS) : [],
    );
    this.#defaults = [];
    this.length = 0;
    return batch;
  }
}
