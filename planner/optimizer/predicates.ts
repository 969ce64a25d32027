/** What the optimizer needs to know about conditions. */
import type { Library, ScalarSignature, Signature } from '../../common/signature.ts';
import { baseTypeOf, BOOL, TEXT } from '../../common/types/index.ts';
import type { SqlType } from '../../common/types/type.ts';
import { call, isVolatile } from '../plan/build.ts';
import type { Column, ColumnId, Expr } from '../plan/expr.ts';
import type { JoinKey, Plan } from '../plan/plan.ts';
import { outputsOf, someExpr, visitReferences } from '../plan/walk.ts';

export type Ids = ReadonlySet<ColumnId>;

export function idsOf(columns: readonly Column[]): Set<ColumnId> {
  const ids = new Set<ColumnId>();
  for (const { id } of columns) ids.add(id);
  return ids;
}

export const outputIds = (plan: Plan): Set<ColumnId> => idsOf(outputsOf(plan));

export function readsAny(expr: Expr, ids: Ids): boolean {
  if (expr.kind === 'column') return ids.has(expr.id);
  let reads = false;
  visitReferences(expr, ({ id }) => (reads ||= ids.has(id)));
  return reads;
}

export function hasSubquery(expr: Expr): boolean {
  return someExpr(expr, (part) => part.kind === 'subquery');
}

/** The same for every row of a plan with these columns, so it can be evaluated once beforehand. */
export function isFixed(expr: Expr, ids: Ids): boolean {
  return !readsAny(expr, ids) && !isVolatile(expr);
}

export function isTrivial(expr: Expr): boolean {
  if (expr.kind === 'relabel') return isTrivial(expr.operand);
  return expr.kind === 'column' || expr.kind === 'constant' || expr.kind === 'parameter';
}

/** Those that pass the test, then the others. */
export function partition<T>(items: readonly T[], test: (item: T) => boolean): [T[], T[]] {
  const parts: [T[], T[]] = [[], []];
  for (const item of items) parts[test(item) ? 0 : 1].push(item);
  return parts;
}

const KEY_FAMILIES = new Map([
  ['int2', 'integer'],
  ['int4', 'integer'],
  ['int8', 'integer'],
  ['oid', 'integer'],
  ['float4', 'float'],
  ['float8', 'float'],
  ['text', 'text'],
  ['varchar', 'text'],
  ['name', 'text'],
]);

/** Two types have comparable Keys if they are of one family. */
function keyFamily(type: SqlType): string | number | undefined {
  const base = baseTypeOf(type);
  if (!base.key || base.kind === 'pseudo' || base.element?.kind === 'pseudo') return undefined;
  return (base.kind === 'base' && KEY_FAMILIES.get(base.name)) || base.oid;
}

export function haveComparableKeys(a: SqlType, b: SqlType): boolean {
  const family = keyFamily(a);
  return family !== undefined && family === keyFamily(b);
}

/** Looks through the casts that change neither a value nor its Key. */
export function bare(expr: Expr): Expr {
  return expr.kind === 'relabel' && haveComparableKeys(expr.type, expr.operand.type)
    ? bare(expr.operand)
    : expr;
}

export type ComparisonSymbol = '=' | '<>' | '<' | '<=' | '>' | '>=';

const MIRRORED: Record<ComparisonSymbol, ComparisonSymbol> = {
  '=': '=',
  '<>': '<>',
  '<': '>',
  '<=': '>=',
  '>': '<',
  '>=': '<=',
};

/** A comparison that agrees with its operands' Keys. */
export interface Comparison {
  readonly symbol: ComparisonSymbol;
  readonly left: Expr;
  readonly right: Expr;
}

function comparisonSymbol({ isOperator, oid, name }: Signature): ComparisonSymbol | undefined {
  return isOperator && oid === undefined && Object.hasOwn(MIRRORED, name)
    ? (name as ComparisonSymbol)
    : undefined;
}

export function asComparison(expr: Expr): Comparison | undefined {
  if (expr.kind !== 'call' || expr.args.length !== 2) return undefined;
  const symbol = comparisonSymbol(expr.signature);
  const [left, right] = expr.args;
  if (!symbol || !haveComparableKeys(left.type, right.type)) return undefined;
  return { symbol, left: bare(left), right: bare(right) };
}

export function mirrored({ symbol, left, right }: Comparison): Comparison {
  return { symbol: MIRRORED[symbol], left: right, right: left };
}

/** Compares something that varies from row to row with a value that does not. For `in`, that is an array. */
export interface Restriction {
  readonly symbol: ComparisonSymbol | 'in';
  readonly subject: Expr;
  readonly value: Expr;
}

export function asRestriction(expr: Expr, ids: Ids): Restriction | undefined {
  if (expr.kind === 'quantified') {
    const { element } = baseTypeOf(expr.array.type);
    const isList = expr.quantifier === 'any' && comparisonSymbol(expr.operator) === '=';
    if (!isList || !element || !haveComparableKeys(expr.left.type, element)) return undefined;
    return restriction('in', bare(expr.left), expr.array, ids);
  }
  const comparison = asComparison(expr);
  if (!comparison) return undefined;
  const { symbol, left, right } = readsAny(comparison.left, ids) ? comparison : mirrored(comparison);
  return restriction(symbol, left, right, ids);
}

