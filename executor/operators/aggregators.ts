/** The running state of one aggregate call for every group of a hash aggregation. */
import type { Accumulator } from '../../common/signature.ts';
import { keyFunction } from '../../common/types/keys.ts';
import { addDecimals, DECIMAL_ZERO, decimalOf } from '../../common/types/scalar/decimal.ts';
import type { Decimal, Int, Row, Value } from '../../common/values.ts';
import { type Batch, rowAt, type Vector } from '../../common/vector.ts';
import { positionsOf } from '../vectors/positions.ts';
import type { Memory } from '../run.ts';
import { batchBytes } from '../vectors/collect.ts';
import { gatherInts, numbersOf, valuesOf } from '../vectors/reshape.ts';
import { summarize, unitsOf } from '../vectors/units.ts';
import type { CompiledAggregate } from './aggregate-call.ts';

export interface Aggregator {
  /** `groups` are all below `groupCount`. */
  add(groups: Int32Array, args: Batch, groupCount: number): void;
  /** For `count` groups from `first` on, which may have had no rows. `direct` has a row for each of them. */
  results(first: number, count: number, direct: Batch): Vector;
}

function tabulate(count: number, resultOf: (row: number) => Value): Vector {
  const results = new Array<Value>(count);
  for (let row = 0; row < count; row++) results[row] = resultOf(row);
  return (count > 1 && numbersOf(results)) || results;
}

/** `count` numbers from `first` on. */
function stretchOf(numbers: Float64Array, first: number, count: number, initial = 0): Float64Array {
  return grown(numbers.slice(first, first + count), count, initial).subarray(0, count);
}

export function createAggregator(aggregate: CompiledAggregate, memory: Memory): Aggregator {
  const { shortcut, argumentTypes } = aggregate;
  if (shortcut === 'count') return new Counts();
  if (shortcut === 'total') return new Totals(aggregate);
  const general = new Accumulators(aggregate, memory);
  return shortcut && argumentTypes[0].numbersAreKeys ? new Extremes(aggregate, general) : general;
}

const NO_NUMBERS: Float64Array = new Float64Array(0);

function grown(numbers: Float64Array, length: number, initial = 0): Float64Array {
  if (numbers.length >= length) return numbers;
  const larger = new Float64Array(Math.max(length, numbers.length * 2));
  larger.set(numbers);
  return larger.fill(initial, numbers.length);
}

class Counts implements Aggregator {
  #counts = NO_NUMBERS;

