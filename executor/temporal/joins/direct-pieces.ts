/**
 * A join on keys alone, all of whose partners are at hand, needs no cutter. A semi join's pieces are the overlaps with
 * each key's covered periods, an anti join's those with its gaps, and a left join's those with its rows and gaps.
 */
import type { Task } from '../../../common/task.ts';
import type { Batch, Stream } from '../../../common/vector.ts';
import { nullRows } from '../../joins/hash-join.ts';
import { type CompiledPairing, type HashedRows, sideBySide } from '../../joins/pairing.ts';
import type { Run } from '../../operator.ts';
import { appendColumns, gatherBatch, gatherInts, gatherPadded, keepColumns } from '../../vectors/reshape.ts';
import type { Timeline } from '../timeline.ts';
import { RowByRowCursor } from './cursors.ts';
import { Covered, type Periods } from './cutters.ts';
import type { Method } from './methods.ts';
import { PeriodIndex } from './period-index.ts';

export class DirectPieces {
  #idleCursor: RowByRowCursor | undefined;

  constructor(
    readonly pairing: CompiledPairing,
    readonly method: Method,
    readonly hashed: HashedRows,
    readonly index: PeriodIndex,
  ) {}

  static serves({ hasConditions }: CompiledPairing, { outputsPairs, cutter, summary }: Method): boolean {
    return !hasConditions && cutter !== undefined && (outputsPairs || summary === 'coverage');
  }

  static *build(
    pairing: CompiledPairing,
    method: Method,
    hashed: HashedRows,
    periods: Periods,
  ): Task<DirectPieces> {
    const { pacer } = hashed.memory.run.session;
    const rows = yield* PeriodIndex.build(pacer, hashed.buckets, periods);
    const index = yield* method.cutter === Covered
      ? rows.coverage(pacer)
      : rows.withGaps(pacer, method.outputsPairs);
    hashed.memory.add(index.from.byteLength + index.to.byteLength);
    return new DirectPieces(pairing, method, hashed, index);
  }

  *join(run: Run, timeline: Timeline, batch: Batch, periods: Periods): Stream {
    const { pairing, method, hashed } = this;
    const { pacer } = run.session;
    const side = pairing.otherSide(hashed.side);
    const groups = yield* pairing.groupsOf(run, hashed, batch);
    const cursor = this.#idleCursor ?? new RowByRowCursor(this.index);
    this.#idleCursor = undefined;
    cursor.startWith(method.cutter === Covered ? groups : withDefault(groups, hashed.table.size), periods);
    for (let pairs = cursor.take(); pairs; pairs = cursor.take()) {
      const { from, to } = cursor.overlaps(pairs);
      const own = gatherBatch(keepColumns(batch, side.kept), pairs.probe);
      const rows = method.pads ? sideBySide(side, own, this.#partnersAt(pairs.hashed)) : own;
      yield appendColumns(rows, [timeline.decode(from), timeline.decode(to)]);
      if (pacer.due()) yield* pacer.pause();
    }
    this.#idleCursor = cursor;
  }

  #partnersAt(positions: Int32Array): Batch {
    const { side, rows } = this.hashed;
    if (!this.method.outputsPairs || !side.kept.includes(true)) return nullRows(side.kept, positions.length);
    const members = gatherInts(this.index.members, positions);
    const columns = keepColumns(rows, side.kept).columns.map((column) => gatherPadded(column, members));
    return { length: positions.length, columns };
  }
}

/** A key table's answer is fresh if it lacks a key, so it can be changed. */
function withDefault(groups: Int32Array, group: number): Int32Array {
  for (let row = 0; row < groups.length; row++) if (groups[row] < 0) groups[row] = group;
  return groups;
}
