/** The commands that run SQL: plain statements, EXECUTE, CALL, and those on cursors. */
import { SqlError } from '../../../common/errors.ts';
import { quoteIdentifier } from '../../../common/identifiers.ts';
import type { Task } from '../../../common/task.ts';
import { INT4 } from '../../../common/types/index.ts';
import type { Value } from '../../../common/values.ts';
import type { PlanningOptions } from '../../../planner/environment.ts';
import { nameParts } from '../../../planner/names/relations.ts';
import type { Node, Statement } from '../../../planner/syntax/nodes.ts';
import { parse } from '../../../planner/syntax/parse.ts';
import { callOf, findProcedure } from '../call.ts';
import type { Typed } from '../convert.ts';
import {
  checkReadOnly,
  collect,
  inContext,
  isWrite,
  queryOf,
  variableOptions,
  type EmbeddedSql,
  type Outcome,
  type Query,
} from '../embedded-sql.ts';
import { isOutput } from '../invocation.ts';
import { lookUp, type Variable } from '../names.ts';
import type { Frame } from './frame.ts';
import type { Fetch, Into, Opening, Source, Target } from './syntax.ts';

interface Statements {
  readonly statements: readonly Statement[];
  readonly options: PlanningOptions;
  readonly parameters: readonly Value[];
}

function* statementsOf(source: Source, frame: Frame): Task<Statements> {
  if ('sql' in source) {
    const options = variableOptions(source.sql, frame.types.slice());
    return { statements: [source.sql.statement], options, parameters: frame.values.slice() };
  }
  const text = yield* frame.evaluateText(source.text);
  if (text === null) throw new SqlError('22004', 'query string argument of EXECUTE is null');
  const using: Typed[] = [];
  for (const expression of source.using) using.push(yield* frame.evaluate(expression));
  const options = { parameterTypes: using.map(({ type }) => type), resolveVariable: () => undefined };
  return { statements: parse(text), options, parameters: using.map(({ value }) => value) };
}

function prepare(statement: Statement, { options, parameters }: Statements, frame: Frame): Query {
  if (frame.readOnly) checkReadOnly(statement);
  return { statement, prepared: frame.session.prepare(statement, options), parameters };
}

function onlyStatement({ statements }: Statements): Statement {
  if (statements.length !== 1) throw new SqlError('42P11', 'cannot open multi-query plan as cursor');
  return statements[0];
}

/** The one statement of a loop or of RETURN QUERY, which must return rows. */
export function* rowQuery(source: Source, frame: Frame): Task<Query> {
  const all = 'sql' in source ? source.sql : yield* statementsOf(source, frame);
  const query = 'statement' in all ? queryOf(all, frame) : prepare(onlyStatement(all), all, frame);
  if (!query.prepared.columns)
    throw new SqlError('42P11', 'cannot open a query that returns no rows as a cursor');
  return query;
}

function* inStatement(statement: Statement, work: () => Task<Outcome>): Task<Outcome> {
  try {
    return yield* work();
  } catch (error) {
    throw inContext(error, `SQL statement "${statement.source}"`);
  }
}

/** Runs every statement, and gives the last one's outcome. */
function* runSource(source: Source, frame: Frame, wanted: number): Task<Outcome> {
  if ('sql' in source)
    return yield* inStatement(source.sql.statement, () => collect(queryOf(source.sql, frame), wanted));
  const all = yield* statementsOf(source, frame);
  let outcome: Outcome = { columns: undefined, rows: [], rowCount: 0 };
  for (const statement of all.statements) {
    outcome = yield* inStatement(statement, () => collect(prepare(statement, all, frame), wanted));
  }
  return outcome;
}

export function* perform(sql: EmbeddedSql, frame: Frame): Task<void> {
  frame.rowCount = (yield* runSource({ sql }, frame, 0)).rowCount;
  frame.setFound(frame.rowCount > 0);
}

