/** LIMIT and DISTINCT ON at every instant. Rows are numbered in their order, so the live ones are a set of numbers. */
import { isWait } from '../../common/task.ts';
import { BATCH_ROWS, type Batch } from '../../common/vector.ts';
import type { Sweep, Top } from '../../planner/plan/plan.ts';
import { outputsOf, periodColumns } from '../../planner/plan/walk.ts';
import { LiveSet } from '../moving/live-set.ts';
import type { NodeCompiler, Operator } from '../operator.ts';
import { compileKeyed, partitionedOrder } from '../operators/sort.ts';
import { compileStretch, type Stretch } from '../operators/streaming.ts';
import { holdingMemory } from '../run.ts';
import { bucketRows } from '../vectors/buckets.ts';
import { RowBuffer } from '../vectors/collect.ts';
import { KeyTable } from '../vectors/keys.ts';
import { appendColumns, gather, gatherBatch, gatherInts, keepColumns } from '../vectors/reshape.ts';
import { markChanges, sortRows } from '../vectors/sort.ts';
import { Stretches } from '../vectors/stretches.ts';
import { CellCutter, type Cells, gatherSpans, periodReader } from './cells.ts';

export function compileSequencedTop(node: Top, sweep: Sweep, compiler: NodeCompiler): Operator {
  const layout = outputsOf(node.input);
  const kept = compiler.kept(layout);
  const carried = layout.map(
    ({ id }, i) => kept[i] || periodColumns(sweep.input).some((column) => column.id === id),
  );
  const input = compileKeyed(node.input, partitionedOrder(node.partition, node.order), compiler, carried);
  const periodOf = periodReader(sweep.input, layout);
  const stretchOf = compileStretch(node, compiler);
  const orderStart = layout.length + node.partition.length;
  return holdingMemory(node, function* (run, memory) {
    const { pacer } = run.session;
    const stretch = yield* stretchOf(run);
    if (stretch.end <= stretch.start) return;
    const partitions = KeyTable.forGroups(node.partition.length, memory);
    const [cutter, buffer] = [new CellCutter(memory), new RowBuffer(memory, orderStart + node.order.length)];
    for (const item of input(run)) {
      if (isWait(item)) {
        yield item;
        continue;
      }
      cutter.add(
        partitions.add({ length: item.length, columns: item.columns.slice(layout.length) }),
        ...periodOf(item),
      );
      buffer.add(item);
    }
    const rows = yield* buffer.take();
    const keys = { length: rows.length, columns: rows.columns.slice(orderStart) };
    const order = yield* sortRows(pacer, keys, node.order);
    const ties = node.withTies ? new Stretches(yield* markChanges(pacer, keys.columns, order)) : undefined;
    const cells = yield* cutter.cut(partitions.size);
    const spans = gatherSpans(cells, order);
    const starting = yield* bucketRows(pacer, spans.starts, cells.cellCount);
    const ending = yield* bucketRows(pacer, spans.ends, cells.cellCount);
    const leaders = new Leaders(rows.length, stretch, ties);
    for (let cell = 0; cell < cells.cellCount; cell++) {
      const [ended, started] = [ending, starting].map(({ rows, offsets }) =>
        rows.subarray(offsets[cell], offsets[cell + 1]),
      );
      leaders.advance(cell, ended, started);
      const isLast = cell === cells.cellCount - 1;
      if (leaders.pieceCount >= (isLast ? 1 : BATCH_ROWS))
        yield pieceRows(keepColumns(rows, kept), order, cells, leaders);
      if (cell % 1024 === 0 && pacer.due()) yield* pacer.pause();
    }
  });
}

function pieceRows(rows: Batch, order: Int32Array, cells: Cells, leaders: Leaders): Batch {
  const [numbers, ...ends] = leaders.takePieces();
  const period = ends.map((at) => gather(cells.instants, gatherInts(cells.ranks, at)));
  return appendColumns(gatherBatch(rows, gatherInts(order, numbers)), period);
}

/**
 * Tracks which live rows are in the stretch: those numbered from `#low` to `#high`. After a cell's changes, only the
 * changed rows and the live ones that those two limits passed over can have entered or left.
 */
class Leaders {
  readonly #live: LiveSet;
  /** For each row in the stretch, one more than the cell in which it entered. */
  readonly #entered: Int32Array;
  readonly #pieces: [rows: number[], firstCells: number[], endCells: number[]] = [[], [], []];
  #low = 0;
  #high = 0;

  constructor(
    readonly rowCount: number,
    readonly stretch: Stretch,
    readonly ties: Stretches | undefined,
  ) {
    this.#live = new LiveSet(rowCount);
    this.#entered = new Int32Array(rowCount);
  }

  get pieceCount(): number {
    return this.#pieces[0].length;
  }

  takePieces(): Int32Array[] {
    return this.#pieces.map((list) => new Int32Array(list.splice(0)));
  }

  advance(cell: number, ended: Int32Array, started: Int32Array): void {
    const live = this.#live;
    for (const row of ended) live.change(row, -1);
    for (const row of started) live.change(row, 1);
    const [oldLow, oldHigh] = [this.#low, this.#high];
    const last = live.nth(this.stretch.end - 1);
    this.#low = live.nth(this.stretch.start);
    this.#high = last === this.rowCount ? last : (this.ties?.end(last) ?? last + 1);
    for (const row of ended) this.#place(row, cell, false);
    for (const row of started) this.#place(row, cell, true);
    this.#placeBetween(oldLow, this.#low, cell);
    this.#placeBetween(oldHigh, this.#high, cell);
  }

  #placeBetween(a: number, b: number, cell: number): void {
    if (a === b) return;
    const end = this.#live.countBelow(Math.max(a, b));
    for (let n = this.#live.countBelow(Math.min(a, b)); n < end; n++)
      this.#place(this.#live.nth(n), cell, true);
  }

  #place(row: number, cell: number, isLive: boolean): void {
    const belongs = isLive && row >= this.#low && row < this.#high;
    const entered = this.#entered[row];
    if (belongs === entered > 0) return;
    this.#entered[row] = belongs ? cell + 1 : 0;
    if (belongs) return;
    const [rows, firstCells, endCells] = this.#pieces;
    rows.push(row);
    firstCells.push(entered - 1);
    endCells.push(cell);
  }
}
