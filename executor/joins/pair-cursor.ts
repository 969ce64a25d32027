import { BATCH_ROWS } from '../../common/vector.ts';
import { concatInts } from '../vectors/reshape.ts';

const NONE: Int32Array = new Int32Array(0);
/** More than a batch, so that one whose rows mostly have one partner stays whole. */
export const MAX_PAIRS = 2 * BATCH_ROWS;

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
  protected next = NONE;
  protected end = NONE;
  protected round = NONE;
  protected roundLength = 0;
  protected turn = 0;
  protected carried = 0;
  protected quota = 0;
  #hasBegun = false;
  #probe = NONE;
  #hashed = NONE;

  constructor(readonly mayDrop: boolean) {}

  /** Begins a batch, whose rows have these groups. */
  start(groups: Int32Array, offsets: Int32Array): void {
    const { length } = groups;
    if (length > this.next.length)
      [this.next, this.end, this.round] = [0, 1, 2].map(() => new Int32Array(length));
    const capacity = Math.min(findBuckets(groups, offsets, this.next, this.end, this.round) + 1, MAX_PAIRS);
    if (capacity > this.#probe.length)
      [this.#probe, this.#hashed] = [0, 1].map(() => new Int32Array(capacity));
    this.roundLength = length;
    this.turn = this.carried = 0;
    this.#hasBegun = false;
    this.quota = this.mayDrop ? 2 : MAX_PAIRS;
  }

  /** Without `mayDrop`, the rows before this one have had all their pairs. */
  get rowsFinished(): number {
    return this.turn;
  }

  drop(row: number): void {
    this.next[row] = this.end[row];
  }

  /**
   * Returns the rows that it will now leave to the caller, in order. Those with `mayDrop` may have had some of their
   * pairs. Without it they have had none, and come after the one row that the cursor may still have to finish.
   */
  giveUp(): Int32Array {
    const { round, turn, roundLength, carried } = this;
    this.roundLength = this.mayDrop || !this.#hasBegun ? turn : Math.min(turn + 1, roundLength);
    this.carried = 0;
    return concatInts([round.subarray(0, carried), round.subarray(this.roundLength, roundLength)]);
  }

  /** Undefined at the end. The next call overwrites the pairs. */
  take(): Pairs | undefined {
    while (this.turn < this.roundLength || this.#startRound()) {
      this.#hasBegun = true;
      const count = this.fill(this.#probe, this.#hashed);
      if (count > 0)
        return { probe: this.#probe.subarray(0, count), hashed: this.#hashed.subarray(0, count) };
    }
    return undefined;
  }

  #startRound(): boolean {
    if (this.carried === 0) return false;
    this.roundLength = this.carried;
    this.turn = this.carried = 0;
    this.quota = Math.min(this.quota * 2, MAX_PAIRS);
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

/** Returns the number of candidates. */
function findBuckets(
  groups: Int32Array,
  offsets: Int32Array,
  starts: Int32Array,
  ends: Int32Array,
  round: Int32Array,
): number {
  let candidates = 0;
  for (let row = 0; row < groups.length; row++) {
    const group = groups[row];
    const start = (starts[row] = group < 0 ? 0 : offsets[group]);
    const end = (ends[row] = offsets[group + 1]);
    round[row] = row;
    candidates += end - start;
  }
  return candidates;
}
