/** Window functions. Sorted rows are taken a few whole partitions at a time. */
import { isWait, type Task } from '../../common/task.ts';
import { type Batch, type Stream, type Vector } from '../../common/vector.ts';
import type { Column, SortKey } from '../../planner/plan/expr.ts';
import type { Window, WindowCall } from '../../planner/plan/plan.ts';
import { exprsOf, outputsOf, referencesOf } from '../../planner/plan/walk.ts';
import type { Compiler, NodeCompiler, Operator, Run } from '../operator.ts';
import { holdingMemory, Memory } from '../run.ts';
import { RowBuffer } from '../vectors/collect.ts';
import { firstColumns, sortStream } from '../sorting/external-sort.ts';
import { inKeyRanges } from '../vectors/key-ranges.ts';
import { sequencePaced } from '../vectors/paced-gather.ts';
import { appendColumns, inBatches, sliceBatch } from '../vectors/reshape.ts';
import { ASCENDING, compareRows } from '../sorting/compare.ts';
import { Stretches } from '../sorting/stretches.ts';
import { CompiledAggregate } from './aggregate-call.ts';
import { compileKeyed, partitionedOrder } from './sort.ts';
import { aggregateFrames } from './window-aggregates.ts';
import { compileFrames, evaluateInBatches, type WindowRows } from './window-frames.ts';
import { READS_FRAME, READS_PEERS, windowValues } from './window-functions.ts';

export function compileWindow(node: Window, compiler: NodeCompiler): Operator {
  const layout = outputsOf(node.input);
  const order = partitionedOrder(node.partition, node.order);
  const readByCalls = exprsOf({ ...node, partition: [], order: [] }).map(referencesOf);
  const kept = compiler
    .kept(layout)
    .map((keep, i) => keep || readByCalls.some((read) => read.has(layout[i].id)));
  const input = compileKeyed(node.input, order, compiler, kept);
  const calls = node.calls.map((call) => compileCall(call, node.order, layout, compiler));
  return holdingMemory(node, function* (run, memory) {
    function* sort(rows: Stream): Stream {
      yield* sortStream(rows, layout.length, order, memory, true);
      memory.release();
    }
    const firstKey = order.at(0)?.descending || order.at(0)?.nullsFirst ? [] : [layout.length];
    const sorted = order.length > 0 ? inKeyRanges(input(run), firstKey, memory, sort) : input(run);
    const buffer = new RowBuffer(new Memory(run, node), layout.length + order.length);
    for (const item of wholePartitions(sorted, layout.length, node.partition.length, buffer)) {
      if (isWait(item)) {
        yield item;
        continue;
      }
      const window = yield* describeRows(run, item, layout.length, node);
      const columns: Vector[] = [];
      for (const call of calls) columns.push(yield* call(run, window, buffer.memory));
      for (const batch of inBatches(appendColumns(window.rows, columns))) {
        yield batch;
        if (run.session.pacer.due()) yield* run.session.pacer.pause();
      }
    }
  });
}

/** Regroups sorted batches, whose Keys start at column `width`, so that no partition is split. */
function* wholePartitions(sorted: Stream, width: number, partitionWidth: number, buffer: RowBuffer): Stream {
  const directions = new Array(partitionWidth).fill(ASCENDING);
  try {
    for (const item of sorted) {
      if (isWait(item)) {
        yield item;
        continue;
      }
      const keys = { length: item.length, columns: item.columns.slice(width) };
      let lastStart = partitionWidth > 0 ? item.length - 1 : 0;
      while (lastStart > 0 && compareRows(keys, lastStart - 1, keys, lastStart, directions) === 0)
        lastStart--;
      if (lastStart > 0) {
        buffer.add(sliceBatch(item, 0, lastStart));
        yield yield* buffer.take();
        buffer.memory.release();
      }
      buffer.add(sliceBatch(item, lastStart, item.length));
    }
    if (buffer.length > 0) yield yield* buffer.take();
  } finally {
    buffer.memory.release();
  }
}

function* describeRows(
  { session: { pacer } }: Run,
  keyed: Batch,
  width: number,
  { partition, calls }: Window,
): Task<WindowRows> {
  const keys = keyed.columns.slice(width);
  const inOrder = yield* sequencePaced(pacer, keyed.length);
  const partitions = yield* Stretches.ofEqual(pacer, keys.slice(0, partition.length), inOrder);
  const peers = calls.some(readsPeers) ? yield* Stretches.ofEqual(pacer, keys, inOrder) : partitions;
  return { rows: firstColumns(keyed, width), partitions, peers, sortKeys: keys.at(partition.length) };
}

function readsPeers({ signature: { kind, name }, frame }: WindowCall): boolean {
  if (kind === 'window' && !READS_FRAME.has(name)) return READS_PEERS.has(name);
  return frame.unit !== 'rows' || frame.exclude !== 'no others';
}

type CompiledCall = (run: Run, window: WindowRows, memory: Memory) => Task<Vector>;

function compileCall(
  call: WindowCall,
  order: readonly SortKey[],
  layout: readonly Column[],
  compiler: Compiler,
): CompiledCall {
  const { signature, frame } = call;
  const framesOf = compileFrames(frame, order, layout, compiler);
  if (signature.kind === 'window') {
    const evaluate = compiler.batch(call.args, layout);
    return function* (run, window) {
      const args = yield* evaluateInBatches(run, evaluate, window.rows, call.args.length);
      const frames = READS_FRAME.has(signature.name) ? yield* framesOf(run, window) : [];
      return yield* windowValues(run.session.pacer, signature.name, { window, frames, args });
    };
  }
  const aggregate = new CompiledAggregate(
    { ...call, signature, direct: [], distinct: false, order: [] },
    layout,
    compiler,
  );
  return function* (run, window, memory) {
    const own = memory.sibling();
    try {
      return yield* aggregateFrames(
        aggregate,
        window.rows,
        { frame, parts: yield* framesOf(run, window) },
        own,
      );
    } finally {
      own.release();
    }
  };
}