function restriction(
  symbol: Restriction['symbol'],
  subject: Expr,
  value: Expr,
  ids: Ids,
): Restriction | undefined {
  return readsAny(subject, ids) && isFixed(value, ids) ? { symbol, subject, value } : undefined;
}

/** An equality with one operand from each side. Columns of neither are outer references. */
export function asJoinKey(expr: Expr, leftIds: Ids, rightIds: Ids): JoinKey | undefined {
  const equality = asEquality(expr);
  if (!equality || isVolatile(expr)) return undefined;
  const { left, right, nullsMatch } = equality;
  const separates = (a: Expr, b: Expr): boolean =>
    readsAny(a, leftIds) && !readsAny(a, rightIds) && readsAny(b, rightIds) && !readsAny(b, leftIds);
  if (separates(left, right)) return equality;
  return separates(right, left) ? { left: right, right: left, nullsMatch } : undefined;
}

export function asEquality(expr: Expr): JoinKey | undefined {
  const comparison = asComparison(expr);
  if (comparison?.symbol === '=')
    return { left: comparison.left, right: comparison.right, nullsMatch: false };
  const operand = expr.kind === 'not' ? expr.operand : undefined;
  if (operand?.kind !== 'call' || !isSyntax(operand.signature, 'IS DISTINCT FROM')) return undefined;
  const [left, right] = operand.args;
  return haveComparableKeys(left.type, right.type)
    ? { left: bare(left), right: bare(right), nullsMatch: true }
    : undefined;
}

/** Whether it is the built-in of that name, and not a user's routine. */
export function isSyntax(signature: Signature, name: string): boolean {
  return signature.name === name && signature.oid === undefined;
}

const knownOperators = new WeakMap<Library, Map<string, ScalarSignature | undefined>>();

export function findComparison(
  library: Library,
  symbol: string,
  left: SqlType,
  right: SqlType,
): ScalarSignature | undefined {
  const known = knownOperators.get(library) ?? new Map<string, ScalarSignature | undefined>();
  knownOperators.set(library, known);
  const types = [left, right].map(baseTypeOf).map((type) => (type.name === 'varchar' ? TEXT : type));
  if (types.some((type) => type.kind !== 'base') || !haveComparableKeys(left, right)) return undefined;
  const key = `${types[0].oid}${symbol}${types[1].oid}`;
  if (!known.has(key)) {
    const fits = (signature: Signature): signature is ScalarSignature =>
      signature.kind === 'scalar' && types.every((type, i) => signature.parameters[i]?.oid === type.oid);
    known.set(key, library.operators(symbol).find(fits));
  }
  return known.get(key);
}

/** Undefined if no operator takes exactly these types. */
export function compare(
  library: Library,
  left: Expr,
  symbol: ComparisonSymbol,
  right: Expr,
): Expr | undefined {
  const operator = findComparison(library, symbol, left.type, right.type);
  return (
    operator &&
    call(operator, [relabel(left, operator.parameters[0]), relabel(right, operator.parameters[1])], BOOL)
  );
}

/** `subject = ANY (array)`, if an operator takes exactly these types. */
export function memberOf(library: Library, subject: Expr, array: Expr): Expr | undefined {
  const operator = findComparison(library, '=', subject.type, baseTypeOf(array.type).element!);
  if (!operator) return undefined;
  return {
    kind: 'quantified',
    quantifier: 'any',
    operator,
    left: relabel(subject, operator.parameters[0]),
    array,
    type: BOOL,
  };
}

function relabel(operand: Expr, type: SqlType): Expr {
  return operand.type.oid === type.oid ? operand : { kind: 'relabel', operand, type, cast: 'implicit' };
}

/** Whether a condition cannot be true while all of these columns are NULL. */
export function rejectsNulls(expr: Expr, ids: Ids): boolean {
  if (expr.kind === 'and') return expr.args.some((arg) => rejectsNulls(arg, ids));
  if (expr.kind === 'or') return expr.args.every((arg) => rejectsNulls(arg, ids));
  if (expr.kind === 'not' && expr.operand.kind === 'isNull') return yieldsNull(expr.operand.operand, ids);
  if (expr.kind === 'quantified')
    return expr.quantifier === 'any' && expr.operator.strict && yieldsNull(expr.left, ids);
  return yieldsNull(expr, ids);
}

function yieldsNull(expr: Expr, ids: Ids): boolean {
  if (expr.kind === 'column') return ids.has(expr.id);
  if (expr.kind === 'relabel' || expr.kind === 'not') return yieldsNull(expr.operand, ids);
  return expr.kind === 'call' && expr.signature.strict && expr.args.some((arg) => yieldsNull(arg, ids));
}
