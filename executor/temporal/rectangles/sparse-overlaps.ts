/**
 * Lists the overlaps between two sets of rectangles by a sweep, in a logarithm each whatever their shapes. Dividing the
 * plane, as a k-d tree does, wastes steps on long thin rectangles. But the list must be held, so it suits few overlaps.
 */
import type { Task } from '../../../common/task.ts';
import { type Buckets, bucketRows } from '../../vectors/buckets.ts';
import { gatherInts } from '../../vectors/reshape.ts';
import { LivePeriods } from './live-periods.ts';
import { type Edges, type Plane, Steps } from './plane.ts';

const MOST_PER_RECTANGLE = 8;
const BYTES_PER_RECTANGLE = 64;
const BYTES_PER_OVERLAP = 24;

/** For each of `seekers`, the `others` that it overlaps. Undefined if they are too many. */
export function* sparseOverlaps(plane: Plane, seekers: Edges, others: Edges): Task<Buckets | undefined> {
  const { memory, moments } = plane;
  const steps = new Steps(memory.run.session.pacer);
  const count = seekers[0].length + others[0].length;
  const sides = [yield* sideOf(plane, seekers), yield* sideOf(plane, others)];
  memory.add(count * BYTES_PER_RECTANGLE);
  for (let moment = 0; moment < moments.cellCount; moment++) {
    for (const { ending, live } of sides) {
      for (let at = ending.offsets[moment]; at < ending.offsets[moment + 1]; at++) {
        live.change(ending.rows[at], -1);
        if (steps.due()) yield* steps.pacer.pause();
      }
    }
    for (let i = 0; i < 2; i++) {
      const { offsets, rows } = sides[i].starting;
      for (let at = offsets[moment]; at < offsets[moment + 1]; at++) {
        const met = start(rows[at], sides[i], sides[1 - i]);
        if (sides[i].paired.length > count * MOST_PER_RECTANGLE) return undefined;
        if (steps.due(1 + met)) yield* steps.pacer.pause();
      }
    }
  }
  const [own, partners] = sides.map(({ paired }) => new Int32Array(paired));
  memory.add(own.length * BYTES_PER_OVERLAP);
  const { offsets, rows: pairs } = yield* bucketRows(steps.pacer, own, seekers[0].length);
  return { offsets, rows: gatherInts(partners, pairs) };
}

interface Side {
  readonly edges: Edges;
  readonly starting: Buckets;
  readonly ending: Buckets;
  readonly live: LivePeriods;
  /** This side's row of each overlap. */
  readonly paired: number[];
}

function* sideOf({ line, moments, memory }: Plane, edges: Edges): Task<Side> {
  const { pacer } = memory.run.session;
  const [from, to, since, until] = edges;
  const live = yield* LivePeriods.of(pacer, from, to, line.cellCount);
  live.moveTo(0, line.cellCount);
  const starting = yield* bucketRows(pacer, since, moments.cellCount);
  return { edges, starting, ending: yield* bucketRows(pacer, until, moments.cellCount), live, paired: [] };
}

/** A row meets those of the other side that hold when it starts. Returns how many. */
function start(row: number, own: Side, other: Side): number {
  const [from, to] = [own.edges[0][row], own.edges[1][row]];
  const known = own.paired.length;
  for (let met = other.live.next(from, to); met >= 0; met = other.live.next(from, to, met)) {
    own.paired.push(row);
    other.paired.push(met);
  }
  own.live.change(row, 1);
  return own.paired.length - known;
}
