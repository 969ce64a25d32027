/** Functions that return a changed copy of a jsonb value. */
import { SqlError } from '../../../common/errors.ts';
import { arrayType, BOOL, INT4, JSON_TYPE, JSONB, TEXT } from '../../../common/types/index.ts';
import { MAX_JSON_DEPTH, parseJson } from '../../../common/types/json/parse.ts';
import { elementsOf, kindOfText, membersOf } from '../../../common/types/json/slices.ts';
import {
  formatJsonb,
  isContainer,
  quoteJson,
  type Json,
  type JsonObject,
} from '../../../common/types/json/tree.ts';
import type { SqlArray, Value } from '../../../common/values.ts';
import { asOperator, fn, lenientFn, type Definition } from '../define.ts';
import { indexOfStep } from './flavors.ts';

type Container = Json[] | JsonObject;

/** What to do at a path's last step. The index has been counted from the start, and may be out of range. */
interface Edit {
  readonly verb: 'set' | 'delete';
  readonly adds: boolean;
  inObject(object: JsonObject, key: string): void;
  inArray(array: Json[], index: number): void;
}

const TEXTS = arrayType(TEXT);
const MAX_PADDED_LENGTH = 1_000_000;

function containerOf(text: string, action: string): Container {
  const json = parseJson(text);
  if (!isContainer(json)) throw new SqlError('22023', `cannot ${action} scalar`);
  return json;
}

function stepsOf({ elements, dimensions }: SqlArray): readonly Value[] {
  if (dimensions.length > 1) throw new SqlError('2202E', 'wrong number of array subscripts');
  return elements;
}

function keyAt(steps: readonly Value[], level: number): string {
  if (steps[level] === null) throw new SqlError('22004', `path element at position ${level + 1} is null`);
  return String(steps[level]);
}

function indexAt(array: Json[], steps: readonly Value[], level: number): number {
  const step = keyAt(steps, level);
  const index = indexOfStep(step);
  if (index === undefined) {
    throw new SqlError('22P02', `path element at position ${level + 1} is not an integer: "${step}"`);
  }
  return index < 0 ? index + array.length : index;
}

/** A path that leads nowhere changes nothing. */
function editAt(text: string, path: SqlArray, edit: Edit): string {
  const steps = stepsOf(path);
  const root = containerOf(text, `${edit.verb} path in`);
  if (!edit.adds && (text === '[]' || text === '{}')) return text;
  let json: Json | undefined = root;
  for (let level = 0; level < steps.length && json !== undefined; level++) {
    const key = keyAt(steps, level);
    const isLast = level === steps.length - 1;
    if (json instanceof Map) {
      if (isLast) edit.inObject(json, key);
      json = json.get(key);
    } else if (Array.isArray(json)) {
      const index = indexAt(json, steps, level);
      if (isLast) edit.inArray(json, index);
      json = json[index];
    } else break;
  }
  return formatJsonb(root);
}

function setPath(text: string, path: SqlArray, replacement: string, creates: boolean): string {
  const value = parseJson(replacement);
  return editAt(text, path, {
    verb: 'set',
    adds: creates,
    inObject(object, key) {
      if (creates || object.has(key)) object.set(key, value);
    },
    inArray(array, index) {
      if (index in array) array[index] = value;
      else if (creates) array.splice(Math.max(index, 0), 0, value);
    },
  });
}

function insertAtPath(text: string, path: SqlArray, insertion: string, isAfter: boolean): string {
  const value = parseJson(insertion);
  return editAt(text, path, {
    verb: 'set',
    adds: true,
    inObject(object, key) {
      const hint = 'Try using the function jsonb_set to replace key value.';
      if (object.has(key)) throw new SqlError('22023', 'cannot replace existing key', { hint });
      object.set(key, value);
    },
    inArray: (array, index) => array.splice(index < 0 ? 0 : index + Number(isAfter), 0, value),
  });
}

function deletePath(text: string, path: SqlArray): string {
  return editAt(text, path, {
    verb: 'delete',
    adds: false,
    inObject: (object, key) => object.delete(key),
    inArray: (array, index) => index >= 0 && array.splice(index, 1),
  });
}

function setPathLax(
  text: string | null,
  path: SqlArray | null,
  replacement: string | null,
  creates: boolean | null,
  treatment: string | null,
): string | null {
  if (text === null || path === null || creates === null) return null;
  if (treatment !== null && (replacement !== null || treatment === 'use_json_null')) {
    return setPath(text, path, replacement ?? 'null', creates);
  }
  if (treatment === 'delete_key') return deletePath(text, path);
  if (treatment === 'return_target') return text;
  if (treatment === 'raise_exception') throw new SqlError('22004', 'JSON value must not be null');
  const choices = '"delete_key", "return_target", "use_json_null", or "raise_exception"';
  throw new SqlError('22023', `null_value_treatment must be ${choices}`);
}

