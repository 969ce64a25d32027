/** Matches a scan's filter, and an order that is wanted from it, with the table's indexes. */
import { arrayType, baseTypeOf, TEXT } from '../../../common/types/index.ts';
import { arrayOf } from '../../../common/values.ts';
import type { Index, StoredSql } from '../../../storage/schema/objects.ts';
import { conjunctsOf, constant, sameExpr, substitute } from '../../plan/build.ts';
import type { Expr, SortKey } from '../../plan/expr.ts';
import type { IndexAccess, IndexBound, Scan } from '../../plan/plan.ts';
import { referencesOf } from '../../plan/walk.ts';
import { planStoredExpression } from '../../stored.ts';
import type { Context } from '../context.ts';
import {
  asRestriction,
  bare,
  haveComparableKeys,
  isSyntax,
  outputIds,
  rejectsNulls,
  type Ids,
  type Restriction,
} from '../predicates.ts';
import { isDeferrable, isNotNull, scannedColumn } from '../properties.ts';
import { fold } from '../rules/fold-constants.ts';
import { regionAccesses } from './regions.ts';

/** Below this many rows a table may be about to grow, and an equality takes its index whatever the cost. */
const SMALL_TABLE_ROWS = 1000;

interface Candidate {
  readonly access: IndexAccess;
  /** The index's elements in the scan's terms, as far as the scan has their columns. */
  readonly elements: readonly (Expr | undefined)[];
}

/** The cheapest way to read the scan's rows. */
export function chooseAccess(scan: Scan, context: Context): Scan {
  if (scan.filter.length === 0) return scan;
  const accesses = candidatesFor(scan, context)
    .map(({ access }) => access)
    .filter((access) => narrows(access) || access.index.predicate);
  const regions = regionAccesses(scan, context);
  if (accesses.length + regions.length === 0) return scan;
  const point = accesses.find(({ index, equal }) => index.unique && equal.length === index.elements.length);
  if (point) return { ...scan, access: { ...point, during: validWindow(scan, point.index, context) } };
  const { estimator } = context;
  if (estimator.storedRows(scan) < SMALL_TABLE_ROWS) {
    const [longest] = accesses.toSorted((a, b) => b.equal.length - a.equal.length);
    return longest?.equal.length > 0 ? { ...scan, access: longest } : scan;
  }
  const options = [scan, ...regions, ...accesses.map((access): Scan => ({ ...scan, access }))];
  return options.reduce((best, option) =>
    estimator.estimate(option).cost < estimator.estimate(best).cost ? option : best,
  );
}

/** One key's periods are disjoint, so its index can go straight to those in the window that the filter asks for. */
function validWindow(scan: Scan, index: Index, { env }: Context): IndexAccess['during'] {
  const { validTime } = scan.table;
  if (
    index.per !== 'valid time' ||
    !validTime ||
    scan.systemTime ||
    index.repeatsInPast ||
    isDeferrable(index, env.catalog)
  )
    return undefined;
  const ids = outputIds(scan);
  const limit = (side: 'from' | 'to', symbols: readonly string[]): Expr | undefined => {
    const column = scannedColumn(scan, 'column' in validTime ? validTime.column : validTime[side]);
    const isEnd = (expr: Expr): boolean =>
      expr.kind === 'bound' &&
      expr.side === side &&
      column !== undefined &&
      sameExpr(bare(expr.operand), column);
    return scan.filter
      .map((condition) => asRestriction(condition, ids))
      .find((each) => each && symbols.includes(each.symbol) && isEnd(each.subject))?.value;
  };
  const [from, to] = [limit('to', ['>']), limit('from', ['<', '<='])];
  return from && to && { from, to };
}

function narrows({ equal, anyOf, lower, upper }: IndexAccess): boolean {
  return equal.length > 0 || (anyOf ?? lower ?? upper) !== undefined;
}

/** The ways to read the scan's rows in this order. */
export function orderedAccesses(scan: Scan, order: readonly SortKey[], context: Context): Scan[] {
  if (scan.systemTime) return [];
  return candidatesFor(scan, context).flatMap(({ access, elements }) => {
    const pinned = elements.slice(0, access.equal.length);
    const keys = order.filter(
      ({ expr }) => !pinned.some((element) => element && sameExpr(element, bare(expr))),
    );
    const descending = keys[0]?.descending ?? false;
    const fits = keys.every((key, i) => {
      const element = elements[pinned.length + i];
      if (!element || !sameExpr(element, bare(key.expr)) || key.descending !== descending) return false;
      // The tree has NULL last.
      return key.nullsFirst === descending || isNeverNull(element, scan);
    });
    const direction = descending ? 'backward' : 'forward';
    return fits
      ? [{ ...scan, access: { ...access, anyOf: undefined, order: direction, sortKeys: keys } }]
      : [];
  });
}

function isNeverNull(expr: Expr, scan: Scan): boolean {
  if (expr.kind !== 'column') return false;
  const source = scan.columns.find(({ output }) => output.id === expr.id)?.source;
  if (isNotNull(scan, source)) return true;
  return scan.filter.some((condition) => rejectsNulls(condition, new Set([expr.id])));
}

function candidatesFor(scan: Scan, context: Context): Candidate[] {
  const indexes = context.env.catalog.indexesOf(scan.table.oid);
  if (indexes.length === 0) return [];
  const ids = outputIds(scan);
  const restrictions = scan.filter.flatMap((condition) => restrictionsIn(condition, ids));
  return indexes
    .filter(
      (index) =>
        index.tree !== undefined && (!index.predicate || impliesPredicate(scan, index.predicate, context)),
    )
    .map((index) => {
      const elements = index.elements.map((element) =>
        'column' in element
          ? scannedColumn(scan, element.column)
          : inScanTerms(element.expression, scan, context),
      );
      return { access: accessOf(index, elements, restrictions), elements };
    });
}

