/** Any aggregate over a set of rows that changes, as in a sweep or a moving frame. All the rows are known beforehand. */
import type { Accumulator, MovingAccumulator } from '../../common/signature.ts';
import type { Task } from '../../common/task.ts';
import type { Row, Value } from '../../common/values.ts';
import type { Batch } from '../../common/vector.ts';
import type { CompiledAggregate } from '../operators/aggregate-call.ts';
import type { Memory } from '../run.ts';
import { keysAtEnd } from '../sorting/external-sort.ts';
import { gatherBatchPaced } from '../vectors/paced-gather.ts';
import { invert, sortRows } from '../sorting/sort.ts';
import { distinctRows } from './distinct-rows.ts';
import { FoldTree } from './fold-tree.ts';

/** About what the trees take. */
const BYTES_PER_ROW = 24;

/** `values` is as `aggregate.input` gives it. */
export function* liveRows(aggregate: CompiledAggregate, values: Batch, memory: Memory): Task<LiveRows> {
  const { pacer } = memory.run.session;
  const { order } = aggregate;
  const accumulator = aggregate.createAccumulator();
  const sorts = order.length > 0 && !accumulator.remove;
  const sorted = sorts ? yield* sortRows(pacer, keysAtEnd(values, order.length), order) : undefined;
  const rows = sorted ? yield* gatherBatchPaced(pacer, values, sorted) : values;
  if (!accumulator.remove) memory.add(rows.length * BYTES_PER_ROW);
  let moving: MovingAccumulator;
  if (accumulator.remove) moving = new Undoing(aggregate, rows);
  else if (accumulator.moving) moving = yield* accumulator.moving(rows, pacer);
  else if (accumulator.combine) moving = new FoldTree(rows.columns[0], accumulator.combine);
  else moving = new Redoing(aggregate, rows);
  const method = aggregate.distinct
    ? yield* distinctRows(moving, aggregate.argumentTypes, rows, memory)
    : moving;
  const skips = (row: number, args: Value[]): boolean =>
    !aggregate.readArguments(values.columns, row, args) || accumulator.ignores?.(args) === true;
  return new LiveRows(method, skips, sorted && invert(sorted), moving instanceof Redoing);
}

/** A row may come and go many times. A change takes logarithmic time, unless the result grows with the rows. */
export class LiveRows {
  /** Since the last result. */
  hasChanged = true;
  /** Counts work, for pacing. */
  steps = 0;
  #count = 0;
  readonly #args: Value[] = [];

  constructor(
    private readonly method: MovingAccumulator,
    private readonly skips: (row: number, args: Value[]) => boolean,
    private readonly positions: Int32Array | undefined,
    private readonly rereadsRows: boolean,
  ) {}

  add(row: number): void {
    this.steps++;
    if (this.skips(row, this.#args)) return;
    this.#count++;
    if (this.method.add(this.positions ? this.positions[row] : row) !== false) this.hasChanged = true;
  }

  remove(row: number): void {
    this.steps++;
    if (this.skips(row, this.#args)) return;
    this.#count--;
    if (this.method.remove(this.positions ? this.positions[row] : row) !== false) this.hasChanged = true;
  }

  result(direct: Row): Value {
    const result = this.method.result(direct);
    this.hasChanged = false;
    this.steps += this.rereadsRows ? this.#count : Array.isArray(result) ? result.length : 1;
    return result;
  }
}

/** For an accumulator that can remove a row. */
class Undoing implements MovingAccumulator {
  #accumulator: Accumulator;
  #count = 0;
  readonly #args: Value[] = [];

  constructor(
    readonly aggregate: CompiledAggregate,
    readonly rows: Batch,
  ) {
    this.#accumulator = aggregate.createAccumulator();
  }

  add(row: number): void {
    this.#count++;
    this.aggregate.readArguments(this.rows.columns, row, this.#args);
    this.#accumulator.add(this.#args);
  }

  remove(row: number): void {
    this.aggregate.readArguments(this.rows.columns, row, this.#args);
    if (--this.#count === 0) this.#accumulator = this.aggregate.createAccumulator();
    else this.#accumulator.remove?.(this.#args);
  }

  result(direct: Row): Value {
    return this.#accumulator.result(direct);
  }
}

/** For array_agg and its kin: adds all the live rows again, unless rows have only been appended since the last result. */
class Redoing implements MovingAccumulator {
  #accumulator: Accumulator;
  /** Every live row, and those that have gone since the last result. */
  #listed: number[] = [];
  /** How many of those the accumulator has. */
  #added = 0;
  #isStale = false;
  readonly #states: Uint8Array;

  constructor(
    readonly aggregate: CompiledAggregate,
    readonly rows: Batch,
  ) {
    this.#accumulator = aggregate.createAccumulator();
    this.#states = new Uint8Array(rows.length);
  }

  add(row: number): void {
    if (row < (this.#listed.at(-1) ?? 0)) this.#isStale = true;
    if (this.#states[row] === ABSENT) this.#listed.push(row);
    this.#states[row] = LIVE;
  }

  remove(row: number): void {
    this.#states[row] = GONE;
    this.#isStale = true;
  }

  result(direct: Row): Value {
    if (this.#isStale) this.#restart();
    const args: Value[] = [];
    for (; this.#added < this.#listed.length; this.#added++) {
      this.aggregate.readArguments(this.rows.columns, this.#listed[this.#added], args);
      this.#accumulator.add(args);
    }
    return this.#accumulator.result(direct);
  }

  #restart(): void {
    const states = this.#states;
    for (const row of this.#listed) if (states[row] === GONE) states[row] = ABSENT;
    this.#listed = this.#listed.filter((row) => states[row] === LIVE).sort((a, b) => a - b);
    this.#accumulator = this.aggregate.createAccumulator();
    this.#added = 0;
    this.#isStale = false;
  }
}

const [ABSENT, LIVE, GONE] = [0, 1, 2];
