/**
 * Computes what needs no row. A call that fails is left in place, to fail only if it is reached: the division in
 * `CASE WHEN x = 0 THEN 0 ELSE 1 / 0 END` may never run.
 */
import { SqlError } from '../../../common/errors.ts';
import { BOOL, DATE, TIMESTAMP, TIMESTAMPTZ } from '../../../common/types/index.ts';
import {
  and,
  call,
  conjunctsOf,
  constant,
  FALSE,
  isVolatile,
  or,
  sameExpr,
  substitute,
  TRUE,
} from '../../plan/build.ts';
import type { Call, Case, Connective, Constant, Expr } from '../../plan/expr.ts';
import type { Plan } from '../../plan/plan.ts';
import { mapExprs, mapInputs, mapOperands, referencesOf } from '../../plan/walk.ts';
import type { Context } from '../context.ts';
import { findComparison, isTrivial } from '../predicates.ts';

const isConstant = (expr: Expr): expr is Constant => expr.kind === 'constant';
const isNullConstant = (expr: Expr): boolean => isConstant(expr) && expr.value === null;

export function foldConstants(plan: Plan, context: Context): Plan {
  return mapExprs(
    mapInputs(plan, (input) => foldConstants(input, context)),
    (expr) => fold(expr, context),
  );
}

export function fold(original: Expr, context: Context): Expr {
  const expr = mapOperands(original, (operand) => fold(operand, context));
  switch (expr.kind) {
    case 'call':
      return foldCall(withLikeInstants(expr, context), context);
    case 'relabel':
      return isConstant(expr.operand) ? valueOf(expr, expr.operand.value) : expr;
    case 'and':
    case 'or':
      return foldLogic(expr);
    case 'coalesce':
      return foldCoalesce(expr);
    case 'not':
      if (expr.operand.kind === 'not') return expr.operand.operand;
      if (!isConstant(expr.operand)) return expr;
      return expr.operand.value === null ? expr.operand : valueOf(expr, !expr.operand.value);
    case 'isNull':
      return isConstant(expr.operand) ? valueOf(expr, expr.operand.value === null) : expr;
    case 'case':
      return foldCase(expr);
    case 'let':
      if (!isTrivial(expr.value)) return expr;
      return fold(substitute(expr.body, new Map([[expr.variable.id, expr.value]])), context);
    case 'bound':
      if (!isConstant(expr.operand) || expr.operand.type.oid !== expr.type.oid) return expr;
      return valueOf(expr, expr.operand.value ?? (expr.side === 'from' ? -Infinity : Infinity));
    default:
      return expr;
  }
}

function valueOf({ type, typmod }: Expr, value: Constant['value']): Constant {
  return typmod === undefined ? constant(value, type) : { ...constant(value, type), typmod };
}

function foldCall(expr: Call, { env }: Context): Expr {
  const { signature, args } = expr;
  if (signature.strict && args.some(isNullConstant) && !args.some(isVolatile)) return valueOf(expr, null);
  if (signature.kind !== 'scalar' || signature.volatility !== 'immutable' || !args.every(isConstant))
    return expr;
  try {
    const site = { argumentTypes: args.map((arg) => arg.type), returnType: expr.type, session: env.session };
    return valueOf(expr, signature.instantiate(site)(...args.map((arg) => arg.value)));
  } catch (error) {
    const isInterruption = error instanceof SqlError && error.code.startsWith('57');
    if (isInterruption) throw error;
    return expr;
  }
}

const INSTANT_TYPES = [DATE.oid, TIMESTAMP.oid, TIMESTAMPTZ.oid];
/** Days. A later date is beyond what a timestamp can hold. */
const LAST_CASTABLE_DATE = 100_000_000;

/**
 * A date and a timestamp are compared by converting the date. Spelling that out gives both operands one type, as an
 * index or a join key needs.
 */
function withLikeInstants(expr: Call, context: Context): Call {
  const { signature, args } = expr;
  if (
    !signature.isOperator ||
    args.length !== 2 ||
    args[0].type.oid === args[1].type.oid ||
    expr.type.oid !== BOOL.oid
  )
    return expr;
  const ranks = args.map(({ type }) => INSTANT_TYPES.indexOf(type.oid));
  const [narrow, wide] = ranks[0] < ranks[1] ? args : args.toReversed();
  if (ranks.includes(-1)) return expr;
  const isTooLate =
    isConstant(narrow) && narrow.type.oid === DATE.oid && Number(narrow.value) > LAST_CASTABLE_DATE;
  if (isTooLate || (signature.name !== '=' && referencesOf(narrow).size > 0)) return expr;
  const { library } = context.env;
  const convert = library.cast(narrow.type, wide.type)?.convert;
  const operator = findComparison(library, signature.name, wide.type, wide.type);
  if (!convert || !operator) return expr;
  const widened = foldCall({ ...call(convert, [narrow], wide.type), cast: 'implicit' }, context);
  return call(
    operator,
    args.map((arg) => (arg === narrow ? widened : arg)),
  );
}

function foldLogic(expr: Connective): Expr {
  const decisive = expr.kind === 'or';
  const args = expr.args
    .flatMap((arg) => (arg.kind === expr.kind ? arg.args : [arg]))
    .filter((arg) => !isConstant(arg) || arg.value !== !decisive);
  if (args.some((arg) => isConstant(arg) && arg.value === decisive)) return decisive ? TRUE : FALSE;
  if (args.length > 0 && args.every(isNullConstant)) return args[0];
  return decisive ? factorOut(args) : and(args);
}

/** `(a AND b) OR (a AND c)` is `a AND (b OR c)`, which frees `a` to be a join key or to use an index. */
function factorOut(alternatives: readonly Expr[]): Expr {
  if (!alternatives.some((alternative) => alternative.kind === 'and')) return or(alternatives);
  const lists = alternatives.map(conjunctsOf);
  const isIn = (list: readonly Expr[], expr: Expr): boolean => list.some((other) => sameExpr(expr, other));
  const common: Expr[] = [];
  // Only a leading run is taken, so that nothing is evaluated ahead of a test that guards it.
  for (const expr of lists[0]) {
    if (isVolatile(expr) || !lists.every((list) => isIn(list, expr))) break;
    common.push(expr);
  }
  if (common.length === 0) return or(alternatives);
  const rests = lists.map((list) => list.filter((expr) => !isIn(common, expr)));
  return and(rests.some((rest) => rest.length === 0) ? common : [...common, or(rests.map(and))]);
}

/** Drops a wrapper only if the type stays as it is. */
function inPlaceOf(expr: Expr, part: Expr): Expr | undefined {
  if (isConstant(part)) return valueOf(expr, part.value);
  return part.type.oid === expr.type.oid && part.type.fields === expr.type.fields ? part : undefined;
}

function foldCoalesce(expr: Connective): Expr {
  const candidates = expr.args.filter((arg) => !isNullConstant(arg));
  const last = candidates.findIndex(isConstant);
  const args = last < 0 ? candidates : candidates.slice(0, last + 1);
  if (args.length === 0) return valueOf(expr, null);
  return (args.length === 1 && inPlaceOf(expr, args[0])) || { ...expr, args };
}

function foldCase(expr: Case): Expr {
  const possible = expr.branches.filter(({ when }) => !isConstant(when) || when.value === true);
  const certain = possible.findIndex(({ when }) => isConstant(when));
  const branches = certain < 0 ? possible : possible.slice(0, certain);
  const otherwise = certain < 0 ? expr.otherwise : possible[certain].then;
  return branches.length > 0 ? { ...expr, branches, otherwise } : (inPlaceOf(expr, otherwise) ?? expr);
}
