/** Matches values with the columns that they go into, for INSERT's column list and for SET. */
import { atLocation, SqlError } from '../../common/errors.ts';
import type { ColumnNumber, TableColumn } from '../../storage/schema/objects.ts';
import { fieldNamed, fieldsOf, visibleFields } from '../binder/expressions/columns.ts';
import { expandStar } from '../binder/expressions/stars.ts';
import { bindRecordSubquery } from '../binder/expressions/subqueries.ts';
import { bindExpr, locationOf, nodeOf, type RangeField, required, type Scope } from '../binder/scope.ts';
import { coerceForColumn } from '../binder/typing/coerce.ts';
import { constant } from '../plan/build.ts';
import type { Expr } from '../plan/expr.ts';
import type { ColumnWrite } from '../plan/modify.ts';
import type { Assignment } from '../plan/plan.ts';
import type { MultiAssignRef, Node, OverridingKind, ResTarget } from '../syntax/nodes.ts';
import { withPart } from './parts.ts';
import { columnBehind, type TargetRow } from './target.ts';

/** A column, or with a path a part of one, that a statement names. */
export interface Destination {
  readonly name: string;
  readonly column: TableColumn;
  /** The column's present value. */
  readonly old: Expr;
  readonly path: readonly Node[];
  readonly location?: number;
}

/** No `expr` means DEFAULT. */
export interface Given {
  readonly expr?: Expr;
  readonly location?: number;
}

function destination(row: TargetRow, field: RangeField, verb: string, node?: ResTarget): Destination {
  const { name, expr } = field;
  const { location, indirection: path = [] } = node ?? {};
  const column = columnBehind(row, field);
  const { validTime } = row.scanned.scan.table;
  if (validTime?.kind === 'hidden' && column?.number === validTime.offset) {
    const hint = 'Write SEQ VT FROM a TO NOW INSERT for a moving end, or NSEQ VT SET VT for a fixed one.';
    throw new SqlError('0A000', `cannot assign to column "${name}"`, { hint, location });
  }
  if (column) return { name, column, old: expr, path, location };
  if (!row.view) throw new SqlError('0A000', `cannot assign to system column "${name}"`, { location });
  throw new SqlError('0A000', `cannot ${verb} column "${name}" of view "${row.view.name}"`, {
    detail: 'View columns that are not columns of their base relation are not updatable.',
  });
}

function namedDestination(row: TargetRow, node: ResTarget, verb: string): Destination {
  const { name = '', location, indirection } = node;
  const field = fieldNamed([row.relation], name);
  if (field) return destination(row, field, verb, node);
  const relation = row.view?.name ?? row.scanned.scan.table.name;
  const isQualified = indirection && name === row.relation.name;
  const hint = isQualified ? 'SET target columns cannot be qualified with the relation name.' : undefined;
  throw new SqlError('42703', `column "${name}" of relation "${relation}" does not exist`, {
    location,
    hint,
  });
}

function firstRepeat(destinations: readonly Destination[]): Destination | undefined {
  const seen = new Map<ColumnNumber, Destination>();
  return destinations.find((each) => {
    const earlier = seen.get(each.column.number);
    seen.set(each.column.number, each);
    return earlier && (earlier.path.length === 0 || each.path.length === 0);
  });
}

/** The columns that an INSERT lists, or else the first of the target's, for one row's values. */
export function insertDestinations(
  row: TargetRow,
  listed: readonly Node[] | undefined,
  given: readonly Given[],
): Destination[] {
  const destinations =
    listed?.map((node) => namedDestination(row, nodeOf('ResTarget', node), 'insert into')) ??
    visibleFields(row.relation)
      .slice(0, given.length)
      .map((field) => destination(row, field, 'insert into'));
  const repeat = firstRepeat(destinations);
  if (repeat)
    throw new SqlError('42701', `column "${repeat.name}" specified more than once`, {
      location: repeat.location,
    });
  if (given.length > destinations.length) {
    const { location } = given[destinations.length];
    const omitsPeriod = !listed && row.relation.fields.some(({ hidden, implicit }) => hidden && !implicit);
    const hint = omitsPeriod
      ? "SEQ VT gives each row its period, so leave out the period's columns."
      : undefined;
    throw new SqlError('42601', 'INSERT has more expressions than target columns', { location, hint });
  }
  if (given.length < destinations.length) {
    const { location } = destinations[given.length];
    throw new SqlError('42601', 'INSERT has more target columns than expressions', { location });
  }
  return destinations.map((each) => ({
    ...each,
    old: { ...constant(null, each.old.type), typmod: each.old.typmod },
  }));
}

export function bindGiven(nodes: readonly Node[], scope: Scope): Given[] {
  return nodes.flatMap((node): Given | Given[] => {
    const location = locationOf(node);
    if ('SetToDefault' in node) return { location };
    return (
      expandStar(node, scope)?.map(({ expr }) => ({ expr, location })) ?? {
        expr: bindExpr(node, scope),
        location,
      }
    );
  });
}

