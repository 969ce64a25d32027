/**
 * Aggregation over rectangles. The sweep gives each group's tiles by lineage. They are then put in a line, in the
 * order of a k-d tree, where the tiles of one row make a few stretches. Over those stretches the one-dimensional
 * aggregate does the rest, so a row is not read again for every tile that it covers.
 */
import { isWait, type Task } from '../../../common/task.ts';
import { INT4 } from '../../../common/types/index.ts';
import { BATCH_ROWS, type Batch, type Stream, valueAt } from '../../../common/vector.ts';
import type { Column } from '../../../planner/plan/expr.ts';
import type { Aggregate, Period, Sweep } from '../../../planner/plan/plan.ts';
import { outputsOf, periodColumns, sweptColumns } from '../../../planner/plan/walk.ts';
import type { NodeCompiler, Operator, Run } from '../../operator.ts';
import { holdingMemory, Memory } from '../../run.ts';
import { type Buckets, bucketRows } from '../../vectors/buckets.ts';
import { RowBuffer } from '../../vectors/collect.ts';
import { Groups } from '../../vectors/groups.ts';
import { appendColumns, concatInts, gatherBatch, gatherInts } from '../../vectors/reshape.ts';
import { compileSequencedAggregate } from '../aggregate.ts';
import { BoxIndex } from './box-index.ts';
import { tileRows } from './counts.ts';
import { tilesOf } from './outline.ts';
import { boundsOf, boundsReader, edgesOf, type Plane, PlaneCutter, type Rectangles, Steps } from './plane.ts';
import { Lineage } from './profiles.ts';
import { sparseOverlaps } from './sparse-overlaps.ts';

/** Tiles are aggregated this many at a time, or as many as there are rows, since each time every row is looked at. */
const LEAST_TILES = 65536;

const EVERYWHERE = [[-Infinity], [Infinity], [-Infinity], [Infinity]];

export function compileRectangleAggregate(node: Aggregate, sweep: Sweep, compiler: NodeCompiler): Operator {
  const layout = outputsOf(node.input);
  const input = compiler.input(node.input);
  const keys = node.keys.map(({ expr }) => expr);
  const keysOf = compiler.batch(keys, layout);
  const keyTypes = keys.map(({ type }) => type);
  const keptKeys = compiler.kept(node.keys.map(({ output }) => output));
  const readBounds = boundsReader(sweptColumns(sweep, 'input'), layout);
  const totals = node.aggregates.length > 0 ? new TileTotals(node, compiler) : undefined;
  return holdingMemory(node, function* (run, memory) {
    const [groups, cutter] = [new Groups(keyTypes, keptKeys, memory), new PlaneCutter(memory)];
    const buffer = new RowBuffer(memory, layout.length + keys.length);
    const ids: Int32Array[] = [];
    for (const item of input(run)) {
      if (isWait(item)) {
        yield item;
        continue;
      }
      const values = yield* keysOf(run, item);
      ids.push(groups.add(values));
      cutter.add(ids[ids.length - 1], readBounds(item));
      if (totals) buffer.add(appendColumns(item, values.columns));
    }
    // A row that no aggregate reads makes tiles of the gaps.
    if (keys.length === 0) cutter.add(new Int32Array(1), EVERYWHERE);
    if (cutter.rowCount === 0) return;
    const plane = yield* cutter.cut(groups.size);
    const profile = new Lineage(plane.line.cellCount, { leftRows: Infinity, heights: [[1, 0]], limit: 1 });
    if (!totals) return yield* tileRows(plane, profile, yield* groups.values());
    const rows = { plane, values: yield* buffer.take(), groups: concatInts(ids), groupCount: groups.size };
    for (const tiles of tilesOf(plane, profile, Math.max(LEAST_TILES, plane.rowCount))) {
      if (isWait(tiles)) yield tiles;
      else yield* totals.over(tiles, rows);
    }
  });
}

interface GroupedRows {
  readonly plane: Plane;
  /** The input's columns, then the keys. */
  readonly values: Batch;
  readonly groups: Int32Array;
  readonly groupCount: number;
}

/** A column that is no part of the plan, whose own ids are never negative. */
const ownColumn = (id: number, type = INT4): Column => ({ kind: 'column', id: -1 - id, name: '', type });

const PLACES: Period = { from: ownColumn(0), to: ownColumn(1) };
const RESULT_PLACES: Period = { from: ownColumn(2), to: ownColumn(3) };

/** Runs the one-dimensional aggregate with places in the line of tiles for its instants. */
class TileTotals {
  readonly #aggregate: Operator;
  readonly #inputs = new WeakMap<Run, () => Stream>();

