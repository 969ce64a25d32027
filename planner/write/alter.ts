/** UPDATE and DELETE. */
import { SqlError } from '../../common/errors.ts';
import { bindFrom } from '../binder/from/index.ts';
import { readInTime } from '../binder/from/tables.ts';
import { bindWhere } from '../binder/queries/select.ts';
import { type BoundWrite, inClause, required, type Scope } from '../binder/scope.ts';
import { ALL_TIME } from '../binder/time.ts';
import { extend, filter, isVolatile, join, ONE_ROW, passThrough, project } from '../plan/build.ts';
import type { Expr } from '../plan/expr.ts';
import type { Alteration, ColumnWrite, Extent } from '../plan/modify.ts';
import type { Assignment, Plan } from '../plan/plan.ts';
import { someExpr } from '../plan/walk.ts';
import type { UpdateStmt } from '../syntax/nodes.ts';
import { overlap, type Span } from '../temporal/periods.ts';
import { bindSet, computeWrites, exprsOfWrites } from './assignments.ts';
import { bindReturning, finishWrite } from './returning.ts';
import { Target } from './target.ts';
import {
  bindPortion,
  bindSetValidTime,
  periodOf,
  refusePeriodWrites,
  sequenceInput,
  takeHiddenBounds,
} from './timing.ts';

/** A DELETE comes as an UPDATE with no SET, and its USING as FROM. */
export function bindAlteration(
  command: Alteration['command'],
  statement: UpdateStmt,
  outer: Scope,
): BoundWrite {
  const { modifier } = statement;
  const target = new Target(required(statement.relation), [command], outer);
  const recheckId = outer.binding.columns.nextId();
  const { plan: rows, portion, written } = readPortion(statement, target, recheckId, outer);
  const source = bindFrom(statement.fromClause, outer, {
    start: { plan: rows, relations: [target.row.relation] },
  });
  const scope = inClause({ ...outer, relations: source.relations }, 'UPDATE');
  const matching = filter(source.plan, bindWhere(statement.whereClause, scope));
  const records: Assignment[] = [];
  const share = (record: Expr): Expr =>
    records[records.push(scope.binding.columns.assign(record)) - 1].output;
  const timed = withPeriod(
    command,
    bindSet(statement.targetList, target.row, scope, share),
    statement,
    target,
    scope,
  );
  const others = { relations: source.relations.slice(1), plan: source.plan };
  const returning = bindReturning(statement.returningClause, target, outer, others);

  const { rowId } = target.row.scanned;
  let input = records.length > 0 ? extend(matching, records) : matching;
  let { values } = timed;
  let window = written;
  let extent = extentOf(statement, target, portion);
  if (modifier?.valid?.sequenced) {
    const computed = computeWrites(values, scope);
    const kept = [passThrough(rowId), ...(returning?.returned.passed ?? []), ...computed.assignments];
    const sequenced = sequenceInput(project(input, kept), periodOf(target, modifier.location), scope);
    [input, values, window] = [sequenced.plan, computed.values, sequenced.window];
    extent = { form: 'sequenced', ...sequenced.span };
  } else if (
    exprsOfWrites(values).some((expr) => expr && someExpr(expr, ({ kind }) => kind === 'subquery'))
  ) {
    const computed = computeWrites(values, scope);
    [input, values] = [extend(input, computed.assignments), computed.values];
  }
  const fixesEnd = modifier?.setValidTime !== undefined;
  const write = { command, rowId, recheckId, values, extent, period: timed.period, fixesEnd };
  return finishWrite(target, { input, write, window }, returning, outer);
}

/** The target's rows that the statement may change. */
export function readTarget({ row }: Target, scope: Scope, recheckId?: number): Plan {
  const { scanned, filters } = row;
  const rows = readInTime({ ...scanned, scan: { ...scanned.scan, recheckId } }, scope);
  return filter(
    rows,
    filters.flatMap(({ conditions }) => conditions),
  );
}

function readPortion(
  statement: UpdateStmt,
  target: Target,
  recheckId: number,
  scope: Scope,
): { plan: Plan; portion?: Span; written?: Span } {
  if (!statement.portion) return { plan: readTarget(target, scope, recheckId) };
  const { location } = statement.portion;
  if (statement.modifier) {
    const hint = 'Write SEQ VT FROM a TO b in front, or FOR PORTION OF, but not both.';
    throw new SqlError('42601', 'FOR PORTION OF is not allowed under a modifier', { hint, location });
  }
  const written = bindPortion(statement.portion, target, scope);
  let portion = written;
  let plan = readTarget(target, { ...scope, time: { ...scope.time, valid: ALL_TIME } }, recheckId);
  if (isVolatile(portion.from) || isVolatile(portion.to)) {
    const [from, to] = [portion.from, portion.to].map((expr) => scope.binding.columns.assign(expr));
    [plan, portion] = [
      join('inner', project(ONE_ROW, [from, to]), plan),
      { from: from.output, to: to.output },
    ];
  }
  return {
    plan: filter(plan, overlap(scope.binding.env.library, periodOf(target, location), portion)),
    portion,
    written,
  };
}

function extentOf({ modifier }: UpdateStmt, { table }: Target, portion: Span | undefined): Extent {
  if (portion) return { form: 'portion', ...portion };
  return { form: table.validTime?.kind === 'hidden' && !modifier ? 'from now on' : 'whole row' };
}

function withPeriod(
  command: Alteration['command'],
  values: readonly ColumnWrite[],
  { modifier, portion }: UpdateStmt,
  target: Target,
  scope: Scope,
): { values: readonly ColumnWrite[]; period?: Span } {
  const { table } = target;
  if (portion) refusePeriodWrites(table, values, 'FOR PORTION OF');
  if (modifier?.valid?.sequenced) refusePeriodWrites(table, values, 'SEQ VT');
  if (!modifier?.setValidTime)
    return takeHiddenBounds(table, values, target.row.scanned.relation.validTime, modifier !== undefined);
  if (command === 'delete')
    throw new SqlError('42601', 'SET VT is not allowed on DELETE', { location: modifier.location });
  refusePeriodWrites(table, values, 'SET VT');
  return { values, period: bindSetValidTime(modifier.setValidTime, target, scope) };
}
