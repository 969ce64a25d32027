/** RAISE and ASSERT, and what a handler can ask about the error it caught. */
import { SqlError, type ErrorFields, type Notice } from '../../../common/errors.ts';
import type { Task } from '../../../common/task.ts';
import { codesOf, isSqlState } from './conditions.ts';
import type { Frame } from './frame.ts';
import type { Expression, Raise } from './syntax.ts';

export const RAISE_OPTIONS = [
  'errcode',
  'message',
  'detail',
  'hint',
  'column',
  'constraint',
  'datatype',
  'table',
  'schema',
];

export const DIAGNOSTIC_ITEMS: Readonly<Record<string, (error: SqlError) => string | undefined>> = {
  returned_sqlstate: (error) => error.code,
  message_text: (error) => error.message,
  pg_exception_detail: ({ fields }) => fields.detail,
  pg_exception_hint: ({ fields }) => fields.hint,
  pg_exception_context: ({ fields }) => fields.context,
  column_name: ({ fields }) => fields.column,
  constraint_name: ({ fields }) => fields.constraint,
  pg_datatype_name: ({ fields }) => fields.dataType,
  table_name: ({ fields }) => fields.table,
  schema_name: ({ fields }) => fields.schema,
};

function* evaluateOptions(
  { condition, format, values, options }: Raise,
  frame: Frame,
): Task<Record<string, string | undefined>> {
  let message = format?.[0];
  for (const [index, value] of values.entries()) {
    message += ((yield* frame.evaluateText(value)) ?? '<NULL>') + format?.[index + 1];
  }
  const given: Record<string, string | undefined> = { message, errcode: condition };
  for (const { name, value } of options) {
    const text = yield* frame.evaluateText(value);
    if (text === null) throw new SqlError('22004', 'RAISE statement option cannot be null');
    if (given[name] !== undefined)
      throw new SqlError('42601', `RAISE option already specified: ${name.toUpperCase()}`);
    given[name] = text;
  }
  return given;
}

export function* raise(command: Raise, frame: Frame, context: string): Task<void> {
  const { errcode, message: text, datatype, ...rest } = yield* evaluateOptions(command, frame);
  const { level } = command;
  const usual = level === 'exception' ? 'P0001' : level === 'warning' ? '01000' : '00000';
  const code = errcode === undefined ? usual : isSqlState(errcode) ? errcode : codesOf(errcode)[0];
  const message = text ?? errcode ?? code;
  const fields: ErrorFields = { ...rest, dataType: datatype };
  if (level === 'exception') throw new SqlError(code, message, fields);
  frame.session.notify({
    ...fields,
    severity: level.toUpperCase() as Notice['severity'],
    code,
    message,
    context,
  });
}

export function* assert(condition: Expression, message: Expression | undefined, frame: Frame): Task<void> {
  if (frame.session.findSetting('plpgsql.check_asserts') === 'off' || (yield* frame.holds(condition))) return;
  throw new SqlError('P0004', (message && (yield* frame.evaluateText(message))) ?? 'assertion failed');
}
