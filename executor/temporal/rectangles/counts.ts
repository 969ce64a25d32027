/** The operators over rectangles that only count each value's copies: DISTINCT, coalescing and set operations. */
import { isWait, type Task } from '../../../common/task.ts';
import type { Batch, Stream } from '../../../common/vector.ts';
import type { Column } from '../../../planner/plan/expr.ts';
import type { Coalesce, PairedPeriods, Plan, SetOperation } from '../../../planner/plan/plan.ts';
import { sweptColumns } from '../../../planner/plan/walk.ts';
import type { NodeCompiler, Operator } from '../../operator.ts';
import { compileBranch } from '../../operators/streaming.ts';
import { holdingMemory } from '../../run.ts';
import { Groups } from '../../vectors/groups.ts';
import { repeatPositions } from '../../vectors/positions.ts';
import { appendColumns, gatherBatch, gatherInts } from '../../vectors/reshape.ts';
import { rowsBeneathDistinct } from '../counts.ts';
import { tilesOf } from './outline.ts';
import { boundsOf, type Plane, PlaneCutter } from './plane.ts';
import { Copies, Coverage, Lineage, type Profile, type Tally } from './profiles.ts';

export function compileRectangleCoalesce(node: Coalesce, compiler: NodeCompiler): Operator {
  const beneath = rowsBeneathDistinct(node);
  const columns = [...node.columns, ...sweptColumns(node.sweep, 'input')];
  const input = compileBranch({ plan: beneath ?? node.input, columns }, compiler);
  return counting(node, node.columns, [input], compiler, (positions) =>
    beneath ? new Coverage(positions, 'covered') : new Copies(positions),
  );
}

export function compileRectangleSetOperation(
  node: SetOperation,
  periods: PairedPeriods,
  compiler: NodeCompiler,
): Operator {
  const inputs = (['left', 'right'] as const).map((side) =>
    compileBranch(
      { ...node[side], columns: [...node[side].columns, ...sweptColumns(periods, side)] },
      compiler,
    ),
  );
  return counting(
    node,
    node.columns,
    inputs,
    compiler,
    (positions, leftRows) => new Lineage(positions, tallyOf(node, leftRows)),
  );
}

function tallyOf({ operator, all }: SetOperation, leftRows: number): Tally {
  const limit = all ? leftRows : 1;
  if (operator === 'except') return { leftRows, limit, heights: [[1, all ? -1 : -leftRows]] };
  const heights = [[1, 0] as const, [0, 1] as const];
  return { leftRows, limit, heights };
}

/** Each input streams `columns` and then its bounds. */
function counting(
  node: Plan,
  columns: readonly Column[],
  inputs: readonly Operator[],
  compiler: NodeCompiler,
  profileFor: (positions: number, leftRows: number) => Profile,
): Operator {
  const types = columns.map((column) => column.type);
  const kept = compiler.kept(columns);
  return holdingMemory(node, function* (run, memory) {
    const [groups, cutter] = [new Groups(types, kept, memory), new PlaneCutter(memory)];
    yield* addRows(inputs[0](run), groups, cutter);
    const leftRows = cutter.rowCount;
    if (leftRows === 0) return;
    if (inputs.length > 1) yield* addRows(inputs[1](run), groups, cutter);
    const plane = yield* cutter.cut(groups.size);
    yield* tileRows(plane, profileFor(plane.line.cellCount, leftRows), yield* groups.values());
  });
}

function* addRows(rows: Stream, groups: Groups, cutter: PlaneCutter): Task<void> {
  for (const item of rows) {
    if (isWait(item)) yield item;
    else cutter.add(groups.add(item), item.columns.slice(groups.types.length));
  }
}

/** Each copy of each tile: its group's values, then its bounds. */
export function* tileRows(plane: Plane, profile: Profile, groupValues: Batch): Stream {
  const { pacer } = plane.memory.run.session;
  for (const tiles of tilesOf(plane, profile)) {
    if (isWait(tiles)) {
      yield tiles;
      continue;
    }
    for (const some of repeatPositions(tiles.labels)) {
      const groups = gatherInts(plane.line.groups, gatherInts(tiles.from, some));
      yield appendColumns(gatherBatch(groupValues, groups), boundsOf(plane, tiles, some));
      if (pacer.due()) yield* pacer.pause();
    }
  }
}