function accessOf(
  index: Index,
  elements: readonly (Expr | undefined)[],
  restrictions: readonly Restriction[],
): IndexAccess {
  const equal: Expr[] = [];
  for (const element of elements) {
    const own = element ? restrictions.filter(({ subject }) => sameExpr(subject, element)) : [];
    const find = (symbol: Restriction['symbol']): Expr | undefined =>
      own.find((each) => each.symbol === symbol)?.value;
    const bound = (symbol: '<' | '>'): IndexBound | undefined => {
      const [exclusive, inclusive] = [find(symbol), find(`${symbol}=`)];
      return exclusive
        ? { value: exclusive, inclusive: false }
        : inclusive && { value: inclusive, inclusive: true };
    };
    const [value, anyOf] = [find('='), find('in')];
    if (!value)
      return anyOf ? { index, equal, anyOf } : { index, equal, lower: bound('>'), upper: bound('<') };
    equal.push(value);
  }
  return { index, equal };
}

/** Restrictions that follow from a condition. They need not say all that it does, since the filter stays. */
function restrictionsIn(condition: Expr, ids: Ids): Restriction[] {
  const restriction =
    asRestriction(condition, ids) ?? alternativesAsList(condition, ids) ?? leadingBound(condition, ids);
  return restriction ? [restriction] : prefixBounds(condition);
}

/** `a = 1 OR a = 2` */
function alternativesAsList(condition: Expr, ids: Ids): Restriction | undefined {
  const alternatives = condition.kind === 'or' ? condition.args.map((arg) => asRestriction(arg, ids)) : [];
  const [first] = alternatives;
  if (!first || baseTypeOf(first.value.type).kind !== 'base') return undefined;
  const values = alternatives.flatMap((each) =>
    each?.symbol === '=' &&
    each.value.kind === 'constant' &&
    each.value.type.oid === first.value.type.oid &&
    sameExpr(each.subject, first.subject)
      ? [each.value.value]
      : [],
  );
  if (values.length < alternatives.length) return undefined;
  return {
    symbol: 'in',
    subject: first.subject,
    value: constant(arrayOf(values), arrayType(baseTypeOf(first.value.type))),
  };
}

/** `(a, b) > (1, 2)`, which is `a > 1 OR a = 1 AND b > 2`, implies `a >= 1`. */
function leadingBound(condition: Expr, ids: Ids): Restriction | undefined {
  if (condition.kind !== 'or' || condition.args.length !== 2) return undefined;
  const [beyond, level] = condition.args.map((arg) => asRestriction(conjunctsOf(arg)[0], ids));
  if ((beyond?.symbol !== '<' && beyond?.symbol !== '>') || level?.symbol !== '=') return undefined;
  const isSame = sameExpr(beyond.subject, level.subject) && sameExpr(beyond.value, level.value);
  return isSame ? { ...beyond, symbol: `${beyond.symbol}=` } : undefined;
}

/** `a LIKE 'ab%'` lies from 'ab' up to 'ac', since text is ordered by code point. */
function prefixBounds(condition: Expr): Restriction[] {
  if (condition.kind !== 'call' || !isSyntax(condition.signature, '~~')) return [];
  const [subject, pattern] = condition.args.map(bare);
  if (
    pattern.kind !== 'constant' ||
    typeof pattern.value !== 'string' ||
    !haveComparableKeys(subject.type, TEXT)
  )
    return [];
  const prefix = /^[^%_\\\ud7ff-\uffff]+/.exec(pattern.value)?.[0];
  if (!prefix) return [];
  const after = prefix.slice(0, -1) + String.fromCharCode(prefix.charCodeAt(prefix.length - 1) + 1);
  return [
    { symbol: '>=', subject, value: constant(prefix, TEXT) },
    { symbol: '<', subject, value: constant(after, TEXT) },
  ];
}

function impliesPredicate(scan: Scan, predicate: StoredSql, context: Context): boolean {
  const condition = scan.filter.length > 0 ? inScanTerms(predicate, scan, context) : undefined;
  if (!condition) return false;
  return conjunctsOf(condition).every((required) => {
    const tested =
      required.kind === 'not' && required.operand.kind === 'isNull'
        ? bare(required.operand.operand)
        : undefined;
    return scan.filter.some(
      (given) =>
        sameExpr(given, required) || (tested?.kind === 'column' && rejectsNulls(given, new Set([tested.id]))),
    );
  });
}

type StoredExpression = ReturnType<typeof planStoredExpression>;
const boundExpressions = new WeakMap<object, Map<StoredSql, StoredExpression>>();

/** Undefined if it reads a column that the scan does not. */
function inScanTerms(stored: StoredSql, scan: Scan, context: Context): Expr | undefined {
  const { env } = context;
  const known = boundExpressions.get(env.catalog) ?? new Map<StoredSql, StoredExpression>();
  boundExpressions.set(env.catalog, known);
  const { expr, columns } =
    known.get(stored) ?? planStoredExpression(env, stored, { table: scan.table, purpose: 'index' });
  known.set(stored, { expr, columns });
  const replacements = new Map(
    scan.table.columns.flatMap(({ number }, i) => {
      const column = scannedColumn(scan, number);
      return column ? [[columns[i].id, column] as const] : [];
    }),
  );
  if (![...referencesOf(expr).keys()].every((id) => replacements.has(id))) return undefined;
  return bare(fold(substitute(expr, replacements), context));
}
