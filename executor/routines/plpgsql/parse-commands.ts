/** Reads the commands that contain no others. */
import { SqlError } from '../../../common/errors.ts';
import { codesOf, isSqlState } from './conditions.ts';
import { readFetch, readOpening, readSource, readUsing } from './parse-declarations.ts';
import { DIAGNOSTIC_ITEMS, RAISE_OPTIONS } from './raise.ts';
import { syntaxError, type Reader } from './reader.ts';
import type { Action, Into, Raise } from './syntax.ts';

/** A command with the title that an error's context gives it. */
export type Titled = Action & { readonly title: string };

function readExit(reader: Reader, kind: 'exit' | 'continue'): Titled {
  const title = kind.toUpperCase();
  const label = reader.sees(';', 'when') ? undefined : reader.name();
  const target = reader.enclosing.findLast((outer) =>
    label === undefined ? outer.isLoop : outer.label === label,
  );
  if (!target && label !== undefined) {
    throw syntaxError(`there is no label "${label}" attached to any block or loop enclosing this statement`);
  }
  if (!target)
    throw syntaxError(
      `${title} cannot be used outside a loop${kind === 'exit' ? ', unless it has a label' : ''}`,
    );
  if (kind === 'continue' && !target.isLoop)
    throw syntaxError(`block label "${label}" cannot be used in CONTINUE`);
  return { kind, title, label, condition: reader.take('when') ? reader.expression() : undefined };
}

function readReturn(reader: Reader): Titled {
  const { result, returnsSet } = reader.heading;
  const form = reader.takeOneOf('next', 'query');
  const title = form ? `RETURN ${form.toUpperCase()}` : 'RETURN';
  if (form && !returnsSet) throw new SqlError('42804', `cannot use ${title} in a non-SETOF function`);
  if (form === 'query') return { kind: 'return query', title, source: readSource(reader) };
  const kind = form ? 'return next' : 'return';
  const endsSet = returnsSet && !form;
  if (result === 'value' && !endsSet) return { kind, title, value: reader.expression() };
  if (reader.sees(';')) return { kind, title };
  const which = endsSet ? 'returning set' : result === 'void' ? 'returning void' : 'with OUT parameters';
  throw new SqlError('42804', `${title} cannot have a parameter in function ${which}`, {
    hint: endsSet ? 'Use RETURN NEXT or RETURN QUERY.' : undefined,
  });
}

/** A condition's name or `SQLSTATE 'code'`, with the codes it stands for. */
export function readCondition(reader: Reader): { name: string; codes: string[] } {
  if (!reader.take('sqlstate')) {
    const name = reader.name();
    return { name, codes: codesOf(name) };
  }
  const code = reader.string();
  if (!isSqlState(code)) throw syntaxError(`invalid SQLSTATE code at or near "'${code}'"`);
  return { name: code, codes: [code] };
}

/** Splits at each `%` but those doubled. */
function splitFormat(format: string): string[] {
  const pieces = [''];
  for (const part of format.split(/(%%?)/)) {
    if (part === '%') pieces.push('');
    else pieces[pieces.length - 1] += part === '%%' ? '%' : part;
  }
  return pieces;
}

function readRaiseOption(reader: Reader): Raise['options'][number] {
  const name = reader.takeOneOf(...RAISE_OPTIONS);
  if (!name) throw syntaxError(`unrecognized RAISE statement option at or near "${reader.name()}"`);
  if (!reader.take(':=')) reader.expect('=');
  return { name, value: reader.expression(',') };
}

function readRaise(reader: Reader): Titled {
  const level = reader.takeOneOf('debug', 'log', 'info', 'notice', 'warning', 'exception');
  if (level && reader.sees(';')) throw reader.unexpected();
  const format = reader.tokens.isString(reader.at) ? splitFormat(reader.string()) : undefined;
  const condition = format || reader.sees(';', 'using') ? undefined : readCondition(reader).name;
  const values = format && reader.take(',') ? reader.list(() => reader.expression(',', 'using')) : [];
  if (format && values.length !== format.length - 1) {
    throw syntaxError(`too ${values.length < format.length ? 'few' : 'many'} parameters specified for RAISE`);
  }
  const options = reader.take('using') ? reader.list(() => readRaiseOption(reader)) : [];
  return { kind: 'raise', title: 'RAISE', level: level ?? 'exception', condition, format, values, options };
}

