/** LIMIT and DISTINCT ON at every point of two dimensions: each row's leading parts, coalesced. */
import { isWait, type Pacer, type Task } from '../../../common/task.ts';
import { BATCH_ROWS, type Batch, type Stream } from '../../../common/vector.ts';
import type { Plan, Sweep, Top } from '../../../planner/plan/plan.ts';
import { outputsOf, sweptColumns } from '../../../planner/plan/walk.ts';
import type { NodeCompiler, Operator } from '../../operator.ts';
import { compileKeyed, partitionedOrder } from '../../operators/sort.ts';
import { compileStretch } from '../../operators/streaming.ts';
import { holdingMemory, Memory } from '../../run.ts';
import { type Buckets, bucketRows } from '../../vectors/buckets.ts';
import { RowBuffer } from '../../vectors/collect.ts';
import { KeyTable } from '../../vectors/keys.ts';
import { concatInts, gatherInts, keepColumns, sequence } from '../../vectors/reshape.ts';
import { invert, markChanges, sortRows } from '../../sorting/sort.ts';
import { tileRows } from './counts.ts';
import { Leaders } from './leaders.ts';
import { boundsOf, boundsReader, edgesOf, type Plane, PlaneCutter, type Rectangles } from './plane.ts';
import { Copies } from './profiles.ts';
import { sparseOverlaps } from './sparse-overlaps.ts';

const SMALL_GROUP = 64;

export function compileRectangleTop(node: Top, sweep: Sweep, compiler: NodeCompiler): Operator {
  const layout = outputsOf(node.input);
  const kept = compiler.kept(layout);
  const bounds = sweptColumns(sweep, 'input');
  const carried = layout.map(({ id }, i) => kept[i] || bounds.some((column) => column.id === id));
  const input = compileKeyed(node.input, partitionedOrder(node.partition, node.order), compiler, carried);
  const readBounds = boundsReader(bounds, layout);
  const stretchOf = compileStretch(node, compiler);
  const orderStart = layout.length + node.partition.length;
  return holdingMemory(node, function* (run, memory) {
    const { pacer } = run.session;
    const stretch = yield* stretchOf(run);
    if (stretch.end <= stretch.start) return;
    const partitions = KeyTable.forGroups(node.partition.length, memory);
    const [cutter, buffer] = [new PlaneCutter(memory), new RowBuffer(memory, orderStart + node.order.length)];
    const ids: Int32Array[] = [];
    for (const item of input(run)) {
      if (isWait(item)) {
        yield item;
        continue;
      }
      ids.push(partitions.add({ length: item.length, columns: item.columns.slice(layout.length) }));
      cutter.add(ids[ids.length - 1], readBounds(item));
      buffer.add(item);
    }
    if (cutter.rowCount === 0) return;
    const rows = yield* buffer.take();
    const keys = { length: rows.length, columns: rows.columns.slice(orderStart) };
    const order = yield* sortRows(pacer, keys, node.order);
    const ranked = yield* bucketRows(pacer, concatInts(ids), partitions.size, order);
    const ties = node.withTies ? yield* tiesOf(pacer, keys, order) : undefined;
    const leaders = new Leaders(yield* cutter.cut(partitions.size), stretch, ties);
    yield* leadingPieces(leaders, ranked, keepColumns(rows, kept), node);
  });
}

/** The longest pieces in which each of `rows` leads, with their bounds. `ranked` has each group's rows in order. */
export function* leadingPieces(leaders: Leaders, ranked: Buckets, rows: Batch, node: Plan): Stream {
  const { plane, parts } = leaders;
  const { offsets } = ranked;
  const edges = edgesOf(plane);
  const hasLargeGroup = offsets.some((offset, i) => offset - offsets[i - 1] > SMALL_GROUP);
  const rivals = hasLargeGroup
    ? yield* sparseOverlaps(plane, edgesOf(plane, 0, rows.length), edges)
    : undefined;
  const ranks = invert(ranked.rows);
  // Where rows have few rivals, each is settled alone, and is not cut by the halving of other rows' regions.
  const settleRow = ({ offsets, rows: all }: Buckets, row: number): Task<void> => {
    const ahead = all.subarray(offsets[row], offsets[row + 1]).filter((other) => ranks[other] <= ranks[row]);
    const region = edges.map((cells) => cells[row]);
    return leaders.find(
      ahead.sort((a, b) => ranks[a] - ranks[b]),
      (other) => other === row,
      region,
    );
  };
  const settleGroup = (group: number): Task<void> =>
    leaders.find(ranked.rows.subarray(offsets[group], offsets[group + 1]), (row) => row < rows.length);
  const count = rivals ? rows.length : offsets.length - 1;
  for (let i = 0; i < count; i++) {
    yield* rivals ? settleRow(rivals, i) : settleGroup(i);
    if (parts.length >= (i + 1 < count ? rows.length : 1))
      yield* coalesced(parts.take(), plane, rows, new Memory(plane.memory.run, node));
  }
}

function* tiesOf(pacer: Pacer, keys: Batch, order: Int32Array): Task<Int32Array> {
  const changes = yield* markChanges(pacer, keys.columns, order);
  const ties = new Int32Array(order.length);
  for (let i = 1; i < order.length; i++) ties[order[i]] = ties[order[i - 1]] + (changes[i] ? 1 : 0);
  return ties;
}

function* coalesced(parts: Rectangles, plane: Plane, rows: Batch, memory: Memory): Stream {
  const { pacer } = memory.run.session;
  try {
    const cutter = new PlaneCutter(memory);
    for (let start = 0; start < parts.labels.length; start += BATCH_ROWS) {
      const some = sequence(Math.min(BATCH_ROWS, parts.labels.length - start)).map((i) => start + i);
      cutter.add(gatherInts(parts.labels, some), boundsOf(plane, parts, some));
      if (pacer.due()) yield* pacer.pause();
    }
    const byRow = yield* cutter.cut(rows.length);
    yield* tileRows(byRow, new Copies(byRow.line.cellCount), rows);
  } finally {
    memory.release();
  }
}
