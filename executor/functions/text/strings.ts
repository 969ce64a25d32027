import { SqlError } from '../../../common/errors.ts';
import { arrayType, BOOL, BPCHAR, INT4, TEXT } from '../../../common/types/index.ts';
import { checkArraySize, checkValueSize, MAX_ARRAY_ELEMENTS } from '../../../common/types/limits.ts';
import {
  characterCount,
  hasSurrogates,
  sliceCharacters,
  withoutPadding,
} from '../../../common/types/scalar/characters.ts';
import { checkInt4 } from '../../../common/types/scalar/integer.ts';
import { arrayOf } from '../../../common/values.ts';
import {
  asOperator,
  fn,
  lenientFn,
  lenientSetFn,
  operator,
  withAliases,
  type Definition,
} from '../define.ts';
import { capitalizeWords, lowerCase, upperCase } from './case.ts';

export function concatenate(a: string, b: string): string {
  checkValueSize(a.length + b.length);
  return a + b;
}

export function joinTexts(texts: readonly string[], separator: string): string {
  checkValueSize(texts.reduce((size, text) => size + text.length + separator.length, 0));
  return texts.join(separator);
}

function negativeLength(): SqlError {
  return new SqlError('22011', 'negative substring length not allowed');
}

export function substring(text: string, start: number, count = Infinity): string {
  if (count < 0) throw negativeLength();
  return sliceCharacters(text, Math.max(start - 1, 0), Math.max(start - 1 + count, 0));
}

export function overlay(text: string, insert: string, start: number, count = characterCount(insert)): string {
  if (start <= 0) throw negativeLength();
  return concatenate(
    substring(text, 1, start - 1),
    concatenate(insert, substring(text, checkInt4(start + count))),
  );
}

export function position(text: string, sought: string): number {
  const offset = text.indexOf(sought);
  return offset < 0 ? 0 : characterCount(text.slice(0, offset)) + 1;
}

function left(text: string, count: number): string {
  return sliceCharacters(text, 0, count >= 0 ? count : Math.max(characterCount(text) + count, 0));
}

function right(text: string, count: number): string {
  return sliceCharacters(text, count >= 0 ? Math.max(characterCount(text) - count, 0) : -count);
}

function repeat(text: string, count: number): string {
  checkValueSize(text.length * count);
  return text.repeat(Math.max(count, 0));
}

function pad(side: 'start' | 'end'): (text: string, length: number, fill?: string) => string {
  return (text, length, fill = ' ') => {
    const missing = length - characterCount(text);
    if (missing <= 0 || fill === '') return left(text, Math.max(length, 0));
    const padding = left(repeat(fill, Math.ceil(missing / characterCount(fill))), missing);
    return side === 'start' ? concatenate(padding, text) : concatenate(text, padding);
  };
}

function trimmer(fromStart: boolean, fromEnd: boolean): (text: string, characters?: string) => string {
  return (text, characters = ' ') => {
    const units = hasSurrogates(characters) ? [...text] : text;
    let [start, end] = [0, units.length];
    while (fromStart && start < end && characters.includes(units[start])) start++;
    while (fromEnd && end > start && characters.includes(units[end - 1])) end--;
    return typeof units === 'string' ? units.slice(start, end) : units.slice(start, end).join('');
  };
}

export const TRIMMERS = {
  btrim: trimmer(true, true),
  ltrim: trimmer(true, false),
  rtrim: trimmer(false, true),
};

function replace(text: string, from: string, to: string): string {
  if (from === '') return text;
  let result = '';
  let done = 0;
  for (let at = text.indexOf(from); at >= 0; at = text.indexOf(from, done)) {
    result = concatenate(result, text.slice(done, at) + to);
    done = at + from.length;
  }
  return concatenate(result, text.slice(done));
}

function translate(text: string, from: string, to: string): string {
  const targets = [...to];
  const mapping = new Map(
    [...from].map((character, index) => [character, targets[index] ?? ''] as const).reverse(),
  );
  return text.replace(/./gsu, (character) => mapping.get(character) ?? character);
}

function reverse(text: string): string {
  const swapped = Buffer.from(text, 'utf16le').reverse().swap16().toString('utf16le');
  return hasSurrogates(text) ? swapped.replace(/([\udc00-\udfff])([\ud800-\udbff])/g, '$2$1') : swapped;
}

/** A NULL delimiter splits between characters, and an empty one does not split. */
function split(text: string, delimiter: string | null): string[] {
  if (delimiter === '') return [text];
  if (delimiter === null) {
    checkArraySize(text.length);
    return [...text];
  }
  const parts = text.split(delimiter, MAX_ARRAY_ELEMENTS + 1);
  checkArraySize(parts.length);
  return parts;
}