export function* run(source: Source, into: Into | undefined, frame: Frame): Task<void> {
  const written = 'sql' in source ? source.sql.statement : undefined;
  const onlyOne = into?.strict || (written !== undefined && isWrite(written));
  const { columns, rows, rowCount } = yield* runSource(source, frame, !into ? 0 : onlyOne ? 2 : 1);
  frame.rowCount = rowCount;
  if (written && (columns || isWrite(written))) frame.setFound(rowCount > 0);
  if (!into && written && columns) {
    const hint = isWrite(written)
      ? undefined
      : 'If you want to discard the results of a SELECT, use PERFORM instead.';
    throw new SqlError('42601', 'query has no destination for result data', { hint });
  }
  if (!into) return;
  if (!columns) throw new SqlError('42601', 'INTO used with a command that cannot return data');
  if (into.strict && rows.length === 0) throw new SqlError('P0002', 'query returned no rows');
  if (rows.length > 1) {
    const hint = written && 'Make sure the query returns a single row, or use LIMIT 1.';
    throw new SqlError('P0003', 'query returned more than one row', { hint });
  }
  yield* frame.assignRow(into.targets, columns, rows.at(0));
}

/** The variable that an argument of CALL names, if it names one. */
function targetOf(argument: Node | undefined, { names }: EmbeddedSql): Target | undefined {
  const parts =
    argument && 'ParamRef' in argument
      ? [`$${argument.ParamRef.number}`]
      : nameParts(argument && 'ColumnRef' in argument ? argument.ColumnRef.fields : []);
  const found = lookUp(names, parts);
  return found?.rest.length === 0 && !found.variable.constant
    ? { variable: found.variable, path: [] }
    : undefined;
}

/** Output parameters are copied back to the variables passed for them. */
export function* call(sql: EmbeddedSql, frame: Frame): Task<void> {
  const { parameters } = findProcedure(sql.statement, frame.session, variableOptions(sql, frame.types));
  const given = callOf(sql.statement)?.args ?? [];
  const named = given.flatMap((node) => ('NamedArgExpr' in node ? node.NamedArgExpr : []));
  const targets = parameters.flatMap((parameter, index) => {
    if (!isOutput(parameter)) return [];
    const target = targetOf(named.find(({ name }) => name === parameter.name)?.arg ?? given[index], sql);
    if (target) return target;
    const which = parameter.name ? `"${parameter.name}"` : index + 1;
    throw new SqlError(
      '42601',
      `procedure parameter ${which} is an output parameter but corresponding argument is not writable`,
    );
  });
  const { columns = [], rows } = yield* runSource({ sql }, frame, 1);
  if (targets.length > 0) yield* frame.assignEach(targets, columns, rows[0]);
}

// A cursor variable holds the name of one of the session's cursors, so clients can fetch from it too.

class UnnamedCursors {
  count = 0;
}

function nameOf(cursor: Variable, frame: Frame): string {
  const name = frame.values[cursor.slot];
  if (name === null) throw new SqlError('22004', `cursor variable "${cursor.name}" is null`);
  if (typeof name !== 'string')
    throw new SqlError('42804', `variable "${cursor.name}" must be of type cursor or refcursor`);
  return quoteIdentifier(name);
}

function runText(text: string, frame: Frame): Task<Outcome> {
  const [statement] = parse(text);
  return collect({ statement, prepared: frame.session.prepare(statement), parameters: [] });
}

export function* open({ cursor, source, scrolling, parameters }: Opening, frame: Frame): Task<void> {
  for (const parameter of parameters) yield* frame.declare(parameter);
  const all = yield* statementsOf(source, frame);
  frame.values[cursor.slot] ??= `<unnamed portal ${++frame.session.sessionState(UnnamedCursors).count}>`;
  const [declare] = parse(
    `DECLARE ${nameOf(cursor, frame)} ${scrolling} CURSOR FOR ${onlyStatement(all).source}`,
  );
  yield* collect(prepare(declare, all, frame));
}

export function* fetch({ cursor, direction, count, targets }: Fetch, frame: Frame): Task<boolean> {
  const amount = count ? yield* frame.evaluateAs(count, INT4) : '';
  if (amount === null) throw new SqlError('22004', 'relative or absolute cursor position is null');
  const text = `${targets ? 'FETCH' : 'MOVE'} ${direction} ${amount} FROM ${nameOf(cursor, frame)}`;
  const { columns = [], rows, rowCount } = yield* runText(text, frame);
  if (targets) yield* frame.assignRow(targets, columns, rows.at(0));
  frame.rowCount = rowCount;
  frame.setFound(rowCount > 0);
  return rowCount > 0;
}

export function* close(cursor: Variable, frame: Frame): Task<void> {
  yield* runText(`CLOSE ${nameOf(cursor, frame)}`, frame);
}
