/** Operator syntax: plain operators, IN, ANY, BETWEEN, IS DISTINCT FROM and NULLIF. */
import { SqlError } from '../../../common/errors.ts';
import { BOOL, TEXT } from '../../../common/types/index.ts';
import { nameParts, requireSchemaOf } from '../../names/relations.ts';
import { arrayTypeFor } from '../../names/types.ts';
import { and, call, not, or } from '../../plan/build.ts';
import type { Expr } from '../../plan/expr.ts';
import { referencesOf } from '../../plan/walk.ts';
import type { A_Expr, Node } from '../../syntax/nodes.ts';
import { ARRAY_OF, nullIf } from '../../plan/intrinsics.ts';
import { bindExpr, nodeOf, required, type Scope } from '../scope.ts';
import { applyOperator } from '../typing/calls.ts';
import { castsImplicitly, elementOf, isRowType, isUnknown, selectCommonType } from '../typing/casts.ts';
import { coerce, withValue } from '../typing/coerce.ts';
import { bindOperand, compareOperands, distinctOperands, isRowOperand, type Operand } from './comparisons.ts';
import { bindRowSubquery } from './subqueries.ts';

export function bindOperatorSyntax(node: A_Expr, scope: Scope): Expr {
  const name = nameParts(node.name);
  const symbol = required(name.at(-1));
  requireSchemaOf(scope.binding.env, name);
  const right = required(node.rexpr);
  if (!node.lexpr) return applyOperator(symbol, [bindExpr(right, scope)], scope);
  const left = node.lexpr;
  switch (node.kind) {
    case 'AEXPR_OP_ANY':
    case 'AEXPR_OP_ALL': {
      const quantifier = node.kind === 'AEXPR_OP_ANY' ? 'any' : 'all';
      return quantify(symbol, quantifier, bindExpr(left, scope), bindExpr(right, scope), scope);
    }
    case 'AEXPR_DISTINCT':
      return distinctOperands(bindOperand(left, scope), bindOperand(right, scope), scope);
    case 'AEXPR_NOT_DISTINCT':
      return not(distinctOperands(bindOperand(left, scope), bindOperand(right, scope), scope));
    case 'AEXPR_NULLIF': {
      const { signature, args } = applyOperator('=', [bindExpr(left, scope), bindExpr(right, scope)], scope);
      return { ...call(nullIf(signature), args, args[0].type), typmod: args[0].typmod };
    }
    case 'AEXPR_IN':
      return bindIn(symbol, left, nodeOf('List', right).items ?? [], scope);
    case 'AEXPR_BETWEEN':
    case 'AEXPR_NOT_BETWEEN':
    case 'AEXPR_BETWEEN_SYM':
    case 'AEXPR_NOT_BETWEEN_SYM':
      return bindBetween(node.kind, left, nodeOf('List', right).items ?? [], scope);
    default:
      return bindBinary(symbol, left, right, scope);
  }
}

function bindBinary(symbol: string, leftNode: Node, rightNode: Node, scope: Scope): Expr {
  const left = bindOperand(leftNode, scope);
  if (isRowOperand(left) && 'SubLink' in rightNode && rightNode.SubLink.subLinkType === 'EXPR_SUBLINK') {
    return bindRowSubquery(rightNode.SubLink, scope, (fields) =>
      compareOperands(symbol, left, fields, scope),
    );
  }
  return compareOperands(symbol, left, bindOperand(rightNode, scope), scope);
}

function quantify(symbol: string, quantifier: 'any' | 'all', left: Expr, array: Expr, scope: Scope): Expr {
  const elementType = isUnknown(array.type) ? array.type : elementOf(array.type);
  if (!elementType) throw new SqlError('42809', 'op ANY/ALL (array) requires array on right side');
  const element = scope.binding.columns.create('element', elementType);
  const { signature, args, type } = applyOperator(symbol, [left, element], scope);
  if (type.oid !== BOOL.oid)
    throw new SqlError('42809', 'op ANY/ALL (array) requires operator to yield boolean');
  const target = { type: arrayTypeFor(scope.binding.env.catalog, args[1].type) };
  const coerced = coerce(array, target, 'implicit', scope);
  return { kind: 'quantified', quantifier, operator: signature, left: args[0], array: coerced, type };
}

/** As in PostgreSQL, the items that read no column go into one array, and the others are compared one by one. */
function bindIn(symbol: string, leftNode: Node, nodes: readonly Node[], scope: Scope): Expr {
  const left = bindOperand(leftNode, scope);
  const items = nodes.map((node) => bindOperand(node, scope));
  const fixed = items.filter((item): item is Expr => !isRowOperand(item) && referencesOf(item).size === 0);
  const array = !isRowOperand(left) && fixed.length > 1 ? arrayOfItems(left, fixed, scope) : undefined;
  const inArray = new Set<Operand>(array ? fixed : []);
  const others = items.filter((item) => !inArray.has(item));
  const test = (value: Operand): Expr => {
    const tests = others.map((item) => compareOperands(symbol, value, item, scope));
    if (array && !isRowOperand(value))
      tests.unshift(quantify(symbol, symbol === '=' ? 'any' : 'all', value, array, scope));
    return symbol === '=' ? or(tests) : and(tests);
  };
  return isRowOperand(left) || others.length + (array ? 1 : 0) === 1
    ? test(left)
    : withValue(left, scope, test);
}

function arrayOfItems(left: Expr, items: readonly Expr[], scope: Scope): Expr | undefined {
  const { library, catalog } = scope.binding.env;
  const types = [left, ...items].map((item) => item.type);
  const common = selectCommonType(library, types);
  if (Array.isArray(common)) return undefined;
  const type = isUnknown(common) ? TEXT : common;
  if (type.arrayOid === 0 || isRowType(type) || !types.every((from) => castsImplicitly(library, from, type)))
    return undefined;
  const elements = items.map((item) => coerce(item, { type }, 'implicit', scope));
  return call(ARRAY_OF, elements, arrayTypeFor(catalog, type));
}

/** As in PostgreSQL, the operands are evaluated once for each comparison. */
function bindBetween(kind: string, subject: Node, [low, high]: readonly Node[], scope: Scope): Expr {
  const negated = kind.includes('NOT');
  const compare = (symbol: string, other: Node): Expr => bindBinary(symbol, subject, other, scope);
  const between = (from: Node, to: Node): Expr =>
    negated ? or([compare('<', from), compare('>', to)]) : and([compare('>=', from), compare('<=', to)]);
  if (!kind.endsWith('SYM')) return between(low, high);
  return (negated ? and : or)([between(low, high), between(high, low)]);
}
