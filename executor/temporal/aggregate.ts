/** Sequenced aggregation: cut each group into cells, then find each aggregate's value in every cell. */
import { isWait } from '../../common/task.ts';
import { batchOf, type Stream, type Vector } from '../../common/vector.ts';
import type { Aggregate, Sweep } from '../../planner/plan/plan.ts';
import { outputsOf } from '../../planner/plan/walk.ts';
import type { NodeCompiler, Operator, Run } from '../operator.ts';
import { compileGrouping, type Grouping } from '../operators/aggregate.ts';
import { mapBatches } from '../operators/streaming.ts';
import { holdingMemory } from '../run.ts';
import { nextBatch, resume, vectorBytes } from '../vectors/collect.ts';
import { outputCells } from './cell-output.ts';
import { countLive, periodReader, someSpans } from './cells.ts';
import { condense } from './condensing/condense.ts';
import { type Measure, measureFor, measureRows } from './measures.ts';
import { sweepInPieces } from './pieces/divide.ts';
import { cutPiece, type GroupSweep, type Piece } from './pieces/piece.ts';

export function compileSequencedAggregate(node: Aggregate, sweep: Sweep, compiler: NodeCompiler): Operator {
  const layout = outputsOf(node.input);
  const grouping = compileGrouping(node, compiler);
  const { keyTypes, aggregates } = grouping;
  const periodOf = periodReader(sweep.input, layout);
  const measures = aggregates.map((aggregate) => measureFor(aggregate, layout, compiler));
  const reductions =
    measures.every((measure) => measure.reductions) &&
    measures.flatMap((measure) => measure.reductions ?? []);
  const width = measures.reduce((sum, measure) => sum + measure.width, keyTypes.length + 2);
  const groupSweep: GroupSweep = {
    keyTypes,
    merges: false,
    sweep: (piece) => aggregatePiece(grouping, measures, piece, false),
    summarize: reductions ? (piece) => summarizePiece(grouping, measures, piece) : undefined,
  };

  function* measured(run: Run): Stream {
    for (const item of grouping.input(run)) {
      if (isWait(item)) {
        yield item;
        continue;
      }
      const columns = [...(yield* grouping.keys(run, item)).columns, ...periodOf(item)];
      for (const [i, measure] of measures.entries())
        columns.push(...(yield* measureRows(run, aggregates[i], measure, item)));
      yield { length: item.length, columns };
    }
  }

  return holdingMemory(node, function* (run, memory) {
    const rows = reductions ? condense(measured(run), keyTypes, reductions, memory) : measured(run);
    const first = yield* nextBatch(rows);
    if (first) yield* sweepInPieces(resume([first], rows), groupSweep, memory);
    else if (keyTypes.length === 0) yield* groupSweep.sweep({ rows: batchOf([], width), memory });
  });
}

function summarizePiece(grouping: Grouping, measures: readonly Measure[], piece: Piece): Stream {
  const keptKeys = grouping.keyTypes.map(() => true);
  return mapBatches(
    aggregatePiece({ ...grouping, keptKeys }, measures, piece, true),
    ({ length, columns }) => ({
      length,
      columns: columns.slice(0, -2).toSpliced(keptKeys.length, 0, ...columns.slice(-2)),
    }),
  );
}

function* aggregatePiece(
  grouping: Grouping,
  measures: readonly Measure[],
  piece: Piece,
  summarizes: boolean,
): Stream {
  const { keyTypes, keptKeys, directs } = grouping;
  const { rows, memory } = piece;
  const { pacer } = memory.run.session;
  const fillsGaps = keyTypes.length === 0 && !summarizes;
  const { cells, groupValues } = yield* cutPiece(piece, keyTypes, keptKeys, fillsGaps);
  const spans = someSpans(cells, 0, rows.length);
  const live = yield* countLive(pacer, spans);
  const cellValues: Vector[] = [];
  let position = keyTypes.length + 2;
  for (const [i, measure] of measures.entries()) {
    const values = {
      length: rows.length,
      columns: rows.columns.slice(position, (position += measure.width)),
    };
    const direct = yield* directs[i](memory.run, groupValues);
    const measured = { spans, live, groups: cells.groups, direct, memory };
    const found =
      summarizes && measure.summarize
        ? yield* measure.summarize(values, measured)
        : [yield* measure.inCells(values, measured)];
    if (measure.reductions) memory.add(vectorBytes(found[0]));
    cellValues.push(...found);
  }
  const copies = fillsGaps ? new Int32Array(cells.cellCount).fill(1, 0, -1) : live;
  yield* outputCells(pacer, cells, { groupValues, cellValues, copies, distinct: true, merges: false });
}
