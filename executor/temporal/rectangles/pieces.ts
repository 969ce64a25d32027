/**
 * Cuts rows by the runs that their group's other rows make. At each moment a row's pieces are its overlaps with the
 * runs, and a piece lasts for as long as that overlap stays the same, whatever happens outside the row.
 */
import type { Task } from '../../../common/task.ts';
import { BATCH_ROWS } from '../../../common/vector.ts';
import { LivePeriods } from './live-periods.ts';
import { eventsOf, Outline, type RectangleStream } from './outline.ts';
import { type Plane, RectangleList } from './plane.ts';
import type { Profile } from './profiles.ts';

const BYTES_PER_ROW = 64;

/** The pieces of the plane's first `rowCount` rows, labelled with their row. The rest are shown to the profile. */
export function* piecesOf(plane: Plane, rowCount: number, profile: Profile): RectangleStream {
  const { line, moments, memory } = plane;
  const { pacer } = memory.run.session;
  memory.add(rowCount * BYTES_PER_ROW);
  const outline = new Outline(plane, profile, yield* eventsOf(plane, rowCount, plane.rowCount));
  const { starting, ending } = yield* eventsOf(plane, 0, rowCount);
  const live = yield* LivePeriods.of(pacer, line.starts.subarray(0, rowCount), line.ends, line.cellCount);
  const rows = new CutRows(outline, live, rowCount);
  const { closed } = rows;
  for (let moment = 0; moment < moments.cellCount; moment++) {
    if (outline.enter(moment)) live.moveTo(outline.first, outline.end);
    for (let at = ending.offsets[moment]; at < ending.offsets[moment + 1]; at++) {
      rows.stop(ending.rows[at], moment);
      if (closed.length >= BATCH_ROWS) yield closed.take();
      if (outline.steps.due()) yield* pacer.pause();
    }
    yield* outline.read(moment);
    if (outline.changed.length > 0) {
      yield* rows.closeChanged(moment);
      yield* outline.redraw(moment);
      yield* rows.openChanged(moment);
    }
    for (let at = starting.offsets[moment]; at < starting.offsets[moment + 1]; at++) {
      rows.start(starting.rows[at], moment);
      if (outline.steps.due()) yield* pacer.pause();
    }
  }
  if (closed.length > 0) yield closed.take();
}

/**
 * The rows that hold now. Their open pieces, which could be many, are not stored: one within a row is a whole run,
 * and is as old as that run or the row. Only the pieces at a row's two ends need their own first moments.
 */
class CutRows {
  readonly closed = new RectangleList();
  readonly #headSince: Int32Array;
  readonly #tailSince: Int32Array;
  /** While a moment's stretches are gone through, how far each row's pieces have been closed. */
  readonly #closedUntil: Int32Array;

  constructor(
    readonly outline: Outline,
    readonly live: LivePeriods,
    length: number,
  ) {
    this.#headSince = new Int32Array(length);
    this.#tailSince = new Int32Array(length);
    this.#closedUntil = new Int32Array(length);
  }

  start(row: number, moment: number): void {
    this.live.change(row, 1);
    this.#headSince[row] = this.#tailSince[row] = moment;
  }

  stop(row: number, moment: number): void {
    const { starts, ends } = this.outline.plane.line;
    this.live.change(row, -1);
    this.#close(row, starts[row], ends[row], moment);
  }

  /** Closes the pieces in and beside the changed stretches, before the outline is redrawn. */
  *closeChanged(moment: number): RectangleStream {
    const { changed, steps } = this.outline;
    for (let i = 0; i < changed.length; i += 2) {
      const [from, to] = [changed[i], changed[i + 1]];
      for (let row = this.live.next(from, to); row >= 0; row = this.live.next(from, to, row)) {
        this.#close(row, from - 1, to + 1, moment);
        if (this.closed.length >= BATCH_ROWS) yield this.closed.take();
        if (steps.due()) yield* steps.pacer.pause();
      }
    }
  }

  /** Notes which rows have new pieces at their ends, once the outline is redrawn. */
  *openChanged(moment: number): Task<void> {
    const { outline } = this;
    const { changed, steps } = outline;
    const { starts, ends } = outline.plane.line;
    for (let i = 0; i < changed.length; i += 2) {
      const [from, to] = [changed[i], changed[i + 1]];
      for (let row = this.live.next(from, to); row >= 0; row = this.live.next(from, to, row)) {
        this.#closedUntil[row] = 0;
        // At an end that no run has, the moment is never read.
        if (this.#endOfRunAt(starts[row]) >= from) this.#headSince[row] = moment;
        if (outline.runAfter(ends[row] - 1) <= to) this.#tailSince[row] = moment;
        if (steps.due()) yield* steps.pacer.pause();
      }
    }
  }

  #endOfRunAt(position: number): number {
    const { ends } = this.outline;
    const run = ends.previous(position);
    return run < 0 ? -1 : ends.at(run);
  }

  /** Closes a row's pieces that overlap `[from, to)`. */
  #close(row: number, from: number, to: number, moment: number): void {
    const { outline } = this;
    const { line, moments } = outline.plane;
    const [start, end] = [line.starts[row], line.ends[row]];
    const [first, limit] = [Math.max(from, start, this.#closedUntil[row]), Math.min(to, end)];
    if (first >= limit) return;
    for (let run = outline.runAfter(first); run < limit; run = outline.ends.next(run + 1)) {
      const runEnd = (this.#closedUntil[row] = outline.ends.at(run));
      let since = Math.max(outline.since[run], moments.starts[row]);
      if (run <= start) since = this.#headSince[row];
      else if (runEnd >= end) since = this.#tailSince[row];
      this.closed.add(row, Math.max(run, start), Math.min(runEnd, end), since, moment);
    }
  }
}
