import { atLocation, SqlError } from '../../common/errors.ts';
import { BOOL, TIMESTAMPTZ } from '../../common/types/index.ts';
import { visibleFields } from '../binder/expressions/columns.ts';
import { PRESENT } from '../binder/from/table-modes.ts';
import { ownPeriod, underModifier } from '../binder/nested-periods.ts';
import { convertColumns } from '../binder/queries/finish.ts';
import { expandSets } from '../binder/queries/select.ts';
import {
  bindQuery,
  type BoundWrite,
  inClause,
  locationOf,
  nodeOf,
  required,
  type Scope,
} from '../binder/scope.ts';
import { coerceForColumn, resolveUnknown } from '../binder/typing/coerce.ts';
import { constant, ONE_ROW, project } from '../plan/build.ts';
import type { Column, Expr } from '../plan/expr.ts';
import type { ColumnWrite, Insertion } from '../plan/modify.ts';
import type { Plan } from '../plan/plan.ts';
import type { InsertStmt, Node, SelectStmt } from '../syntax/nodes.ts';
import { always, type Span } from '../temporal/periods.ts';
import { assignValues, bindGiven, computeWrites, insertable, insertDestinations } from './assignments.ts';
import { bindMovingOffset } from './now.ts';
import { bindOnConflict } from './on-conflict.ts';
import { bindReturning, finishWrite } from './returning.ts';
import { Target, type TargetRow } from './target.ts';
import {
  asTargetPeriod,
  bindSetValidTime,
  periodOf,
  refusePeriodWrites,
  sequenceInput,
  takeHiddenBounds,
} from './timing.ts';

/** The rows to insert. The values read the plan's columns. */
interface NewRows {
  readonly plan: Plan;
  readonly values: readonly ColumnWrite[];
  readonly period?: Span;
  readonly window?: Span;
}

export function bindInsert(statement: InsertStmt, scope: Scope): BoundWrite {
  const { onConflictClause, modifier } = statement;
  const updates = onConflictClause?.action === 'ONCONFLICT_UPDATE';
  const target = new Target(required(statement.relation), updates ? ['insert', 'update'] : ['insert'], scope);
  const movingOffset = bindMovingOffset(statement, target, scope);
  const rows = bindRows(statement, target, scope);
  const values = insertable(rows.values, target.row, statement.override);
  const { plan, window, ...timed } = withPeriod({ ...rows, values }, statement, target, scope);
  const isSequenced = modifier?.valid?.sequenced ?? false;
  const onConflict = onConflictClause && bindOnConflict(onConflictClause, target, scope, isSequenced);
  const returning = bindReturning(statement.returningClause, target, scope);
  const write: Insertion = { command: 'insert', ...timed, isSequenced, movingOffset, onConflict };
  return finishWrite(target, { input: plan, write, window }, returning, scope);
}

function bindRows(statement: InsertStmt, target: Target, scope: Scope): NewRows {
  if (!statement.selectStmt) return { plan: ONE_ROW, values: [] };
  const select = nodeOf('SelectStmt', statement.selectStmt);
  const { valuesLists, withClause, sortClause, limitCount, limitOffset, lockingClause, modifier } = select;
  const isBareList = !(withClause || sortClause || limitCount || limitOffset || lockingClause || modifier);
  if (!valuesLists || !isBareList) return bindSource(select, statement, target, scope);
  const lists = valuesLists.map((list) => nodeOf('List', list).items ?? []);
  return (lists.length === 1 ? bindOneRow : bindManyRows)(lists, statement, target.row, scope);
}

function bindOneRow([list]: Node[][], { cols }: InsertStmt, row: TargetRow, outer: Scope): NewRows {
  const scope = inClause(outer, { name: 'VALUES', allowsSets: true });
  const given = bindGiven(list, scope);
  const values = assignValues(insertDestinations(row, cols, given), given, scope);
  return { plan: expandSets(ONE_ROW, scope.level.setCalls, (expr) => expr), values };
}

