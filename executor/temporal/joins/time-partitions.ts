/**
 * A sequenced join of inputs that outgrow work_mem and that their keys do not divide. Both are sorted by start, and
 * the streamed one is cut into partitions of work_mem each, so skew in time cannot overfill one. A partition stays in
 * memory while the hashed rows that overlap it go by, a block at a time. No row is copied into a second partition, so
 * no pair is met twice, and a row's pieces are as long as they would be in memory.
 */
import { isWait, type Task } from '../../../common/task.ts';
import { BATCH_ROWS, type Batch, type Stream, type Vector } from '../../../common/vector.ts';
import { readBlock } from '../../joins/blocks.ts';
import type { Side } from '../../joins/pairing.ts';
import type { Run } from '../../operator.ts';
import { Memory } from '../../run.ts';
import { RowBuffer } from '../../vectors/collect.ts';
import { sortStream } from '../../sorting/external-sort.ts';
import { appendColumns, concatBatches, totalLength } from '../../vectors/reshape.ts';
import { ASCENDING } from '../../sorting/compare.ts';
import { SpillFile } from '../../vectors/spill.ts';
import { Timeline } from '../timeline.ts';
import type { Periods } from './cutters.ts';
import { Partners } from './partners.ts';
import type { Sweeper } from './sweeper.ts';
import { type Instant, SpilledPeriods } from './spilled-periods.ts';
import { StreamedRows } from './streamed-rows.ts';

/** `unmatchedRight` is for a full join, whose right rows then take their turn as the streamed ones. */
export function* joinByTime(
  run: Run,
  inputs: readonly Stream[],
  sweeper: Sweeper,
  unmatchedRight?: Sweeper,
): Stream {
  const { pairing } = sweeper;
  const memory = new Memory(run, pairing.node);
  const file = new SpillFile(memory);
  try {
    const sides = [pairing.left, pairing.right];
    const [left, right] = sides.map((side) => new SpilledPeriods(file, sweeper.periodPositions(side)));
    const large: Vector[] = [];
    for (const [i, spilled] of [left, right].entries()) {
      const keyed = withStart(inputs[i], spilled.period[0]);
      large.push(yield* spilled.addAll(sortStream(keyed, sides[i].layout.length, [ASCENDING], memory)));
      memory.release();
    }
    const timeline = new Timeline(large);
    yield* new PartitionedJoin(run, sweeper, timeline, pairing.left, right).join(left);
    if (unmatchedRight)
      yield* new PartitionedJoin(run, unmatchedRight, timeline, pairing.right, left).join(right);
  } finally {
    file.close();
    memory.release();
  }
}

function* withStart(rows: Stream, position: number): Stream {
  for (const item of rows) yield isWait(item) ? item : appendColumns(item, [item.columns[position]]);
}

class PartitionedJoin {
  readonly #partition: RowBuffer;
  readonly #block: RowBuffer;
  readonly #hashedSide: Side;

  constructor(
    readonly run: Run,
    readonly sweeper: Sweeper,
    readonly timeline: Timeline,
    readonly streamedSide: Side,
    readonly partners: SpilledPeriods,
  ) {
    const { pairing } = sweeper;
    this.#hashedSide = pairing.otherSide(streamedSide);
    [this.#partition, this.#block] = [streamedSide, this.#hashedSide].map(
      ({ layout }) => new RowBuffer(new Memory(run, pairing.node), layout.length),
    );
  }

  /** One long-lived row would make its partition meet every later partner, so those get partitions of their own. */
  *join(streamed: SpilledPeriods): Stream {
    const longLived = new SpilledPeriods(streamed.file, streamed.period);
    try {
      yield* this.#joinPartitions(streamed, longLived);
      yield* this.#joinPartitions(longLived);
    } finally {
      this.#partition.clear();
      this.#block.clear();
    }
  }

  *#joinPartitions(streamed: SpilledPeriods, longLived?: SpilledPeriods): Stream {
    const [rows, partnersDuring] = [streamed.read(), this.partners.reader()];
    for (let batchesRead = 0; yield* readBlock(rows, this.#partition);) {
      const { length } = this.#partition.batches;
      batchesRead += length;
      // A row is long-lived if it outlasts the starts of the next partition too.
      const horizon = streamed.stretches.at(batchesRead + length)?.from;
      if (longLived && horizon !== undefined) yield* this.#setAside(horizon, longLived);
      const batches = this.#partition.batches.filter((batch) => batch.length > 0);
      if (batches.length > 0) yield* this.#joinPartition(batches, partnersDuring(streamed.spanOf(batches)));
    }
  }

  /** Moves the partition's rows that end after the horizon to `longLived`. */
  *#setAside(horizon: Instant, longLived: SpilledPeriods): Task<void> {
    const { pacer } = this.run.session;
    const { batches } = this.#partition;
    const lasting: Batch[] = [];
    for (const [i, batch] of batches.entries()) {
      batches[i] = longLived.ending(batch, horizon, false);
      lasting.push(longLived.ending(batch, horizon, true));
      if (totalLength(lasting) >= BATCH_ROWS || i === batches.length - 1)
        longLived.add(concatBatches(lasting.splice(0), batch.columns.length));
      if (pacer.due()) yield* pacer.pause();
    }
  }

  *#joinPartition(batches: readonly Batch[], overlapping: Stream): Stream {
    const { run, sweeper, timeline, streamedSide } = this;
    const { pairing, method } = sweeper;
    const periodsOf = (side: Side, batch: Batch): Periods => sweeper.encode(side, timeline, batch) as Periods;
    const { memory } = this.#partition;
    if (memory.statistics) memory.statistics.timePartitions = (memory.statistics.timePartitions ?? 0) + 1;
    const streamed = batches.map(
      (batch) =>
        new StreamedRows(pairing, method, streamedSide, timeline, batch, periodsOf(streamedSide, batch)),
    );
    for (const rows of streamed) rows.expectRounds(memory);
    while (yield* readBlock(overlapping, this.#block)) {
      const hashed = yield* pairing.hash(this.#hashedSide, this.#block);
      const partners = yield* Partners.build(pairing, method, hashed, periodsOf(hashed.side, hashed.rows));
      for (const rows of streamed) yield* partners.meet(run, rows);
    }
    for (const rows of streamed) yield* rows.finish(run.session.pacer);
  }
}
