/**
 * Compiles an expression to a function over a whole batch. An operand that a row would never reach, in CASE, AND, OR
 * or COALESCE, is evaluated on the other rows alone. The expression must suit `compileRow`, and must not vary.
 */
import type { ScalarFunction } from '../../common/signature.ts';
import type { Value } from '../../common/values.ts';
import { type Batch, Dictionary, type Vector } from '../../common/vector.ts';
import type { Call, Case, Connective, Expr, Extreme, Let, Quantified } from '../../planner/plan/expr.ts';
import { referencesOf } from '../../planner/plan/walk.ts';
import type { Run } from '../operator.ts';
import {
  appendColumns,
  concat,
  concatInts,
  gather,
  gatherInts,
  keepColumns,
  numbersOf,
  repeat,
  selectRows,
  allRows,
  slice,
  valuesOf,
} from '../vectors/reshape.ts';
import { weighResults } from '../vectors/collect.ts';
import { positionsOf } from '../vectors/positions.ts';
import { invert } from '../sorting/sort.ts';
import * as kernels from './kernels.ts';
import { boundFunction, extremeFunction, isRangeType, quantifiedFunction, shownBound } from './primitives.ts';
import { compileRow, scalarFunction } from './row.ts';
import { type Scope, scopeOf } from './scope.ts';
import { numberFamily } from './traits.ts';

/** The batch is never empty. */
export type VectorFunction = (run: Run, batch: Batch) => Vector;

export function compileVector(expr: Expr, scope: Scope): VectorFunction {
  if (!readsLayout(expr, scope)) return compileUniform(expr, scope);
  switch (expr.kind) {
    case 'column': {
      const position = scope.positions.get(expr.id) as number;
      return (_, batch) => batch.columns[position];
    }
    case 'relabel':
      return compileVector(expr.operand, scope);
    case 'call':
      return compileCall(expr, scope);
    case 'and':
    case 'or':
      return compileLogic(expr, scope);
    case 'coalesce':
      return compileCoalesce(expr, scope);
    case 'case':
      return compileCase(expr, scope);
    case 'let':
      return compileLet(expr, scope);
    case 'greatest':
    case 'least':
      return compileExtreme(expr, scope);
    case 'not':
      return compileEager([expr.operand], scope, (value) => (value === null ? null : !value));
    case 'isNull':
      return compileEager([expr.operand], scope, (value) => value === null, kernels.areNull);
    case 'shownBound':
      return compileEager([expr.operand], scope, shownBound, kernels.infinitiesToNull);
    case 'bound': {
      const bound = boundFunction(expr);
      const kernel: kernels.Kernel = (instants) => kernels.replaceNulls(instants, bound(null) as number);
      return compileEager([expr.operand], scope, bound, isRangeType(expr.operand.type) ? undefined : kernel);
    }
    case 'quantified':
      return compileQuantified(expr, scope);
    default:
      return compileRowByRow(expr, scope);
  }
}

function readsLayout(expr: Expr, scope: Scope): boolean {
  for (const id of referencesOf(expr).keys()) if (scope.positions.has(id)) return true;
  return false;
}

/** For an expression with the same value in every row. Its vector is kept for the next batch. */
function compileUniform(expr: Expr, scope: Scope): VectorFunction {
  const evaluate = compileRow(expr, scope);
  let last: { value: Value; vector: Vector } | undefined;
  return (run, batch) => {
    const value = evaluate(run, batch, 0);
    if (!last || !Object.is(last.value, value) || last.vector.length < batch.length) {
      last = { value, vector: repeat(value, batch.length) };
    }
    return last.vector.length === batch.length ? last.vector : slice(last.vector, 0, batch.length);
  };
}

function compileRowByRow(expr: Expr, scope: Scope): VectorFunction {
  const evaluate = compileRow(expr, scope);
  return (run, batch) => {
    const values = new Array<Value>(batch.length);
    for (let i = 0; i < values.length; i++) values[i] = evaluate(run, batch, i);
    return values;
  };
}

function compileQuantified(expr: Quantified, scope: Scope): VectorFunction {
  const { left, array } = expr;
  const test = quantifiedFunction(expr, scope.compiler.session);
  if (array.kind !== 'constant') return compileEager([left, array], scope, test);
  return compileEager([left], scope, (value) => test(value, array.value), kernels.membershipKernel(expr));
}

function compileCall(call: Call, scope: Scope): VectorFunction {
  const apply = scalarFunction(call, scope);
  return compileEager(call.args, scope, apply, kernels.kernelFor(call), call.signature.strict);
}

