/** Set-returning functions. */
import type { SetSignature } from '../../common/signature.ts';
import { isWait, type Task, type Wait } from '../../common/task.ts';
import type { Value } from '../../common/values.ts';
import { BATCH_ROWS, type Batch, rowAt, type Stream } from '../../common/vector.ts';
import type { Expand } from '../../planner/plan/plan.ts';
import { outputsOf } from '../../planner/plan/walk.ts';
import { callSite } from '../expressions/scope.ts';
import type { NodeCompiler, Operator, Run } from '../operator.ts';
import { callingRoutine } from '../run.ts';
import { appendColumns, gatherBatch, keepColumns, numbersOf } from '../vectors/reshape.ts';

type Results = Iterator<Value | Wait>;

/** Expanded rows that have not been handed on yet. */
class Pending {
  rows: number[] = [];
  results: Value[][];

  constructor(width: number) {
    this.results = Array.from({ length: width }, () => []);
  }

  take(input: Batch): Batch {
    const results = this.results.map((values) => (values.length > 16 && numbersOf(values)) || values);
    const batch = appendColumns(gatherBatch(input, new Int32Array(this.rows)), results);
    this.rows = [];
    this.results = results.map(() => []);
    return batch;
  }
}

export function compileExpand(node: Expand, compiler: NodeCompiler): Operator {
  const layout = outputsOf(node.input);
  const input = compiler.input(node.input);
  const kept = compiler.kept(layout);
  const calls = node.calls.map(({ signature, args, output }) => {
    const apply = signature.instantiate(callSite(compiler.session, args, output.type));
    const start = (run: Run, values: Value[]): Results | undefined => {
      if (signature.strict && values.includes(null)) return undefined;
      const results = apply(...values);
      return signature.oid === undefined
        ? results[Symbol.iterator]()
        : routineResults(run, signature, results);
    };
    return { start, evaluate: compiler.batch(args, layout) };
  });
  return function* (run, wanted = BATCH_ROWS) {
    const pending = new Pending(calls.length + (node.ordinality ? 1 : 0));
    const size = Math.min(wanted, BATCH_ROWS);
    for (const item of input(run)) {
      if (isWait(item)) {
        yield item;
        continue;
      }
      const args: Batch[] = [];
      for (const { evaluate } of calls) args.push(yield* evaluate(run, item));
      const repeated = keepColumns(item, kept);
      for (let row = 0; row < item.length; row++) {
        const results = calls.map(({ start }, i) => start(run, rowAt(args[i], row)));
        yield* expandRow(run, repeated, row, results, pending, size);
      }
      if (pending.rows.length > 0) yield pending.take(repeated);
    }
  };
}

/** A user's routine has finished by the time that its first row is used. */
function* routineResults(
  run: Run,
  signature: SetSignature,
  results: Iterable<Value | Wait>,
): Generator<Value | Wait> {
  yield* yield* callingRoutine(run, signature, gatherResults(results));
}

function* gatherResults(results: Iterable<Value | Wait>): Task<Value[]> {
  const values: Value[] = [];
  for (const result of results) {
    if (isWait(result)) yield result;
    else values.push(result);
  }
  return values;
}

function* expandRow(
  { session: { pacer } }: Run,
  input: Batch,
  row: number,
  calls: (Results | undefined)[],
  pending: Pending,
  size: number,
): Stream {
  const values = calls.map((): Value => null);
  try {
    for (let ordinal = 1; ; ordinal++) {
      let any = false;
      for (let i = 0; i < calls.length; i++) {
        let step = calls[i]?.next();
        for (; step && !step.done && isWait(step.value); step = calls[i]?.next()) yield step.value;
        if (step?.done) calls[i] = undefined;
        values[i] = calls[i] ? step?.value : null;
        any ||= calls[i] !== undefined;
      }
      if (!any) return;
      const { results, rows } = pending;
      for (let i = 0; i < results.length; i++) results[i].push(i < values.length ? values[i] : ordinal);
      if (rows.push(row) < size) continue;
      yield pending.take(input);
      if (pacer.due()) yield* pacer.pause();
    }
  } finally {
    for (const call of calls) call?.return?.();
  }
}
