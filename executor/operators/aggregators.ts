/** The running state of one aggregate call for every group of a hash aggregation. */
import type { Accumulator } from '../../common/signature.ts';
import { keyFunction } from '../../common/types/keys.ts';
import { type Int, type Row, toInt, type Value } from '../../common/values.ts';
import type { Batch } from '../../common/vector.ts';
import { numberFamily } from '../expressions/traits.ts';
import { positionsOf } from '../vectors/positions.ts';
import type { Memory } from '../run.ts';
import { batchBytes } from '../vectors/collect.ts';
import { gatherInts, numbersOf, valuesOf } from '../vectors/reshape.ts';
import type { CompiledAggregate } from './aggregate-call.ts';

export interface Aggregator {
  /** `groups` are all below `groupCount`. */
  add(groups: Int32Array, args: Batch, groupCount: number): void;
  /** The group may have had no rows. */
  result(group: number, direct: Row): Value;
}

export function createAggregator(aggregate: CompiledAggregate, memory: Memory): Aggregator {
  const { shortcut, argumentTypes } = aggregate;
  if (shortcut === 'count') return new Counts();
  if (shortcut === 'total') return new IntegerTotals(aggregate);
  const general = new Accumulators(aggregate, memory);
  return shortcut && numberFamily(argumentTypes[0]) ? new Extremes(aggregate, general) : general;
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

  result(group: number): Value {
    return this.#counts.at(group) ?? 0;
  }
}

/** Sums in doubles, moving a group's sum to a bigint just before it would stop being exact. */
class IntegerTotals implements Aggregator {
  #sums = NO_NUMBERS;
  #counts = NO_NUMBERS;
  readonly #overflow = new Map<number, bigint>();

  constructor(readonly aggregate: CompiledAggregate) {}

  add(groups: Int32Array, { columns: [column] }: Batch, groupCount: number): void {
    const sums = (this.#sums = grown(this.#sums, groupCount));
    const counts = (this.#counts = grown(this.#counts, groupCount));
    const numbers = numbersOf(column);
    if (!numbers) return this.#addExactly(groups, valuesOf(column) as readonly (Int | null)[]);
    for (let i = 0; i < numbers.length; i++) {
      const group = groups[i];
      const sum = sums[group] + numbers[i];
      if (Number.isNaN(sum)) continue;
      counts[group]++;
      if (Math.abs(sum) <= Number.MAX_SAFE_INTEGER) {
        sums[group] = sum;
      } else {
        this.#carry(group, BigInt(sums[group]));
        sums[group] = numbers[i];
      }
    }
  }

  #addExactly(groups: Int32Array, values: readonly (Int | null)[]): void {
    for (const [i, value] of values.entries()) {
      if (value === null) continue;
      const group = groups[i];
      this.#counts[group]++;
      const sum = typeof value === 'number' ? this.#sums[group] + value : Infinity;
      if (Math.abs(sum) <= Number.MAX_SAFE_INTEGER) this.#sums[group] = sum;
      else this.#carry(group, BigInt(value));
    }
  }

  #carry(group: number, amount: bigint): void {
    this.#overflow.set(group, (this.#overflow.get(group) ?? 0n) + amount);
  }

  result(group: number): Value {
    const [sum, overflow] = [this.#sums[group], this.#overflow.get(group)];
    return this.aggregate.total(
      overflow === undefined ? sum : toInt(overflow + BigInt(sum)),
      this.#counts.at(group) ?? 0,
    );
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

  result(group: number): Value {
    const best = this.#best.at(group) ?? NaN;
    const other = this.general.has(group) ? this.general.result(group, []) : null;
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

  has(group: number): boolean {
    return this.#accumulators.at(group) !== undefined;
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

  result(group: number, direct: Row): Value {
    return (this.#accumulators.at(group) ?? this.aggregate.createAccumulator()).result(direct);
  }
}
