/** Lists the hashed rows that each streamed row overlaps, in every dimension, and matches. */
import type { Task, Wait } from '../../../common/task.ts';
import { BATCH_ROWS } from '../../../common/vector.ts';
import type { Memory } from '../../run.ts';
import type { Buckets } from '../../vectors/buckets.ts';
import type { Codes, Finder, Partners, Seekers } from './partners.ts';
import { PLANE_BOUNDS, Steps } from './plane.ts';

/** Pairs of a streamed and a hashed row, and where both hold. */
export interface Overlaps {
  readonly seekers: Int32Array;
  readonly partners: Int32Array;
  readonly codes: Codes;
}

export type OverlapStream<Result = void> = Generator<Overlaps | Wait, Result, void>;

/** The rows to look for. With `parts`, each is looked for only in these rectangles of it, given end to end. */
export interface Request {
  readonly rows: Iterable<number>;
  readonly parts?: ReadonlyMap<number, readonly number[]>;
  /** A row with more candidates gets only so many. With `parts` they are spread over all, otherwise they are the first. */
  readonly quota: number;
}

const HASHED_ROWS_PER_SEEKER = 8;

export class Search {
  readonly #steps: Steps;
  #finder: Finder | undefined;
  /** Stands in for the finder once that has proved slow. */
  #listed: Buckets | undefined;
  #hasTriedListing: boolean;
  #hasTriedBand = false;
  /** The places in the index of one row's candidates: starts and ends, in turn. */
  #places: number[] = [];
  #count = 0;
  #enough = 0;
  readonly #box: number[] = [];
  /** Pairs that are yet to be tested. */
  readonly #probe: number[] = [];
  readonly #hashed: number[] = [];

  constructor(
    readonly partners: Partners,
    readonly seekers: Seekers,
    readonly memory: Memory,
  ) {
    // A listing reads the hashed rows again, which a few seekers are not worth.
    this.#hasTriedListing = seekers.rows.length * HASHED_ROWS_PER_SEEKER < partners.hashed.rows.length;
    this.#steps = new Steps(partners.hashed.memory.run.session.pacer);
    partners.waste.addRows(seekers.rows.length);
  }

  /** Returns the rows that had more candidates than the quota. */
  *overlaps({ rows, parts, quota }: Request): OverlapStream<number[]> {
    const unfinished: number[] = [];
    const steps = this.#steps;
    let finder = (this.#finder ??= yield* this.partners.finder(this.seekers));
    for (const row of rows) {
      if (!this.#hasTriedBand && this.partners.waste.isExhausted) finder = yield* this.#tryBand(finder);
      if (!this.#hasTriedListing && finder.index.isSlow) {
        this.#hasTriedListing = true;
        this.#listed = yield* this.partners.listedOverlaps(this.seekers, this.memory);
      }
      const members = this.#listed?.rows ?? finder.index.members;
      this.#list(finder, row, parts?.get(row), parts ? Infinity : quota);
      if (this.#count > quota) unfinished.push(row);
      const [places, stride] = [this.#places, Math.max(this.#count / quota, 1)];
      for (let i = 0, place = stride / 2; i < places.length; place -= places[i + 1], i += 2) {
        for (place += places[i]; place < places[i + 1]; place += stride) {
          this.#hashed.push(members[Math.floor(place)]);
          if (this.#probe.push(row) === BATCH_ROWS) yield* this.#test();
        }
      }
      if (steps.due(8 + places.length)) yield* steps.pacer.pause();
    }
    if (this.#probe.length > 0) yield* this.#test();
    return unfinished;
  }

  *#tryBand(finder: Finder): Task<Finder> {
    this.#hasTriedBand = true;
    return (this.#finder = (yield* this.partners.bandedFinder(this.seekers)) ?? finder);
  }

  #list({ index, boxes }: Finder, row: number, parts: readonly number[] | undefined, enough: number): void {
    const [box, group] = [this.#box, this.seekers.groups[row]];
    this.#places = [];
    this.#count = 0;
    this.#enough = enough;
    if (this.#listed) this.#visit(this.#listed.offsets[row], this.#listed.offsets[row + 1]);
    if (group < 0 || this.#listed) return;
    for (const codes of boxes) {
      for (let i = 0; i < codes.length; i++) box[i] = codes[i][row];
      if (!parts) index.search(group, box, this.#visit);
      for (let at = 0; parts && at < parts.length; at += PLANE_BOUNDS) {
        for (let i = 0; i < PLANE_BOUNDS; i++) box[i] = parts[at + i];
        index.search(group, box, this.#visit);
      }
    }
    if (parts && parts.length > PLANE_BOUNDS) this.#dropRepeats();
  }

  readonly #visit = (start: number, end: number): boolean => {
    this.#places.push(start, end);
    return (this.#count += end - start) <= this.#enough;
  };

  /** Several parts may have found the same partner. Starts and ends can be sorted apart without changing their union. */
  #dropRepeats(): void {
    const [starts, ends] = [0, 1].map((side) =>
      new Int32Array(this.#places.filter((_, i) => i % 2 === side)).sort(),
    );
    this.#places = [];
    this.#count = 0;
    for (let i = 0; i < starts.length; i++) {
      const start = i > 0 ? Math.max(starts[i], ends[i - 1]) : starts[i];
      if (start < ends[i]) this.#visit(start, ends[i]);
    }
  }

  *#test(): OverlapStream {
    const candidates = this.#probe.length;
    const found = yield* this.#matches();
    this.partners.waste.addPairs(candidates - found.seekers.length, found.seekers.length);
    if (found.seekers.length > 0) yield found;
    if (this.#steps.pacer.due()) yield* this.#steps.pacer.pause();
  }

  *#matches(): Task<Overlaps> {
    const { pairing, hashed, allRows, codes } = this.partners;
    const candidates = { probe: new Int32Array(this.#probe), hashed: new Int32Array(this.#hashed) };
    this.#probe.length = this.#hashed.length = 0;
    const pairs = yield* pairing.keepMatches(
      hashed.memory.run,
      hashed,
      allRows,
      this.seekers.rows,
      candidates,
    );
    const [seekers, partners] = [pairs.probe, pairs.hashed];
    const shared = this.seekers.codes.slice(0, PLANE_BOUNDS).map((own, axis) => {
      const other = codes[axis];
      const inner = new Float64Array(seekers.length);
      for (let i = 0; i < inner.length; i++)
        inner[i] = (axis & 1 ? Math.min : Math.max)(own[seekers[i]], other[partners[i]]);
      return inner;
    });
    return { seekers, partners, codes: shared };
  }
}
