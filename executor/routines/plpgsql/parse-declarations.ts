/** Reads DECLARE sections, and the commands that use cursors. */
import { SqlError, unsupported } from '../../../common/errors.ts';
import { parseTypeName } from '../../../planner/syntax/parse.ts';
import type { Variable } from '../names.ts';
import { syntaxError, type Reader } from './reader.ts';
import type { Declaration, DeclaredType, Expression, Fetch, Opening, Source } from './syntax.ts';

function readType(reader: Reader, ...until: string[]): DeclaredType {
  if (!reader.tokens.is(reader.find('%', ...until), '%'))
    return { name: parseTypeName(reader.textUntil(...until)) };
  const parts = reader.dottedName();
  reader.expect('%');
  const isColumn = reader.take('type');
  if (!isColumn) reader.expect('rowtype');
  const isArray = reader.take('[', ']') || reader.take('array');
  const like = isColumn ? reader.findVariable(parts) : undefined;
  if (like) return { like, isArray };
  const names = parts.map((sval) => ({ String: { sval } }));
  return { name: { names, pct_type: isColumn, arrayBounds: isArray ? [] : undefined } };
}

function readScrolling(reader: Reader): string {
  return reader.take('no', 'scroll') ? 'NO SCROLL' : reader.take('scroll') ? 'SCROLL' : '';
}

function readCursorDeclaration(reader: Reader, name: string): Declaration {
  const scrolling = readScrolling(reader);
  reader.expect('cursor');
  const bound = reader.within(name, false, () => {
    const readParameter = (): Declaration => ({
      variable: reader.declare(reader.name()),
      type: readType(reader, ',', ')'),
    });
    const parameters = reader.take('(') ? reader.list(readParameter) : [];
    if (parameters.length > 0) reader.expect(')');
    if (!reader.take('is')) reader.expect('for');
    return { parameters, scrolling, query: reader.sql(reader.textUntil()) };
  });
  const variable = reader.declare(name);
  reader.cursors.set(variable, bound);
  return { variable, type: { name: parseTypeName('pg_catalog.refcursor') } };
}

function readVariableDeclaration(reader: Reader, name: string): Declaration {
  const constant = reader.take('constant');
  const type = readType(reader, 'collate', 'not', ':=', '=', 'default');
  if (reader.take('collate') && !['C', 'POSIX', 'default'].includes(reader.dottedName().at(-1) ?? '')) {
    throw unsupported('a collation other than "C"');
  }
  const notNull = reader.take('not', 'null');
  const initial = reader.takeOneOf(':=', '=', 'default') ? reader.expression() : undefined;
  if (notNull && !initial) {
    throw new SqlError('22004', `variable "${name}" must have a default value, since it's declared NOT NULL`);
  }
  return { variable: reader.declare(name, { constant, notNull }), type, initial };
}

/** Reads up to BEGIN. */
export function readDeclarations(reader: Reader): Declaration[] {
  const declarations: Declaration[] = [];
  const declared = new Set<string>();
  if (!reader.sees('declare')) return declarations;
  while (!reader.sees('begin')) {
    if (reader.take('declare')) continue;
    const name = reader.name();
    if (declared.has(name)) throw syntaxError(`duplicate declaration at or near "${name}"`);
    declared.add(name);
    if (reader.take('alias', 'for')) reader.expose(name, reader.reference().variable);
    else if (reader.sees('cursor', 'scroll', 'no')) declarations.push(readCursorDeclaration(reader, name));
    else declarations.push(readVariableDeclaration(reader, name));
    reader.expect(';');
  }
  return declarations;
}

export function readUsing(reader: Reader, ...until: string[]): Expression[] {
  return reader.take('using') ? reader.list(() => reader.expression(',', ...until)) : [];
}

export function readSource(reader: Reader, ...until: string[]): Source {
  if (!reader.take('execute')) return { sql: reader.sql(reader.textUntil(...until)) };
  return { text: reader.expression('using', ...until), using: readUsing(reader, ...until) };
}

function readCursorArguments(
  reader: Reader,
  cursor: Variable,
  parameters: readonly Declaration[],
): Declaration[] {
  if (reader.take('(') !== parameters.length > 0) {
    throw syntaxError(`cursor "${cursor.name}" has ${parameters.length > 0 ? '' : 'no '}arguments`);
  }
  if (parameters.length === 0) return [];
  let position = 0;
  const given = reader.list((): Declaration => {
    const name = reader.tokens.isOneOf(reader.at + 1, ':=', '=>') ? reader.name() : undefined;
    const parameter = name
      ? parameters.find(({ variable }) => variable.name === name)
      : parameters.at(position);
    if (!parameter && name) throw syntaxError(`cursor "${cursor.name}" has no argument named "${name}"`);
    if (!parameter) throw syntaxError(`too many arguments for cursor "${cursor.name}"`);
    if (name) reader.at++;
    position++;
    return { ...parameter, initial: reader.expression(',', ')') };
  });
  reader.expect(')');
  if (new Set(given.map(({ variable }) => variable)).size < parameters.length) {
    throw syntaxError(`not enough arguments for cursor "${cursor.name}"`);
  }
  return given;
}

/** What follows OPEN, or the IN of a loop over a cursor. */
export function readOpening(reader: Reader): Opening {
  const cursor = reader.reference().variable;
  const bound = reader.cursors.get(cursor);
  if (bound) {
    const parameters = readCursorArguments(reader, cursor, bound.parameters);
    return { cursor, source: { sql: bound.query }, scrolling: bound.scrolling, parameters };
  }
  const scrolling = readScrolling(reader);
  reader.expect('for');
  return { cursor, scrolling, source: readSource(reader), parameters: [] };
}

const DIRECTIONS = ['next', 'prior', 'first', 'last', 'absolute', 'relative', 'forward', 'backward'];

/** What follows FETCH or MOVE. */
export function readFetch(reader: Reader, isMove: boolean): Fetch {
  const hasDirection = reader.tokens.isOneOf(reader.find('from', 'in', 'into'), 'from', 'in');
  const way = (hasDirection && reader.takeOneOf(...DIRECTIONS)) || 'forward';
  const all = reader.take('all');
  const count = hasDirection && !reader.sees('from', 'in') ? reader.expression('from', 'in') : undefined;
  reader.takeOneOf('from', 'in');
  const fetch = { cursor: reader.reference().variable, direction: all ? `${way} all` : way, count };
  if (isMove) return fetch;
  if (all || (count && way.endsWith('ward')))
    throw new SqlError('0A000', 'FETCH statement cannot return multiple rows');
  reader.expect('into');
  return { ...fetch, targets: reader.into().targets };
}
