/** Functions that turn values of any type into text, and that quote text for SQL. */
import { SqlError } from '../../../common/errors.ts';
import { foldCase, quoteIdentifier, quoteLiteral } from '../../../common/identifiers.ts';
import type { CallSite } from '../../../common/signature.ts';
import {
  ANY,
  ANYELEMENT,
  ANYNONARRAY,
  arrayType,
  baseTypeOf,
  BOOL,
  TEXT,
} from '../../../common/types/index.ts';
import { checkValueSize } from '../../../common/types/limits.ts';
import { characterCount } from '../../../common/types/scalar/characters.ts';
import { parseInteger } from '../../../common/types/scalar/integer.ts';
import { arrayOf, type Datum, type SqlArray, type Value } from '../../../common/values.ts';
import { fn, lenientFn, operator, STABLE, type Definition } from '../define.ts';
import { concatenate, joinTexts } from './strings.ts';

type Texts = (string | null)[];

/** A function of text arguments followed by any others, which it receives in their output forms. */
function overTexts(name: string, leading: number, body: (texts: Texts) => string | null): Definition {
  const at =
    ({ argumentTypes, session }: CallSite) =>
    (...values: Value[]) =>
      body(
        values.map((value, index) => (value === null ? null : argumentTypes[index].format(value, session))),
      );
  const parameters = [...new Array<typeof TEXT>(leading).fill(TEXT), ANY];
  return lenientFn(name, parameters, TEXT, { at }, { ...STABLE, variadic: true });
}

function joinPresent(separator: string | null, texts: Texts): string | null {
  const present = texts.filter((text) => text !== null);
  return separator === null ? null : joinTexts(present, separator);
}

/** An argument as a cast to text gives it, which for a boolean is not its output form. */
function castToText({ argumentTypes, session }: CallSite, index: number): (value: Datum) => string {
  const type = baseTypeOf(argumentTypes[index]);
  return type.oid === BOOL.oid ? String : (value) => type.format(value, session);
}

function formatError(message: string, hint?: string): SqlError {
  return new SqlError('22023', message, { hint });
}

function convertArgument(conversion: string, text: string | null): string {
  if (conversion === 's') return text ?? '';
  if (conversion === 'L') return text === null ? 'NULL' : quoteLiteral(text);
  if (text === null) throw new SqlError('22004', 'null values cannot be formatted as an SQL identifier');
  return quoteIdentifier(text);
}

const SPECIFIER = /%%|%(?:(\d+)\$)?(-*)(?:(\d+)|(\*)(?:(\d+)\$)?)?(.?)/gsu;

function format([template, ...values]: Texts): string | null {
  if (template === null) return null;
  let next = 0;
  let size = 0;
  const take = (position: string | undefined): string | null => {
    if (position !== undefined) next = Number(position) - 1;
    if (next < 0) throw formatError('format specifies argument 0, but arguments are numbered from 1');
    if (next >= values.length) throw formatError('too few arguments for format()');
    return values[next++];
  };
  return template.replace(SPECIFIER, (whole, ...parts: (string | undefined)[]) => {
    if (whole === '%%') return '%';
    const [position, leftAligned, givenWidth = '0', star, widthPosition, conversion = ''] = parts;
    const hint = 'For a single "%" use "%%".';
    if (conversion === '') throw formatError('unterminated format() type specifier', hint);
    if (!'sIL'.includes(conversion))
      throw formatError(`unrecognized format() type specifier "${conversion}"`, hint);
    const widthText = star ? (take(widthPosition) ?? '0') : givenWidth;
    const width = Number(parseInteger(widthText, 'integer', -(2 ** 31), 2 ** 31 - 1));
    const text = convertArgument(conversion, take(position));
    checkValueSize((size += Math.max(text.length, Math.abs(width))));
    const padding = ' '.repeat(Math.max(Math.abs(width) - characterCount(text), 0));
    return leftAligned || width < 0 ? text + padding : padding + text;
  });
}

function parseIdentifier(text: string, strict: boolean): SqlArray {
  const invalid = (): SqlError => new SqlError('22023', `string is not a valid identifier: "${text}"`);
  const part = /\s*(?:"((?:[^"]|"")+)"|([a-z_\x80-\uffff][\w$\x80-\uffff]*))\s*/iy;
  const parts: string[] = [];
  do {
    const match = part.exec(text);
    if (!match) throw invalid();
    parts.push(match[1]?.replaceAll('""', '"') ?? foldCase(match[2]));
  } while (text[part.lastIndex++] === '.');
  if (strict && part.lastIndex <= text.length) throw invalid();
  return arrayOf(parts);
}

function unescapeUnicode(text: string): string {
  const escape = /\\(?:(\\)|u?([\da-fA-F]{4})|\+([\da-fA-F]{6})|U([\da-fA-F]{8}))?/g;
  const result = text.replace(
    escape,
    (_, backslash?: string, short?: string, medium?: string, long?: string) => {
      const digits = short ?? medium ?? long;
      if (backslash) return backslash;
      if (!digits) throw new SqlError('42601', 'invalid Unicode escape');
      const code = parseInt(digits, 16);
      if (code > 0 && code <= 0x10ffff) return String.fromCodePoint(code);
      throw new SqlError(
        '22023',
        `invalid Unicode code point: ${code.toString(16).toUpperCase().padStart(4, '0')}`,
      );
    },
  );
  if (/\p{Surrogate}/u.test(result)) throw new SqlError('42601', 'invalid Unicode surrogate pair');
  return result;
}

function quoter(site: CallSite): (value: Value) => string {
  const toText = castToText(site, 0);
  return (value) => (value === null ? 'NULL' : quoteLiteral(toText(value)));
}

function concatenator(site: CallSite): (a: Datum, b: Datum) => string {
  const [left, right] = [castToText(site, 0), castToText(site, 1)];
  return (a, b) => concatenate(left(a), right(b));
}

export const definitions: Definition[] = [
  operator('||', [TEXT, ANYNONARRAY], TEXT, { at: concatenator }, STABLE),
  operator('||', [ANYNONARRAY, TEXT], TEXT, { at: concatenator }, STABLE),
  overTexts('concat', 0, (texts) => joinPresent('', texts)),
  overTexts('concat_ws', 1, ([separator, ...texts]) => joinPresent(separator, texts)),
  overTexts('format', 1, format),
  fn('format', [TEXT], TEXT, (template) => format([template]), STABLE),
  fn('quote_ident', [TEXT], TEXT, quoteIdentifier),
  fn('quote_literal', [TEXT], TEXT, quoteLiteral),
  fn('quote_literal', [ANYELEMENT], TEXT, { at: quoter }, STABLE),
  lenientFn('quote_nullable', [TEXT], TEXT, { at: quoter }),
  lenientFn('quote_nullable', [ANYELEMENT], TEXT, { at: quoter }, STABLE),
  fn('parse_ident', [TEXT, BOOL], arrayType(TEXT), parseIdentifier, {
    parameterNames: ['str', 'strict'],
    defaults: ['true'],
  }),
  fn('unistr', [TEXT], TEXT, unescapeUnicode),
];
