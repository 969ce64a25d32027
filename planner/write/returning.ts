/** RETURNING, and the `modify` node beneath it. */
import { SqlError } from '../../common/errors.ts';
import { INT8, TEXT } from '../../common/types/index.ts';
import { projectTargets } from '../binder/queries/finish.ts';
import { bindTargets, type Target as OutputTarget } from '../binder/queries/targets.ts';
import { type BoundWrite, inClause, nodeOf, type RangeVariable, type Scope } from '../binder/scope.ts';
import { PLAIN_TIME } from '../binder/time.ts';
import { constant, ifElse, isNull, passThrough } from '../plan/build.ts';
import type { Column } from '../plan/expr.ts';
import type { Modify, Returned } from '../plan/modify.ts';
import type { Plan } from '../plan/plan.ts';
import { outputsOf, referencesOf } from '../plan/walk.ts';
import type { Node, ReturningClause } from '../syntax/nodes.ts';
import { type Target, variablesOf } from './target.ts';

export interface Returning {
  readonly targets: readonly OutputTarget[];
  readonly returned: Returned;
}

/** The other FROM items of a statement, and the plan that has their columns. */
export interface Others {
  readonly relations: readonly RangeVariable[];
  readonly plan: Plan;
  readonly isMerge?: boolean;
}

export function bindReturning(
  clause: ReturningClause | undefined,
  target: Target,
  outer: Scope,
  others?: Others,
): Returning | undefined {
  if (!clause) return undefined;
  const scope = inClause({ ...outer, time: PLAIN_TIME }, 'RETURNING');
  const [row, oldRow, newRow] = [0, 1, 2].map(() => target.newRow(scope));
  const joined = others?.relations ?? [];
  const own = others ? row.relation : withXmax(row.relation, oldRow.scanned.rowId);
  const relations = others?.isMerge ? [...joined, own] : [own, ...joined];
  for (const [name, { relation }] of [['old', oldRow] as const, ['new', newRow] as const]) {
    const alias = aliasFor(name, clause, relations);
    if (alias)
      relations.push({ ...relation, name: alias, schema: undefined, qualifiedOnly: true, nullable: true });
  }
  const action = others?.isMerge ? scope.binding.columns.create(MERGE_ACTION, TEXT) : undefined;
  if (action)
    relations.push({ fields: [{ name: MERGE_ACTION, expr: action, hidden: true, implicit: true }] });
  const targets = bindTargets(action ? withActionColumn(clause.exprs) : clause.exprs, {
    ...scope,
    relations,
  });
  if (targets.length === 0) throw new SqlError('42601', 'RETURNING must have at least one column');
  const exprs = targets.map(({ expr }) => expr);
  const isRead = (column: Column): boolean => exprs.some((expr) => referencesOf(expr).has(column.id));
  const returned = {
    newRow: variablesOf(newRow, exprs),
    oldRow: variablesOf(oldRow, exprs),
    row: variablesOf(row, exprs),
    passed: others ? outputsOf(others.plan).filter(isRead).map(passThrough) : [],
    action,
  };
  return { targets, returned };
}

/** Applications tell an upsert's new rows by `RETURNING xmax = 0`. */
function withXmax(relation: RangeVariable, oldRowId: Column): RangeVariable {
  const expr = ifElse(isNull(oldRowId), constant(0, INT8), constant(1, INT8));
  return { ...relation, fields: [...relation.fields, { name: 'xmax', expr, hidden: true, implicit: true }] };
}

/** OLD and NEW give way to a table of the same name, unless WITH renames them. */
function aliasFor(
  name: 'old' | 'new',
  { options = [] }: ReturningClause,
  relations: readonly RangeVariable[],
): string | undefined {
  const kind = name === 'old' ? 'RETURNING_OPTION_OLD' : 'RETURNING_OPTION_NEW';
  const [given, again] = options
    .map((node) => nodeOf('ReturningOption', node))
    .filter(({ option }) => option === kind);
  if (again)
    throw new SqlError('42601', `${name.toUpperCase()} cannot be specified multiple times`, {
      location: again.location,
    });
  const alias = given?.value ?? name;
  if (!relations.some((relation) => relation.name === alias)) return alias;
  if (!given) return undefined;
  throw new SqlError('42712', `table name "${alias}" specified more than once`, { location: given.location });
}

const MERGE_ACTION = 'merge_action';

/** Turns each `merge_action()` into a reference to a column of that name. */
function withActionColumn<T>(syntax: T): T {
  if (typeof syntax !== 'object' || syntax === null) return syntax;
  if (Array.isArray(syntax)) return syntax.map(withActionColumn) as T;
  const column: Node = { ColumnRef: { fields: [{ String: { sval: MERGE_ACTION } }] } };
  if ('MergeSupportFunc' in syntax) return column as T;
  return Object.fromEntries(Object.entries(syntax).map(([key, part]) => [key, withActionColumn(part)])) as T;
}

export function finishWrite(
  target: Target,
  { input, write, window }: Pick<Modify, 'input' | 'write' | 'window'>,
  returning: Returning | undefined,
  scope: Scope,
): BoundWrite {
  const { command } = write;
  const returned = returning?.returned;
  const variables = returned
    ? [...returned.newRow, ...returned.oldRow, ...returned.row, ...returned.passed]
    : [];
  const plan: Modify = {
    kind: 'modify',
    command,
    table: target.table,
    input,
    write,
    window,
    viewChecks: command === 'delete' ? [] : target.viewChecks({ ...scope, time: PLAIN_TIME }),
    topLevel: scope.parent?.parent === undefined,
    returned,
    columns: [...variables.map(({ output }) => output), ...(returned?.action ? [returned.action] : [])],
  };
  return returning
    ? { ...projectTargets(plan, returning.targets, scope), command }
    : { plan, columns: [], command };
}
