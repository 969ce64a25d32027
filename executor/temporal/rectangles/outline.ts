/**
 * The sweep over rectangles. It goes through a group's moments and keeps a profile's runs open. A moment closes only
 * the runs that it changes, and each closed run is a tile:
 *
 *     line ^   +-------+-------+        Two rows, and their tiles by lineage. Tile 2 is as the
 *          |   |       |   3   |        one-dimensional operator would cut it at each of its moments,
 *          |   |   1   +-------+---+    and lasts until one of those cuts or its rows change.
 *          |   |       |   2   | 4 |
 *          |   +-------+-------+---+
 *          +-------------------------> moments
 */
import type { Task, Wait } from '../../../common/task.ts';
import { BATCH_ROWS } from '../../../common/vector.ts';
import { type Buckets, bucketRows } from '../../vectors/buckets.ts';
import { type Plane, RectangleList, type Rectangles, Steps } from './plane.ts';
import type { Profile, Stretches } from './profiles.ts';
import { SparseCounts } from './sparse-counts.ts';

/** For the counts and trees of a profile and an outline, and the lists of rows by moment. */
const BYTES_PER_POSITION = 64;
const BYTES_PER_MOMENT = 24;

/** Some of a plane's rows, by the moment at which they start and stop. They are numbered from `firstRow`. */
export interface Events {
  readonly firstRow: number;
  readonly starting: Buckets;
  readonly ending: Buckets;
}

export function* eventsOf({ moments, memory }: Plane, firstRow: number, endRow: number): Task<Events> {
  const byMoment = (cells: Int32Array): Task<Buckets> =>
    bucketRows(memory.run.session.pacer, cells.subarray(firstRow, endRow), moments.cellCount);
  return { firstRow, starting: yield* byMoment(moments.starts), ending: yield* byMoment(moments.ends) };
}

/** The open runs. At each moment call `read`, and then `redraw` if anything has changed. */
export class Outline {
  /** Where the runs differ from the profile's. */
  readonly changed: Stretches = [];
  readonly steps: Steps;
  /** The group's positions. */
  first = 0;
  end = -1;
  /** By its start, each run's end, first moment and number of copies. */
  readonly ends: SparseCounts;
  readonly since: Int32Array;
  readonly #copies: Int32Array;

  constructor(
    readonly plane: Plane,
    readonly profile: Profile,
    readonly events: Events,
  ) {
    const { line, moments, memory } = plane;
    memory.add(line.cellCount * BYTES_PER_POSITION + moments.cellCount * BYTES_PER_MOMENT);
    this.steps = new Steps(memory.run.session.pacer);
    this.ends = new SparseCounts(line.cellCount);
    this.since = new Int32Array(line.cellCount);
    this.#copies = new Int32Array(line.cellCount);
  }

  /** Moves on to the next group if this moment is its first. */
  enter(moment: number): boolean {
    const { line, moments } = this.plane;
    const group = moments.groups[moment];
    if (moment > 0 && group === moments.groups[moment - 1]) return false;
    // Without rows a profile has no run, or one over the whole line.
    this.ends.take(this.first);
    this.first = ++this.end;
    while (this.end + 1 < line.cellCount && line.groups[this.end + 1] === group) this.end++;
    this.profile.enter(this.first, this.end);
    if (this.profile.find(this.first, this.end)) this.#open(moment);
    return true;
  }

  /** Shows the profile the rows that start and stop at a moment. The runs stay as they were. */
  *read(moment: number): Task<void> {
    const { profile, steps, changed, events } = this;
    const { starts, ends } = this.plane.line;
    for (let sign = -1; sign <= 1; sign += 2) {
      const { offsets, rows } = sign < 0 ? events.ending : events.starting;
      for (let at = offsets[moment]; at < offsets[moment + 1]; at++) {
        const row = events.firstRow + rows[at];
        profile.change(starts[row], ends[row], sign, row);
        if (steps.due()) yield* steps.pacer.pause();
      }
    }
    changed.length = 0;
    while (profile.settle(changed)) if (steps.due()) yield* steps.pacer.pause();
  }

  /** The start of the first run that ends after a position. Past the line's end if there is none. */
  runAfter(position: number): number {
    const start = this.ends.previous(position);
    return start >= 0 && this.ends.at(start) > position ? start : this.ends.next(position);
  }

  /** Brings the runs in and beside the changed stretches up to date. A closed one is labelled with its copies. */
  *redraw(moment: number, closed?: RectangleList): Task<void> {
    const { profile, steps, changed, ends } = this;
    for (let i = 0; i < changed.length; i += 2) {
      const [from, to] = [changed[i], changed[i + 1]];
      for (let run = this.runAfter(Math.max(from - 1, 0)); run <= to; run = ends.next(run + 1)) {
        if (steps.due()) yield* steps.pacer.pause();
        const isRenewed = profile.renews && run < to && ends.at(run) > from;
        if (!isRenewed && this.#isCurrent(run)) continue;
        const end = ends.take(run);
        closed?.add(this.#copies[run], run, end, this.since[run], moment);
      }
    }
    for (let i = 0; i < changed.length; i += 2) {
      const to = Math.min(changed[i + 1] + 1, this.end);
      for (let at = Math.max(changed[i] - 1, this.first); at < to && profile.find(at, to); at = profile.to) {
        if (ends.at(profile.from) === 0) this.#open(moment);
        if (steps.due()) yield* steps.pacer.pause();
      }
    }
  }

  #isCurrent(run: number): boolean {
    const { profile } = this;
    if (!profile.find(run, run + 1)) return false;
    return profile.from === run && profile.to === this.ends.at(run) && profile.copies === this.#copies[run];
  }

  #open(moment: number): void {
    const { from, to, copies } = this.profile;
    this.ends.add(from, to);
    this.since[from] = moment;
    this.#copies[from] = copies;
  }
}

export type RectangleStream = Generator<Rectangles | Wait, void, void>;

/** The tiles that all the rows make, in order of their group, labelled with their copies, `least` or more at a time. */
export function* tilesOf(plane: Plane, profile: Profile, least = BATCH_ROWS): RectangleStream {
  const outline = new Outline(plane, profile, yield* eventsOf(plane, 0, plane.rowCount));
  const tiles = new RectangleList();
  for (let moment = 0; moment < plane.moments.cellCount; moment++) {
    outline.enter(moment);
    yield* outline.read(moment);
    if (outline.changed.length > 0) yield* outline.redraw(moment, tiles);
    if (tiles.length >= least) yield tiles.take();
  }
  if (tiles.length > 0) yield tiles.take();
}
