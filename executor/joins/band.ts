/** The inequalities among a join's conditions that an ordering of the hashed rows can serve. */
import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import type { Key } from '../../common/values.ts';
import type { Batch } from '../../common/vector.ts';
import {
  asComparison,
  type Comparison,
  type ComparisonSymbol,
  idsOf,
  mirrored,
  readsAny,
} from '../../planner/optimizer/predicates.ts';
import { conjunctsOf, sameExpr } from '../../planner/plan/build.ts';
import type { Column, Expr } from '../../planner/plan/expr.ts';
import { compileKeys } from '../expressions/keys.ts';
import { varies, waits } from '../expressions/traits.ts';
import type { BatchEvaluator, Compiler, Run } from '../operator.ts';
import { inBatches, valuesOf } from '../vectors/reshape.ts';

/**
 * With h from the hashed row and s from the streamed one:
 * - `range` is `h < s`, `h > s`, or both for one h;
 * - `other` is `h <> s`;
 * - `around` is `h1 < s AND h2 > s`.
 */
export interface Band {
  readonly form: 'range' | 'other' | 'around';
  /** One for each comparison, as are the columns of `hashed` and `streamed`. */
  readonly symbols: readonly ComparisonSymbol[];
  readonly hashed: BatchEvaluator;
  readonly streamed: BatchEvaluator;
  /** Whether the join has no other condition. */
  readonly isWhole: boolean;
}

export function compileBand(
  conditions: readonly Expr[],
  hashed: readonly Column[],
  streamed: readonly Column[],
  compiler: Compiler,
): Band | undefined {
  if (conditions.some(varies)) return undefined;
  const conjuncts = conditions.flatMap(conjunctsOf);
  const chosen = choose(conjuncts.flatMap((condition) => across(condition, hashed, streamed) ?? []));
  if (!chosen) return undefined;
  const [form, ...comparisons] = chosen;
  const operands = (side: 'left' | 'right'): Expr[] => comparisons.map((each) => each[side]);
  return {
    form,
    symbols: comparisons.map(({ symbol }) => symbol),
    hashed: compileKeys(operands('left'), hashed, compiler),
    streamed: compileKeys(operands('right'), streamed, compiler),
    isWhole: comparisons.length === conjuncts.length,
  };
}

/** A comparison with the hashed row's operand on the left. */
function across(
  condition: Expr,
  hashed: readonly Column[],
  streamed: readonly Column[],
): Comparison | undefined {
  const comparison = waits(condition) ? undefined : asComparison(condition);
  if (!comparison || comparison.symbol === '=') return undefined;
  const [own, other] = [idsOf(hashed), idsOf(streamed)];
  return [comparison, mirrored(comparison)].find(
    ({ left, right }) =>
      readsAny(left, own) && !readsAny(left, other) && readsAny(right, other) && !readsAny(right, own),
  );
}

function choose(comparisons: readonly Comparison[]): [Band['form'], ...Comparison[]] | undefined {
  const [below, above] = ['<', '>'].map((sign) =>
    comparisons.filter(({ symbol }) => symbol === sign || symbol === `${sign}=`),
  );
  for (const low of below) {
    for (const high of above) {
      if (sameExpr(low.left, high.left)) return ['range', low, high];
      if (sameExpr(low.right, high.right)) return ['around', low, high];
    }
  }
  const single = below.at(0) ?? above.at(0);
  if (single) return ['range', single];
  return comparisons.length > 0 ? ['other', comparisons[0]] : undefined;
}

/** For each comparison, the Key of each row's operand. */
export type Operands = readonly (readonly (Key | null)[])[];

/** Undefined if one fails. Pair by pair, that row might never have been reached, so it is no error yet. */
export function* operandsOf(run: Run, evaluate: BatchEvaluator, rows: Batch): Task<Operands | undefined> {
  const { pacer } = run.session;
  const operands: (Key | null)[][] = [];
  try {
    for (const batch of inBatches(rows)) {
      for (const [i, column] of (yield* evaluate(run, batch)).columns.entries())
        (operands[i] ??= []).push(...(valuesOf(column) as (Key | null)[]));
      if (pacer.due()) yield* pacer.pause();
    }
  } catch (error) {
    if (error instanceof SqlError && error.code.startsWith('22')) return undefined;
    throw error;
  }
  return operands;
}

/** Ordering the rows costs about as much as testing this many pairs for each row of either input. */
const PAIRS_PER_ROW = 16;

/** Tells when a join has tested so many pairs in vain that ordering its rows by a band would have been cheaper. */
export class WasteMeter {
  #allowance: number;

  constructor(hashedRows: number) {
    this.#allowance = PAIRS_PER_ROW * hashedRows;
  }

  addRows(count: number): void {
    this.#allowance += PAIRS_PER_ROW * count;
  }

  addPairs(wasted: number, useful: number): void {
    this.#allowance += useful - wasted;
  }

  get isExhausted(): boolean {
    return this.#allowance < 0;
  }
}