/** Assignment to a subscript makes the containers that its path lacks, and pads arrays with nulls. */
function assigned(json: Json | undefined, steps: readonly Value[], level: number, value: Json): Json {
  if (level === steps.length) return value;
  if (level > MAX_JSON_DEPTH) throw new SqlError('54001', 'jsonb subscript path is too long');
  const key = keyAt(steps, level);
  const container = json !== undefined ? json : indexOfStep(key) === undefined ? new Map<string, Json>() : [];
  if (container instanceof Map)
    return container.set(key, assigned(container.get(key), steps, level + 1, value));
  if (!Array.isArray(container)) {
    const detail = 'The path assumes key is a composite object, but it is a scalar value.';
    throw new SqlError('22023', 'cannot replace existing key', { detail });
  }
  const index = indexAt(container, steps, level);
  if (index < 0 || index > container.length + MAX_PADDED_LENGTH) {
    throw new SqlError('22023', `path element at position ${level + 1} is out of range: ${key}`);
  }
  while (container.length < index) container.push(null);
  container[index] = assigned(container[index], steps, level + 1, value);
  return container;
}

function assignSubscript(text: string | null, path: SqlArray | null, value: string | null): string {
  if (!path || path.elements.includes(null)) {
    throw new SqlError('22004', 'jsonb subscript in assignment must not be null');
  }
  return formatJsonb(
    assigned(text === null ? undefined : parseJson(text), path.elements, 0, parseJson(value ?? 'null')),
  );
}

function deleteKeys(text: string, keys: readonly Value[]): string {
  const json = containerOf(text, 'delete from');
  const isKept = (key: Json): boolean => typeof key !== 'string' || !keys.includes(key);
  return formatJsonb(
    Array.isArray(json) ? json.filter(isKept) : new Map([...json].filter(([key]) => isKept(key))),
  );
}

function deleteIndex(text: string, index: number): string {
  const json = containerOf(text, 'delete from');
  if (!Array.isArray(json)) throw new SqlError('22023', 'cannot delete from object using integer index');
  return formatJsonb(json.filter((_, position) => position !== index && position !== index + json.length));
}

function concatenate(left: string, right: string): string {
  const [a, b] = [parseJson(left), parseJson(right)];
  return formatJsonb(a instanceof Map && b instanceof Map ? new Map([...a, ...b]) : [a, b].flat());
}

function stripNulls(text: string, space: string): string {
  const kind = kindOfText(text);
  if (kind === 'array')
    return `[${elementsOf(text)
      .map((part) => stripNulls(part, space))
      .join(`,${space}`)}]`;
  if (kind !== 'object') return text.trim();
  const members = membersOf(text).filter(([, part]) => part !== 'null');
  return `{${members.map(([key, part]) => `${quoteJson(key)}:${space}${stripNulls(part, space)}`).join(`,${space}`)}}`;
}

function pretty(text: string, indent: string): string {
  const kind = kindOfText(text);
  if (kind !== 'array' && kind !== 'object') return text;
  const inner = `${indent}    `;
  const lines =
    kind === 'array'
      ? elementsOf(text).map((part) => pretty(part, inner))
      : membersOf(text).map(([key, part]) => `${quoteJson(key)}: ${pretty(part, inner)}`);
  return `${text[0]}${lines.map((line) => `\n${inner}${line}`).join(',')}\n${indent}${text.at(-1)}`;
}

const SET_NAMES = ['jsonb_in', 'path', 'replacement', 'create_if_missing'];

const OPERATORS = [
  ['||', fn('jsonb_concat', [JSONB, JSONB], JSONB, concatenate)],
  ['-', fn('jsonb_delete', [JSONB, TEXT], JSONB, (text, key) => deleteKeys(text, [key]))],
  ['-', fn('jsonb_delete', [JSONB, TEXTS], JSONB, (text, keys) => deleteKeys(text, stepsOf(keys)))],
  ['-', fn('jsonb_delete', [JSONB, INT4], JSONB, deleteIndex)],
  ['#-', fn('jsonb_delete_path', [JSONB, TEXTS], JSONB, deletePath)],
] as const;

export const definitions: Definition[] = [
  ...OPERATORS.flatMap(([symbol, signature]) => [signature, asOperator(symbol, signature)]),
  fn('jsonb_set', [JSONB, TEXTS, JSONB, BOOL], JSONB, setPath, {
    parameterNames: SET_NAMES,
    defaults: ['true'],
  }),
  lenientFn('jsonb_set_lax', [JSONB, TEXTS, JSONB, BOOL, TEXT], JSONB, setPathLax, {
    parameterNames: [...SET_NAMES, 'null_value_treatment'],
    defaults: ['true', "'use_json_null'"],
  }),
  fn('jsonb_insert', [JSONB, TEXTS, JSONB, BOOL], JSONB, insertAtPath, {
    parameterNames: SET_NAMES.with(3, 'insert_after'),
    defaults: ['false'],
  }),
  lenientFn('jsonb_subscript_assign', [JSONB, TEXTS, JSONB], JSONB, assignSubscript),
  fn('json_strip_nulls', [JSON_TYPE], JSON_TYPE, (text) => stripNulls(text, '')),
  fn('jsonb_strip_nulls', [JSONB], JSONB, (text) => stripNulls(text, ' ')),
  fn('jsonb_pretty', [JSONB], TEXT, (text) => pretty(text, '')),
];
