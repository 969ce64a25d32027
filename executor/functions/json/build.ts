/** Functions and aggregates that make json and jsonb from SQL values. */
import { SqlError } from '../../../common/errors.ts';
import type { CallSite } from '../../../common/signature.ts';
import {
  ANY,
  ANYARRAY,
  ANYELEMENT,
  arrayType,
  BOOL,
  JSON_TYPE,
  JSONB,
  RECORD,
  TEXT,
} from '../../../common/types/index.ts';
import { quoteJson } from '../../../common/types/json/tree.ts';
import type { Datum, SqlArray, Value } from '../../../common/values.ts';
import { fn, lenientAggregate, lenientFn, STABLE, type AccumulatorOf, type Definition } from '../define.ts';
import { FLAVORS, type Flavor } from './flavors.ts';
import { isStructured, jsonWriter, keyWriter } from './to-json.ts';

const TEXTS = arrayType(TEXT);
const VARIADIC = { ...STABLE, variadic: true };

function buildArray(
  { finish }: Flavor,
  { argumentTypes, session }: CallSite,
): (...values: Value[]) => string {
  const writers = argumentTypes.map((type) => jsonWriter(type, session));
  return (...values) => finish(`[${values.map((value, index) => writers[index](value)).join(', ')}]`);
}

function nullKey({ type }: Flavor, position: number): SqlError {
  if (type.oid === JSONB.oid) return new SqlError('22023', `argument ${position}: key must not be null`);
  return new SqlError('22004', `argument ${position} cannot be null`, {
    hint: 'Object keys should be text.',
  });
}

function buildObject(flavor: Flavor, { argumentTypes, session }: CallSite): (...values: Value[]) => string {
  const keys = argumentTypes.map((type) => keyWriter(type, session));
  const writers = argumentTypes.map((type) => jsonWriter(type, session));
  return (...values) => {
    if (values.length % 2 !== 0) {
      const hint = `The arguments of ${flavor.type.name}_build_object() must consist of alternating keys and values.`;
      throw new SqlError('22023', 'argument list must have even number of elements', { hint });
    }
    const members: string[] = [];
    for (let index = 0; index < values.length; index += 2) {
      const key = values[index];
      if (key === null) throw nullKey(flavor, index + 1);
      members.push(`${keys[index](key)} : ${writers[index + 1](values[index + 1])}`);
    }
    return flavor.finish(`{${members.join(', ')}}`);
  };
}

function objectOfTexts(keys: readonly Value[], values: readonly Value[]): string {
  const members = keys.map((key, index) => {
    if (key === null) throw new SqlError('22004', 'null value not allowed for object key');
    return `${quoteJson(String(key))} : ${JSON.stringify(values[index])}`;
  });
  return `{${members.join(', ')}}`;
}

function objectOfPairs({ elements, dimensions }: SqlArray): string {
  if (dimensions.length > 2) throw new SqlError('2202E', 'wrong number of array subscripts');
  if (dimensions.length === 2 && dimensions[1].length !== 2)
    throw new SqlError('2202E', 'array must have two columns');
  if (elements.length % 2 !== 0) throw new SqlError('2202E', 'array must have even number of elements');
  return objectOfTexts(
    elements.filter((_, index) => index % 2 === 0),
    elements.filter((_, index) => index % 2 === 1),
  );
}

function objectOfArrays(keys: SqlArray, values: SqlArray): string {
  if (keys.dimensions.length > 1 || keys.dimensions.length !== values.dimensions.length) {
    throw new SqlError('2202E', 'wrong number of array subscripts');
  }
  if (keys.elements.length !== values.elements.length)
    throw new SqlError('2202E', 'mismatched array dimensions');
  return objectOfTexts(keys.elements, values.elements);
}

function collector<Input>(
  write: (values: Readonly<Input>, isFirst: boolean) => string,
  wrap: (parts: string) => string,
): () => AccumulatorOf<Input, string> {
  return () => {
    const parts: string[] = [];
    return {
      add: (values) => void parts.push(write(values, parts.length === 0)),
      result: () => (parts.length === 0 ? null : wrap(parts.join(', '))),
    };
  };
}

function arrayCollector(
  { finish }: Flavor,
  { argumentTypes: [type], session }: CallSite,
): () => AccumulatorOf<[Value], string> {
  const write = jsonWriter(type, session);
  const lineBreak = isStructured(type) ? '\n ' : '';
  return collector<[Value]>(
    ([value], isFirst) => (isFirst || value === null ? '' : lineBreak) + write(value),
    (parts) => finish(`[${parts}]`),
  );
}

function objectCollector(
  { type, finish }: Flavor,
  { argumentTypes, session }: CallSite,
): () => AccumulatorOf<[Value, Value], string> {
  const writeKey = keyWriter(argumentTypes[0], session);
  const write = jsonWriter(argumentTypes[1], session);
  return collector<[Value, Value]>(
    ([key, value]) => {
      if (key === null)
        throw new SqlError(type.oid === JSONB.oid ? '22023' : '22004', 'field name must not be null');
      return `${writeKey(key)} : ${write(value)}`;
    },
    (parts) => finish(`{ ${parts} }`),
  );
}

function converter({ argumentTypes, session }: CallSite): (value: Datum, isPretty?: boolean) => string {
  const [plain, pretty] = [',', ',\n '].map((separator) => jsonWriter(argumentTypes[0], session, separator));
  return (value, isPretty) => (isPretty ? pretty(value) : plain(value));
}

function builders(flavor: Flavor): Definition[] {
  const { type, finish } = flavor;
  return [
    fn(
      `to_${type.name}`,
      [ANYELEMENT],
      type,
      {
        at({ argumentTypes, session }) {
          const write = jsonWriter(argumentTypes[0], session);
          return (value) => finish(write(value));
        },
      },
      STABLE,
    ),
    fn(`${type.name}_build_array`, [], type, () => '[]'),
    fn(`${type.name}_build_object`, [], type, () => '{}'),
    lenientFn(`${type.name}_build_array`, [ANY], type, { at: (site) => buildArray(flavor, site) }, VARIADIC),
    lenientFn(
      `${type.name}_build_object`,
      [ANY],
      type,
      { at: (site) => buildObject(flavor, site) },
      VARIADIC,
    ),
    fn(`${type.name}_object`, [TEXTS], type, (pairs) => finish(objectOfPairs(pairs))),
    fn(`${type.name}_object`, [TEXTS, TEXTS], type, (keys, values) => finish(objectOfArrays(keys, values))),
    lenientAggregate(
      `${type.name}_agg`,
      [ANYELEMENT],
      type,
      { at: (site) => arrayCollector(flavor, site) },
      STABLE,
    ),
    lenientAggregate(
      `${type.name}_object_agg`,
      [ANY, ANY],
      type,
      { at: (site) => objectCollector(flavor, site) },
      STABLE,
    ),
  ];
}

export const definitions: Definition[] = [
  ...FLAVORS.flatMap(builders),
  fn('row_to_json', [RECORD], JSON_TYPE, { at: converter }, STABLE),
  fn('row_to_json', [RECORD, BOOL], JSON_TYPE, { at: converter }, STABLE),
  fn('array_to_json', [ANYARRAY], JSON_TYPE, { at: converter }, STABLE),
  fn('array_to_json', [ANYARRAY, BOOL], JSON_TYPE, { at: converter }, STABLE),
];
