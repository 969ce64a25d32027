/** UNION, INTERSECT, EXCEPT and VALUES: queries whose columns take the common type of several sources. */
import { SqlError, unsupported } from '../../../common/errors.ts';
import type { Column, Expr } from '../../plan/expr.ts';
import type { Branch, Plan } from '../../plan/plan.ts';
import { subplansOf } from '../../plan/substitute.ts';
import { inputsOf } from '../../plan/walk.ts';
import type { SelectStmt } from '../../syntax/nodes.ts';
import { bindExprList } from '../expressions/stars.ts';
import { underModifier } from '../nested-periods.ts';
import {
  bindQuery,
  type BoundQuery,
  inClause,
  nodeOf,
  type RecursionState,
  required,
  type Scope,
} from '../scope.ts';
import { requireKey } from '../typing/calls.ts';
import { coerceToCommon, commonType, sharedType, unify } from '../typing/coerce.ts';
import { bindOrder, type Body, type BodyOptions, convertColumns } from './finish.ts';

export function bindValues(select: SelectStmt, scope: Scope, options: BodyOptions): Body {
  const inner = inClause(scope, 'VALUES');
  const given = (select.valuesLists ?? []).map((list) =>
    bindExprList(nodeOf('List', list).items ?? [], inner),
  );
  if (given.some((row) => row.length !== given[0].length))
    throw new SqlError('42601', 'VALUES lists must all be the same length');
  const byColumn = given[0].map((_, i) =>
    unify(
      given.map((row) => row[i]),
      'VALUES',
      inner,
    ),
  );
  const columns = byColumn.map((values, i) => columnFor(`column${i + 1}`, values, scope));
  const rows = given.map((_, row) => byColumn.map((values) => values[row]));
  return orderedBody({ kind: 'values', columns, rows }, columns, select, scope, options);
}

function columnFor(name: string, values: readonly Expr[], scope: Scope): Column {
  const { type, typmod } = sharedType(values);
  return scope.binding.columns.create(name, type, typmod);
}

function orderedBody(
  plan: Plan,
  columns: readonly Column[],
  select: SelectStmt,
  scope: Scope,
  options: BodyOptions,
): Body {
  if (select.lockingClause)
    throw new SqlError('0A000', 'FOR UPDATE is not allowed with UNION, INTERSECT, EXCEPT or VALUES');
  const targets = columns.map((expr) => ({ name: expr.name, expr }));
  const order = bindOrder(
    select,
    targets,
    inClause({ ...scope, relations: [{ fields: targets }] }, 'ORDER BY'),
    options,
  );
  return { plan, targets, order };
}

const bindBranch = (select: SelectStmt | undefined, scope: Scope, keepsUnknowns: boolean): BoundQuery =>
  underModifier(
    bindQuery(required(select), scope, { keepsUnknowns: keepsUnknowns && !select?.modifier }),
    scope,
  );

const asBranch = ({ plan, columns }: BoundQuery): Branch => ({
  plan,
  columns: columns.map(({ column }) => column),
});

export function bindSetOperation(select: SelectStmt, scope: Scope, options: BodyOptions): Body {
  const keyword = required(select.op).replace('SETOP_', '');
  const recursion = keyword === 'UNION' ? options.recursion : undefined;
  const [firstNode, ...otherNodes] =
    keyword === 'UNION' && !recursion ? unionOperands(select) : [select.larg, select.rarg];
  const first = bindBranch(firstNode, scope, !recursion);
  if (recursion) recursion.columns = first.columns;
  const branches = matchColumns(
    [first, ...otherNodes.map((node) => bindBranch(node, scope, true))],
    keyword,
    scope,
  );
  const columns = first.columns.map(({ name }, i) =>
    columnFor(
      name,
      branches.map((branch) => branch.columns[i]),
      scope,
    ),
  );
  const all = select.all ?? false;
  if (!all || keyword !== 'UNION') for (const column of columns) requireKey(column, 'equality');
  const finish = (plan: Plan): Body => orderedBody(plan, columns, select, scope, options);
  const [left, right] = branches;
  if (recursion?.references) {
    checkRecursion(select, recursion, columns);
    requireLinear(right.plan, recursion);
    return finish({
      kind: 'recursion',
      id: recursion.id,
      seed: left,
      step: right,
      columns,
      distinct: !all,
      dimensions: 0,
    });
  }
  if (keyword === 'UNION') return finish(union(branches, columns, all, scope));
  return finish({
    kind: 'setOperation',
    operator: keyword === 'EXCEPT' ? 'except' : 'intersect',
    all,
    left,
    right,
    columns,
  });
}