function bindManyRows(lists: Node[][], { cols }: InsertStmt, row: TargetRow, outer: Scope): NewRows {
  const scope = inClause(outer, 'VALUES');
  const given = lists.map((list) => bindGiven(list, scope));
  const ragged = given.findIndex(({ length }) => length !== given[0].length);
  if (ragged >= 0)
    throw new SqlError('42601', 'VALUES lists must all be the same length', {
      location: locationOf(lists[ragged][0]),
    });
  const destinations = insertDestinations(row, cols, given[0]);
  const writes = given.map((each) => assignValues(destinations, each, scope));
  const columns: Column[] = [];
  const rows: Expr[][] = writes.map(() => []);
  const addColumn = (like: Expr, exprs: readonly (Expr | undefined)[]): Column => {
    exprs.forEach((expr, i) => rows[i].push(expr ?? constant(null, like.type)));
    columns.push(scope.binding.columns.like(like, `column${columns.length + 1}`));
    return columns[columns.length - 1];
  };
  const values = writes[0].map(({ column }, position): ColumnWrite => {
    const exprs = writes.map((each) => each[position].value);
    const sample = exprs.find((expr) => expr !== undefined);
    if (!sample) return { column };
    const flags = exprs.includes(undefined) ? exprs.map((expr) => constant(!expr, BOOL)) : undefined;
    return { column, value: addColumn(sample, exprs), useDefault: flags && addColumn(flags[0], flags) };
  });
  return { plan: { kind: 'values', columns, rows }, values };
}

function bindSource(
  select: SelectStmt,
  { cols, modifier }: InsertStmt,
  target: Target,
  scope: Scope,
): NewRows {
  // SET VT may read the source's FROM items.
  const lendsModifier = modifier?.setValidTime && !select.modifier && !select.larg && !select.valuesLists;
  const query = underModifier(
    bindQuery(lendsModifier ? { ...select, modifier } : select, scope, { keepsUnknowns: true }),
    scope,
  );
  const fillsHiddenPeriod =
    target.table.validTime?.kind === 'hidden' &&
    !cols &&
    query.columns.length === visibleFields(target.row.relation).length + 2;
  const givesPeriod = (lendsModifier || fillsHiddenPeriod) && ownPeriod(query, 'valid') !== undefined;
  const locations = (select.targetList ?? []).map((node) => nodeOf('ResTarget', node).location);
  const count = query.columns.length - (givesPeriod ? 2 : 0);
  const places = Array.from({ length: count }, (_, i) => ({
    location: locations.length === count ? locations[i] : undefined,
  }));
  const destinations = insertDestinations(target.row, cols, places);
  const source = convertColumns(query, scope, (expr, i) => {
    if (i >= count || destinations[i].path.length > 0) return resolveUnknown(expr, scope);
    const { name, old } = destinations[i];
    return atLocation(places[i].location, () =>
      coerceForColumn(expr, { name, type: old.type, typmod: old.typmod }, scope),
    );
  });
  const values = assignValues(
    destinations,
    source.columns.map(({ column }) => ({ expr: column })),
    scope,
  );
  const period = givesPeriod ? ownPeriod(source, 'valid') : undefined;
  return {
    plan: source.plan,
    values,
    period: period && asTargetPeriod(period, periodOf(target, modifier?.location), scope),
  };
}

function withPeriod(rows: NewRows, { modifier }: InsertStmt, target: Target, scope: Scope): NewRows {
  const { table } = target;
  if (modifier?.valid?.sequenced) {
    const own = periodOf(target, modifier.location);
    refusePeriodWrites(table, rows.values, 'SEQ VT');
    const { assignments, values } = computeWrites(rows.values, scope);
    const { plan, span, window } = sequenceInput(project(rows.plan, assignments), own, scope);
    return { plan, values, period: span, window };
  }
  const period =
    rows.period ?? (modifier?.setValidTime && bindSetValidTime(modifier.setValidTime, target, scope));
  if (period) {
    refusePeriodWrites(table, rows.values, 'SET VT');
    return { ...rows, period };
  }
  const fromNowOn = { from: PRESENT, to: always(TIMESTAMPTZ).to };
  return { plan: rows.plan, ...takeHiddenBounds(table, rows.values, fromNowOn, modifier !== undefined) };
}
