/** The life of a Run, and the state that operators keep in one. */
import { SqlError } from '../common/errors.ts';
import { bytesIn } from '../common/memory-size.ts';
import type { Signature } from '../common/signature.ts';
import type { Task } from '../common/task.ts';
import type { Row } from '../common/values.ts';
import type { Plan } from '../planner/plan/plan.ts';
import type { Stamp } from '../storage/store.ts';
import type { Analysis, NodeStatistics, Operator, Run } from './operator.ts';
import type { Session, TransactionState } from './session.ts';
import type { Stream } from '../common/vector.ts';

/** A transaction's provisional "now". It moves only when a newer snapshot passes it. */
export class ProvisionalNow implements TransactionState {
  #instant: Stamp;

  constructor(session: Session) {
    this.#instant = session.store.clock();
  }

  atLeast(stamp: Stamp): Stamp {
    this.#instant = Math.max(this.#instant, stamp);
    return this.#instant;
  }

  afterEnd(): void {}
}

/** The run whose snapshot the statements of a STABLE or IMMUTABLE routine are to read, while one is being called. */
class Caller {
  run: Run | undefined;
  readsLatest = false;
}

/** Has every statement of the routines that `work` calls read the newest commits, at any isolation level. */
export function* readingLatest<T>(session: Session, work: Task<T>): Task<T> {
  const caller = session.sessionState(Caller);
  const outer = caller.readsLatest;
  caller.readsLatest = true;
  try {
    return yield* work;
  } finally {
    caller.readsLatest = outer;
  }
}

/** Calls a user's routine with the snapshots that its volatility asks for. */
export function* callingRoutine<T>(run: Run, signature: Signature, call: Task<T>): Task<T> {
  const caller = run.session.sessionState(Caller);
  const outer = caller.run;
  caller.run = signature.volatility === 'volatile' ? undefined : run;
  try {
    return yield* call;
  } finally {
    caller.run = outer;
  }
}

const NO_RECHECKS: Run['rechecks'] = new Map();

let runsOpened = 0;

export function openRun(session: Session, parameters: Row, analysis?: Analysis): Run {
  const { run: lender, readsLatest } = session.sessionState(Caller);
  const { transaction } = session;
  const view = lender?.view ?? (readsLatest ? transaction.openLatestView() : transaction.openView());
  const lease = lender?.resources.lease ?? { view, holders: 0 };
  lease.holders++;
  let present: Stamp | undefined;
  return {
    id: ++runsOpened,
    session,
    view,
    parameters,
    variables: [],
    present: () =>
      (present ??= lender?.present() ?? session.transactionState(ProvisionalNow).atLeast(view.stamp + 1)),
    rowsAffected: 0,
    rechecks: NO_RECHECKS,
    afterStatement: [],
    resources: { bytes: 0, locals: undefined, cleanups: [], lease },
    analysis,
  };
}

/** The work may add more work. */
export function* finishStatement(run: Run): Task<void> {
  for (const work of run.afterStatement) yield* work();
}

export function closeRun({ resources: { cleanups, lease } }: Run): void {
  for (const cleanup of cleanups) cleanup();
  if (--lease.holders === 0) lease.view.release();
}

/** A variable with one value for each run. Compiled plans are shared, so they keep no such state themselves. */
export class RunLocal<T> {
  readonly #key: object | number;

  /** Instances with the same key are the same variable. */
  constructor(key?: object | number) {
    this.#key = key ?? this;
  }

  get(run: Run): T | undefined {
    return run.resources.locals?.get(this.#key) as T | undefined;
  }

  set(run: Run, value: T): T {
    (run.resources.locals ??= new Map()).set(this.#key, value);
    return value;
  }
}

/** Undefined unless the run is being analysed. */
export function statisticsOf(run: Run, plan: Plan): NodeStatistics | undefined {
  if (!run.analysis) return undefined;
  const statistics = run.analysis.get(plan) ?? {
    loops: 0,
    rows: 0,
    milliseconds: 0,
    firstRowMilliseconds: 0,
    removedRows: 0,
    currentBlocks: 0,
    archiveBlocks: 0,
    skippedBlocks: 0,
    peakBytes: 0,
    spilledBytes: 0,
  };
  run.analysis.set(plan, statistics);
  return statistics;
}

export function bytesSetting(session: Session, name: string): number {
  return bytesIn(session.setting(name));
}

/** No limit can be set lower, so small statements never look at the settings. */
const LEAST_LIMIT = 64 * 1024;

/** Whether the statement has room for this much more than it holds. */
export function hasMemoryFor({ resources, session }: Run, bytes: number): boolean {
  const total = resources.bytes + bytes;
  return total <= LEAST_LIMIT || total <= bytesSetting(session, 'temporal.query_memory');
}

/** Fails with 53200 unless it has. */
export function requireMemory(run: Run, bytes: number): void {
  if (hasMemoryFor(run, bytes)) return;
  const { session } = run;
  throw new SqlError('53200', 'out of memory', {
    detail: `The statement needs more than temporal.query_memory, which is ${session.setting('temporal.query_memory')}.`,
    hint: 'Narrow the query, or raise temporal.query_memory.',
  });
}

/** The memory that one operator holds, counted against its statement's limit. */
export class Memory {
  #bytes = 0;
  readonly statistics: NodeStatistics | undefined;

  constructor(
    readonly run: Run,
    private readonly plan: Plan,
  ) {
    this.statistics = statisticsOf(run, plan);
  }

  get bytes(): number {
    return this.#bytes;
  }

  add(bytes: number): void {
    const { resources } = this.run;
    this.#bytes += bytes;
    resources.bytes += bytes;
    if (this.statistics) this.statistics.peakBytes = Math.max(this.statistics.peakBytes, this.#bytes);
    if (bytes > 0) requireMemory(this.run, 0);
  }

  /** Whether an operator that can spill to disk should. */
  get isPastWorkMem(): boolean {
    return !this.fitsWorkMem(0);
  }

  fitsWorkMem(moreBytes: number): boolean {
    const bytes = this.#bytes + moreBytes;
    return bytes <= LEAST_LIMIT || bytes <= bytesSetting(this.run.session, 'work_mem');
  }

  /** Another count for the same operator, to be released on its own. */
  sibling(): Memory {
    return new Memory(this.run, this.plan);
  }

  release(): void {
    this.add(-this.#bytes);
  }
}

/** Makes an operator whose memory is given back when its stream ends. */
export function holdingMemory(
  plan: Plan,
  body: (run: Run, memory: Memory, wanted?: number) => Stream,
): Operator {
  return function* (run, wanted) {
    const memory = new Memory(run, plan);
    try {
      yield* body(run, memory, wanted);
    } finally {
      memory.release();
    }
  };
}
