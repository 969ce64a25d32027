/** Finds the conjuncts of a scan's filter that let storage skip whole blocks. */
import { SqlError } from '../../common/errors.ts';
import type { SqlArray, Value } from '../../common/values.ts';
import type { Expr } from '../../planner/plan/expr.ts';
import type { Scan } from '../../planner/plan/plan.ts';
import { referencesOf } from '../../planner/plan/walk.ts';
import type { BlockFilter } from '../../storage/store.ts';
import { builtinName, numberFamily, varies } from '../expressions/traits.ts';
import type { Compiler, Run } from '../operator.ts';
import { ONE_EMPTY_ROW } from '../vectors/reshape.ts';
import type { TableReader } from './table-reader.ts';

/** `subject symbol value`, where the symbol `in` takes an array. */
interface Comparison {
  readonly subject: Expr;
  readonly symbol: string;
  readonly value: Expr;
}

const MIRRORED: Readonly<Record<string, string>> = { '<': '>', '<=': '>=', '=': '=', '>=': '<=', '>': '<' };

export function compileBlockFilters(
  scan: Scan,
  reader: TableReader,
  compiler: Compiler,
): (run: Run) => BlockFilter[] {
  const positions = new Map(scan.columns.map(({ output }, position) => [output.id, position]));
  const filters = scan.filter.flatMap(comparisonsIn).flatMap(({ subject, symbol, value }) => {
    const stored = storedColumn(subject);
    const position = stored && positions.get(stored.id);
    if (!stored || position === undefined || reader.isRetyped(position)) return [];
    if (varies(value) || [...referencesOf(value).keys()].some((id) => positions.has(id))) return [];
    const evaluator = compiler.row(value, []);
    if (evaluator.waits) return [];
    const keepsNulls = stored.throughBound || reader.isHiddenBound(position);
    return [{ slot: reader.slots[position], keepsNulls, symbol, evaluator }];
  });
  return (run) =>
    filters.flatMap(({ slot, keepsNulls, symbol, evaluator }) => {
      try {
        const range = rangeOf(symbol, evaluator.evaluate(run, ONE_EMPTY_ROW, 0));
        return range ? [{ slot, keepsNulls, ...range }] : [];
      } catch (error) {
        // The filter itself raises the error, if any row gets that far.
        if (error instanceof SqlError) return [];
        throw error;
      }
    });
}

function comparisonsIn(expr: Expr): Comparison[] {
  if (expr.kind === 'and') return expr.args.flatMap(comparisonsIn);
  if (expr.kind !== 'call' && expr.kind !== 'quantified') return [];
  const signature = expr.kind === 'call' ? expr.signature : expr.operator;
  const symbol = builtinName(signature) ?? '';
  const [left, right] = signature.parameters.map(numberFamily);
  if (
    !signature.isOperator ||
    !(symbol in MIRRORED) ||
    left === undefined ||
    left === 'float' ||
    left !== right
  )
    return [];
  if (expr.kind === 'quantified') {
    return symbol === '=' && expr.quantifier === 'any'
      ? [{ subject: expr.left, symbol: 'in', value: expr.array }]
      : [];
  }
  return [
    { subject: expr.args[0], symbol, value: expr.args[1] },
    { subject: expr.args[1], symbol: MIRRORED[symbol], value: expr.args[0] },
  ];
}

function storedColumn(expr: Expr, throughBound = false): { id: number; throughBound: boolean } | undefined {
  if (expr.kind === 'relabel') return storedColumn(expr.operand, throughBound);
  if (expr.kind === 'bound') return storedColumn(expr.operand, true);
  return expr.kind === 'column' && numberFamily(expr.type) ? { id: expr.id, throughBound } : undefined;
}

function rangeOf(symbol: string, value: Value): { min: number; max: number } | undefined {
  if (value === null) return undefined;
  const values =
    symbol === 'in' ? (value as SqlArray).elements.filter((element) => element !== null) : [value];
  if (!values.every((each) => typeof each === 'number')) return undefined;
  return {
    min: symbol.startsWith('<') ? -Infinity : values.reduce((a, b) => Math.min(a, b), Infinity),
    max: symbol.startsWith('>') ? Infinity : values.reduce((a, b) => Math.max(a, b), -Infinity),
  };
}