function readExecute(reader: Reader): Titled {
  const text = reader.expression('into', 'using');
  const early = reader.take('into') ? reader.into() : undefined;
  const using = readUsing(reader, 'into');
  const into = early ?? (reader.take('into') ? reader.into() : undefined);
  return { kind: 'run', title: 'EXECUTE', source: { text, using }, into };
}

function readDiagnostics(reader: Reader): Titled {
  const stacked = reader.takeOneOf('current', 'stacked') === 'stacked';
  const title = stacked ? 'GET STACKED DIAGNOSTICS' : 'GET DIAGNOSTICS';
  reader.expect('diagnostics');
  const items = reader.list(() => {
    const target = reader.target();
    if (!reader.take(':=')) reader.expect('=');
    const item = reader.takeOneOf('row_count', 'pg_context', ...Object.keys(DIAGNOSTIC_ITEMS));
    if (!item) throw syntaxError(`unrecognized GET DIAGNOSTICS item at or near "${reader.name()}"`);
    if (item !== 'pg_context' && item in DIAGNOSTIC_ITEMS !== stacked) {
      const area = stacked ? 'STACKED' : 'CURRENT';
      throw syntaxError(`diagnostics item ${item.toUpperCase()} is not allowed in GET ${area} DIAGNOSTICS`);
    }
    return { target, item };
  });
  return { kind: 'diagnostics', title, stacked, items };
}

/** Plain SQL, whose INTO clause may stand anywhere and is cut out. */
function readSql(reader: Reader): Titled {
  const { tokens } = reader;
  const first = reader.at;
  let at = reader.find('into');
  while (tokens.is(at, 'into') && tokens.isOneOf(at - 1, 'insert', 'merge')) {
    reader.at = at + 1;
    at = reader.find('into');
  }
  if (at === first) throw reader.unexpected();
  let text = tokens.text({ first, end: (reader.at = at) });
  let into: Into | undefined;
  if (reader.take('into')) {
    into = reader.into();
    if (!reader.sees(';')) text += ` ${reader.textUntil()}`;
  }
  return { kind: 'run', title: 'SQL statement', source: { sql: reader.sql(text) }, into };
}

function readAssignment(reader: Reader): Titled {
  const target = reader.target();
  if (!reader.take(':=')) reader.expect('=');
  return { kind: 'assign', title: 'assignment', target, value: reader.expression() };
}

function readTransactionEnd(reader: Reader, title: string): Titled {
  reader.at = reader.find();
  return { kind: 'end transaction', title };
}

const BY_KEYWORD = new Map<string, (reader: Reader) => Titled>([
  ['exit', (reader) => readExit(reader, 'exit')],
  ['continue', (reader) => readExit(reader, 'continue')],
  ['return', readReturn],
  ['raise', readRaise],
  ['execute', readExecute],
  ['get', readDiagnostics],
  ['null', () => ({ kind: 'null', title: 'NULL' })],
  ['perform', (reader) => ({ kind: 'perform', title: 'PERFORM', sql: reader.expression() })],
  ['call', (reader) => ({ kind: 'call', title: 'CALL', sql: reader.sql(`CALL ${reader.textUntil()}`) })],
  ['open', (reader) => ({ kind: 'open', title: 'OPEN', ...readOpening(reader) })],
  ['fetch', (reader) => ({ kind: 'fetch', title: 'FETCH', ...readFetch(reader, false) })],
  ['move', (reader) => ({ kind: 'fetch', title: 'MOVE', ...readFetch(reader, true) })],
  ['close', (reader) => ({ kind: 'close', title: 'CLOSE', cursor: reader.reference().variable })],
  ['commit', (reader) => readTransactionEnd(reader, 'COMMIT')],
  ['rollback', (reader) => readTransactionEnd(reader, 'ROLLBACK')],
  [
    'assert',
    (reader) => {
      const condition = reader.expression(',');
      return {
        kind: 'assert',
        title: 'ASSERT',
        condition,
        message: reader.take(',') ? reader.expression() : undefined,
      };
    },
  ],
]);

/** Reads up to the closing semicolon. */
export function readSimpleCommand(reader: Reader): Titled {
  if (reader.tokens.isOneOf(reader.at + 1, ':=', '=', '[', '.')) return readAssignment(reader);
  const read = BY_KEYWORD.get(reader.tokens.symbol(reader.at));
  if (!read) return readSql(reader);
  reader.at++;
  return read(reader);
}
