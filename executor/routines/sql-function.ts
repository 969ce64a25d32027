/** Routines written in SQL: a list of statements, the last of which gives the result. */
import { SqlError } from '../../common/errors.ts';
import type { Task } from '../../common/task.ts';
import { baseTypeOf, RECORD, VOID } from '../../common/types/index.ts';
import type { Field, SqlType } from '../../common/types/type.ts';
import type { Row, Value } from '../../common/values.ts';
import { parse } from '../../planner/syntax/parse.ts';
import type { Routine } from '../../storage/schema/objects.ts';
import type { Session } from '../session.ts';
import { assignmentCast, convert, convertRow } from './convert.ts';
import {
  collect,
  inContext,
  isRowType,
  isWrite,
  prepareEmbedded,
  queryOf,
  type EmbeddedSql,
  type Variables,
} from './embedded-sql.ts';
import { argumentsOf, isInput, type Invocation } from './invocation.ts';
import { parameterNames } from './names.ts';

const parsedBodies = new WeakMap<Routine, EmbeddedSql[]>();

function statementsOf(routine: Routine): EmbeddedSql[] {
  let statements = parsedBodies.get(routine);
  if (statements) return statements;
  const names = parameterNames(routine.name, routine.parameters.filter(isInput));
  statements = parse(routine.body).map((statement) => ({ statement, names, variableConflict: 'column' }));
  parsedBodies.set(routine, statements);
  return statements;
}

function variablesOf({ routine, session, values, argumentTypes }: Invocation): Variables {
  const inputs = <T>(items: readonly T[]): T[] =>
    items.filter((_, index) => isInput(argumentsOf(routine)[index]));
  const types = inputs(argumentTypes);
  const readOnly = routine.volatility !== 'volatile';
  return { session, values: inputs(values), types, parameterCount: types.length, readOnly };
}

/** Checks the last statement's columns against the declared type, and gives what turns each row into a result. */
function resultMaker(
  session: Session,
  columns: readonly Field[] | undefined,
  type: SqlType,
): (row: Row) => Task<Value> {
  const mismatch = (detail: string): SqlError =>
    new SqlError('42P13', `return type mismatch in function declared to return ${type.displayName}`, {
      detail,
    });
  const fits = (from: SqlType, to: SqlType): boolean =>
    from.oid === to.oid || !!assignmentCast(session, from, { type: to });
  if (!columns)
    throw mismatch("Function's final statement must be SELECT or INSERT/UPDATE/DELETE RETURNING.");
  const { fields } = baseTypeOf(type);
  const isWhole =
    columns.length === 1 && isRowType(columns[0].type) && !(fields && isRowType(fields[0].type));
  if (!isRowType(type) || isWhole) {
    if (columns.length !== 1) throw mismatch('Final statement must return exactly one column.');
    if (!isWhole && !fits(columns[0].type, type))
      throw mismatch(`Actual return type is ${columns[0].type.displayName}.`);
    return ([value]) => convert(session, { value, type: columns[0].type }, { type });
  }
  const wanted = fields ?? columns;
  if (columns.length !== wanted.length) {
    throw mismatch(`Final statement returns too ${columns.length > wanted.length ? 'many' : 'few'} columns.`);
  }
  const wrong = columns.findIndex((column, index) => !fits(column.type, wanted[index].type));
  if (wrong >= 0) {
    const [given, expected] = [columns[wrong].type.displayName, wanted[wrong].type.displayName];
    throw mismatch(`Final statement returns ${given} instead of ${expected} at column ${wrong + 1}.`);
  }
  return (row) => convertRow(session, row, columns, wanted);
}

export function* runSqlFunction(invocation: Invocation): Task<Value[]> {
  const { routine, session, returnType } = invocation;
  const statements = statementsOf(routine);
  const variables = variablesOf(invocation);
  const isVoid = returnType.oid === VOID.oid;
  const results: Value[] = [];
  for (const [index, sql] of statements.entries()) {
    const givesResult = !isVoid && index === statements.length - 1;
    try {
      const wanted = !givesResult ? 0 : routine.returnsSet ? Infinity : 1;
      const { columns, rows } = yield* collect(queryOf(sql, variables), wanted);
      const resultOf = givesResult ? resultMaker(session, columns, returnType) : undefined;
      if (resultOf) for (const row of rows) results.push(yield* resultOf(row));
    } catch (error) {
      throw inContext(error, `SQL function "${routine.name}" statement ${index + 1}`);
    }
  }
  return routine.returnsSet || results.length > 0 ? results : [null];
}

/** Plans the body, as far as its statements do not depend on one another or on the types of a call. */
export function checkSqlFunction(invocation: Invocation): void {
  const { routine, session, argumentTypes, returnType } = invocation;
  const statements = statementsOf(routine);
  if (argumentTypes.some((type) => type.kind === 'pseudo' && type.oid !== RECORD.oid)) return;
  let columns: readonly Field[] | undefined;
  for (const sql of statements) {
    if (!isWrite(sql.statement) && !('SelectStmt' in sql.statement.node) && sql !== statements.at(-1)) return;
    columns = prepareEmbedded(sql, variablesOf(invocation)).columns;
  }
  if (returnType.oid !== VOID.oid) resultMaker(session, columns, returnType);
}
