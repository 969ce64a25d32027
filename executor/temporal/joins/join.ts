/**
 * Sequenced joins, ALIGN and NORMALIZE. One input is grouped by key and ordered by start; each row of the other finds
 * the rows that it overlaps. Those pairs are the inner join, and a cutter makes everything else from them.
 */
import { isWait } from '../../../common/task.ts';
import type { Stream } from '../../../common/vector.ts';
import type { Adjust, Join, PairedPeriods } from '../../../planner/plan/plan.ts';
import { joinOperator } from '../../joins/merge-join.ts';
import { CompiledPairing } from '../../joins/pairing.ts';
import type { NodeCompiler, Operator } from '../../operator.ts';
import { RowBuffer } from '../../vectors/collect.ts';
import { inBatches } from '../../vectors/reshape.ts';
import { METHODS } from './methods.ts';
import { Sweeper } from './sweeper.ts';
import { joinByTime } from './time-partitions.ts';

export function compileSequencedJoin(node: Join, periods: PairedPeriods, compiler: NodeCompiler): Operator {
  const pairing = new CompiledPairing(node, compiler, node.type === 'inner');
  if (node.type !== 'full') return sweeping(new Sweeper(pairing, periods, METHODS[node.type]));
  const leftJoin = new Sweeper(pairing, periods, METHODS.left);
  const unmatchedRight = new Sweeper(pairing, periods, METHODS.unmatched);
  return joinOperator(pairing, {
    *probe(run, right, leftRows) {
      const left = new RowBuffer(right.memory, pairing.left.layout.length);
      yield* leftJoin.probe(run, right, recording(leftRows, left));
      yield* unmatchedRight.probe(run, yield* pairing.hash(pairing.left, left), inBatches(right.rows));
    },
    inParts: (run, left, right) => joinByTime(run, [left, right], leftJoin, unmatchedRight),
  });
}

function* recording(rows: Stream, buffer: RowBuffer): Stream {
  for (const item of rows) {
    if (!isWait(item)) buffer.add(item);
    yield item;
  }
}

export function compileAdjust(node: Adjust, compiler: NodeCompiler): Operator {
  return sweeping(
    new Sweeper(new CompiledPairing(node, compiler, false), node.periods, METHODS[node.method]),
  );
}

function sweeping(sweeper: Sweeper): Operator {
  return joinOperator(sweeper.pairing, {
    probe: (run, hashed, other) => sweeper.probe(run, hashed, other),
    inParts: (run, left, right) => joinByTime(run, [left, right], sweeper),
  });
}