function splitPart(text: string, delimiter: string, field: number): string {
  if (field === 0) throw new SqlError('22023', 'field position must not be zero');
  return split(text, delimiter).at(field > 0 ? field - 1 : field) ?? '';
}

function splitFields(
  text: string | null,
  delimiter: string | null,
  nullText: string | null = null,
): (string | null)[] {
  return text ? split(text, delimiter).map((field) => (field === nullText ? null : field)) : [];
}

function chr(code: number): string {
  if (code < 0) throw new SqlError('22023', 'character number must be positive');
  if (code === 0) throw new SqlError('54000', 'null character not permitted');
  if (code > 0x10ffff) throw new SqlError('54000', `requested character too large for encoding: ${code}`);
  if (code >= 0xd800 && code <= 0xdfff) {
    throw new SqlError('54000', `requested character not valid for encoding: ${code}`);
  }
  return String.fromCodePoint(code);
}

function normalize(text: string, form: string): string {
  if (!/^NFK?[CD]$/i.test(form)) throw new SqlError('22023', `invalid normalization form: ${form}`);
  return text.normalize(form.toUpperCase());
}

const startsWith = fn('starts_with', [TEXT, TEXT], BOOL, (text, prefix) => text.startsWith(prefix));
const SPLIT_PARAMETERS = [[TEXT, TEXT] as const, [TEXT, TEXT, TEXT] as const];

export const definitions: Definition[] = [
  operator('||', [TEXT, TEXT], TEXT, concatenate),
  fn('textcat', [TEXT, TEXT], TEXT, concatenate),
  ...['length', 'char_length', 'character_length'].flatMap((name) => [
    fn(name, [TEXT], INT4, characterCount),
    fn(name, [BPCHAR], INT4, (text) => characterCount(withoutPadding(text))),
  ]),
  ...[TEXT, BPCHAR].map((type) => fn('octet_length', [type], INT4, (text) => Buffer.byteLength(text))),
  fn('bit_length', [TEXT], INT4, (text) => Buffer.byteLength(text) * 8),
  fn('lower', [TEXT], TEXT, lowerCase),
  fn('upper', [TEXT], TEXT, upperCase),
  fn('initcap', [TEXT], TEXT, capitalizeWords),
  ...withAliases(fn('substring', [TEXT, INT4], TEXT, substring), 'substr'),
  ...withAliases(fn('substring', [TEXT, INT4, INT4], TEXT, substring), 'substr'),
  fn('overlay', [TEXT, TEXT, INT4], TEXT, overlay),
  fn('overlay', [TEXT, TEXT, INT4, INT4], TEXT, overlay),
  ...withAliases(fn('position', [TEXT, TEXT], INT4, position), 'strpos'),
  fn('left', [TEXT, INT4], TEXT, left),
  fn('right', [TEXT, INT4], TEXT, right),
  fn('repeat', [TEXT, INT4], TEXT, repeat),
  fn('lpad', [TEXT, INT4], TEXT, pad('start')),
  fn('lpad', [TEXT, INT4, TEXT], TEXT, pad('start')),
  fn('rpad', [TEXT, INT4], TEXT, pad('end')),
  fn('rpad', [TEXT, INT4, TEXT], TEXT, pad('end')),
  ...Object.entries(TRIMMERS).flatMap(([name, trim]) => [
    fn(name, [TEXT], TEXT, trim),
    fn(name, [TEXT, TEXT], TEXT, trim),
  ]),
  fn('replace', [TEXT, TEXT, TEXT], TEXT, replace),
  fn('translate', [TEXT, TEXT, TEXT], TEXT, translate),
  fn('reverse', [TEXT], TEXT, reverse),
  fn('split_part', [TEXT, TEXT, INT4], TEXT, splitPart),
  ...SPLIT_PARAMETERS.flatMap((parameters) => [
    lenientSetFn('string_to_table', parameters, TEXT, splitFields),
    lenientFn('string_to_array', parameters, arrayType(TEXT), (...values: Parameters<typeof splitFields>) =>
      values[0] === null ? null : arrayOf(splitFields(...values)),
    ),
  ]),
  startsWith,
  asOperator('^@', startsWith),
  fn('ascii', [TEXT], INT4, (text) => text.codePointAt(0) ?? 0),
  fn('chr', [INT4], TEXT, chr),
  fn('normalize', [TEXT, TEXT], TEXT, normalize, { defaults: ["'NFC'"] }),
  fn('is_normalized', [TEXT, TEXT], BOOL, (text, form) => normalize(text, form) === text, {
    defaults: ["'NFC'"],
  }),
];
