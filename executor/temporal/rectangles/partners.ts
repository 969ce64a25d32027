/** Lists the rows of a join's hashed input that each streamed row overlaps, in every dimension, and matches. */
import type { Task, Wait } from '../../../common/task.ts';
import { BATCH_ROWS, type Batch, type Vector } from '../../../common/vector.ts';
import type { Pairs } from '../../joins/pair-cursor.ts';
import type { CompiledPairing, HashedRows } from '../../joins/pairing.ts';
import { gatherInts } from '../../vectors/reshape.ts';
import { Timeline } from '../timeline.ts';
import { BoxIndex } from './box-index.ts';
import { Steps } from './plane.ts';

/** Starts and ends, in turn, as a timeline's codes. */
export type Codes = readonly Float64Array[];

/** Streamed rows, with their groups in the hashed input and their bounds. */
export interface Seekers {
  readonly rows: Batch;
  readonly groups: Int32Array;
  readonly codes: Codes;
}

/** Pairs of a streamed and a hashed row, and where both hold. */
export interface Overlaps {
  readonly seekers: Int32Array;
  readonly partners: Int32Array;
  readonly codes: Codes;
}

const DONE = -1;

export class Partners {
  readonly timeline: Timeline;
  readonly codes: Codes;
  #index: BoxIndex | undefined;

  /** The timeline must also know the bigints among `otherInstants`. */
  constructor(
    readonly pairing: CompiledPairing,
    readonly hashed: HashedRows,
    bounds: readonly Vector[],
    otherInstants: readonly Vector[],
  ) {
    this.timeline = new Timeline([...bounds, ...otherInstants]);
    this.codes = this.encode(bounds) as Codes;
    hashed.memory.add(bounds.length * hashed.rows.length * Float64Array.BYTES_PER_ELEMENT);
  }

  /** Undefined if a bigint is new to the timeline. */
  encode(bounds: readonly Vector[]): Codes | undefined {
    const codes = bounds.map((column) => this.timeline.encode(column));
    return codes.every((column) => column !== undefined) ? codes : undefined;
  }

  /**
   * The overlaps of the seekers `[first, end)`. With `untilCovered` it goes round them with a growing quota, and a row
   * stops looking once one partner covers it.
   */
  *overlaps(seekers: Seekers, first: number, end: number, untilCovered: boolean): Generator<Overlaps | Wait> {
    const { buckets, memory } = this.hashed;
    const index = (this.#index ??= yield* BoxIndex.build(buckets, this.codes, memory));
    const steps = new Steps(memory.run.session.pacer);
    const nextPlaces = seekers.groups.slice(first, end).map((group) => (group < 0 ? DONE : 0));
    const [probe, places]: number[][] = [[], []];
    let [row, limit] = [0, 0];
    const visit = (start: number, stop: number): boolean => {
      let place = start;
      for (; place < stop && probe.length < limit; place++) {
        probe.push(row);
        places.push(place);
      }
      nextPlaces[row - first] = place;
      return place === stop;
    };
    for (let quota = untilCovered ? 2 : Infinity; nextPlaces.some((place) => place !== DONE); quota *= 2) {
      for (row = first; row < end; row++) {
        const place = nextPlaces[row - first];
        limit = Math.min(probe.length + quota, BATCH_ROWS);
        if (place !== DONE && index.search(seekers.groups[row], seekers.codes, row, visit, place))
          nextPlaces[row - first] = DONE;
        if (steps.due(8)) yield* steps.pacer.pause();
        const isFull = probe.length === BATCH_ROWS;
        if (!isFull && (row + 1 < end || probe.length === 0)) continue;
        const pairs = { probe: new Int32Array(probe.splice(0)), hashed: new Int32Array(places.splice(0)) };
        const found = yield* this.#matches(seekers, pairs, index);
        if (untilCovered)
          for (const covered of coveredRows(seekers, found)) nextPlaces[covered - first] = DONE;
        if (found.seekers.length > 0) yield found;
        if (steps.pacer.due()) yield* steps.pacer.pause();
        if (isFull && !untilCovered) row--;
      }
    }
  }

  *#matches({ rows, codes }: Seekers, candidates: Pairs, { members }: BoxIndex): Task<Overlaps> {
    const { hashed } = this;
    const pairs = yield* this.pairing.keepMatches(hashed.memory.run, hashed, members, rows, candidates);
    const [seekers, partners] = [pairs.probe, gatherInts(members, pairs.hashed)];
    const shared = codes.map((own, axis) => {
      const other = this.codes[axis];
      const inner = new Float64Array(seekers.length);
      for (let i = 0; i < inner.length; i++) {
        const [a, b] = [own[seekers[i]], other[partners[i]]];
        inner[i] = axis & 1 ? Math.min(a, b) : Math.max(a, b);
      }
      return inner;
    });
    return { seekers, partners, codes: shared };
  }
}

/** Further dimensions only choose the partners, so the first two say what is covered. */
function coveredRows({ codes }: Seekers, overlaps: Overlaps): Int32Array {
  const plane = codes.slice(0, 4);
  return overlaps.seekers.filter((row, i) =>
    plane.every((own, axis) => own[row] === overlaps.codes[axis][i]),
  );
}
