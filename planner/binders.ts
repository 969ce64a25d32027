/** Ties together the binders of expressions, queries and writes, which reach one another through the scope. */
import { bindExpression } from './binder/expressions/index.ts';
import { bindAnyQuery } from './binder/queries/index.ts';
import { type Binders, Binding, rootScope, type Scope } from './binder/scope.ts';
import type { PlanningEnvironment, PlanningOptions } from './environment.ts';
import { LiveResolver, type Resolver } from './names/resolver.ts';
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
