/** LIMIT and DISTINCT ON at every instant. Rows are numbered in their order, so the live ones are a set of numbers. */
import { isWait } from '../../common/task.ts';
import { BATCH_ROWS, type Batch, type Stream } from '../../common/vector.ts';
import type { Sweep, Top } from '../../planner/plan/plan.ts';
import { outputsOf } from '../../planner/plan/walk.ts';
import { compileKeys } from '../expressions/keys.ts';
import type { NodeCompiler, Operator, Run } from '../operator.ts';
import { compileStretch, type Stretch } from '../operators/streaming.ts';
import { holdingMemory } from '../run.ts';
import { bucketRows } from '../vectors/buckets.ts';
import { gather, gatherBatch, gatherInts, keepColumns } from '../vectors/reshape.ts';
import { markChanges, sortRows } from '../vectors/sort.ts';
import { Stretches } from '../vectors/stretches.ts';
import { gatherSpans, periodReader } from './cells.ts';
import { Leaders } from './leaders.ts';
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
  while (leaders.advance()) {
    if (leaders.pieceCount >= BATCH_ROWS) yield takeRows();
    if (pacer.due()) yield* pacer.pause();
  }
  if (leaders.pieceCount > 0) yield takeRows();
}
