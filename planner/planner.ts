/** From a parsed statement to its plan. */
import { TEXT } from '../common/types/index.ts';
import type { StoredSql } from '../storage/schema/objects.ts';
import { bindAnyQuery } from './binder/queries/index.ts';
import type { Binding, BoundQuery } from './binder/scope.ts';
import { statementScope } from './binders.ts';
import type { PlannedStatement, PlanningEnvironment, PlanningOptions } from './environment.ts';
import { optimize } from './optimizer/index.ts';
import { bindStoredQuery } from './stored.ts';
import type { Node, Statement } from './syntax/nodes.ts';
import { coverWithViews } from './views/cover.ts';
import { bindWrite } from './write/index.ts';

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
      scope.binding,
    );
  }
  const write = bindWrite(node as Node, scope);
  return finishPlan(write, write.command, scope.binding);
}

export function planStoredQuery(env: PlanningEnvironment, stored: StoredSql): PlannedStatement {
  const { query, binding } = bindStoredQuery(env, stored);
  return finishPlan(query, 'select', binding);
}

function finishPlan(
  { plan, columns }: BoundQuery,
  command: PlannedStatement['command'],
  binding: Binding,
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
