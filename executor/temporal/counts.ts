/** The sweeps that only count each value's copies: coalescing, INTERSECT and EXCEPT. */
import { isWait, type Task } from '../../common/task.ts';
import type { Stream } from '../../common/vector.ts';
import type { Branch, Coalesce, PairedPeriods, Period, Plan, SetOperation } from '../../planner/plan/plan.ts';
import { periodColumns, sweptColumns } from '../../planner/plan/walk.ts';
import { project } from '../../planner/plan/build.ts';
import type { NodeCompiler, Operator } from '../operator.ts';
import { copiesFunction } from '../operators/set-operation.ts';
import { compileBranch } from '../operators/streaming.ts';
import { holdingMemory } from '../run.ts';
import { Groups } from '../vectors/groups.ts';
import { paced } from '../vectors/pacing.ts';
import { atMostOne, CellCutter, countLive, outputCells, someSpans } from './cells.ts';

/** Streams a branch's columns, then its period. */
function compileTimedBranch({ plan, columns }: Branch, period: Period, compiler: NodeCompiler): Operator {
  return compileBranch({ plan, columns: [...columns, ...periodColumns(period)] }, compiler);
}

function* addRows(rows: Stream, groups: Groups, cutter: CellCutter): Task<void> {
  const width = groups.types.length;
  for (const item of rows) {
    if (isWait(item)) yield item;
    else cutter.add(groups.add(item), item.columns[width], item.columns[width + 1]);
  }
}

/** Coalescing a DISTINCT of the same columns needs only the one sweep, over the rows that DISTINCT would have read. */
export function rowsBeneathDistinct({ input, columns, sweep }: Coalesce): Plan | undefined {
  if (input.kind !== 'aggregate' || !input.sweep || input.aggregates.length > 0 || input.keys.length === 0)
    return undefined;
  const [read, given] = [sweptColumns(sweep, 'input'), sweptColumns(input.sweep, 'output')];
  const readsAll = input.keys.every(({ output }) => columns.some(({ id }) => id === output.id));
  if (!readsAll || read.length !== given.length || read.some(({ id }, i) => id !== given[i].id))
    return undefined;
  if (columns.some(({ id }) => !input.keys.some(({ output }) => output.id === id))) return undefined;
  const periods = sweptColumns(input.sweep, 'input').map((expr, i) => ({ output: read[i], expr }));
  return project(input.input, [...input.keys, ...periods]);
}

export function compileCoalesce(node: Coalesce, compiler: NodeCompiler): Operator {
  const beneath = rowsBeneathDistinct(node);
  const input = compileTimedBranch(
    { plan: beneath ?? node.input, columns: node.columns },
    node.sweep.input,
    compiler,
  );
  const types = node.columns.map((column) => column.type);
  const kept = compiler.kept(node.columns);
  return holdingMemory(node, function* (run, memory) {
    const { pacer } = run.session;
    const [groups, cutter] = [new Groups(types, kept, memory), new CellCutter(memory)];
    yield* addRows(input(run), groups, cutter);
    const cells = yield* cutter.cut(groups.size);
    const counts = yield* countLive(pacer, cells);
    const copies = beneath ? atMostOne(counts) : counts;
    yield* outputCells(pacer, cells, {
      groupValues: yield* groups.values(),
      cellValues: [],
      copies,
      merges: true,
    });
  });
}

export function compileSequencedSetOperation(
  node: SetOperation,
  periods: PairedPeriods,
  compiler: NodeCompiler,
): Operator {
  const left = compileTimedBranch(node.left, periods.left, compiler);
  const right = compileTimedBranch(node.right, periods.right, compiler);
  const types = node.columns.map((column) => column.type);
  const kept = compiler.kept(node.columns);
  const copiesOf = copiesFunction(node);
  return holdingMemory(node, function* (run, memory) {
    const { pacer } = run.session;
    const [groups, cutter] = [new Groups(types, kept, memory), new CellCutter(memory)];
    yield* addRows(left(run), groups, cutter);
    const leftRows = cutter.rowCount;
    yield* addRows(right(run), groups, cutter);
    const cells = yield* cutter.cut(groups.size);
    const copies = yield* countLive(pacer, someSpans(cells, 0, leftRows));
    const rightCopies = yield* countLive(pacer, someSpans(cells, leftRows, cutter.rowCount));
    yield* paced(pacer, copies.length, (start, end) => {
      for (let cell = start; cell < end; cell++) copies[cell] = copiesOf(copies[cell], rightCopies[cell]);
    });
    yield* outputCells(pacer, cells, {
      groupValues: yield* groups.values(),
      cellValues: [],
      copies,
      merges: false,
    });
  });
}