/** A chain of UNIONs of one kind is one operation, so that its length costs no depth. */
function unionOperands(select: SelectStmt): (SelectStmt | undefined)[] {
  const continuesChain = ({ op, all, larg, rarg, limitOption, ...clauses }: SelectStmt): boolean =>
    op === select.op && all === select.all && Object.keys(clauses).length === 0;
  const operands = [select.rarg];
  let left = required(select.larg);
  for (; continuesChain(left); left = required(left.larg)) operands.push(left.rarg);
  return [left, ...operands.reverse()];
}

/** Brings the queries to common types, which are chosen pair by pair from the left. */
function matchColumns(queries: readonly BoundQuery[], keyword: string, scope: Scope): Branch[] {
  const [first, ...others] = queries;
  if (others.some(({ columns }) => columns.length !== first.columns.length)) {
    throw new SqlError('42601', `each ${keyword} query must have the same number of columns`);
  }
  const types = first.columns.map(({ type }, i) =>
    others.reduce((common, { columns }) => commonType([common, columns[i].type], keyword, scope), type),
  );
  return queries.map((query) =>
    asBranch(convertColumns(query, scope, (value, i) => coerceToCommon(value, types[i], keyword, scope))),
  );
}

function union(branches: readonly Branch[], columns: readonly Column[], all: boolean, scope: Scope): Plan {
  if (all) return { kind: 'append', branches, columns };
  const keys = columns.map((output) => ({ output, expr: scope.binding.columns.like(output) }));
  const input: Plan = { kind: 'append', branches, columns: keys.map(({ expr }) => expr) };
  return { kind: 'aggregate', input, keys, aggregates: [] };
}

/** A round that reads no rows must give none, or the recursion has no fixed point. */
function requireLinear(plan: Plan, recursion: RecursionState): void {
  const reads = (node: Plan): boolean =>
    node.kind === 'read' ? node.id === recursion.id : subplansOf(node).some(reads);
  if (plan.kind === 'read' || !reads(plan)) return;
  const input = inputsOf(plan).find(reads);
  const place = input ? forbiddenPlace(plan, input) : 'a subquery';
  if (input && !place) return requireLinear(input, recursion);
  throw new SqlError(
    '42P19',
    `recursive reference to query "${recursion.name}" must not appear within ${place}`,
  );
}

function forbiddenPlace(parent: Plan, input: Plan): string | undefined {
  switch (parent.kind) {
    case 'join':
      return parent.type === 'full' || (parent.type === 'left' && input === parent.right)
        ? 'an outer join'
        : undefined;
    case 'setOperation':
      return parent.all || (parent.operator === 'except' && input === parent.right.plan)
        ? parent.operator.toUpperCase()
        : undefined;
    default:
      return undefined;
  }
}

function checkRecursion(select: SelectStmt, recursion: RecursionState, columns: readonly Column[]): void {
  if (select.sortClause || select.limitCount || select.limitOffset)
    throw unsupported('ORDER BY or LIMIT in a recursive query');
  for (const [i, { type }] of required(recursion.columns).entries()) {
    if (type.oid === columns[i].type.oid) continue;
    const types = `type ${type.displayName} in non-recursive term but type ${columns[i].type.displayName} overall`;
    throw new SqlError('42804', `recursive query "${recursion.name}" column ${i + 1} has ${types}`, {
      hint: 'Cast the output of the non-recursive term to the correct type.',
    });
  }
}