/** Evaluates every operand, then tries the kernel, then a dictionary's entries, then each row. */
function compileEager(
  operands: readonly Expr[],
  scope: Scope,
  apply: ScalarFunction,
  kernel?: kernels.Kernel,
  strict = false,
): VectorFunction {
  const evaluators = operands.map((operand) => compileVector(operand, scope));
  const changing = operands.flatMap((operand, i) => (readsLayout(operand, scope) ? [i] : []));
  return (run, batch) => {
    const vectors = evaluators.map((evaluate) => evaluate(run, batch));
    const first = kernel && numbersOf(vectors[0]);
    const second = first && (vectors.length > 1 ? numbersOf(vectors[1]) : first);
    const result = second && kernel(first, second);
    if (result) return result;
    const only = changing.length === 1 ? vectors[changing[0]] : undefined;
    if (!(only instanceof Dictionary) || only.entries.length > batch.length) {
      return applyToRows(apply, strict, vectors, batch.length);
    }
    const everyEntry =
      only.entries.length * ROWS_PER_ENTRY <= batch.length && applyToEntries(apply, strict, vectors, only);
    if (everyEntry) return new Dictionary(only.codes, everyEntry);
    const { codes, rows } = usedEntries(only);
    const samples = vectors.map((vector) => gather(vector, rows));
    return new Dictionary(codes, applyToRows(apply, strict, samples, rows.length));
  };
}

/** With this many, computing even the unused entries is quicker than finding out which they are. */
const ROWS_PER_ENTRY = 64;

/** The other vectors are uniform. Undefined if an entry fails, since no row may have it. */
function applyToEntries(
  apply: ScalarFunction,
  strict: boolean,
  vectors: readonly Vector[],
  dictionary: Dictionary,
): Value[] | undefined {
  const { entries } = dictionary;
  const samples = vectors.map((vector) =>
    vector === dictionary ? entries : slice(vector, 0, entries.length),
  );
  try {
    return applyToRows(apply, strict, samples, entries.length);
  } catch {
    return undefined;
  }
}

/** One row for each entry that is used, and the codes renumbered to match. */
function usedEntries({ codes, entries }: Dictionary): { codes: Int32Array; rows: Int32Array } {
  const renumbered = new Int32Array(entries.length).fill(-1);
  const rows = new Int32Array(entries.length);
  let used = 0;
  for (let i = 0; i < codes.length && used < rows.length; i++) {
    if (renumbered[codes[i]] >= 0) continue;
    renumbered[codes[i]] = used;
    rows[used++] = i;
  }
  return { codes: gatherInts(renumbered, codes), rows: rows.subarray(0, used) };
}

/** Thrown when a step's values are so large that holding a whole batch of them could exhaust memory. */
export class TooWide {}

export const WIDE_BYTES = 16 * 2 ** 20;
const FIRST_STRETCH = 4;

/** Goes in growing stretches, and weighs the results after each. */
function applyToRows(
  apply: ScalarFunction,
  strict: boolean,
  vectors: readonly Vector[],
  length: number,
): Value[] {
  const columns = vectors.map(valuesOf);
  const results = new Array<Value>(length);
  for (let start = 0, bytes = 0; start < length;) {
    const end = Math.min(start + Math.min(start + FIRST_STRETCH, 256), length);
    applyToStretch(apply, strict, columns, results, start, end);
    bytes += weighResults(results, start, end);
    if (bytes > WIDE_BYTES) throw new TooWide();
    start = end;
  }
  return results;
}

function applyToStretch(
  apply: ScalarFunction,
  strict: boolean,
  columns: readonly (readonly Value[])[],
  results: Value[],
  start: number,
  end: number,
): void {
  const [a, b] = columns;
  if (columns.length === 1) {
    for (let i = start; i < end; i++) results[i] = strict && a[i] === null ? null : apply(a[i]);
  } else if (columns.length === 2) {
    for (let i = start; i < end; i++) {
      results[i] = strict && (a[i] === null || b[i] === null) ? null : apply(a[i], b[i]);
    }
  } else {
    for (let i = start; i < end; i++) {
      const values = columns.map((column) => column[i]);
      results[i] = strict && values.includes(null) ? null : apply(...values);
    }
  }
}

function compileExtreme(expr: Extreme, scope: Scope): VectorFunction {
  const args = expr.args.map((arg) => compileVector(arg, scope));
  const better = extremeFunction(expr);
  const kernel = expr.kind === 'greatest' ? kernels.greatest : kernels.least;
  const numeric = numberFamily(expr.type) !== undefined;
  return (run, batch) =>
    args
      .map((arg) => arg(run, batch))
      .reduce((best, next) => {
        const [a, b] = numeric ? [numbersOf(best), numbersOf(next)] : [];
        return a && b ? kernel(a, b) : applyToRows(better, false, [best, next], batch.length);
      });
}

