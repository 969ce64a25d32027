/** Hands aggregate calls to the query they belong to. */
import { SqlError } from '../../../common/errors.ts';
import type { AggregateSignature } from '../../../common/signature.ts';
import { INT4 } from '../../../common/types/index.ts';
import { sameExpr } from '../../plan/build.ts';
import { sameSignature } from '../../plan/compare.ts';
import type { AggregateCall, Expr } from '../../plan/expr.ts';
import { referencesOf } from '../../plan/walk.ts';
import type { FuncCall, GroupingFunc } from '../../syntax/nodes.ts';
import { bindExpr, inClause, nodeOf, type Scope } from '../scope.ts';
import { requireKey, type ResolvedCall } from '../typing/calls.ts';
import { bindCondition, resolveUnknown, unify } from '../typing/coerce.ts';
import { enclosingScopes } from './columns.ts';
import { bindSortKeys, sortKeyOf } from './sort-keys.ts';

export function bindFilter(node: FuncCall, scope: Scope): Expr | undefined {
  return node.agg_filter && bindCondition(node.agg_filter, 'FILTER', inClause(scope, 'FILTER'));
}

export function bindAggregate(
  node: FuncCall,
  resolved: ResolvedCall<AggregateSignature>,
  scope: Scope,
): Expr {
  const { signature } = resolved;
  checkOrderedSetSyntax(node, signature);
  const directCount = node.agg_within_group ? (node.args?.length ?? 0) : 0;
  const isHypothetical = node.agg_within_group && signature.variadic;
  const values = isHypothetical
    ? pairUp(resolved, directCount, scope)
    : resolved.args.map((arg) => resolveUnknown(arg, scope));
  const args = values.slice(directCount);
  const order = node.agg_within_group
    ? args.map((arg, i) => sortKeyOf(arg, nodeOf('SortBy', node.agg_order?.[i])))
    : bindSortKeys(node.agg_order, scope);
  const call: AggregateCall = {
    output: scope.binding.columns.create(signature.name, resolved.type),
    signature,
    args,
    direct: values.slice(0, directCount),
    distinct: node.agg_distinct ?? false,
    filter: bindFilter(node, scope),
    order,
  };
  if (call.distinct) checkDistinct(call);
  const owner = owningScope(inputsOfAggregate(call), scope);
  rejectNestedCalls(call, owner);
  if (!owner.clause.allowsAggregates) {
    throw new SqlError('42803', `aggregate functions are not allowed in ${owner.clause.name}`);
  }
  const twin = owner.level.aggregates.find((other) => sameAggregate(call, other));
  if (!twin) owner.level.aggregates.push(call);
  return (twin ?? call).output;
}

/** A hypothetical row has one value for each sort key, of the same type. */
function pairUp({ signature, args }: ResolvedCall, directCount: number, scope: Scope): Expr[] {
  if (args.length !== 2 * directCount) {
    throw new SqlError(
      '42883',
      `function ${signature.name} needs one direct argument for each ordering column`,
    );
  }
  const pairs = args
    .slice(0, directCount)
    .map((direct, i) => unify([direct, args[directCount + i]], 'WITHIN GROUP', scope));
  return [...pairs.map(([direct]) => direct), ...pairs.map(([, ordered]) => ordered)];
}

export function bindGrouping({ args = [], location }: GroupingFunc, scope: Scope): Expr {
  if (args.length > 31) throw new SqlError('54023', 'GROUPING must have fewer than 32 arguments');
  const exprs = args.map((arg) => bindExpr(arg, scope));
  const owner = owningScope(exprs, scope);
  if (!owner.clause.allowsAggregates) {
    throw new SqlError('42803', `grouping operations are not allowed in ${owner.clause.name}`);
  }
  const twin = owner.level.groupings.find((other) => sameExprs(other.args, exprs));
  const output = twin?.output ?? scope.binding.columns.create('grouping', INT4);
  if (!twin) owner.level.groupings.push({ output, args: exprs, location });
  return output;
}

function checkOrderedSetSyntax(node: FuncCall, { name, directParameters }: AggregateSignature): void {
  if (directParameters !== undefined && !node.agg_within_group) {
    throw new SqlError('42809', `WITHIN GROUP is required for ordered-set aggregate ${name}`);
  }
  if (directParameters === undefined && node.agg_within_group) {
    throw new SqlError('42809', `${name} is not an ordered-set aggregate, so it cannot have WITHIN GROUP`);
  }
}

function checkDistinct({ args, order }: AggregateCall): void {
  for (const arg of args) requireKey(arg, 'equality');
  const uncast = (arg: Expr): Expr => (arg.kind === 'relabel' ? arg.operand : arg);
  if (!order.every(({ expr }) => args.some((arg) => sameExpr(uncast(arg), uncast(expr))))) {
    throw new SqlError(
      '42P10',
      'in an aggregate with DISTINCT, ORDER BY expressions must appear in argument list',
    );
  }
}

function inputsOfAggregate({ args, filter, order }: AggregateCall): Expr[] {
  return [...args, ...(filter ? [filter] : []), ...order.map(({ expr }) => expr)];
}

/** An aggregate belongs to the innermost query whose columns it reads. */
function owningScope(exprs: readonly Expr[], scope: Scope): Scope {
  if (!scope.parent) return scope;
  const read = new Set(exprs.flatMap((expr) => [...referencesOf(expr).keys()]));
  const offersOne = ({ relations }: Scope): boolean =>
    relations.some(({ fields }) =>
      fields.some(({ expr }) => [...referencesOf(expr).keys()].some((id) => read.has(id))),
    );
  return [...enclosingScopes(scope)].find(offersOne) ?? scope;
}

function rejectNestedCalls(call: AggregateCall, { level }: Scope): void {
  const inputs = inputsOfAggregate(call);
  const readsAny = (calls: readonly { output: { id: number } }[]): boolean =>
    calls.some(({ output }) => inputs.some((input) => referencesOf(input).has(output.id)));
  if (readsAny(level.aggregates) || readsAny(level.groupings)) {
    throw new SqlError('42803', 'aggregate function calls cannot be nested');
  }
  if (readsAny(level.windows.map((use) => use.call))) {
    throw new SqlError('42803', 'aggregate function calls cannot contain window function calls');
  }
  if (readsAny(level.setCalls)) {
    throw new SqlError('0A000', 'aggregate function calls cannot contain set-returning function calls');
  }
}

export function sameExprs(a: readonly Expr[], b: readonly Expr[]): boolean {
  return a.length === b.length && a.every((expr, i) => sameExpr(expr, b[i]));
}

function sameAggregate(a: AggregateCall, b: AggregateCall): boolean {
  return (
    sameSignature(a.signature, b.signature) &&
    a.distinct === b.distinct &&
    a.order.length === b.order.length &&
    a.order.every(
      (key, i) => key.descending === b.order[i].descending && key.nullsFirst === b.order[i].nullsFirst,
    ) &&
    sameExprs(a.direct, b.direct) &&
    sameExprs(inputsOfAggregate(a), inputsOfAggregate(b))
  );
}
