/** From a parsed statement to its plan. */
import { TEXT } from '../common/types/index.ts';
import { bindExpression } from './binder/expressions/index.ts';
import { bindAnyQuery } from './binder/queries/index.ts';
import { type Binders, Binding, type BoundQuery, rootScope, type Scope } from './binder/scope.ts';
import type { PlannedStatement, PlanningEnvironment, PlanningOptions } from './environment.ts';
import { LiveResolver, type Resolver } from './names/resolver.ts';
import { optimize } from './optimizer/index.ts';
import type { Node, Statement } from './syntax/nodes.ts';
import { coverWithViews } from './views/cover.ts';
import { bindWrite } from './write/index.ts';

const BINDERS: Binders = { expression: bindExpression, query: bindAnyQuery, write: bindWrite };

/** The outermost scope of a new statement. */
export function statementScope(
  env: PlanningEnvironment,
  names: Resolver = new LiveResolver(env),
  options?: PlanningOptions,
): Scope {
  return rootScope(new Binding(env, BINDERS, options), names);
}

/** Plans a SELECT, INSERT, UPDATE, DELETE or MERGE. */
export function planStatement(
  { node }: Pick<Statement, 'node'>,
  env: PlanningEnvironment,
  options?: PlanningOptions,
): PlannedStatement {
  const scope = statementScope(env, undefined, options);
  if ('SelectStmt' in node) {
    const query = bindAnyQuery(node.SelectStmt, scope);
    return finishPlan(
      { ...query, plan: coverWithViews(query.plan, env, scope.binding.columns) },
      'select',
      scope,
    );
  }
  const write = bindWrite(node as Node, scope);
  return finishPlan(write, write.command, scope);
}

export function finishPlan(
  { plan, columns }: BoundQuery,
  command: PlannedStatement['command'],
  { binding }: Pick<Scope, 'binding'>,
): PlannedStatement {
  return {
    plan: optimize(plan, binding.env, binding.columns),
    command,
    columns: command === 'select' || columns.length > 0 ? columns : undefined,
    parameterTypes: Array.from(binding.parameterTypes, (type) => type ?? TEXT),
    locks: binding.locks,
    accesses: binding.accesses,
  };
}
