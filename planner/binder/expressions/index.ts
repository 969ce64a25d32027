/** Binds an expression: resolves its names, and gives every part a type. */
import { SqlError, unsupported } from '../../../common/errors.ts';
import { baseTypeOf, TEXT } from '../../../common/types/index.ts';
import { nameParts } from '../../names/relations.ts';
import { resolveTypeName } from '../../names/types.ts';
import type { Expr } from '../../plan/expr.ts';
import type { CollateClause, Node, TypeCast } from '../../syntax/nodes.ts';
import { bindExpr, required, type Scope } from '../scope.ts';
import { elementOf, isUnknown } from '../typing/casts.ts';
import { checkDomains, coerce } from '../typing/coerce.ts';
import { bindGrouping } from './aggregates.ts';
import { bindColumnRef, bindParameter } from './columns.ts';
import { rowOf } from './comparisons.ts';
import { bindBooleanTest, bindCase, bindChoice, bindConnective, bindNullTest } from './conditionals.ts';
import { bindArray, bindIndirection } from './containers.ts';
import { bindFunctionCall, bindKeywordFunction } from './functions.ts';
import { bindLiteral } from './literals.ts';
import { bindOperatorSyntax } from './operators.ts';
import { bindPeriodPredicate } from './period-predicates.ts';
import { bindExprList } from './stars.ts';
import { bindSubLink } from './subqueries.ts';

export function bindExpression(node: Node, scope: Scope): Expr {
  try {
    return dispatch(node, scope);
  } catch (error) {
    const [{ location = -1 }] = Object.values(node) as { location?: number }[];
    if (error instanceof SqlError && location >= 0) error.fields.location ??= location;
    throw error;
  }
}

function dispatch(node: Node, scope: Scope): Expr {
  if ('ColumnRef' in node) return bindColumnRef(node.ColumnRef, scope);
  if ('A_Const' in node) return bindLiteral(node.A_Const, scope);
  if ('ParamRef' in node) {
    const parameter = bindParameter((node.ParamRef.number ?? 0) - 1, scope);
    // A routine's arguments have been checked already.
    return scope.binding.options.resolveVariable ? parameter : checkDomains(parameter, scope);
  }
  if ('A_Expr' in node)
    return (node.A_Expr.periodPredicate ? bindPeriodPredicate : bindOperatorSyntax)(node.A_Expr, scope);
  if ('BoolExpr' in node) return bindConnective(node.BoolExpr, scope);
  if ('FuncCall' in node) return bindFunctionCall(node.FuncCall, scope);
  if ('TypeCast' in node) return bindCast(node.TypeCast, scope);
  if ('NullTest' in node) return bindNullTest(node.NullTest, scope);
  if ('BooleanTest' in node) return bindBooleanTest(node.BooleanTest, scope);
  if ('CaseExpr' in node) return bindCase(node.CaseExpr, scope);
  if ('CoalesceExpr' in node) return bindChoice('coalesce', node.CoalesceExpr.args ?? [], scope);
  if ('MinMaxExpr' in node) {
    return bindChoice(
      node.MinMaxExpr.op === 'IS_LEAST' ? 'least' : 'greatest',
      node.MinMaxExpr.args ?? [],
      scope,
    );
  }
  if ('SubLink' in node) return bindSubLink(node.SubLink, scope);
  if ('A_ArrayExpr' in node) return bindArray(node.A_ArrayExpr, scope);
  if ('A_Indirection' in node) return bindIndirection(node.A_Indirection, scope);
  if ('RowExpr' in node) return rowOf(bindExprList(node.RowExpr.args ?? [], scope));
  if ('SQLValueFunction' in node) return bindKeywordFunction(node.SQLValueFunction, scope);
  if ('GroupingFunc' in node) return bindGrouping(node.GroupingFunc, scope);
  if ('CollateClause' in node) return bindCollate(node.CollateClause, scope);
  if ('SetToDefault' in node) throw new SqlError('42601', 'DEFAULT is not allowed in this context');
  throw unsupported(describeSyntax(Object.keys(node)[0]));
}

export function describeSyntax(kind: string): string {
  if (kind.startsWith('Xml') || kind === 'RangeTableFunc') return 'XML';
  if (kind.startsWith('Json')) return `the SQL/JSON syntax ${kind}`;
  return kind === 'CurrentOfExpr' ? 'WHERE CURRENT OF' : `the syntax ${kind}`;
}

function bindCast({ arg, typeName }: TypeCast, scope: Scope): Expr {
  const target = resolveTypeName(scope.binding.env, required(typeName), (parts) => scope.names.type(parts));
  const operand = required(arg);
  const base = baseTypeOf(target.type);
  const value =
    'A_ArrayExpr' in operand && base.kind === 'array'
      ? bindArray(operand.A_ArrayExpr, scope, { ...target, type: base })
      : bindExpr(operand, scope);
  const cast = coerce(value, target, 'explicit', scope);
  // A cast without a typmod drops the operand's.
  if (target.typmod >= 0 || cast.typmod === undefined) return cast;
  return { kind: 'relabel', operand: cast, type: cast.type, cast: 'explicit' };
}

const BYTE_ORDER_COLLATIONS = new Set(['default', 'C', 'POSIX', 'ucs_basic', 'pg_c_utf8', 'C.utf8']);

function bindCollate({ arg, collname }: CollateClause, scope: Scope): Expr {
  const expr = bindExpr(required(arg), scope);
  const name = required(nameParts(collname).at(-1));
  const type = baseTypeOf(elementOf(expr.type) ?? expr.type);
  if (!isUnknown(type) && type.category !== TEXT.category) {
    throw new SqlError('42804', `collations are not supported by type ${expr.type.displayName}`);
  }
  if (!BYTE_ORDER_COLLATIONS.has(name)) {
    throw unsupported(`collation "${name}"`, { hint: 'Text always orders as the "C" collation.' });
  }
  return expr;
}
