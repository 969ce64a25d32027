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

/** jsonb keeps shorter keys first, and keys of one length in byte order. */
export function sortedMembers(object: JsonObject): [string, Json][] {
  const members = [...object].map((member) => ({ member, size: Buffer.byteLength(member[0]) }));
  members.sort((a, b) => a.size - b.size || (textKey(a.member[0]) < textKey(b.member[0]) ? -1 : 1));
  return members.map(({ member }) => member);
}

export function quoteJson(text: string): string {
  return JSON.stringify(text);
}

/** jsonb's output text, which is also its stored value. */
export function formatJsonb(json: Json): string {
  if (typeof json === 'string') return quoteJson(json);
  if (json === null || typeof json === 'boolean') return String(json);
  if (Array.isArray(json)) return `[${json.map(formatJsonb).join(', ')}]`;
  if (!(json instanceof Map)) return formatDecimal(json);
  const members = sortedMembers(json).map(([key, value]) => `${quoteJson(key)}: ${formatJsonb(value)}`);
  return `{${members.join(', ')}}`;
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
