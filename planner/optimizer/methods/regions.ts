/** Matches a scan's filter with the table's grtrees. */
import { baseTypeOf } from '../../../common/types/index.ts';
import type { Index, TableColumn } from '../../../storage/schema/objects.ts';
import { regionColumns, regionOperators } from '../../../storage/schema/regions.ts';
import { sameExpr } from '../../plan/build.ts';
import type { Expr } from '../../plan/expr.ts';
import type { RegionAccess, RegionLimit, Scan } from '../../plan/plan.ts';
import { operandsOf, someExpr } from '../../plan/walk.ts';
import type { Context } from '../context.ts';
import { asComparison, asRestriction, bare, isFixed, isSyntax, outputIds } from '../predicates.ts';
import { scannedColumn } from '../properties.ts';

const COMMUTED: Readonly<Record<string, string>> = { '@>': '<@', '<@': '@>' };

export function regionAccesses(scan: Scan, { env }: Context): Scan[] {
  return env.catalog
    .indexesOf(scan.table.oid)
    .filter((index) => index.regionTree !== undefined)
    .map((index) => accessOf(scan, index))
    .filter(({ limits }) => limits.length > 0)
    .map((region) => ({ ...scan, region }));
}

function accessOf(scan: Scan, index: Index): RegionAccess {
  const { period, offset, place } = regionColumns(scan.table, index);
  const { validTime } = scan.table;
  const moves = offset !== undefined && validTime?.kind === 'hidden' && validTime.moves === true;
  // An entry ends where its moving end stopped, or is read at some instant, which is not what its columns say.
  const endsAsStored =
    !moves || (!scan.systemTime && scan.filter.every((each) => byMovingEnd(each, period, scan).length === 0));
  const limitsOf = (condition: Expr): RegionLimit[] => [
    ...(place ? byStrategy(condition, index, place, 'meets place', scan) : []),
    ...(period.length === 1 ? byStrategy(condition, index, period[0], 'meets range', scan) : []),
    ...byComparison(condition, period, scan).filter(({ kind }) => endsAsStored || kind === 'starts by'),
    ...(moves ? byMovingEnd(condition, period, scan) : []),
  ];
  const matches = scan.filter
    .map((condition) => ({ condition, limits: limitsOf(condition) }))
    .filter(({ limits }) => limits.length > 0);
  return {
    index,
    limits: matches.flatMap(({ limits }) => limits),
    conditions: matches.map(({ condition }) => condition),
  };
}

function isColumn(expr: Expr, column: TableColumn | undefined, scan: Scan): boolean {
  const scanned = column && scannedColumn(scan, column.number);
  return scanned !== undefined && sameExpr(bare(expr), scanned);
}

function byStrategy(
  condition: Expr,
  index: Index,
  column: TableColumn,
  kind: RegionLimit['kind'],
  scan: Scan,
): RegionLimit[] {
  if (condition.kind !== 'call' || !condition.signature.isOperator || condition.args.length !== 2) return [];
  const position = condition.args.findIndex((arg) => isColumn(arg, column, scan));
  const value = condition.args[1 - position];
  if (position < 0 || !isFixed(value, outputIds(scan))) return [];
  const { name } = condition.signature;
  if (!regionOperators(index, column).includes(position === 0 ? name : (COMMUTED[name] ?? name))) return [];
  const shape = baseTypeOf(value.type).kind;
  if (kind === 'meets place' || shape === 'range') return [{ kind, value }];
  return shape === 'base'
    ? [
        { kind: 'starts by', value },
        { kind: 'lasts until', value },
      ]
    : [];
}

/** Either end being at most x means that the period starts by x, and either being at least x that it lasts until x. */
function byComparison(condition: Expr, period: readonly TableColumn[], scan: Scan): RegionLimit[] {
  const restriction = asRestriction(condition, outputIds(scan));
  if (!restriction) return [];
  const { subject, symbol, value } = restriction;
  const isEnd =
    subject.kind === 'bound'
      ? period.some((column) => isColumn(subject.operand, column, scan))
      : period.length === 2 && period.some((column) => isColumn(subject, column, scan));
  if (!isEnd) return [];
  // A range's bound is moved by a tick where that makes it half-open, so only the outer comparisons are safe.
  const side = period.length === 1 && subject.kind === 'bound' ? subject.side : undefined;
  const startsBy = side === 'to' ? [] : ['<', '<=', '='];
  const lastsUntil = side === 'from' ? [] : side === 'to' ? ['>'] : ['>', '>=', '='];
  return [
    ...(startsBy.includes(symbol) ? [{ kind: 'starts by', value } as const] : []),
    ...(lastsUntil.includes(symbol) ? [{ kind: 'lasts until', value } as const] : []),
  ];
}

/** `x < greatest(from, least(to, REACH_AT(instant, offset)))`, where another condition says that the period has begun. */
function byMovingEnd(condition: Expr, [from]: readonly TableColumn[], scan: Scan): RegionLimit[] {
  const ids = outputIds(scan);
  const restriction = asRestriction(condition, ids);
  if (restriction?.symbol !== '>' || restriction.subject.kind !== 'greatest') return [];
  const { subject, value } = restriction;
  const [start, end] = subject.args;
  const reach = end?.kind === 'least' ? end.args[1] : undefined;
  if (reach?.kind !== 'call' || !isSyntax(reach.signature, 'REACH_AT')) return [];
  const hasBegun = scan.filter
    .map(asComparison)
    .some((each) => each?.symbol === '<' && sameExpr(each.left, start) && sameExpr(each.right, subject));
  if (!hasBegun || !someExpr(start, (part) => isColumn(part, from, scan))) return [];
  const [instant] = reach.args;
  const latest = [instant, ...(instant.kind === 'least' ? operandsOf(instant) : [])].find((part) =>
    isFixed(part, ids),
  );
  return [{ kind: 'lasts until', value }, ...(latest ? [{ kind: 'seen at', value: latest } as const] : [])];
}
