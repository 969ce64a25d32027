/** Consecutive stretches of rows: row i is in stretch `of[i]`, which runs from `starts[of[i]]` to the next start. */
export class Stretches {
  readonly count: number;
  readonly of: Int32Array;
  readonly starts: Int32Array;

  constructor(changes: Uint8Array) {
    const of = (this.of = new Int32Array(changes.length));
    const starts = (this.starts = new Int32Array(changes.length + 1));
    let count = 0;
    for (let row = 0; row < changes.length; row++) {
      starts[count] = row;
      count += changes[row];
      of[row] = count - 1;
    }
    starts[count] = changes.length;
    this.count = count;
  }

  start(row: number): number {
    return this.starts[this.of[row]];
  }

  end(row: number): number {
    return this.starts[this.of[row] + 1];
  }
}