function compileLet(expr: Let, scope: Scope): VectorFunction {
  const value = compileVector(expr.value, scope);
  const body = compileVector(expr.body, scopeOf(scope.compiler, [...scope.layout, expr.variable]));
  const width = scope.layout.length;
  return (run, batch) => {
    const own = { length: batch.length, columns: batch.columns.slice(0, width) };
    return body(run, appendColumns(own, [value(run, batch)]));
  };
}

/** Narrows a batch to some of its rows, ascending, copying only the columns that the expression reads. */
export function narrowerFor(expr: Expr, scope: Scope): (batch: Batch, rows: Int32Array) => Batch {
  const references = referencesOf(expr);
  const read = scope.layout.map((column) => references.has(column.id));
  return (batch, rows) => (rows.length === batch.length ? batch : selectRows(keepColumns(batch, read), rows));
}

function compileOnRows(expr: Expr, scope: Scope): (run: Run, batch: Batch, rows: Int32Array) => Vector {
  const evaluate = compileVector(expr, scope);
  const narrow = narrowerFor(expr, scope);
  return (run, batch, rows) => evaluate(run, narrow(batch, rows));
}

function compileLogic(expr: Connective, scope: Scope): VectorFunction {
  const args = expr.args.map((arg) => compileOnRows(arg, scope));
  const decisive = expr.kind === 'or';
  return (run, batch) => {
    const codes = new Int32Array(batch.length).fill(Number(!decisive));
    let undecided = allRows(batch.length);
    for (const arg of args) {
      const values = arg(run, batch, undecided);
      setCodes(codes, undecided, positionsOf(values, null), kernels.UNKNOWN_CODE);
      setCodes(codes, undecided, positionsOf(values, decisive), Number(decisive));
      undecided = gatherInts(undecided, positionsOf(values, decisive, false));
      if (undecided.length === 0) break;
    }
    return new Dictionary(codes, kernels.TRUTH);
  };
}

function setCodes(codes: Int32Array, rows: Int32Array, positions: Int32Array, code: number): void {
  for (let i = 0; i < positions.length; i++) codes[rows[positions[i]]] = code;
}

/** Values for some of a batch's rows. */
interface Part {
  readonly rows: Int32Array;
  readonly values: Vector;
}

function assemble(parts: readonly Part[]): Vector {
  const filled = parts.filter((part) => part.rows.length > 0);
  if (filled.length === 1) return filled[0].values;
  return gather(
    concat(filled.map((part) => part.values)),
    invert(concatInts(filled.map((part) => part.rows))),
  );
}

function compileCoalesce(expr: Connective, scope: Scope): VectorFunction {
  const args = expr.args.map((arg) => compileOnRows(arg, scope));
  const cannotFail = expr.args.map((arg) => arg.kind === 'constant' || arg.kind === 'column');
  return (run, batch) => {
    const all = allRows(batch.length);
    let result = args[0](run, batch, all);
    for (let next = 1; next < args.length; next++) {
      const numbers = numbersOf(result);
      const fallbacks = numbers && cannotFail[next] ? numbersOf(args[next](run, batch, all)) : undefined;
      if (numbers && fallbacks) {
        result = kernels.firstNotNull(numbers, fallbacks);
        continue;
      }
      const missing = positionsOf(result, null);
      if (missing.length === 0) break;
      const present = positionsOf(result, null, false);
      result = assemble([
        { rows: present, values: gather(result, present) },
        { rows: missing, values: args[next](run, batch, missing) },
      ]);
    }
    return result;
  };
}

function compileCase(expr: Case, scope: Scope): VectorFunction {
  const branches = expr.branches.map(({ when, then }) => [
    compileOnRows(when, scope),
    compileOnRows(then, scope),
  ]);
  const otherwise = compileOnRows(expr.otherwise, scope);
  return (run, batch) => {
    const parts: Part[] = [];
    let remaining = allRows(batch.length);
    for (const [when, then] of branches) {
      const conditions = when(run, batch, remaining);
      const rows = gatherInts(remaining, positionsOf(conditions, true));
      if (rows.length === 0) continue;
      parts.push({ rows, values: then(run, batch, rows) });
      remaining = gatherInts(remaining, positionsOf(conditions, true, false));
      if (remaining.length === 0) return assemble(parts);
    }
    return assemble([...parts, { rows: remaining, values: otherwise(run, batch, remaining) }]);
  };
}