  constructor(
    readonly node: Aggregate,
    compiler: NodeCompiler,
  ) {
    const keys = node.keys.map(({ output }, i) => ({ output, expr: ownColumn(4 + i, output.type) }));
    const columns = [...outputsOf(node.input), ...keys.map(({ expr }) => expr), ...periodColumns(PLACES)];
    const sweep = { input: PLACES, output: RESULT_PLACES };
    const overPlaces: Aggregate = { ...node, input: { kind: 'values', columns, rows: [] }, keys, sweep };
    const input: Operator = (run) => (this.#inputs.get(run) as () => Stream)();
    this.#aggregate = compileSequencedAggregate(overPlaces, sweep, { ...compiler, input: () => input });
  }

  *over(tiles: Rectangles, rows: GroupedRows): Stream {
    const run = { ...rows.plane.memory.run };
    const memory = new Memory(run, this.node);
    try {
      const index = yield* lineUp(tiles, rows, memory);
      this.#inputs.set(run, () => stretchesOf({ ...rows, plane: { ...rows.plane, memory } }, tiles, index));
      for (const item of this.#aggregate(run)) {
        if (isWait(item)) yield item;
        else yield* forEachTile(item, index.members, (some) => boundsOf(rows.plane, tiles, some));
      }
    } finally {
      memory.release();
    }
  }
}

/** A row has a tile if it has that tile's first corner. */
function* lineUp({ from, since }: Rectangles, rows: GroupedRows, memory: Memory): Task<BoxIndex> {
  const groups = gatherInts(rows.plane.line.groups, from);
  const corners = [from, since].flatMap((starts) => [starts, starts.map((start) => start + 1)]);
  return yield* BoxIndex.build(
    yield* bucketRows(memory.run.session.pacer, groups, rows.groupCount),
    corners,
    memory,
  );
}

/** Each row once for each stretch of its tiles. */
function* stretchesOf({ plane, values, groups }: GroupedRows, tiles: Rectangles, index: BoxIndex): Stream {
  const edges = edgesOf(plane, 0, values.length);
  let listed: Buckets | undefined | 'untried' = 'untried';
  const steps = new Steps(plane.memory.run.session.pacer);
  const [rows, starts, ends]: number[][] = [[], [], []];
  let row = 0;
  const visit = (start: number, end: number): boolean => {
    const last = rows.length - 1;
    if (last >= 0 && rows[last] === row && ends[last] === start) ends[last] = end;
    else {
      rows.push(row);
      starts.push(start);
      ends.push(end);
    }
    return true;
  };
  for (; row < values.length; row++) {
    if (listed === 'untried' && index.isSlow) {
      const inLine = [tiles.from, tiles.to, tiles.since, tiles.until].map((at) =>
        gatherInts(at, index.members),
      );
      listed = yield* sparseOverlaps(plane, edges, inLine);
    }
    if (typeof listed === 'object') {
      for (let at = listed.offsets[row]; at < listed.offsets[row + 1]; at++)
        visit(listed.rows[at], listed.rows[at] + 1);
    } else
      index.search(
        groups[row],
        edges.map((cells) => cells[row]),
        visit,
      );
    if (rows.length >= (row + 1 < values.length ? BATCH_ROWS : 1)) {
      const places = [starts, ends].map((list) => new Float64Array(list.splice(0)));
      yield appendColumns(gatherBatch(values, new Int32Array(rows.splice(0))), places);
    }
    if (steps.due(8)) yield* steps.pacer.pause();
  }
}

/** Repeats each result for the tiles in its stretch, which is its last two columns. */
function* forEachTile(
  results: Batch,
  tiles: Int32Array,
  bounds: (tiles: Int32Array) => Batch['columns'],
): Generator<Batch> {
  const [starts, ends] = results.columns.slice(-2);
  const values = { length: results.length, columns: results.columns.slice(0, -2) };
  const [rows, chosen]: number[][] = [[], []];
  const take = (): Batch =>
    appendColumns(
      gatherBatch(values, new Int32Array(rows.splice(0))),
      bounds(new Int32Array(chosen.splice(0))),
    );
  for (let row = 0; row < results.length; row++) {
    const end = Math.min(valueAt(ends, row) as number, tiles.length);
    for (let place = Math.max(valueAt(starts, row) as number, 0); place < end; place++) {
      chosen.push(tiles[place]);
      if (rows.push(row) === BATCH_ROWS) yield take();
    }
  }
  if (rows.length > 0) yield take();
}
