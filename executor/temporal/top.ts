/** LIMIT and DISTINCT ON at every instant. Rows are numbered in their order, so the live ones are a set of numbers. */
import { isWait, type Task } from '../../common/task.ts';
import { BATCH_ROWS, type Batch, type Stream } from '../../common/vector.ts';
import type { Sweep, Top } from '../../planner/plan/plan.ts';
import { outputsOf } from '../../planner/plan/walk.ts';
import { compileKeys } from '../expressions/keys.ts';
import type { NodeCompiler, Operator, Run } from '../operator.ts';
import { compileStretch, type Stretch } from '../operators/streaming.ts';
import { holdingMemory, type Memory } from '../run.ts';
import { bucketRows } from '../vectors/buckets.ts';
import { nextBatch, RowBuffer } from '../vectors/collect.ts';
import { gatherPaced } from '../vectors/paced-gather.ts';
import { gather, gatherBatch, gatherInts, keepColumns, selectRows, sequence } from '../vectors/reshape.ts';
import { sortRows } from '../sorting/sort.ts';
import { Stretches } from '../sorting/stretches.ts';
import { type Cells, periodReader } from './cells.ts';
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
      dropLosers(rows(run), node, stretch.end, memory),
      { keyTypes, merges: true, sweep: (piece) => leadersOf(node, layout.length, stretch, piece) },
      memory,
    );
  });
}

/** `order` leads from the leaders' numbers to the piece's rows. */
function* startSweep(
  node: Top,
  stretch: Stretch,
  piece: Piece,
): Task<{ leaders: Leaders; order: Int32Array; cells: Cells }> {
  const { pacer } = piece.memory.run.session;
  const { length, columns } = piece.rows;
  const keyTypes = node.partition.map((expr) => expr.type);
  const { cells } = yield* cutPiece(
    piece,
    keyTypes,
    keyTypes.map(() => false),
  );
  const keys = {
    length,
    columns: columns.slice(keyTypes.length + 2, keyTypes.length + 2 + node.order.length),
  };
  const order = yield* sortRows(pacer, keys, node.order);
  const ties = node.withTies ? yield* Stretches.ofEqual(pacer, keys.columns, order) : undefined;
  const starting = yield* bucketRows(pacer, yield* gatherPaced(pacer, cells.starts, order), cells.cellCount);
  const ending = yield* bucketRows(pacer, yield* gatherPaced(pacer, cells.ends, order), cells.cellCount);
  return { leaders: new Leaders(stretch, ties, starting, ending), order, cells };
}

function* leadersOf(node: Top, width: number, stretch: Stretch, piece: Piece): Stream {
  const { pacer } = piece.memory.run.session;
  const { leaders, order, cells } = yield* startSweep(node, stretch, piece);
  const values = {
    ...piece.rows,
    columns: piece.rows.columns.slice(node.partition.length + 2 + node.order.length),
  };
  for (let goesOn = true; goesOn;) {
    goesOn = leaders.advance();
    if (pacer.due()) yield* pacer.pause();
    if (leaders.pieceCount < (goesOn ? BATCH_ROWS : 1)) continue;
    const [numbers, ...bounds] = leaders.takePieces();
    const { length, columns } = gatherBatch(values, gatherInts(order, numbers));
    yield { length, columns: columns.toSpliced(width, 0, ...bounds.map((at) => gather(cells.instants, at))) };
  }
}

const HEAT_ROWS = 32768;

/**
 * A row that never leads among some of the rows never leads among all. So rows compete in heats, for as long as that
 * gets rid of most of them.
 */
function* dropLosers(rows: Stream, node: Top, count: number, parent: Memory): Stream {
  const memory = parent.sibling();
  try {
    let heat: RowBuffer | undefined;
    for (let batch = yield* nextBatch(rows); batch; batch = yield* nextBatch(rows)) {
      (heat ??= new RowBuffer(memory, batch.columns.length)).add(batch);
      if (heat.length < HEAT_ROWS && !memory.isPastWorkMem) continue;
      const entrants = yield* heat.take();
      const winners = yield* winnersOf(node, count, { rows: entrants, memory });
      memory.release();
      if (winners.length > 0) yield winners;
      if (winners.length > entrants.length / 4) return yield* rows;
    }
    memory.release();
    yield* heat?.batches ?? [];
  } finally {
    rows.return();
    memory.release();
  }
}

function* winnersOf(node: Top, count: number, piece: Piece): Task<Batch> {
  const { pacer } = piece.memory.run.session;
  const { leaders, order } = yield* startSweep(node, { start: 0, end: count }, piece);
  while (leaders.advance()) {
    // Many tied rows may lead and lose again and again here, and yet never among all the rows.
    if (leaders.pieceCount > 4 * order.length) return piece.rows;
    if (pacer.due()) yield* pacer.pause();
  }
  const hasLed = new Uint8Array(order.length);
  for (const number of leaders.takePieces()[0]) hasLed[order[number]] = 1;
  return selectRows(
    piece.rows,
    sequence(order.length).filter((row) => hasLed[row]),
  );
}
