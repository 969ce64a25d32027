/**
 * Takes valid JSON text apart without building a tree. A slice of json keeps its spelling, and a slice of
 * jsonb's text is the text of that part, so both types share these.
 */
import { isJsonSpace, parseJson } from './parse.ts';
import type { JsonKind } from './tree.ts';

const [QUOTE, BACKSLASH, COMMA, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [...'"\\,[]{}'].map(
  (character) => character.charCodeAt(0),
);

const KINDS: Readonly<Record<string, JsonKind>> = {
  '{': 'object',
  '[': 'array',
  '"': 'string',
  t: 'boolean',
  f: 'boolean',
  n: 'null',
};

function skipSpace(text: string, from: number): number {
  let position = from;
  while (isJsonSpace(text.charCodeAt(position))) position++;
  return position;
}

export function kindOfText(text: string): JsonKind {
  return KINDS[text[skipSpace(text, 0)]] ?? 'number';
}

function endOfString(text: string, start: number): number {
  let position = start + 1;
  while (position < text.length) {
    const code = text.charCodeAt(position);
    position += code === BACKSLASH ? 2 : 1;
    if (code === QUOTE) break;
  }
  return position;
}

function endOfValue(text: string, start: number): number {
  let position = start;
  for (let depth = 0; position < text.length;) {
    const code = text.charCodeAt(position);
    const closes = code === CLOSE_ARRAY || code === CLOSE_OBJECT;
    if (depth === 0 && (closes || code === COMMA || isJsonSpace(code))) break;
    if (closes) depth--;
    else if (code === OPEN_ARRAY || code === OPEN_OBJECT) depth++;
    position = code === QUOTE ? endOfString(text, position) : position + 1;
  }
  return position;
}

/** Steps over one bracket, colon or comma and the space around it. */
function afterPunctuation(text: string, position: number): number {
  return skipSpace(text, skipSpace(text, position) + 1);
}

function unquote(quoted: string): string {
  return quoted.includes('\\') ? (parseJson(quoted) as string) : quoted.slice(1, -1);
}

export function elementsOf(array: string): string[] {
  const elements: string[] = [];
  for (let start = afterPunctuation(array, 0); start < array.length && array[start] !== ']';) {
    const end = endOfValue(array, start);
    elements.push(array.slice(start, end));
    start = afterPunctuation(array, end);
  }
  return elements;
}

/** Keys, unquoted, with their values' text. */
export function membersOf(object: string): [key: string, value: string][] {
  const members: [string, string][] = [];
  for (let start = afterPunctuation(object, 0); start < object.length && object[start] === '"';) {
    const keyEnd = endOfString(object, start);
    const valueStart = afterPunctuation(object, keyEnd);
    const end = endOfValue(object, valueStart);
    members.push([unquote(object.slice(start, keyEnd)), object.slice(valueStart, end)]);
    start = afterPunctuation(object, end);
  }
  return members;
}

/** Of repeated keys, the last counts. */
export function memberAt(text: string, key: string): string | null {
  if (kindOfText(text) !== 'object') return null;
  return membersOf(text).findLast((member) => member[0] === key)?.[1] ?? null;
}

/** A negative index counts from the end. */
export function elementAt(text: string, index: number): string | null {
  return kindOfText(text) === 'array' ? (elementsOf(text).at(index) ?? null) : null;
}

/** What `->>` gives: a string without its quotes, NULL for null, and anything else as it is. */
export function asSqlText(text: string | null): string | null {
  if (text === null) return null;
  const kind = kindOfText(text);
  return kind === 'null' ? null : kind === 'string' ? unquote(text.trim()) : text;
}
