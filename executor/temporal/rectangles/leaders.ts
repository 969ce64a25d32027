/**
 * Finds where each row is within a LIMIT. A region is halved until every row in it is in or out throughout: rows that
 * cover the region are certainly ahead of later ones, and rows that only reach into it may be. Rows behind enough
 * covering ones are dropped, so the many places where hidden rows cross are never visited.
 */
import type { Task } from '../../../common/task.ts';
import type { Stretch } from '../../operators/streaming.ts';
import { type Edges, edgesOf, type Plane, RectangleList, Steps } from './plane.ts';

/** The start and end on the line, then across it. */
type Region = readonly number[];

const EVERYWHERE: Region = [0, Infinity, 0, Infinity];

interface Entry {
  readonly row: number;
  /** How many rows ahead of it cover the region, and how many of those do not tie with it. */
  readonly ahead: number;
  readonly strictlyAhead: number;
  readonly isDecided: boolean;
  /** Whether it covers the region, and so is counted in the entries behind it. */
  readonly covers: boolean;
}

/** For the entries of the regions that are being halved. */
const BYTES_PER_ROW = 192;
const SAMPLES = 31;

/** A cut that crosses no more than this share of the rows is taken out of turn. */
const CHEAP_SHARE = 1 / 8;

export class Leaders {
  /** Disjoint parts of the rows, labelled with their row. */
  readonly parts = new RectangleList();
  readonly #edges: Edges;
  readonly #steps: Steps;

  /** `ties` gives equal numbers to the rows that tie, for WITH TIES. */
  constructor(
    readonly plane: Plane,
    readonly stretch: Stretch,
    readonly ties: Int32Array | undefined,
  ) {
    const { memory } = plane;
    memory.add(plane.rowCount * BYTES_PER_ROW);
    this.#edges = edgesOf(plane);
    this.#steps = new Steps(memory.run.session.pacer);
  }

  /** Takes rows in their order. Those that are not wanted only stand in the way of others. */
  *find(rows: Iterable<number>, isWanted: (row: number) => boolean, within = EVERYWHERE): Task<void> {
    const all: Entry[] = [];
    for (const row of rows)
      all.push({ row, ahead: 0, strictlyAhead: 0, isDecided: !isWanted(row), covers: false });
    const waiting = [{ region: within, given: all, turn: 0 }];
    for (let next = waiting.pop(); next; next = waiting.pop()) {
      const { region, given, turn } = next;
      const entries = this.#narrow(given, region);
      if (this.#steps.due(given.length)) yield* this.#steps.pacer.pause();
      if (entries.length === 0) continue;
      const { side, at } = this.#chooseCut(entries, region, turn);
      waiting.push(
        { region: region.with(side, at), given: entries, turn: 2 - side },
        { region: region.with(side + 1, at), given: entries, turn: 2 - side },
      );
    }
  }

  /** Decides what can be decided in a region. Returns the undecided rows, and those that may be ahead of them. */
  #narrow(given: readonly Entry[], [from, to, since, until]: Region): Entry[] {
    const [starts, ends, firsts, lasts] = this.#edges;
    const { ties, stretch } = this;
    const entries: Entry[] = [];
    let [covering, reaching, coveringBeforeTie, reachingBeforeTie, tie, needed] = [0, 0, 0, 0, -1, 0];
    for (const entry of given) {
      const { row } = entry;
      if (starts[row] >= to || ends[row] <= from || firsts[row] >= until || lasts[row] <= since) continue;
      if (!ties || ties[row] !== tie) {
        coveringBeforeTie = covering;
        reachingBeforeTie = reaching;
        if (ties) tie = ties[row];
      }
      const ahead = entry.ahead + covering;
      const strictlyAhead = entry.strictlyAhead + coveringBeforeTie;
      if (strictlyAhead >= stretch.end) break;
      const isIn = ahead >= stretch.start && strictlyAhead + reachingBeforeTie < stretch.end;
      if (isIn && !entry.isDecided) {
        const [start, end] = [Math.max(starts[row], from), Math.min(ends[row], to)];
        this.parts.add(row, start, end, Math.max(firsts[row], since), Math.min(lasts[row], until));
      }
      const isDecided = entry.isDecided || isIn || ahead + reaching < stretch.start;
      const covers = starts[row] <= from && ends[row] >= to && firsts[row] <= since && lasts[row] >= until;
      if (!covers) reaching++;
      else if (!entry.covers) covering++;
      if (!isDecided || !covers) entries.push({ row, ahead, strictlyAhead, isDecided, covers });
      if (!isDecided) needed = entries.length;
    }
    entries.length = needed;
    return entries;
  }

  /** The dimensions take turns, which bounds the work. `side` is 0 for the line and 2 for the moments. */
  #chooseCut(entries: readonly Entry[], region: Region, turn: number): { side: number; at: number } {
    const [due, other] = [turn, 2 - turn].map((side) => {
      const at = this.#middleEdge(entries, region, side);
      const [starts, ends] = [this.#edges[side], this.#edges[side + 1]];
      let crossed = 0;
      for (const { row } of entries) if (starts[row] < at && at < ends[row]) crossed++;
      return { side, at, crossed: at < 0 ? Infinity : crossed };
    });
    const isCheap = other.crossed < due.crossed && other.crossed <= entries.length * CHEAP_SHARE;
    return due.at < 0 || isCheap ? other : due;
  }

  /** About the median of the edges inside the region, or -1 if there is none. */
  #middleEdge(entries: readonly Entry[], region: Region, side: number): number {
    const inside: number[] = [];
    for (const edges of [this.#edges[side], this.#edges[side + 1]]) {
      for (const { row } of entries)
        if (edges[row] > region[side] && edges[row] < region[side + 1]) inside.push(edges[row]);
    }
    if (inside.length === 0) return -1;
    const sample = new Int32Array(Math.min(inside.length, SAMPLES));
    for (let i = 0; i < sample.length; i++)
      sample[i] = inside[Math.floor(((i + 0.5) * inside.length) / sample.length)];
    return sample.sort()[sample.length >> 1];
  }
}
