/** Comparisons of single values and of row constructors. */
import { SqlError } from '../../../common/errors.ts';
import { BOOL, recordType, TEXT } from '../../../common/types/index.ts';
import { and, call, isNull, not, or } from '../../plan/build.ts';
import type { Expr } from '../../plan/expr.ts';
import type { Node } from '../../syntax/nodes.ts';
import { isDistinctFrom, ROW_OF } from '../../plan/intrinsics.ts';
import { bindExpr, type Scope } from '../scope.ts';
import { applyOperator } from '../typing/calls.ts';
import { isUnknown } from '../typing/casts.ts';
import { withValue } from '../typing/coerce.ts';
import { bindExprList } from './stars.ts';

/** A row constructor's fields, compared one by one, or any other single value. */
export type Operand = Expr | readonly Expr[];

export const isRowOperand = (operand: Operand): operand is readonly Expr[] => Array.isArray(operand);

export function bindOperand(node: Node, scope: Scope): Operand {
  return 'RowExpr' in node ? bindExprList(node.RowExpr.args ?? [], scope) : bindExpr(node, scope);
}

export function compareOperands(symbol: string, left: Operand, right: Operand, scope: Scope): Expr {
  if (!isRowOperand(left) || !isRowOperand(right))
    return applyOperator(symbol, [valueOf(left), valueOf(right)], scope);
  requireSameLength(left, right);
  const compare = (operator: string, a: Expr, b: Expr): Expr =>
    requireBoolean(applyOperator(operator, [a, b], scope));
  if (left.length === 1 || symbol === '=')
    return and(left.map((field, i) => compare(symbol, field, right[i])));
  if (symbol === '<>') return or(left.map((field, i) => compare(symbol, field, right[i])));
  if (!['<', '<=', '>', '>='].includes(symbol)) {
    throw new SqlError('0A000', `could not determine interpretation of row comparison operator ${symbol}`);
  }
  const fromField = (i: number): Expr => {
    if (i === left.length - 1) return compare(symbol, left[i], right[i]);
    return withValue(left[i], scope, (a) =>
      withValue(right[i], scope, (b) =>
        or([compare(symbol[0], a, b), and([compare('=', a, b), fromField(i + 1)])]),
      ),
    );
  };
  return fromField(0);
}

export function distinctOperands(left: Operand, right: Operand, scope: Scope): Expr {
  if (isRowOperand(left) && isRowOperand(right)) {
    requireSameLength(left, right);
    return or(left.map((field, i) => distinctOperands(field, right[i], scope)));
  }
  const values = [valueOf(left), valueOf(right)];
  const nullAt = values.findIndex(
    (value) => value.kind === 'constant' && value.value === null && isUnknown(value.type),
  );
  if (nullAt >= 0) return not(isNull(values[1 - nullAt]));
  const { signature, args } = applyOperator('=', values, scope);
  return call(isDistinctFrom(signature), args, BOOL);
}

function requireSameLength(left: readonly Expr[], right: readonly Expr[]): void {
  if (left.length !== right.length)
    throw new SqlError('42601', 'unequal number of entries in row expressions');
  if (left.length === 0) throw new SqlError('0A000', 'cannot compare rows of zero length');
}

export function requireBoolean(expr: Expr): Expr {
  if (expr.type.oid === BOOL.oid) return expr;
  throw new SqlError(
    '42804',
    `row comparison operator must yield type boolean, not type ${expr.type.displayName}`,
  );
}

function valueOf(operand: Operand): Expr {
  return isRowOperand(operand) ? rowOf(operand) : operand;
}

export function rowOf(fields: readonly Expr[]): Expr {
  const described = fields.map(({ type }, i) => ({ name: `f${i + 1}`, type: isUnknown(type) ? TEXT : type }));
  return call(ROW_OF, fields, recordType(described));
}
