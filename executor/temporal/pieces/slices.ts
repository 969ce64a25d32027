/**
 * Sweeps groups that are too large for memory. Rows are sorted by group and start, and a large group is swept a slice
 * of time at once, carrying the rows that still hold into the next. A slice ends where a row starts, which is a cut
 * anyway. Only the rows of one group that hold at one instant must fit in memory together.
 */
import { isWait, type Task } from '../../../common/task.ts';
import type { Int } from '../../../common/values.ts';
import { type Batch, type Stream, valueAt } from '../../../common/vector.ts';
import { mapBatches } from '../../operators/streaming.ts';
import type { Memory } from '../../run.ts';
import { collect, nextBatch, resume, RowBuffer } from '../../vectors/collect.ts';
import { firstColumns, sortStream } from '../../sorting/external-sort.ts';
import { keyColumns } from '../../vectors/keys.ts';
import { allRows, appendColumns, inBatches, selectRows, sliceBatch, UNUSED } from '../../vectors/reshape.ts';
import { ASCENDING, compareRows } from '../../sorting/compare.ts';
import { markChanges } from '../../sorting/sort.ts';
import { Timeline } from '../timeline.ts';
import { fitsOnePiece, type GroupSweep, type Piece } from './piece.ts';
import { Seam } from './seam.ts';

export function* sweepSorted(rows: Stream, sweep: GroupSweep, parent: Memory): Stream {
  const first = yield* nextBatch(rows);
  if (!first) return;
  const { keyTypes } = sweep;
  const width = first.columns.length;
  const byGroup = keyTypes.map(() => ASCENDING);
  const keyed = mapBatches(resume([first], rows), (batch) =>
    appendColumns(batch, [...keyColumns(keyTypes, batch).columns, batch.columns[keyTypes.length]]),
  );
  const [sortMemory, memory] = [parent.sibling(), parent.sibling()];
  try {
    let group = new SlicedGroup(sweep, width, memory);
    let previous: Batch | undefined;
    for (const item of sortStream(keyed, width, [...byGroup, ASCENDING], sortMemory, true)) {
      if (isWait(item)) {
        yield item;
        continue;
      }
      const batch = firstColumns(item, width);
      const keys = { length: item.length, columns: item.columns.slice(width, -1) };
      const changes = yield* markChanges(memory.run.session.pacer, keys.columns, allRows(keys.length));
      if (!previous || compareRows(previous, previous.length - 1, keys, 0, byGroup) === 0) changes[0] = 0;
      previous = keys;
      const [firstStart, lastStart] = [changes.indexOf(1), changes.lastIndexOf(1)];
      if (firstStart >= 0) {
        yield* group.finish(sliceBatch(batch, 0, firstStart));
        if (lastStart > firstStart)
          yield* sweep.sweep({ rows: sliceBatch(batch, firstStart, lastStart), memory });
        memory.release();
        group = new SlicedGroup(sweep, width, memory);
      }
      yield* group.add(sliceBatch(batch, Math.max(lastStart, 0), batch.length));
    }
    yield* group.finish();
  } finally {
    sortMemory.release();
    memory.release();
  }
}

/** Takes one group's rows in the order of their starts. */
class SlicedGroup {
  readonly #buffer: RowBuffer;
  readonly #seam = new Seam();
  #from: Int = -Infinity;
  #carried = 0;
  #numbered = 0;
  #summarize: GroupSweep['summarize'];

  constructor(
    readonly sweep: GroupSweep,
    width: number,
    readonly memory: Memory,
  ) {
    this.#buffer = new RowBuffer(memory, width + 1);
    this.#summarize = sweep.summarize;
  }

  *add(batch: Batch): Stream {
    this.#hold(batch);
    const { length } = this.#buffer;
    const latest = valueAt(batch.columns[this.sweep.keyTypes.length], batch.length - 1) as Int;
    // Waiting for as many new rows as were carried keeps the total work linear.
    if (length < 2 * this.#carried || fitsOnePiece(this.memory, length)) return;
    if (latest > this.#from) yield* this.#sweepUntil(latest);
    if (this.#summarize && this.#buffer.length > length / 4) yield* this.#shrink(this.#summarize);
    this.#carried = this.#buffer.length;
  }

  /** It tries again only if the rows came to far fewer. */
  *#shrink(summarize: (piece: Piece) => Stream): Task<void> {
    const rows = yield* this.#buffer.take();
    const summary = yield* collect(
      summarize({ rows, memory: this.memory }),
      this.#buffer.width - 1,
      this.memory,
    );
    const hasShrunk = summary.length < 0.75 * rows.length;
    this.#buffer.clear();
    for (const batch of inBatches(hasShrunk ? appendColumns(summary, [UNUSED]) : rows))
      this.#buffer.add(batch);
    if (!hasShrunk) this.#summarize = undefined;
  }

  *finish(last?: Batch): Stream {
    if (last && last.length > 0) this.#hold(last);
    yield* this.#sweepUntil(Infinity);
  }

  #hold(batch: Batch): void {
    const numbers = new Float64Array(this.sweep.merges ? batch.length : 0);
    for (let row = 0; row < numbers.length; row++) numbers[row] = this.#numbered++;
    this.#buffer.add(appendColumns(batch, [this.sweep.merges ? numbers : UNUSED]));
  }

  *#sweepUntil(to: Int): Stream {
    const { memory, sweep } = this;
    const slice = { from: this.#from, to };
    const { batches } = this.#buffer;
    yield* this.#holdOnly(batches, slice.from, to);
    const rows = yield* this.#buffer.take();
    // Before a group's first row, only a sweep without keys has anything to say.
    const results =
      rows.length > 0 || sweep.keyTypes.length === 0 ? sweep.sweep({ rows, memory, slice }) : resume([]);
    yield* sweep.merges ? this.#seam.join(results, slice.from, to) : results;
    yield* this.#holdOnly(batches, to, Infinity);
    this.#from = to;
  }

  *#holdOnly(batches: readonly Batch[], from: Int, to: Int): Task<void> {
    const { pacer } = this.memory.run.session;
    this.#buffer.clear();
    for (const batch of batches) {
      const clipped = clip(batch, this.sweep.keyTypes.length, from, to);
      if (clipped.length > 0) this.#buffer.add(clipped);
      if (pacer.due()) yield* pacer.pause();
    }
  }
}

/** The rows that meet `[from, to)`, cut to it. Their period is at `position`. */
function clip({ length, columns }: Batch, position: number, from: Int, to: Int): Batch {
  const timeline = new Timeline([columns[position], columns[position + 1], [from, to]]);
  const [starts, ends, [first, last]] = [columns[position], columns[position + 1], [from, to]].map(
    (instants) => timeline.encode(instants) as Float64Array,
  );
  const rows = rowsMeeting(starts, ends, first, last);
  const period = [starts, ends].map((instants) => timeline.decode(clamped(instants, rows, first, last)));
  const others = selectRows({ length, columns: columns.toSpliced(position, 2) }, rows);
  return { length: rows.length, columns: others.columns.toSpliced(position, 0, ...period) };
}

function rowsMeeting(starts: Float64Array, ends: Float64Array, from: number, to: number): Int32Array {
  const rows = new Int32Array(starts.length);
  let count = 0;
  for (let row = 0; row < rows.length; row++) if (starts[row] < to && ends[row] > from) rows[count++] = row;
  return rows.subarray(0, count);
}

function clamped(instants: Float64Array, rows: Int32Array, least: number, greatest: number): Float64Array {
  const result = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) result[i] = Math.min(Math.max(instants[rows[i]], least), greatest);
  return result;
}
