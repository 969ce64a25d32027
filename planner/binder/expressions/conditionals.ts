import { baseTypeOf, UNKNOWN } from '../../../common/types/index.ts';
import { and, call, constant, isNull, not, or } from '../../plan/build.ts';
import type { Expr } from '../../plan/expr.ts';
import type { BooleanTest, BoolExpr, CaseExpr, CaseWhen, Node, NullTest } from '../../syntax/nodes.ts';
import { BOOLEAN_TESTS, ROW_IS_NOT_NULL, ROW_IS_NULL } from '../../plan/intrinsics.ts';
import { bindExpr, inClause, nodeOf, required, type Scope } from '../scope.ts';
import { applyOperator, requireKey } from '../typing/calls.ts';
import { isRowType } from '../typing/casts.ts';
import { bindCondition, resolveUnknown, sharedType, unify, withValue } from '../typing/coerce.ts';

export function bindConnective({ boolop, args = [] }: BoolExpr, scope: Scope): Expr {
  const name = required(boolop).replace('_EXPR', '');
  const operands = args.map((arg) => bindCondition(arg, name, scope));
  if (boolop === 'NOT_EXPR') return not(operands[0]);
  return boolop === 'AND_EXPR' ? and(operands) : or(operands);
}

export function bindNullTest({ arg, nulltesttype }: NullTest, scope: Scope): Expr {
  const operand = bindExpr(required(arg), scope);
  const negated = nulltesttype === 'IS_NOT_NULL';
  if (isRowType(baseTypeOf(operand.type))) return call(negated ? ROW_IS_NOT_NULL : ROW_IS_NULL, [operand]);
  return negated ? not(isNull(operand)) : isNull(operand);
}

export function bindBooleanTest({ arg, booltesttype }: BooleanTest, scope: Scope): Expr {
  const test = BOOLEAN_TESTS[required(booltesttype)];
  return call(test, [bindCondition(required(arg), test.name, scope)]);
}

/** A set-returning call would run whichever branch is taken. */
function withoutSets(scope: Scope, name: string): Scope {
  return scope.clause.allowsSets ? inClause(scope, { ...scope.clause, name, allowsSets: false }) : scope;
}

export function bindCase(node: CaseExpr, outer: Scope): Expr {
  const scope = withoutSets(outer, 'CASE');
  const whens = (node.args ?? []).map((arg) => nodeOf('CaseWhen', arg));
  const build = (condition: (when: CaseWhen) => Expr): Expr => {
    const bound = whens.map((when) => ({
      when: condition(when),
      then: bindExpr(required(when.result), scope),
    }));
    const fallback = node.defresult ? bindExpr(node.defresult, scope) : constant(null, UNKNOWN);
    const results = unify([fallback, ...bound.map(({ then }) => then)], 'CASE', scope);
    const branches = bound.map(({ when }, i) => ({ when, then: results[i + 1] }));
    return { kind: 'case', branches, otherwise: results[0], ...sharedType(results) };
  };
  if (!node.arg) return build((when) => bindCondition(required(when.expr), 'CASE/WHEN', scope));
  return withValue(resolveUnknown(bindExpr(node.arg, scope), scope), scope, (subject) =>
    build((when) => applyOperator('=', [subject, bindExpr(required(when.expr), scope)], scope)),
  );
}

export function bindChoice(
  kind: 'coalesce' | 'greatest' | 'least',
  nodes: readonly Node[],
  outer: Scope,
): Expr {
  const name = kind.toUpperCase();
  const scope = kind === 'coalesce' ? withoutSets(outer, name) : outer;
  const args = unify(
    nodes.map((node) => bindExpr(node, scope)),
    name,
    scope,
  );
  if (kind !== 'coalesce') requireKey(args[0], 'ordering');
  return { kind, args, ...sharedType(args) };
}
