/** Reading parts of json and jsonb, and casting them. */
import { SqlError } from '../../../common/errors.ts';
import type { TypeOf } from '../../../common/types/define.ts';
import {
  arrayType,
  BOOL,
  FLOAT4,
  FLOAT8,
  INT2,
  INT4,
  INT8,
  JSON_TYPE,
  JSONB,
  NUMERIC,
  RECORD,
  TEXT,
} from '../../../common/types/index.ts';
import { normalizeJson } from '../../../common/types/json/index.ts';
import {
  asSqlText,
  elementAt,
  elementsOf,
  kindOfText,
  memberAt,
  membersOf,
} from '../../../common/types/json/slices.ts';
import type { JsonKind } from '../../../common/types/json/tree.ts';
import { decimalToInt, parseDecimal } from '../../../common/types/scalar/decimal.ts';
import { checkInt2, checkInt4, checkInt8 } from '../../../common/types/scalar/integer.ts';
import type { TypeEnvironment } from '../../../common/types/type.ts';
import type { Datum, SqlArray } from '../../../common/values.ts';
import { asOperator, cast, comparisons, fn, operator, setFn, type Definition } from '../define.ts';
import { FLAVORS, indexOfStep, type Flavor } from './flavors.ts';

const TEXTS = arrayType(TEXT);

function atPath(json: string, path: SqlArray): string | null {
  let part: string | null = json.trim();
  for (const step of path.elements as readonly (string | null)[]) {
    if (part === null || step === null) return null;
    const index: number | undefined = kindOfText(part) === 'array' ? indexOfStep(step) : undefined;
    part = index === undefined ? memberAt(part, step) : elementAt(part, index);
  }
  return part;
}

/** Fails unless the value is of the wanted kind, with a message for a scalar and one for the other container. */
function checked(json: string, wanted: JsonKind, ifScalar: string, otherwise = ifScalar): string {
  const kind = kindOfText(json);
  if (kind === wanted) return json;
  throw new SqlError('22023', kind === 'array' || kind === 'object' ? otherwise : ifScalar);
}

function eachMember(json: string, name: string): [string, string][] {
  if (name.startsWith('jsonb'))
    return membersOf(checked(json, 'object', `cannot call ${name} on a non-object`));
  return membersOf(
    checked(json, 'object', 'cannot deconstruct a scalar', 'cannot deconstruct an array as an object'),
  );
}

function eachElement(json: string, name: string): string[] {
  const [ifScalar, otherwise] = name.startsWith('jsonb')
    ? ['cannot extract elements from a scalar', 'cannot extract elements from an object']
    : [`cannot call ${name} on a scalar`, `cannot call ${name} on a non-array`];
  return elementsOf(checked(json, 'array', ifScalar, otherwise));
}

/** Each reader has a twin that returns text: `->` and `->>`, `json_each` and `json_each_text`. */
function readers({ type }: Flavor, asText: boolean): Definition[] {
  const [returns, arrow, suffix] = asText ? [TEXT, '>>', '_text'] : [type, '>', ''];
  const result = (part: string | null): string | null => (asText ? asSqlText(part) : part);
  const each = `${type.name}_each${suffix}`;
  const elements = `${type.name}_array_elements${suffix}`;
  const value = { name: 'value', type: returns };
  // To an index, a jsonb scalar is an array of one.
  const indexed = (json: string): string =>
    type.oid === JSONB.oid && !/^[[{]/.test(json) ? `[${json}]` : json;
  const steps = [
    fn(`${type.name}_object_field${suffix}`, [type, TEXT], returns, (json, key) =>
      result(memberAt(json, key)),
    ),
    fn(`${type.name}_array_element${suffix}`, [type, INT4], returns, (json, index) =>
      result(elementAt(indexed(json), index)),
    ),
  ];
  return [
    ...steps.flatMap((signature) => [signature, asOperator(`-${arrow}`, signature)]),
    operator(`#${arrow}`, [type, TEXTS], returns, (json, path) => result(atPath(json, path))),
    fn(
      `${type.name}_extract_path${suffix}`,
      [type, TEXTS],
      returns,
      (json, path) => result(atPath(json, path)),
      { variadic: true },
    ),
    setFn(each, [type], RECORD, (json) => eachMember(json, each).map(([key, part]) => [key, result(part)]), {
      outputs: [{ name: 'key', type: TEXT }, value],
    }),
    setFn(elements, [type], returns, (json) => eachElement(json, elements).map(result), { outputs: [value] }),
  ];
}

function inspectors({ type }: Flavor): Definition[] {
  const keys = `${type.name}_object_keys`;
  const lengthOf = 'cannot get array length of a';
  return [
    fn(`${type.name}_typeof`, [type], TEXT, kindOfText),
    fn(
      `${type.name}_array_length`,
      [type],
      INT4,
      (json) => elementsOf(checked(json, 'array', `${lengthOf} scalar`, `${lengthOf} non-array`)).length,
    ),
    setFn(keys, [type], TEXT, (json) =>
      membersOf(
        checked(json, 'object', `cannot call ${keys} on a scalar`, `cannot call ${keys} on an array`),
      ).map(([key]) => key),
    ),
  ];
}

function scalarCast<T extends Datum>(
  to: TypeOf<T>,
  wanted: JsonKind,
  convert: (text: string, session: TypeEnvironment) => T,
): Definition {
  return cast(JSONB, to, 'explicit', {
    at:
      ({ session }) =>
      (json) => {
        const kind = kindOfText(json);
        if (kind === wanted) return convert(json, session);
        if (kind === 'null') return null;
        throw new SqlError(
          '22023',
          `cannot cast jsonb ${kind === 'number' ? 'numeric' : kind} to type ${to.displayName}`,
        );
      },
  });
}

export const definitions: Definition[] = [
  ...FLAVORS.flatMap((flavor) => [
    ...readers(flavor, false),
    ...readers(flavor, true),
    ...inspectors(flavor),
  ]),
  ...comparisons(JSONB),
  cast(JSON_TYPE, JSONB, 'assignment', normalizeJson),
  cast(JSONB, JSON_TYPE, 'assignment', (json) => json),
  scalarCast(BOOL, 'boolean', (text) => text === 'true'),
  scalarCast(NUMERIC, 'number', parseDecimal),
  scalarCast(INT2, 'number', (text) => checkInt2(decimalToInt(parseDecimal(text)))),
  scalarCast(INT4, 'number', (text) => checkInt4(decimalToInt(parseDecimal(text)))),
  scalarCast(INT8, 'number', (text) => checkInt8(decimalToInt(parseDecimal(text)))),
  ...[FLOAT4, FLOAT8].map((type) =>
    scalarCast(type, 'number', (text, session) => Number(type.parse(text, session))),
  ),
];
