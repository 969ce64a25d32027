import { isWait, type Task } from '../../../common/task.ts';
import { type Batch, type Stream, valueAt, type Vector } from '../../../common/vector.ts';
import { readBack } from '../../joins/blocks.ts';
import { blankInts } from '../../vectors/allocate.ts';
import { selectRows, valuesOf } from '../../vectors/reshape.ts';
import type { Extent, SpillFile } from '../../vectors/spill.ts';

/** Numbers and bigints compare with each other. */
export type Instant = number | bigint;

export interface Span {
  readonly from: Instant;
  readonly to: Instant;
}

/** A batch on disk, with the earliest start and the latest end of its rows. */
interface Stretch extends Span {
  readonly extent: Extent;
}

/** Rows on disk in order of their start. `period` has the positions of their two period columns. */
export class SpilledPeriods {
  constructor(
    readonly file: SpillFile,
    readonly period: readonly number[],
    public stretches: Stretch[] = [],
  ) {}

  /** Returns the instants that a Timeline must be told of. */
  *addAll(rows: Stream): Task<Vector> {
    const large = new Set<bigint>();
    for (const item of rows) {
      if (isWait(item)) {
        yield item;
        continue;
      }
      this.add(item);
      for (const column of this.period.map((position) => item.columns[position])) {
        if (column instanceof Float64Array) continue;
        for (const instant of valuesOf(column)) if (typeof instant === 'bigint') large.add(instant);
      }
    }
    return [...large];
  }

  add(batch: Batch): void {
    if (batch.length > 0) this.stretches.push({ extent: this.file.write(batch), ...this.spanOf([batch]) });
  }

  spanOf(batches: readonly Batch[]): Span {
    let to: Instant = -Infinity;
    for (const batch of batches) {
      const ends = batch.columns[this.period[1]];
      for (let row = 0; row < batch.length; row++)
        if ((valueAt(ends, row) as Instant) > to) to = valueAt(ends, row) as Instant;
    }
    return { from: valueAt(batches[0].columns[this.period[0]], 0) as Instant, to };
  }

  read(): Stream {
    return this.file.read(this.stretches.map(({ extent }) => extent));
  }

  /** The rows that end after the instant, or with `isAfter` false the others. */
  ending(batch: Batch, instant: Instant, isAfter: boolean): Batch {
    const ends = batch.columns[this.period[1]];
    const rows = blankInts(batch.length);
    let count = 0;
    for (let row = 0; row < batch.length; row++)
      if ((valueAt(ends, row) as Instant) > instant === isAfter) rows[count++] = row;
    return selectRows(batch, rows.subarray(0, count));
  }

  /** A reader of spans that never start earlier than the last. It drops the rows that have ended as it goes. */
  reader(): (span: Span) => Stream {
    const remaining = new SpilledPeriods(this.file, this.period, this.stretches);
    return (span) => remaining.#advanceTo(span);
  }

  *#advanceTo({ from, to }: Span): Stream {
    const stretches = (this.stretches = this.stretches.filter((stretch) => stretch.to > from));
    for (let i = 0; i < stretches.length && stretches[i].from < to; i++) {
      const { extent } = stretches[i];
      const live = this.ending(yield* readBack(this.file, extent), from, true);
      // A few long-lived rows must not make every later span read their neighbours again.
      if (live.length < extent.length / 2) stretches[i] = { ...stretches[i], extent: this.file.write(live) };
      yield live;
    }
  }
}
