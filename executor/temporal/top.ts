/** LIMIT and DISTINCT ON at every instant. Rows are numbered in their order, so the live ones are a set of numbers. */
import { isWait } from '../../common/task.ts';
import { BATCH_ROWS, type Batch, type Stream } from '../../common/vector.ts';
import type { Sweep, Top } from '../../planner/plan/plan.ts';
import { outputsOf } from '../../planner/plan/walk.ts';
import { compileKeys } from '../expressions/keys.ts';
import { LiveSet } from '../moving/live-set.ts';
import type { NodeCompiler, Operator, Run } from '../operator.ts';
import { compileStretch, type Stretch } from '../operators/streaming.ts';
import { holdingMemory } from '../run.ts';
import { type Buckets, bucketRows } from '../vectors/buckets.ts';
import { gather, gatherBatch, gatherInts, keepColumns } from '../vectors/reshape.ts';
import { markChanges, sortRows } from '../vectors/sort.ts';
import { Stretches } from '../vectors/stretches.ts';
import { gatherSpans, periodReader } from './cells.ts';
import { sweepInPieces } from './pieces/divide.ts';
import { cutPiece, type Piece } from './pieces/piece.ts';

/** Its rows have the partition's values, the period, the Keys of the order, and then the input's columns. */
export function compileSequencedTop(node: Top, sweep: Sweep, compiler: NodeCompiler): Operator {
  const layout = outputsOf(node.input);
  const kept = compiler.kept(layout);
  const input = compiler.input(node.input);
  const partitionOf = compiler.batch(node.partition, layout);
  const keysOf = compileKeys(
    node.order.map((key) => key.expr),
    layout,
    compiler,
  );
  const periodOf = periodReader(sweep.input, layout);
  const stretchOf = compileStretch(node, compiler);
  const keyTypes = node.partition.map((expr) => expr.type);

  function* rows(run: Run): Stream {
    for (const item of input(run)) {
      if (isWait(item)) {
        yield item;
        continue;
      }
      const [partition, keys] = [yield* partitionOf(run, item), yield* keysOf(run, item)];
      yield {
        length: item.length,
        columns: [
          ...partition.columns,
          ...periodOf(item),
          ...keys.columns,
          ...keepColumns(item, kept).columns,
        ],
      };
    }
  }

  return holdingMemory(node, function* (run, memory) {
    const stretch = yield* stretchOf(run);
    if (stretch.end <= stretch.start) return;
    yield* sweepInPieces(
      rows(run),
      { keyTypes, merges: true, sweep: (piece) => leadersOf(node, layout.length, stretch, piece) },
      memory,
    );
  });
}

const STEPS_BETWEEN_PAUSES = 4096;

function* leadersOf(node: Top, width: number, stretch: Stretch, piece: Piece): Stream {
  const { pacer } = piece.memory.run.session;
  const { length, columns } = piece.rows;
  const keyTypes = node.partition.map((expr) => expr.type);
  const { cells } = yield* cutPiece(
    piece,
    keyTypes,
    keyTypes.map(() => false),
  );
  const valuesStart = keyTypes.length + 2 + node.order.length;
  const keys = { length, columns: columns.slice(keyTypes.length + 2, valuesStart) };
  const order = yield* sortRows(pacer, keys, node.order);
  const ties = node.withTies ? new Stretches(yield* markChanges(pacer, keys.columns, order)) : undefined;
  const spans = gatherSpans(cells, order);
  const starting = yield* bucketRows(pacer, spans.starts, cells.cellCount);
  const ending = yield* bucketRows(pacer, spans.ends, cells.cellCount);
  const leaders = new Leaders(stretch, ties, starting, ending);
  const values = { length, columns: columns.slice(valuesStart, valuesStart + width + (piece.slice ? 1 : 0)) };
  const takeRows = (): Batch => {
    const [numbers, ...bounds] = leaders.takePieces();
    const found = gatherBatch(values, gatherInts(order, numbers));
    return {
      ...found,
      columns: found.columns.toSpliced(width, 0, ...bounds.map((at) => gather(cells.instants, at))),
    };
  };
  for (let cell = 0; cell < cells.cellCount; cell++) {
    leaders.advance(cell);
    if (leaders.pieceCount >= BATCH_ROWS) yield takeRows();
    if (leaders.steps < STEPS_BETWEEN_PAUSES) continue;
    leaders.steps = 0;
    if (pacer.due()) yield* pacer.pause();
  }
  if (leaders.pieceCount > 0) yield takeRows();
}

/**
 * Tracks which live rows are in the stretch: those numbered from `#low` to `#high`. After a cell's changes, only the
 * changed rows and the live ones that those two limits passed over can have entered or left.
 */
class Leaders {
  /** Counts work, for pacing. */
  steps = 0;
  readonly #live: LiveSet;
  /** For each row in the stretch, one more than the cell in which it entered. */
  readonly #entered: Int32Array;
  readonly #pieces: [rows: number[], firstCells: number[], endCells: number[]] = [[], [], []];
  #low = 0;
  #high = 0;

  constructor(
    readonly stretch: Stretch,
    readonly ties: Stretches | undefined,
    readonly starting: Buckets,
    readonly ending: Buckets,
  ) {
    this.#live = new LiveSet(starting.rows.length);
    this.#entered = new Int32Array(starting.rows.length);
  }

  get pieceCount(): number {
    return this.#pieces[0].length;
  }

  takePieces(): Int32Array[] {
    return this.#pieces.map((list) => new Int32Array(list.splice(0)));
  }

  advance(cell: number): void {
    const { starting, ending, stretch } = this;
    const live = this.#live;
    const endedUntil = ending.offsets[cell + 1];
    const startedUntil = starting.offsets[cell + 1];
    for (let at = ending.offsets[cell]; at < endedUntil; at++) live.change(ending.rows[at], -1);
    for (let at = starting.offsets[cell]; at < startedUntil; at++) live.change(starting.rows[at], 1);
    const oldLow = this.#low;
    const oldHigh = this.#high;
    const last = live.nth(stretch.end - 1);
    this.#low = stretch.start === 0 ? 0 : live.nth(stretch.start);
    this.#high = last === starting.rows.length ? last : (this.ties?.end(last) ?? last + 1);
    for (let at = ending.offsets[cell]; at < endedUntil; at++) this.#place(ending.rows[at], cell, false);
    for (let at = starting.offsets[cell]; at < startedUntil; at++) this.#place(starting.rows[at], cell, true);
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
    this.steps++;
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