  add(groups: Int32Array, { columns }: Batch, groupCount: number): void {
    const counts = (this.#counts = grown(this.#counts, groupCount));
    const counted = columns.length === 0 ? groups : gatherInts(groups, positionsOf(columns[0], null, false));
    if (groupCount === 1) counts[0] += counted.length;
    else for (let i = 0; i < counted.length; i++) counts[counted[i]]++;
  }

  results(first: number, count: number): Vector {
    return stretchOf(this.#counts, first, count);
  }
}

/** Sums integers, and numerics of one scale, in doubles. Whatever would not be exact there goes to a Decimal. */
class Totals implements Aggregator {
  #sums = NO_NUMBERS;
  #counts = NO_NUMBERS;
  #scale: number | undefined;
  readonly #rests: (Decimal | undefined)[] = [];
  /** How many values went straight to a group's rest. */
  #restCounts = NO_NUMBERS;

  constructor(readonly aggregate: CompiledAggregate) {}

  add(groups: Int32Array, { columns: [column] }: Batch, groupCount: number): void {
    this.#sums = grown(this.#sums, groupCount);
    this.#counts = grown(this.#counts, groupCount);
    const packed = unitsOf(column, this.aggregate.takesNumeric);
    if (packed && packed.scale === (this.#scale ??= packed.scale)) {
      if (groupCount > 1 || !this.#addToOnlyGroup(packed.units)) this.#addUnits(groups, packed.units);
      return;
    }
    this.#restCounts = grown(this.#restCounts, groupCount);
    for (const [i, value] of valuesOf(column).entries()) {
      if (value === null) continue;
      this.#restCounts[groups[i]]++;
      this.#addToRest(groups[i], this.aggregate.takesNumeric ? (value as Decimal) : decimalOf(value as Int));
    }
  }

  /** Adds nothing, and gives false, if the sum might not be exact. */
  #addToOnlyGroup(units: Float64Array): boolean {
    const { sum, count, magnitude } = summarize(units);
    if (magnitude > Number.MAX_SAFE_INTEGER) return false;
    if (Math.abs(this.#sums[0] + sum) > Number.MAX_SAFE_INTEGER) {
      this.#addToRest(0, decimalOf(this.#sums[0], this.#scale));
      this.#sums[0] = 0;
    }
    this.#sums[0] += sum;
    this.#counts[0] += count;
    return true;
  }

  #addUnits(groups: Int32Array, units: Float64Array): void {
    const sums = this.#sums;
    const counts = this.#counts;
    for (let i = 0; i < units.length; i++) {
      const group = groups[i];
      const sum = sums[group] + units[i];
      if (Number.isNaN(sum)) continue;
      counts[group]++;
      if (Math.abs(sum) <= Number.MAX_SAFE_INTEGER) {
        sums[group] = sum;
      } else {
        this.#addToRest(group, decimalOf(sums[group], this.#scale));
        sums[group] = units[i];
      }
    }
  }

  #addToRest(group: number, amount: Decimal): void {
    while (this.#rests.length <= group) this.#rests.push(undefined);
    this.#rests[group] = addDecimals(this.#rests[group] ?? DECIMAL_ZERO, amount);
  }

  results(first: number, count: number): Vector {
    if (!this.aggregate.totalIsInteger || this.#rests.length > 0 || count === 1)
      return tabulate(count, (row) => this.#result(first + row));
    const [sums, counts] = [stretchOf(this.#sums, first, count), stretchOf(this.#counts, first, count)];
    for (let row = 0; row < count; row++) if (counts[row] === 0) sums[row] = NaN;
    return sums;
  }

  #result(group: number): Value {
    const count = group < this.#counts.length ? this.#counts[group] : 0;
    const sum = count > 0 ? decimalOf(this.#sums[group], this.#scale) : DECIMAL_ZERO;
    const rest = this.#rests.at(group);
    if (!rest) return this.aggregate.total(sum, count);
    return this.aggregate.total(addDecimals(sum, rest), count + (this.#restCounts.at(group) ?? 0));
  }
}

/** min and max of numbers. A batch with a bigint or a NaN goes to `general`. */
class Extremes implements Aggregator {
  #best = NO_NUMBERS;

  constructor(
    readonly aggregate: CompiledAggregate,
    readonly general: Accumulators,
  ) {}

  add(groups: Int32Array, args: Batch, groupCount: number): void {
    const numbers = numbersOf(args.columns[0]);
    if (!numbers) return this.general.add(groups, args);
    const best = (this.#best = grown(this.#best, groupCount, NaN));
    const sign = this.aggregate.shortcut === 'max' ? 1 : -1;
    for (let i = 0; i < numbers.length; i++) {
      const known = best[groups[i]];
      if (numbers[i] * sign > known * sign || Number.isNaN(known)) best[groups[i]] = numbers[i];
    }
  }

  results(first: number, count: number): Vector {
    if (this.general.isEmpty) return stretchOf(this.#best, first, count, NaN);
    return tabulate(count, (row) => this.#result(first + row));
  }

  #result(group: number): Value {
    const best = this.#best.at(group) ?? NaN;
    const other = this.general.result(group, []);
    if (Number.isNaN(best) || other === null) return Number.isNaN(best) ? other : best;
    const key = keyFunction(this.aggregate.argumentTypes[0]);
    return key(other) > key(best) === (this.aggregate.shortcut === 'max') ? other : best;
  }
}

const BYTES_PER_ACCUMULATOR = 256;

class Accumulators implements Aggregator {
  readonly #accumulators: (Accumulator | undefined)[] = [];
  /** True of array_agg and its kin, whose state grows with their input. */
  readonly #keepsValues: boolean;

  constructor(
    readonly aggregate: CompiledAggregate,
    readonly memory: Memory,
  ) {
    const { type } = aggregate.call.output;
    this.#keepsValues = !aggregate.shortcut && type.length < 0 && type.category !== 'N';
  }

  get isEmpty(): boolean {
    return this.#accumulators.length === 0;
  }

  add(groups: Int32Array, args: Batch): void {
    const accumulators = this.#accumulators;
    const values: Value[] = [];
    let created = 0;
    for (let row = 0; row < groups.length; row++) {
      if (!this.aggregate.readArguments(args.columns, row, values)) continue;
      const group = groups[row];
      while (accumulators.length <= group) accumulators.push(undefined);
      if (!accumulators[group]) created++;
      (accumulators[group] ??= this.aggregate.createAccumulator()).add(values);
    }
    this.memory.add(created * BYTES_PER_ACCUMULATOR + (this.#keepsValues ? batchBytes(args) : 0));
  }

  results(first: number, count: number, direct: Batch): Vector {
    return tabulate(count, (row) => this.result(first + row, rowAt(direct, row)));
  }

  result(group: number, direct: Row): Value {
    return (this.#accumulators.at(group) ?? this.aggregate.createAccumulator()).result(direct);
  }
}