/** One write for each column, in the order of first mention. */
export function assignValues(
  destinations: readonly Destination[],
  given: readonly Given[],
  scope: Scope,
): ColumnWrite[] {
  const values = new Map<ColumnNumber, { target: Destination; value: Expr | undefined; location?: number }>();
  destinations.forEach((target, i) => {
    const { expr, location = target.location } = given[i];
    const { column, old, path, name } = target;
    if (path.length > 0 && !expr) {
      const part = 'A_Indices' in path[0] ? 'an array element' : 'a subfield';
      throw new SqlError('0A000', `cannot set ${part} to DEFAULT`, { location });
    }
    const base = values.get(column.number)?.value ?? old;
    const place = { name, type: old.type, typmod: old.typmod };
    const value =
      expr && path.length > 0
        ? atLocation(target.location, () => withPart(base, place, path, expr, scope))
        : expr;
    values.set(column.number, { target, value, location });
  });
  return [...values.values()].map(({ target: { column, name, old }, value, location }) => ({
    column: column.number,
    value:
      value &&
      atLocation(location, () => coerceForColumn(value, { name, type: old.type, typmod: old.typmod }, scope)),
  }));
}

/** Why a column takes no value from a statement, if it does not. */
function refusalOf({ name, generated, identity, systemTime }: TableColumn): string | undefined {
  if (generated) return `Column "${name}" is a generated column.`;
  if (systemTime) return `Column "${name}" shows the stamp of the row's commit.`;
  return identity?.always ? `Column "${name}" is an identity column defined as GENERATED ALWAYS.` : undefined;
}

/** Applies OVERRIDING, and refuses values for columns that the server fills. */
export function insertable(
  writes: readonly ColumnWrite[],
  row: TargetRow,
  override: OverridingKind | undefined,
): ColumnWrite[] {
  return writes.filter((write) => {
    const column = required(row.scanned.scan.table.columns.find(({ number }) => number === write.column));
    if (!write.value || (column.identity && override === 'OVERRIDING_USER_VALUE')) return false;
    const detail = refusalOf(column);
    if (!detail || (column.identity && override === 'OVERRIDING_SYSTEM_VALUE')) return true;
    const hint = column.identity && 'Use OVERRIDING SYSTEM VALUE to override.';
    throw new SqlError('428C9', `cannot insert a non-DEFAULT value into column "${column.name}"`, {
      detail,
      hint,
    });
  });
}

/** `share` may arrange for a subquery's row to be computed once for all its columns. */
export function bindSet(
  items: readonly Node[] | undefined,
  row: TargetRow,
  scope: Scope,
  share = (record: Expr): Expr => record,
): ColumnWrite[] {
  const targets = (items ?? []).map((item) => nodeOf('ResTarget', item));
  const given = targets.flatMap(({ val }): Given[] => {
    const node = required(val);
    if ('MultiAssignRef' in node)
      return node.MultiAssignRef.colno === 1 ? bindSeveral(node.MultiAssignRef, scope, share) : [];
    return [{ expr: 'SetToDefault' in node ? undefined : bindExpr(node, scope), location: locationOf(node) }];
  });
  const destinations = targets.map((target) => namedDestination(row, target, 'update'));
  const repeat = firstRepeat(destinations);
  if (repeat) throw new SqlError('42601', `multiple assignments to same column "${repeat.name}"`);
  destinations.forEach(({ column }, i) => {
    const detail = given[i].expr && refusalOf(column);
    if (detail)
      throw new SqlError('428C9', `column "${column.name}" can only be updated to DEFAULT`, { detail });
  });
  return assignValues(destinations, given, scope);
}

function bindSeveral(
  { source, ncolumns }: MultiAssignRef,
  scope: Scope,
  share: (record: Expr) => Expr,
): Given[] {
  const node = required(source);
  const location = locationOf(node);
  let given: Given[];
  if ('RowExpr' in node) {
    given = bindGiven(node.RowExpr.args ?? [], scope);
  } else if ('SubLink' in node && node.SubLink.subLinkType === 'EXPR_SUBLINK') {
    given = fieldsOf(share(bindRecordSubquery(node.SubLink, scope))).map(({ expr }) => ({ expr, location }));
  } else {
    const message = 'source for a multiple-column UPDATE item must be a sub-SELECT or ROW() expression';
    throw new SqlError('0A000', message, { location });
  }
  if (given.length !== ncolumns)
    throw new SqlError('42601', 'number of columns does not match number of values', { location });
  return given;
}

export function exprsOfWrites(writes: readonly ColumnWrite[]): (Expr | undefined)[] {
  return writes.flatMap(({ value, useDefault }) => [value, useDefault]);
}

/** Moves the computing of values into a projection, where subqueries can be decorrelated and sequenced. */
export function computeWrites(
  writes: readonly ColumnWrite[],
  scope: Scope,
): { assignments: Assignment[]; values: ColumnWrite[] } {
  const assignments: Assignment[] = [];
  const compute = (expr: Expr | undefined): Expr | undefined =>
    expr && assignments[assignments.push(scope.binding.columns.assign(expr)) - 1].output;
  const values = writes.map(({ column, value, useDefault }) => ({
    column,
    value: compute(value),
    useDefault: compute(useDefault),
  }));
  return { assignments, values };
}
