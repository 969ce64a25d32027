/**
 * A profile follows the rows that hold at one moment, and knows the runs that they make on the line: the periods that
 * the one-dimensional operator would give. Each says where its runs change, so that a sweep looks nowhere else.
 */
import { HeightTree } from './height-tree.ts';
import { SparseCounts } from './sparse-counts.ts';

/** Ascending starts and ends, in turn, of stretches that do not touch. An empty one is a single boundary. */
export type Stretches = number[];

function addStretch(stretches: Stretches, from: number, to: number): void {
  if (stretches.length > 0 && stretches[stretches.length - 1] === from) stretches[stretches.length - 1] = to;
  else stretches.push(from, to);
}

export abstract class Profile {
  /** The run that `find` found. */
  from = 0;
  to = 0;
  copies = 1;
  /** Whether a run within a changed stretch is a new one even if it looks as before. */
  readonly renews: boolean = false;
  protected first = 0;
  protected end = 0;
  /** What this moment's rows have added at each position, until it is settled. */
  protected readonly pending: SparseCounts;
  #pendingHeight = 0;

  constructor(positions: number) {
    this.pending = new SparseCounts(positions);
  }

  /** Begins a group, which has the positions `[first, end)`. */
  enter(first: number, end: number): void {
    this.first = first;
    this.end = end;
  }

  /** A row starts to hold, or with a sign of -1 stops. */
  change(from: number, to: number, sign: number, _row: number): void {
    this.pending.add(from, sign);
    this.pending.add(to, -sign);
  }

  /** Takes in the next of this moment's changes, and notes where runs differ. False once there is none. */
  settle(changed: Stretches): boolean {
    const { pending } = this;
    const from = pending.next(this.first);
    if (from === pending.length) return false;
    this.#pendingHeight += pending.take(from);
    if (this.#pendingHeight !== 0) this.raise(from, pending.next(from), this.#pendingHeight, changed);
    return true;
  }

  /** The changes of this moment add up to `amount` throughout a stretch. */
  protected raise(from: number, to: number, _amount: number, changed: Stretches): void {
    addStretch(changed, from, to);
  }

  /** Looks for the first run that overlaps `[from, to)`, which is not empty. */
  abstract find(from: number, to: number): boolean;
}

/** What a left and a right row add to a height. */
export type Weights = readonly [left: number, right: number];

/** A stretch has as many copies as the least of some heights, and at most `limit`. */
export interface Tally {
  readonly leftRows: number;
  readonly heights: readonly Weights[];
  readonly limit: number;
}

/** Runs that end at every endpoint, and are new whenever a row of theirs starts or stops. */
export class Lineage extends Profile {
  override readonly renews = true;
  readonly #endpoints: SparseCounts;
  readonly #heights: HeightTree[];

  constructor(
    positions: number,
    readonly tally: Tally,
  ) {
    super(positions);
    this.#endpoints = new SparseCounts(positions);
    this.#heights = tally.heights.map(() => new HeightTree());
  }

  override enter(first: number, end: number): void {
    super.enter(first, end);
    for (const tree of this.#heights) tree.moveTo(first, end);
  }

  override change(from: number, to: number, sign: number, row: number): void {
    super.change(from, to, 1, row);
    this.#endpoints.add(from, sign);
    this.#endpoints.add(to, sign);
    const { heights, leftRows } = this.tally;
    for (let i = 0; i < heights.length; i++) {
      const weight = heights[i][row < leftRows ? 0 : 1];
      if (weight !== 0) this.#heights[i].raise(from, to, sign * weight);
    }
  }

  find(from: number, to: number): boolean {
    const trees = this.#heights;
    let position = from;
    for (let i = 0, agreed = 0; agreed < trees.length; i = (i + 1) % trees.length) {
      const next = trees[i].nextAbove(position, 0);
      if (next >= to) return false;
      agreed = next === position ? agreed + 1 : 1;
      position = next;
    }
    this.from = this.#endpoints.previous(position);
    this.to = this.#endpoints.next(position + 1);
    this.copies = this.tally.limit;
    if (this.copies > 1) for (const tree of trees) this.copies = Math.min(this.copies, tree.at(position));
    return true;
  }
}

/** The longest runs with a constant number of rows. */
export class Copies extends Profile {
  readonly #steps: SparseCounts;
  readonly #counts = new HeightTree();

  constructor(positions: number) {
    super(positions);
    this.#steps = new SparseCounts(positions);
  }

  override enter(first: number, end: number): void {
    super.enter(first, end);
    this.#counts.moveTo(first, end);
  }

  protected override raise(from: number, to: number, amount: number, changed: Stretches): void {
    this.#counts.raise(from, to, amount);
    this.#steps.add(from, amount);
    this.#steps.add(to, -amount);
    addStretch(changed, from, to);
  }

  find(from: number, to: number): boolean {
    const position = this.#counts.nextAbove(from, 0);
    if (position >= to) return false;
    this.from = this.#steps.previous(position);
    this.to = this.#steps.next(position + 1);
    this.copies = this.#counts.at(position);
    return true;
  }
}

/** The longest runs that some row covers, or that none does. */
export class Coverage extends Profile {
  readonly #counts = new HeightTree();
  /** The counts negated, so that a gap is above -1. */
  readonly #depths = new HeightTree();

  constructor(
    positions: number,
    readonly wanted: 'covered' | 'uncovered',
  ) {
    super(positions);
  }

  override enter(first: number, end: number): void {
    super.enter(first, end);
    this.#counts.moveTo(first, end);
    this.#depths.moveTo(first, end);
  }

  protected override raise(from: number, to: number, amount: number, changed: Stretches): void {
    if (amount > 0) this.#listGaps(from, to, changed);
    this.#counts.raise(from, to, amount);
    this.#depths.raise(from, to, -amount);
    if (amount < 0) this.#listGaps(from, to, changed);
  }

  #listGaps(from: number, to: number, gaps: Stretches): void {
    for (let start = this.#depths.nextAbove(from, -1); start < to;) {
      const end = Math.min(this.#counts.nextAbove(start, 0), to);
      addStretch(gaps, start, end);
      start = end < to ? this.#depths.nextAbove(end, -1) : to;
    }
  }

  find(from: number, to: number): boolean {
    const isCovered = this.wanted === 'covered';
    const position = isCovered ? this.#counts.nextAbove(from, 0) : this.#depths.nextAbove(from, -1);
    if (position >= to) return false;
    const others = isCovered ? this.#depths : this.#counts;
    const level = isCovered ? -1 : 0;
    this.from = others.previousAbove(position, level) + 1;
    this.to = others.nextAbove(position, level);
    return true;
  }
}

/** The runs between consecutive endpoints, covered or not. */
export class Segments extends Profile {
  readonly #endpoints: SparseCounts;

  constructor(positions: number) {
    super(positions);
    this.#endpoints = new SparseCounts(positions);
  }

  override change(from: number, to: number, sign: number): void {
    this.pending.add(from, sign);
    this.pending.add(to, sign);
  }

  override settle(changed: Stretches): boolean {
    const position = this.pending.next(this.first);
    if (position === this.pending.length) return false;
    const before = this.#endpoints.at(position);
    this.#endpoints.add(position, this.pending.take(position));
    if (before === 0 || this.#endpoints.at(position) === 0) changed.push(position, position);
    return true;
  }

  find(from: number): boolean {
    this.from = Math.max(this.#endpoints.previous(from), this.first);
    this.to = Math.min(this.#endpoints.next(from + 1), this.end);
    return true;
  }
}
