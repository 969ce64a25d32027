import { BATCH_ROWS } from '../../common/vector.ts';
import { sequence } from '../vectors/reshape.ts';

/** Candidate matches: rows of a streamed batch, and positions among a hashed input's buckets. */
export interface Pairs {
  readonly probe: Int32Array;
  readonly hashed: Int32Array;
}

/**
 * Lists the pairs of a batch's rows with their groups' members, a batch at a time. Where one match may be enough,
 * it goes round the rows with a growing quota, so that the caller can `drop` a row before it has met a whole group.
 */
export class PairCursor {
  /** For each row, the position of its next candidate and the end of its group. */
  protected readonly next: Int32Array;
  protected readonly end: Int32Array;
  protected readonly round: Int32Array;
  protected roundLength: number;
  protected turn = 0;
  protected carried = 0;
  protected quota: number;
  readonly #capacity: number = BATCH_ROWS;

  constructor(groups: Int32Array, offsets: Int32Array, mayDrop: boolean) {
    this.next = new Int32Array(groups.length);
    this.end = new Int32Array(groups.length);
    findBuckets(groups, offsets, this.next, this.end);
    this.round = sequence(groups.length);
    this.roundLength = groups.length;
    this.quota = mayDrop ? 2 : BATCH_ROWS;
    if (groups.length < 64) {
      const candidates = this.end.reduce((sum, end, row) => sum + end - this.next[row], 1);
      this.#capacity = Math.min(candidates, BATCH_ROWS);
    }
  }

  /** Without `mayDrop`, the rows before this one have had all their pairs. */
  get rowsFinished(): number {
    return this.turn;
  }

  drop(row: number): void {
    this.next[row] = this.end[row];
  }

  /** Undefined at the end. */
  take(): Pairs | undefined {
    while (this.turn < this.roundLength || this.#startRound()) {
      const probe = new Int32Array(this.#capacity);
      const hashed = new Int32Array(this.#capacity);
      const count = this.fill(probe, hashed);
      if (count > 0) return { probe: probe.subarray(0, count), hashed: hashed.subarray(0, count) };
    }
    return undefined;
  }

  #startRound(): boolean {
    if (this.carried === 0) return false;
    this.roundLength = this.carried;
    this.turn = this.carried = 0;
    this.quota = Math.min(this.quota * 2, BATCH_ROWS);
    return true;
  }

  /** A row that fills the output keeps its turn; one that only uses up its quota waits for the next round. */
  protected fill(probe: Int32Array, hashed: Int32Array): number {
    const { next, end, round, roundLength, quota } = this;
    let { turn } = this;
    let count = 0;
    for (; turn < roundLength; turn++) {
      const row = round[turn];
      let at = next[row];
      for (const stop = Math.min(end[row], at + quota, at + probe.length - count); at < stop; at++) {
        probe[count] = row;
        hashed[count++] = at;
      }
      next[row] = at;
      if (at === end[row]) continue;
      if (count === probe.length) break;
      round[this.carried++] = row;
    }
    this.turn = turn;
    return count;
  }
}

function findBuckets(groups: Int32Array, offsets: Int32Array, starts: Int32Array, ends: Int32Array): void {
  for (let row = 0; row < groups.length; row++) {
    const group = groups[row];
    if (group < 0) continue;
    starts[row] = offsets[group];
    ends[row] = offsets[group + 1];
  }
}
