/** One aggregate call, compiled for hash aggregation, sweeps and windows alike. */
import type { Accumulator } from '../../common/signature.ts';
import type { Pacer, Task } from '../../common/task.ts';
import { decimalOf, divideDecimals } from '../../common/types/scalar/decimal.ts';
import type { SqlType } from '../../common/types/type.ts';
import type { Decimal, Value } from '../../common/values.ts';
import { type Batch, valueAt, type Vector } from '../../common/vector.ts';
import type { AggregateCall, Column, SortKey } from '../../planner/plan/expr.ts';
import { callSite } from '../expressions/scope.ts';
import { builtinName, numberFamily } from '../expressions/traits.ts';
import type { BatchEvaluator, Compiler, Run, Selector } from '../operator.ts';
import { keyColumns } from '../vectors/keys.ts';
import { paced } from '../vectors/pacing.ts';
import { selectRows } from '../vectors/reshape.ts';
import { ASCENDING } from '../sorting/compare.ts';
import type { Units } from '../vectors/units.ts';

/** The built-ins that operators compute themselves, over typed arrays. */
export type Shortcut = 'count' | 'total' | 'min' | 'max';

/** The arguments, then the Keys of the call's order, for the rows of a batch that pass its FILTER. */
export interface AggregateInput {
  /** Absent for all. */
  readonly rows: Int32Array | undefined;
  readonly values: Batch;
}

export class CompiledAggregate {
  readonly createAccumulator: () => Accumulator;
  readonly shortcut: Shortcut | undefined;
  readonly distinct: boolean;
  /** The order in which rows must be added. As in PostgreSQL, DISTINCT sorts by the arguments. */
  readonly order: readonly SortKey[];
  readonly argumentTypes: readonly SqlType[];
  readonly #filter: Selector | undefined;
  readonly #evaluate: BatchEvaluator;

  constructor(
    readonly call: AggregateCall,
    layout: readonly Column[],
    compiler: Compiler,
  ) {
    const { signature, args, direct, output } = call;
    this.createAccumulator = signature.instantiate({
      ...callSite(compiler.session, [...direct, ...args], output.type),
      order: call.order,
    });
    this.shortcut = shortcutFor(call);
    this.distinct = call.distinct && this.shortcut !== 'min' && this.shortcut !== 'max';
    this.order = this.shortcut ? [] : orderFor(call);
    this.argumentTypes = args.map((arg) => arg.type);
    this.#filter = call.filter && compiler.selector([call.filter], layout);
    this.#evaluate = compiler.batch([...args, ...this.order.map((key) => key.expr)], layout);
  }

  get width(): number {
    return this.argumentTypes.length + this.order.length;
  }

  *input(run: Run, batch: Batch): Task<AggregateInput> {
    const rows = this.#filter && (yield* this.#filter(run, batch));
    const values = yield* this.#evaluate(run, rows ? selectRows(batch, rows) : batch);
    if (this.order.length === 0) return { rows, values };
    const { length, columns } = values;
    const arity = this.argumentTypes.length;
    const keys = keyColumns(
      this.order.map((key) => key.expr.type),
      { length, columns: columns.slice(arity) },
    );
    return { rows, values: { length, columns: [...columns.slice(0, arity), ...keys.columns] } };
  }

  /** Reads a row's arguments into `args`, and says whether the accumulator should have them. */
  readArguments(columns: readonly Vector[], row: number, args: Value[]): boolean {
    for (let i = 0; i < this.argumentTypes.length; i++) {
      args[i] = valueAt(columns[i], row);
      if (args[i] === null && this.call.signature.strict) return false;
    }
    return true;
  }

  /** The result of a `total` shortcut, a sum or an average, over `count` values that are not NULL. */
  total(sum: Decimal, count: number): Value {
    if (count === 0) return null;
    if (this.totalIsInteger) return sum.units;
    return this.call.signature.name === 'avg' ? divideDecimals(sum, decimalOf(count)) : sum;
  }

  /** `total` for many sums, which it may overwrite. */
  *totals(pacer: Pacer, { units: sums, scale }: Units, counts: Int32Array | Float64Array): Task<Vector> {
    if (this.totalIsInteger) {
      yield* paced(pacer, sums.length, (start, end) => {
        for (let i = start; i < end; i++) if (counts[i] === 0) sums[i] = NaN;
      });
      return sums;
    }
    const results = new Array<Value>(sums.length);
    const fill = (start: number, end: number): void => {
      for (let i = start; i < end; i++) results[i] = this.total(decimalOf(sums[i], scale), counts[i]);
    };
    yield* paced(pacer, sums.length, fill, 2048);
    return results;
  }

  /** Whether the order in which rows arrive cannot matter. */
  get ignoresOrder(): boolean {
    return (
      this.call.signature.directParameters !== undefined || this.createAccumulator().remove !== undefined
    );
  }

  get takesNumeric(): boolean {
    return this.call.signature.parameters[0].name === 'numeric';
  }

  get totalIsInteger(): boolean {
    return this.call.signature.returns.name !== 'numeric';
  }
}

function shortcutFor({ signature }: AggregateCall): Shortcut | undefined {
  const name = builtinName(signature);
  if (name === 'count' || name === 'min' || name === 'max') return name;
  if (name === 'bool_and' || name === 'every') return 'min';
  if (name === 'bool_or') return 'max';
  if (name !== 'sum' && name !== 'avg') return undefined;
  const [parameter] = signature.parameters;
  return numberFamily(parameter) === 'integer' || parameter.name === 'numeric' ? 'total' : undefined;
}

const INDIFFERENT_TO_ORDER = new Set(['sum', 'avg']);

function orderFor({ order, distinct, args, signature }: AggregateCall): readonly SortKey[] {
  if (!distinct || INDIFFERENT_TO_ORDER.has(builtinName(signature) ?? '')) return order;
  return [...order, ...args.map((expr) => ({ expr, ...ASCENDING }))];
}
