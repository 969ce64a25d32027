/** jsonb containment and key existence. */
import { arrayType, BOOL, JSONB, TEXT } from '../../../common/types/index.ts';
import { parseJson } from '../../../common/types/json/parse.ts';
import { asSqlText, elementsOf, kindOfText, membersOf } from '../../../common/types/json/slices.ts';
import { isContainer, isNumber, type Json } from '../../../common/types/json/tree.ts';
import { compareDecimals } from '../../../common/types/scalar/decimal.ts';
import type { SqlArray, Value } from '../../../common/values.ts';
import { asOperator, fn, type Definition } from '../define.ts';

function contains(whole: Json | undefined, part: Json): boolean {
  if (whole === undefined) return false;
  if (part instanceof Map) {
    return whole instanceof Map && [...part].every(([key, value]) => contains(whole.get(key), value));
  }
  if (Array.isArray(part)) {
    return Array.isArray(whole) && part.every((wanted) => whole.some((element) => contains(element, wanted)));
  }
  return isNumber(whole) && isNumber(part) ? compareDecimals(whole, part) === 0 : whole === part;
}

/** At the top, and only there, an array contains its scalars. The sought value is usually a constant. */
function containment(): (whole: string, part: string) => boolean {
  let sought: { text: string; json: Json } | undefined;
  return (wholeText, text) => {
    if (sought?.text !== text) sought = { text, json: parseJson(text) };
    const whole = parseJson(wholeText);
    return contains(whole, Array.isArray(whole) && !isContainer(sought.json) ? [sought.json] : sought.json);
  };
}

/** An object's keys, an array's strings, or a string itself. */
function keysOf(json: string): Value[] {
  const kind = kindOfText(json);
  if (kind === 'object') return membersOf(json).map(([key]) => key);
  return (kind === 'array' ? elementsOf(json) : [json]).filter((part) => part[0] === '"').map(asSqlText);
}

function presence(json: string, keys: SqlArray): boolean[] {
  const present = new Set(keysOf(json));
  return keys.elements.filter((key) => key !== null).map((key) => present.has(key));
}

const TEXTS = arrayType(TEXT);

export const definitions: Definition[] = Object.entries({
  '@>': fn('jsonb_contains', [JSONB, JSONB], BOOL, { at: containment }),
  '<@': fn('jsonb_contained', [JSONB, JSONB], BOOL, {
    at() {
      const test = containment();
      return (part, whole) => test(whole, part);
    },
  }),
  '?': fn('jsonb_exists', [JSONB, TEXT], BOOL, (json, key) => keysOf(json).includes(key)),
  '?|': fn('jsonb_exists_any', [JSONB, TEXTS], BOOL, (json, keys) => presence(json, keys).includes(true)),
  '?&': fn('jsonb_exists_all', [JSONB, TEXTS], BOOL, (json, keys) => !presence(json, keys).includes(false)),
}).flatMap(([symbol, signature]) => [signature, asOperator(symbol, signature)]);
