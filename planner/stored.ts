/** Planning outside a statement: for the SQL that the catalog keeps, and for single casts and operators. */
import { SqlError } from '../common/errors.ts';
import type { CastContext } from '../common/signature.ts';
import type { Field, SqlType } from '../common/types/type.ts';
import type { StoredSql, TypeReference } from '../storage/schema/objects.ts';
import { parseQuery, withoutLocations } from './binder/from/relations.ts';
import { type Binding, bindQuery, type BoundQuery, type OutputColumn } from './binder/scope.ts';
import {
  bindExpressionText,
  type ExpressionOptions,
  type PlannedExpression,
} from './binder/stored-expressions.ts';
import { applyOperator } from './binder/typing/calls.ts';
import { tryCoerce } from './binder/typing/coerce.ts';
import { statementScope } from './binders.ts';
import type { PlanningEnvironment } from './environment.ts';
import { RecordingResolver, StoredResolver } from './names/resolver.ts';
import { typeByOid } from './names/types.ts';
import type { Column, Expr } from './plan/expr.ts';
import { someExpr } from './plan/walk.ts';

export type { ExpressionOptions, PlannedExpression };

export function storeExpression(
  env: PlanningEnvironment,
  text: string,
  options: ExpressionOptions,
): PlannedExpression & { stored: StoredSql } {
  const names = new RecordingResolver(env);
  const planned = bindExpressionText(text, options, statementScope(env, names));
  const mustBeImmutable = options.purpose === 'index' || options.purpose === 'generated';
  if (
    mustBeImmutable &&
    someExpr(planned.expr, (part) => part.kind === 'call' && part.signature.volatility !== 'immutable')
  ) {
    const message =
      options.purpose === 'index'
        ? 'functions in index expression must be marked IMMUTABLE'
        : 'generation expression is not immutable';
    throw new SqlError('42P17', message);
  }
  return { ...planned, stored: names.stored(text) };
}

export function planStoredExpression(
  env: PlanningEnvironment,
  stored: StoredSql,
  options: ExpressionOptions,
): PlannedExpression {
  return bindExpressionText(stored.text, options, statementScope(env, new StoredResolver(env, stored)));
}

export function storeQuery(
  env: PlanningEnvironment,
  text: string,
): { stored: StoredSql; columns: readonly (Field & Pick<OutputColumn, 'periodOf'>)[] } {
  const names = new RecordingResolver(env);
  const scope = statementScope(env, names);
  const { columns } = withoutLocations(() => bindQuery(parseQuery(text), scope));
  if (scope.binding.accesses.some(({ privilege }) => privilege === 'INSERT' || privilege === 'DELETE')) {
    throw new SqlError('0A000', 'views must not contain data-modifying statements in WITH');
  }
  return { stored: names.stored(text), columns };
}

export function bindStoredQuery(
  env: PlanningEnvironment,
  stored: StoredSql,
): { query: BoundQuery; binding: Binding } {
  const scope = statementScope(env, new StoredResolver(env, stored));
  return { query: withoutLocations(() => bindQuery(parseQuery(stored.text), scope)), binding: scope.binding };
}

/** Undefined if the context allows no such cast. */
export function planCast(
  env: PlanningEnvironment,
  from: TypeReference,
  to: TypeReference,
  context: CastContext,
): { expr: Expr; input: Column } | undefined {
  const scope = statementScope(env);
  const input = scope.binding.columns.create('value', typeByOid(env.catalog, from.oid), from.typmod);
  const expr = tryCoerce(input, { type: typeByOid(env.catalog, to.oid), typmod: to.typmod }, context, scope);
  return expr && { expr, input };
}

export function planOperator(
  env: PlanningEnvironment,
  symbol: string,
  left: SqlType,
  right: SqlType,
): PlannedExpression {
  const scope = statementScope(env);
  const columns = [scope.binding.columns.create('left', left), scope.binding.columns.create('right', right)];
  return { expr: applyOperator(symbol, columns, scope), columns };
}
