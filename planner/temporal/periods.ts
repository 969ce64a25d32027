/** Expressions over periods. Every endpoint here is as `Bound` gives it: never NULL, and ±Infinity if unbounded. */
import type { ScalarSignature } from '../../common/signature.ts';
import type { Library } from '../../common/signature.ts';
import type { SqlType } from '../../common/types/type.ts';
import { call, type ColumnFactory, constant } from '../plan/build.ts';
import type { Expr } from '../plan/expr.ts';
import type { Assignment, Period } from '../plan/plan.ts';

/** A period as two expressions of one type. */
export interface Span {
  readonly from: Expr;
  readonly to: Expr;
}

export function bound(side: 'from' | 'to', operand: Expr): Expr {
  const { type } = operand;
  return { kind: 'bound', side, operand, type: type.kind === 'range' && type.element ? type.element : type };
}

export function shownBound(operand: Expr): Expr {
  return { kind: 'shownBound', operand, type: operand.type };
}

/** The period between two values, where NULL is unbounded. */
export function spanBetween(from: Expr, to: Expr): Span {
  return { from: bound('from', from), to: bound('to', to) };
}

export function always(type: SqlType): Span {
  return spanBetween(constant(null, type), constant(null, type));
}

export function intersection(a: Span, b: Span): Span {
  const { type } = a.from;
  return {
    from: { kind: 'greatest', args: [a.from, b.from], type },
    to: { kind: 'least', args: [a.to, b.to], type },
  };
}

/** Compares two instants of one type. */
export function compareInstants(library: Library, left: Expr, symbol: '<' | '<=' | '=', right: Expr): Expr {
  const operator = library
    .operators(symbol)
    .find(
      (signature): signature is ScalarSignature =>
        signature.kind === 'scalar' && signature.parameters.every(({ oid }) => oid === left.type.oid),
    );
  if (!operator) throw new Error(`${left.type.name} has no ${symbol}`);
  return call(operator, [left, right]);
}

export function overlap(library: Library, a: Span, b: Span): Expr[] {
  return [compareInstants(library, a.from, '<', b.to), compareInstants(library, b.from, '<', a.to)];
}

export function holdsAt(library: Library, span: Span, instant: Expr): Expr[] {
  return [
    compareInstants(library, span.from, '<=', instant),
    compareInstants(library, instant, '<', span.to),
  ];
}

export function newPeriod(columns: ColumnFactory, type: SqlType): Period {
  return { from: columns.create('from', type), to: columns.create('to', type) };
}

export function assignPeriod(period: Period, span: Span): Assignment[] {
  return [
    { output: period.from, expr: span.from },
    { output: period.to, expr: span.to },
  ];
}
