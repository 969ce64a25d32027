import type { Value } from '../../common/values.ts';
import { type Batch, valueAt } from '../../common/vector.ts';
import type { Stretches } from '../sorting/stretches.ts';
import { firstLeaf, LiveSet } from './live-set.ts';

/** What an ordered-set aggregate may ask of its rows. Positions count from 0. */
export interface SortedRows {
  readonly length: number;
  value(position: number, column: number): Value;
  /** How many different rows come before the position, which must not be in the midst of equal ones. */
  distinctBefore(position: number): number;
  /** The first position of the longest run of equal rows. There must be a row. */
  mostFrequent(): number;
}

/** The live ones among sorted rows. Only with `peers`, the runs of equal rows, can it tell rows apart. */
export class LiveSortedRows implements SortedRows {
  readonly #live: LiveSet;
  readonly #runs: LiveRuns | undefined;

  constructor(
    readonly rows: Batch,
    peers: Stretches | undefined,
  ) {
    this.#live = new LiveSet(rows.length);
    this.#runs = peers && new LiveRuns(peers);
  }

  get length(): number {
    return this.#live.size;
  }

  change(row: number, by: 1 | -1): void {
    this.#live.change(row, by);
    this.#runs?.change(row, by);
  }

  value(position: number, column: number): Value {
    return valueAt(this.rows.columns[column], this.#live.nth(position));
  }

  distinctBefore(position: number): number {
    const { peers, nonEmpty } = this.#runs as LiveRuns;
    return position === this.length ? nonEmpty.size : nonEmpty.countBelow(peers.of[this.#live.nth(position)]);
  }

  mostFrequent(): number {
    const runs = this.#runs as LiveRuns;
    return this.#live.countBelow(runs.peers.starts[runs.longest()]);
  }
}

class LiveRuns {
  readonly nonEmpty: LiveSet;
  readonly #firstLeaf: number;
  /** A leaf counts a run's live rows, and any other node has the largest count beneath it. */
  readonly #counts: Int32Array;

  constructor(readonly peers: Stretches) {
    this.nonEmpty = new LiveSet(peers.count);
    this.#firstLeaf = firstLeaf(peers.count);
    this.#counts = new Int32Array(2 * this.#firstLeaf);
  }

  change(row: number, by: 1 | -1): void {
    const counts = this.#counts;
    const leaf = this.#firstLeaf + this.peers.of[row];
    counts[leaf] += by;
    if (counts[leaf] === (by > 0 ? 1 : 0)) this.nonEmpty.change(this.peers.of[row], by);
    for (let node = leaf >> 1; node > 0; node >>= 1) {
      const largest = Math.max(counts[2 * node], counts[2 * node + 1]);
      if (counts[node] === largest) return;
      counts[node] = largest;
    }
  }

  longest(): number {
    const counts = this.#counts;
    let node = 1;
    while (node < this.#firstLeaf) node = counts[2 * node] === counts[node] ? 2 * node : 2 * node + 1;
    return node - this.#firstLeaf;
  }
}
