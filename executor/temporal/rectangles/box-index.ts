/**
 * Finds the boxes that overlap another, in any number of dimensions. A box is the point (from, -to, from, -to, ...),
 * and overlaps a second one when each coordinate is below its counterpart in (to, -from, to, -from, ...). Each group's
 * points form a k-d tree, in which a search for a rectangle wastes a square root at most, and mostly a logarithm.
 */
import type { Task } from '../../../common/task.ts';
import type { Memory } from '../../run.ts';
import type { Buckets } from '../../vectors/buckets.ts';
import { Steps } from './plane.ts';

/** The starts and the ends in each dimension, in turn. */
export type Boxes = readonly (Float64Array | Int32Array)[];

/** Is told of the places `[start, end)`, and returns whether to go on. */
export type Visitor = (start: number, end: number) => boolean;

const LEAF_SIZE = 12;

/** A sweep costs about as much as visiting this many nodes for each search, and for each box. */
const NODES_PER_SEARCH = 64;
const NODES_PER_BOX = 8;

export class BoxIndex {
  /** The row at each place. A node has the places of its two halves. */
  readonly members: Int32Array;
  /** How many more nodes the searches may visit before they count as slow. */
  #allowance = 0;
  readonly #offsets: Int32Array;
  readonly #width: number;
  readonly #points: Float64Array;
  /** For each node, its least coordinates and then its greatest. */
  readonly #extents: Float64Array;
  readonly #limits: Float64Array;

  private constructor({ offsets, rows }: Buckets, width: number, memory: Memory) {
    this.members = rows.slice();
    this.#allowance = rows.length * NODES_PER_BOX;
    this.#offsets = offsets;
    this.#width = width;
    this.#points = new Float64Array(rows.length * width);
    this.#extents = new Float64Array(this.#nodeAt(rows.length) + 2 * width);
    this.#limits = new Float64Array(width);
    memory.add(this.members.byteLength + this.#points.byteLength + this.#extents.byteLength);
  }

  static *build(groups: Buckets, boxes: Boxes, memory: Memory): Task<BoxIndex> {
    const index = new BoxIndex(groups, boxes.length, memory);
    const steps = new Steps(memory.run.session.pacer);
    const { offsets, rows } = groups;
    for (let place = 0; place < rows.length; place++) {
      for (let axis = 0; axis < boxes.length; axis++)
        index.#points[place * boxes.length + axis] = boxes[axis][rows[place]] * (axis & 1 ? -1 : 1);
      if (steps.due()) yield* steps.pacer.pause();
    }
    for (let group = 0; group + 1 < offsets.length; group++)
      if (offsets[group + 1] - offsets[group] > LEAF_SIZE)
        yield* index.#divide(offsets[group], offsets[group + 1], steps);
    return index;
  }

  /** Whether long thin boxes have cost the searches so much that `sparseOverlaps` would be quicker. */
  get isSlow(): boolean {
    return this.#allowance < 0;
  }

  /** Visits, in order, a group's boxes that overlap this one. */
  search(group: number, box: readonly number[], visit: Visitor): void {
    for (let axis = 0; axis < this.#width; axis += 2) {
      this.#limits[axis] = box[axis + 1];
      this.#limits[axis + 1] = -box[axis];
    }
    this.#allowance += NODES_PER_SEARCH;
    this.#search(this.#offsets[group], this.#offsets[group + 1], visit);
  }

  #search(start: number, end: number, visit: Visitor): boolean {
    this.#allowance--;
    if (end - start <= LEAF_SIZE) {
      for (let place = start; place < end; place++)
        if (this.#isBelow(this.#points, place * this.#width) && !visit(place, place + 1)) return false;
      return true;
    }
    const middle = (start + end) >>> 1;
    const node = this.#nodeAt(middle);
    if (!this.#isBelow(this.#extents, node)) return true;
    if (this.#isBelow(this.#extents, node + this.#width)) return visit(start, end);
    return this.#search(start, middle, visit) && this.#search(middle, end, visit);
  }

  #isBelow(coordinates: Float64Array, at: number): boolean {
    const limits = this.#limits;
    for (let axis = 0; axis < limits.length; axis++) if (coordinates[at + axis] >= limits[axis]) return false;
    return true;
  }

  /** Where a node's extents are. A leaf lies between any two nodes' middles, and is at least half full. */
  #nodeAt(middle: number): number {
    return Math.floor(middle / (LEAF_SIZE / 2)) * 2 * this.#width;
  }

  *#divide(first: number, last: number, steps: Steps): Task<void> {
    const waiting = [{ start: first, end: last, turn: 0 }];
    for (let node = waiting.pop(); node; node = waiting.pop()) {
      const { start, end } = node;
      if (end - start <= LEAF_SIZE) continue;
      const middle = (start + end) >>> 1;
      const axis = this.#measure(start, end, this.#nodeAt(middle), node.turn);
      for (let [low, high] = [start, end]; high - low > 1;) {
        const split = this.#partition(low, high, axis);
        if (steps.due(high - low)) yield* steps.pacer.pause();
        if (split <= middle) low = split;
        else high = split;
      }
      waiting.push({ start, end: middle, turn: axis + 1 }, { start: middle, end, turn: axis + 1 });
    }
  }

  /** Records a node's extents, and returns the first axis from `turn` on along which its points differ. */
  #measure(start: number, end: number, node: number, turn: number): number {
    const [points, width] = [this.#points, this.#width];
    let chosen = 0;
    for (let i = width - 1; i >= 0; i--) {
      const axis = (turn + i) % width;
      let [least, greatest] = [Infinity, -Infinity];
      for (let at = start * width + axis; at < end * width; at += width) {
        if (points[at] < least) least = points[at];
        if (points[at] > greatest) greatest = points[at];
      }
      this.#extents[node + axis] = least;
      this.#extents[node + width + axis] = greatest;
      if (least < greatest) chosen = axis;
    }
    return chosen;
  }

  /** Hoare's partition. Returns a place strictly inside, before which no point is above any from there on. */
  #partition(start: number, end: number, axis: number): number {
    const [points, width] = [this.#points, this.#width];
    // A scrambled choice of pivot, so that no ordinary order of rows is slow.
    this.#swap(start, start + ((Math.imul(start + end, 0x9e3779b1) >>> 1) % (end - start)));
    const pivot = points[start * width + axis];
    for (let low = start, high = end - 1; ; low++, high--) {
      while (points[low * width + axis] < pivot) low++;
      while (points[high * width + axis] > pivot) high--;
      if (low >= high) return high + 1;
      this.#swap(low, high);
    }
  }

  #swap(a: number, b: number): void {
    const { members } = this;
    const points = this.#points;
    const width = this.#width;
    const member = members[a];
    members[a] = members[b];
    members[b] = member;
    for (let axis = 0; axis < width; axis++) {
      const coordinate = points[a * width + axis];
      points[a * width + axis] = points[b * width + axis];
      points[b * width + axis] = coordinate;
    }
  }
}
