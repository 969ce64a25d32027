/** A jsonb value taken apart. Stored values are text; functions that change or compare them work on trees. */
import type { Decimal, Key } from '../../values.ts';
import { compositeKey, textKey } from '../keys.ts';
import { decimalKey, formatDecimal } from '../scalar/decimal.ts';

export type Json = null | boolean | string | Decimal | Json[] | JsonObject;
export type JsonObject = Map<string, Json>;
export type JsonKind = 'null' | 'string' | 'number' | 'boolean' | 'array' | 'object';

export function isContainer(json: Json): json is Json[] | JsonObject {
  return Array.isArray(json) || json instanceof Map;
}

export function isNumber(json: Json): json is Decimal {
  return typeof json === 'object' && json !== null && !isContainer(json);
}

export function kindOf(json: Json): JsonKind {
  if (json === null) return 'null';
  if (typeof json !== 'object') return typeof json === 'string' ? 'string' : 'boolean';
  return Array.isArray(json) ? 'array' : json instanceof Map ? 'object' : 'number';
}

/** Printable ASCII without quotes or backslashes, as most keys and strings are. */
function isPlain(text: string): boolean {
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code < 32 || code > 126 || code === 34 || code === 92) return false;
  }
  return true;
}

function comparePlainKeys(a: string, b: string): number {
  return a.length - b.length || (a < b ? -1 : 1);
}

function compareAnyKeys(a: string, b: string): number {
  return Buffer.byteLength(a) - Buffer.byteLength(b) || (textKey(a) < textKey(b) ? -1 : 1);
}

/** jsonb keeps shorter keys first, and keys of one length in byte order. */
export function sortedMembers(object: JsonObject): [string, Json][] {
  const keys = [...object.keys()];
  const compare = keys.every(isPlain) ? comparePlainKeys : compareAnyKeys;
  if (keys.some((key, index) => index > 0 && compare(keys[index - 1], key) > 0)) keys.sort(compare);
  return keys.map((key) => [key, object.get(key) ?? null]);
}

export function quoteJson(text: string): string {
  return isPlain(text) ? `"${text}"` : JSON.stringify(text);
}

/** jsonb's output text, which is also its stored value. */
export function formatJsonb(json: Json): string {
  if (typeof json === 'string') return quoteJson(json);
  if (json === null || typeof json === 'boolean') return String(json);
  let parts = '';
  if (Array.isArray(json)) {
    for (const element of json) parts += (parts && ', ') + formatJsonb(element);
    return `[${parts}]`;
  }
  if (!(json instanceof Map)) return formatDecimal(json);
  for (const [key, value] of sortedMembers(json))
    parts += `${parts && ', '}${quoteJson(key)}: ${formatJsonb(value)}`;
  return `{${parts}}`;
}

const KIND_ORDER: readonly JsonKind[] = ['null', 'string', 'number', 'boolean', 'array', 'object'];

function flatten(json: Json, keys: Key[]): void {
  keys.push(KIND_ORDER.indexOf(kindOf(json)));
  if (Array.isArray(json)) {
    keys.push(json.length);
    for (const element of json) flatten(element, keys);
  } else if (json instanceof Map) {
    keys.push(json.size);
    for (const [key, value] of sortedMembers(json)) {
      keys.push(textKey(key));
      flatten(value, keys);
    }
  } else if (json !== null) {
    keys.push(typeof json === 'string' ? textKey(json) : typeof json === 'boolean' ? json : decimalKey(json));
  }
}

/** By kind, then size, then contents. As in PostgreSQL, an empty array at the top sorts before everything. */
export function jsonbKey(json: Json): string {
  const keys: Key[] = [];
  if (!Array.isArray(json) || json.length > 0) flatten(json, keys);
  return compositeKey(keys);
}
